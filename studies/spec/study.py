"""A study, checked as far as it can be before anything runs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from railstudy.calib.running.trials import Parameters
from railstudy.calib.spec.plan import PLAN_KEYS, Plan, plan_from
from railstudy.calib.spec.reading import dotted_items
from railstudy.calib.spec.space import varied_paths
from railstudy.faults import Fault, InfeasibleError, InputError, raise_any, suggestion
from railstudy.sim.core.case import SETTINGS, doubts_of
from railstudy.sim.core.parameters import TIMES
from railstudy.sim.tables.source import WORKBOOKS, Source
from railstudy.sim.tables.text import fold
from railstudy.studies.models.base import StudyModel
from railstudy.studies.models.bundled import BundledModel
from railstudy.studies.models.own import OwnModel
from railstudy.studies.spec.inputs import Inputs
from railstudy.studies.spec.period_table import period_faults, read_period_table
from railstudy.studies.spec.study_file import STUDY_KEYS, Header, layered, paths_and_values
from railstudy.studies.spec.target_table import place_in_target_table, read_target_table


@dataclass(frozen=True)
class Study:
    """A study's inputs, its plan for the method, and its bound model."""

    inputs: Inputs
    plan: Plan
    model: StudyModel
    pinned: tuple[str, ...] = ()
    """The paths of `--set` that took a parameter out of the search."""
    warnings: tuple[str, ...] = ()

    @property
    def header(self) -> Header:
        """Its top-level keys, checked."""
        return self.inputs.header

    @property
    def title(self) -> str:
        """What reports call it: its own title, or else its name."""
        return self.header.title or self.inputs.name

    def obstacles(self) -> Iterator[str]:
        """What a run would find infeasible and a check can already see, such as a train that stalls."""
        if self.model.case() is None or self.model.checked_metric_names() is None:
            return
        if base := self.model.obstacle({}):
            is_search = self.plan.method != "evaluate"
            yield f"With the values that the search starts from: {base}" if is_search else base
        for name, values in self.plan.scenarios.items():
            if (cause := self.model.obstacle(values)) and cause != base:
                yield f'In the scenario "{name}": {cause}'

    def chosen(self, found: Parameters) -> dict[str, Any]:
        """What the run passes on to `--with`: what it found, and what it was itself given in the same way."""
        fixed = self.model.values
        if self.plan.method == "evaluate":
            return dict(fixed)
        named = {path.removesuffix(TIMES) for path in (*self.inputs.inherited, *self.pinned)}
        return layered({path: fixed[path] for path in fixed if path.removesuffix(TIMES) in named}, found)


def read_study(inputs: Inputs) -> Study:
    """What the inputs say. It runs none of the user's code, and so is safe on a run from anyone's store."""
    inputs, model = _bind(inputs)
    keys = {key: value for key, value in inputs.keys.items() if key in PLAN_KEYS}
    pinned = _pin(keys, inputs, model)
    with setup_faults(inputs):
        plan = _plan(keys, inputs, model)
    model.varied = plan.vary.names if plan.method != "evaluate" else ()
    if plan.periods or plan.fits:
        factors = {path: value for path, value in model.values.items() if path.endswith(TIMES)}
        # A varied value is final, unless a period changes it.
        factors = {
            path: factors[path] for path in factors if plan.periods or not model.covers(model.varied, path)
        }
        plan = plan.changed(factors=factors)
    model.replaced = (*model.varied, *plan.factors)
    return Study(inputs, plan, model, pinned, tuple(_unlisted(inputs)) if inputs.header.own_model else ())


def load_study(inputs: Inputs) -> Study:
    """Reads and checks it. Raises InputError with all the faults of the first stage that has any."""
    study = read_study(inputs)
    study = replace(study, warnings=(*study.warnings, *doubts_of(study.model.case(), inputs.data)))
    # This prepares the base case, whose own faults come first and alone.
    metric_names = study.model.checked_metric_names()
    raise_any(_probe(study.plan, inputs, study.model))
    raise_any(period_faults(study.plan, inputs.periods, study.model, inputs.place))
    if metric_names is not None:
        with setup_faults(inputs):
            study.plan.check_metrics(metric_names)
    return study


@contextmanager
def setup_faults(inputs: Inputs) -> Iterator[None]:
    """A method knows its faults by the study's keys. This adds the file, or the row of a table of targets."""
    try:
        yield
    except InputError as error:
        raise InputError(*(Fault(_place(inputs, each.place), each.cause) for each in error.faults)) from None


def _place(inputs: Inputs, key: str) -> str:
    if key.startswith("[targets]") and inputs.targets is not None:
        return place_in_target_table(inputs.targets, key)
    return inputs.place_of(key) if key.startswith("[") or key.partition(" ")[0] in PLAN_KEYS else key


def _bind(inputs: Inputs) -> tuple[Inputs, StudyModel]:
    header = inputs.header
    layers = {
        f"{inputs.place}, [set]": inputs.study_values,
        "--with": inputs.inherited,
        "--set": inputs.command_values,
    }
    values = layered(*layers.values())
    if header.own_model and inputs.code:
        own = OwnModel(inputs.code, header.own_model[1], values)
        own.case_with({})
        return inputs, own
    raise_any(_misplaced_keys(inputs))
    places = {path: place for place, layer in layers.items() for path in layer}
    model = BundledModel(header.model, inputs.data or Source("data", {}), inputs.code, values, places=places)
    model.case_with({})
    model.source = _tables_only(model)
    return replace(inputs, data=model.source), model


def _misplaced_keys(inputs: Inputs) -> Iterator[Fault]:
    """A bundled model's parameters all have a dot, so a name without one was meant as a key of the study."""
    for name in inputs.command_values:
        if "." not in name and (hint := suggestion(name, STUDY_KEYS)):
            yield Fault(f"--set {name}", f'no key or parameter "{name}".{hint}')
    for name in inputs.study_values:
        if name in STUDY_KEYS:
            yield Fault(
                f"{inputs.place}, [set]", f'"{name}" is a top-level key: move it above the first [table]'
            )


def _pin(keys: dict[str, Any], inputs: Inputs, model: StudyModel) -> tuple[str, ...]:
    """Takes whatever `--set` gives out of `keys["vary"]`. With nothing left to vary, the study is an evaluation."""
    given, vary = inputs.command_values, keys.get("vary")
    if not isinstance(vary, Mapping):
        return ()
    entries = dict(dotted_items(vary, ("low", "high", "choices")))
    faults: list[Fault] = []
    pinned = []
    for path in entries:
        with _placed(f"{inputs.place}, [vary]", faults):
            pinned += [path] if model.covers(given, path) else []
    raise_any(faults)
    if pinned:
        keys["vary"] = {path: entry for path, entry in entries.items() if path not in pinned}
        if not keys["vary"]:
            del keys["vary"]
            keys["method"] = "evaluate"
    return tuple(
        path for path in given if any(model.covers([path], p) or model.covers([p], path) for p in pinned)
    )


def _plan(keys: dict[str, Any], inputs: Inputs, model: StudyModel) -> Plan:
    if inputs.targets is not None:
        keys["targets"] = read_target_table(inputs.targets)
    if inputs.periods is not None:
        keys["periods"] = read_period_table(inputs.periods, model)
    if isinstance(keys.get("scenarios"), Mapping):
        keys["scenarios"] = {
            name: paths_and_values(values, f"{inputs.place}, [scenarios.{name}]")
            for name, values in keys["scenarios"].items()
        }
    varied = varied_paths(keys.get("vary"))
    integers = {path for path in varied if model.is_whole(path)}
    fits = _fits(inputs, model, varied if keys.get("method", "evaluate") != "evaluate" else [])
    if keys.get("across_fits") is True and not fits:
        cause = (
            "the run that --with names kept no fits. Name a calibration, or repeat an older one to give it them"
            if inputs.parent
            else "needs --with CALIBRATION, whose fits it draws on"
        )
        raise InputError(Fault("across_fits", cause))
    return plan_from(
        keys, stochastic=model.stochastic, integers=integers, start=model.start(varied), fits=fits
    )


def _fits(inputs: Inputs, model: StudyModel, varied: list[str]) -> tuple[Parameters, ...]:
    """Each stands where the best fit would: under `--set`, and under whatever is varied."""
    fits = [layered(fit, inputs.command_values) for fit in inputs.fits]
    kept = [path for path in (fits[0] if fits else ()) if not model.covers(varied, path)]
    return tuple({path: fit[path] for path in kept if path in fit} for fit in fits)


def _probe(plan: Plan, inputs: Inputs, model: StudyModel) -> list[Fault]:
    """A scenario must make a whole, valid case. The end of a range need only be a value that its cell takes."""
    faults: list[Fault] = []
    for place, values in plan.probes():
        with _placed(f"{inputs.place}, {place}", faults):
            (model.case_with if place == "[vary]" else model.check)(values)
    return faults


@contextmanager
def _placed(place: str, faults: list[Fault]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults += [Fault(f"{place}, {fault.place}", fault.cause) for fault in error.faults]
    except InfeasibleError:
        pass  # That is a result, and no fault of the input.


def _tables_only(model: BundledModel) -> Source:
    """Logs and other files that lie beside a case are neither hashed, nor kept, nor sent to workers."""
    tables = {*model.plain.case_type.table_types(), SETTINGS}
    files = {
        name: content
        for name, content in model.source.files.items()
        if fold(name.rpartition(".")[0]) in tables or name.lower().endswith(WORKBOOKS)
    }
    return Source(model.source.label, files)


def _unlisted(inputs: Inputs) -> Iterator[str]:
    """Only the function knows its parameters, so a slip in `--set` can be pointed out but not refused."""
    listed = [*inputs.study_values, *inputs.inherited, *varied_paths(inputs.keys.get("vary"))]
    for path in inputs.command_values:
        if path.removesuffix(TIMES) not in listed and path not in listed:
            hint = suggestion(path, [*listed, *STUDY_KEYS])
            yield f'"{path}" is not in the study file, and was passed to the model as it is.{hint}'
