"""The four methods. Each turns a plan and a lab into a finding."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

from calib.lab import Lab
from calib.plan import Plan
from calib.trials import Finding


def conduct(plan: Plan, lab: Lab) -> Finding:
    """Carries out the plan's method.

    Raises ModelFailed where the model gave no result at all, SetupError where it lacks a metric that the study
    names, and Interrupted where the user stopped it before the first result.
    """
    method: Callable[[Plan, Lab], Finding] = getattr(
        import_module(f"calib.methods.{plan.method}"), plan.method
    )
    finding = method(plan, lab)
    return replace(finding, warnings=(*plan.unused, *finding.warnings))
