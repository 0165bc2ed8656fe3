"""What each method adds to the report and to the terminal, whatever the model.

`key_metrics` are the model's headline figures, which scenarios are compared by.
"""

from collections.abc import Sequence

import pandas as pd

from calib.choice import Choice
from calib.methods.evaluate import Evaluation
from calib.pinning import Calibration
from calib.plan import Plan
from calib.sensitivity import Optimum
from calib.trials import Finding
from studies.reports.blocks import Section
from studies.reports.methods import front, pinning, recommendation, responses, scenarios, targets, trials
from studies.reports.view import RunView

MOST_CLOSING_ROWS = 20


def answer(plan: Plan, finding: Finding, view: RunView, key_metrics: Sequence[str] = ()) -> str | None:
    """The result in a sentence, or None where the model's own sentence says it best."""
    if finding.shortfall:
        return finding.shortfall
    if isinstance(finding, Choice) and not isinstance(finding, Calibration):
        return front.answer(plan, finding) if finding.front else recommendation.answer(plan, finding)
    sentences = [targets.answer(plan, finding)] if targets.apply(plan, finding) else []
    if isinstance(finding, Evaluation) and finding.scenarios:
        sentences.append(scenarios.answer(finding, key_metrics))
    return " ".join(sentences) or None


def sections(plan: Plan, finding: Finding, view: RunView, key_metrics: Sequence[str] = ()) -> list[Section]:
    found = []
    if isinstance(finding, Choice) and not isinstance(finding, Calibration):
        found += [front.section(plan, finding)] if finding.front else []
        found.append(recommendation.section(plan, finding, key_metrics))
    if targets.apply(plan, finding):
        found.append(targets.section(plan, finding))
    if isinstance(finding, Evaluation) and finding.scenarios:
        found.append(scenarios.section(finding, key_metrics))
    if isinstance(finding, Calibration) and finding.spreads:
        found.append(pinning.section(plan, finding))
    if isinstance(finding, Optimum):
        found += responses.sections(plan, finding)
    if isinstance(finding, Choice):
        found.append(trials.section(plan, finding))
    return found


def closing_tables(
    plan: Plan, finding: Finding, key_metrics: Sequence[str] = ()
) -> list[tuple[str, pd.DataFrame]]:
    found = []
    if targets.apply(plan, finding):
        found.append(("Observed and simulated", targets.table(plan, finding)))
    if isinstance(finding, Evaluation) and finding.scenarios:
        found.append(("Scenarios against the base", scenarios.table(finding, key_metrics)))
    if isinstance(finding, Calibration) and finding.spreads:
        found.append(("Range among equally good fits", pinning.table(plan, finding)))
    elif isinstance(finding, Choice) and finding.front:
        found.append(("The front", front.table(plan, finding, MOST_CLOSING_ROWS)))
    elif isinstance(finding, Choice) and finding.runners_up:
        found.append(("Runners-up", recommendation.runners_up(plan, finding)))
    return found
