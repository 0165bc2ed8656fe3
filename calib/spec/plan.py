"""What a study asks of its method, read and checked before anything runs."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, Literal, get_args

from pydantic import Field, SkipValidation, ValidationError

from railstudy.calib.running.trials import Parameters
from railstudy.calib.spec.objective import Constraint, Goal, Objective, read_objective
from railstudy.calib.spec.periods import Periods, read_periods, with_hold_out
from railstudy.calib.spec.reading import Entry, Names, Texts, table_of
from railstudy.calib.spec.space import Space, read_space
from railstudy.calib.spec.targets import ERROR_METRICS, MISFIT, Targets, read_targets
from railstudy.calib.stats.tails import replications_needed
from railstudy.faults import Fault, causes, no_such, noting, raise_any

MOST_TRIALS = 100_000
"""Also the most points of a sweep that runs them one at a time."""
ALL_TRACKED_UP_TO = 500
BEST_TRACKED = 50
MOST_REPLICATIONS = 10_000
MOST_GRID_POINTS = 2_000_000
MOST_SCENARIOS = 1_000
MOST_FOR_A_TAIL = 2_000
EVENTS_FOR_A_TAIL = 100
"""With so many expected misses, a bound lies within a fifth of the rate itself."""
FEWEST_ACROSS_FITS = 10

Method = Literal["evaluate", "sweep", "optimize", "calibrate"]
Sampler = Literal["auto", "tpe", "cmaes", "nsga2", "random"]


class Options(Entry):
    """The top-level keys of a study file that steer its method."""

    method: Method = "evaluate"
    """What to do with the model."""
    seed: int = Field(1, ge=0)
    """The root of all random numbers. The same study and seed give the same result."""
    replications: int = Field(10, ge=1, le=MOST_REPLICATIONS)
    """Runs of each set of values. A search gives fewer to a hopeless trial; a model with no randomness runs once."""
    trials: int = Field(200, ge=1, le=MOST_TRIALS)
    """The most sets of values that `optimize` or `calibrate` tries."""
    sampler: Sampler = "auto"
    """What proposes trials. `auto` pairs an Optuna sampler with steps from a fitted local model."""
    batch: int = Field(4, ge=1, le=1000)
    """Trials proposed and run together. Raise it to keep a cluster busy; another size gives other trials."""
    patience: int | None = Field(None, ge=1)
    """Stop a search after this many trials without gain."""
    confirm_replications: int | None = Field(None, ge=2, le=MOST_REPLICATIONS)
    """Fresh runs that confirm a candidate, and again that report the winner. Unless set, 20 or `replications`
    if that is more, and at most four times `replications`."""
    precision: float | None = Field(None, gt=0, lt=1)
    """Add replications to the reported figures until each 95% half-width is within this share of its mean:
    0.01 for 1%."""
    precision_of: Texts = Field([])
    """The metrics that `precision` is about. Unless set, the targets and the objective's metrics, or else the
    model's first metric."""
    max_replications: int = Field(1000, ge=2, le=MOST_REPLICATIONS)
    """Where the quest for `precision` ends. If set, also the most for a limit on a percentile or a yes-or-no
    metric."""
    across_fits: bool = False
    """With `--with CALIBRATION`, each replication takes one of the sets of values that its records allow."""
    tolerance_percent: float = Field(10.0, gt=0)
    """A target passes when its error is within this, in percent."""
    hold_out: Names = Field([])
    """Periods that are predicted and never fitted. `"2015"` also stands for `2015-01`, `2015-02` and so on."""
    curves: bool = True
    """After `optimize`, measure response curves through the winner, at up to 39 further points. Unless set, they
    are left out for a model of your own that has no values under `[set]`."""
    track_all: bool = False
    """Make every trial a child run in MLflow, even above 500 of them."""


class Plan(Options):
    """A study's options and sections, which are all that a method is told."""

    vary: SkipValidation[Space] = Space()
    """The parameters to sweep or search: each a range or a list of choices."""
    objective: SkipValidation[Objective] = Objective()
    """For `sweep` and `optimize`: `minimize` and `maximize` name metrics, and `subject_to` lists constraints."""
    targets: SkipValidation[Targets] = Targets()
    """Observed values of metrics, to calibrate to or to validate against."""
    held_out: SkipValidation[Targets] = Targets()
    """The targets of the held-out periods, which `targets` leaves out."""
    periods: SkipValidation[Periods] = Periods()
    """What differed in each period: the name of a table, or `[periods.NAME]` with what `[set]` takes."""
    factors: SkipValidation[Parameters] = Field({})
    """Fixed factors that every run is given afresh, since they also apply to a period's values."""
    fits: SkipValidation[tuple[Parameters, ...]] = ()
    """Under `across_fits`, the sets of values that the replications draw from."""
    scenarios: SkipValidation[Mapping[str, Parameters]] = Field({})
    """For `evaluate`: named sets of overrides, each compared with the base."""
    start: SkipValidation[Parameters] = Field({})
    """The point that a search tries first."""
    has_today: bool = False
    """Whether the model runs without the varied parameters being given, on today's values."""
    stochastic: bool = True
    yes_or_no: tuple[str, ...] = ()
    """The limited metrics that have turned out to be 0 or 1 by chance."""
    is_capped: bool = False
    """Whether the study itself sets `max_replications`."""

    @cached_property
    def aim(self) -> Objective:
        """The objective in force. Targets stand in for a goal that the study does not give."""
        if self.method == "evaluate":
            return Objective()
        if self.method == "calibrate":
            return Objective((Goal(MISFIT),))
        if self.targets and not self.objective.goals:
            return Objective((Goal(MISFIT),), self.objective.constraints)
        return self.objective

    @cached_property
    def watched(self) -> tuple[str, ...]:
        """The metrics that decide anything."""
        return tuple(dict.fromkeys([*self.aim.metrics, *(target.name for target in self.targets.weighted)]))

    @cached_property
    def needed(self) -> tuple[str, ...]:
        """The metrics without which a point cannot be ranked."""
        fitted = self.targets.weighted if ERROR_METRICS.keys() & set(self.aim.metrics) else Targets()
        return (*(target.name for target in fitted), *self.aim.metrics)

    @property
    def tracks_steps(self) -> bool:
        """Whether it is a search with too many trials for each to be a child run."""
        is_long = min(self.trials, self.vary.count) > ALL_TRACKED_UP_TO
        return self.method in ("optimize", "calibrate") and is_long and not self.track_all

    def at_best_fit(self) -> "Plan":
        """The same study without `across_fits`."""
        return self.changed(fits=())

    def changed(self, **fields: Any) -> "Plan":
        """A copy with these fields replaced. They are not checked again."""
        return Plan.model_construct(**{name: getattr(self, name) for name in Plan.model_fields} | fields)

    @property
    def fresh_replications(self) -> int:
        """How many runs confirm a candidate, and again report the winner, before any are added near a limit."""
        if not self.stochastic:
            return 1
        if self.tail_limits:
            usual = max(self.replications, min(max(20, 2 * self.needed_replications), self.most_replications))
            return max(self.confirm_replications or usual, self.needed_replications)
        return self.confirm_replications or max(self.replications, min(20, 4 * self.replications))

    @cached_property
    def tail_limits(self) -> tuple[Constraint, ...]:
        """Those on how often something happens."""
        limits = self.aim.constraints if self.stochastic else ()
        return tuple(c for c in limits if c.percent or (c.could_be_a_rate and c.metric in self.yes_or_no))

    @cached_property
    def needed_replications(self) -> int:
        """The fewest that could show every limit to be met."""
        return max((replications_needed(each.share) for each in self.tail_limits), default=1)

    @property
    def most_replications(self) -> int:
        """For one point that stands close to a limit."""
        if not self.tail_limits:
            usual = 4 * self.fresh_replications
            return usual if self.confirm_replications else max(usual, min(4 * usual, self.max_replications))
        if self.is_capped:
            return self.max_replications
        useful = round(EVENTS_FOR_A_TAIL / min((each.share for each in self.tail_limits), default=1))
        return min(max(min(useful, MOST_FOR_A_TAIL), 4 * self.needed_replications), MOST_REPLICATIONS)

    def with_enough_replications(self) -> "Plan":
        """Raises InputError where a limit needs more than are allowed.

        A yes-or-no metric says nothing of how near a miss was, so its trials get twice what it needs.
        """
        needs = {each: replications_needed(each.share) for each in self.tail_limits}
        advice = "Raise max_replications, or ease the limit" if self.is_capped else "Ease the limit"
        advice = f"and the most is {self.most_replications:,}. {advice}"
        raise_any(
            Fault("[objective]", f"{each} needs {need:,} replications, {advice}")
            for each, need in needs.items()
            if need > self.most_replications
        )
        wanted = [
            min(need if each.percent else 2 * need, self.most_replications) for each, need in needs.items()
        ]
        return self.changed(replications=max([self.replications, *wanted]))

    @property
    def needs(self) -> tuple[str, ...]:
        """A line for each limit that sets the replications."""
        return tuple(
            f"{each} needs at least {replications_needed(each.share):,} replications. A trial got up to "
            f"{self.replications:,}, and a candidate near the limit up to {self.most_replications:,}."
            for each in self.tail_limits
        )

    @property
    def unused(self) -> tuple[str, ...]:
        """A warning for each table that the method has no use for."""
        ignored = {
            "vary": self.vary and self.method == "evaluate",
            "objective": self.objective.metrics and self.method in ("evaluate", "calibrate"),
            "scenarios": self.scenarios and self.method != "evaluate",
        }
        return tuple(f'method = "{self.method}" does not use [{key}].' for key in ignored if ignored[key])

    def check_metrics(self, names: Iterable[str]) -> None:
        """Raises InputError where the study names a metric that the model does not give."""
        given = dict.fromkeys(names)
        known = {
            **given,
            **(ERROR_METRICS if self.targets else {}),
            **{each.name: None for each in self.targets},
        }
        wanted = [
            *((target.place, target.metric, given) for target in (*self.targets, *self.held_out)),
            *(("[objective]", goal.metric, known) for goal in self.objective.goals),
            *(("[objective]", c.source, known) for c in self.objective.constraints if c.metric not in known),
            *(("precision_of", name, known) for name in self.precision_of),
        ]
        raise_any(
            Fault(key, no_such("metric", name, among)) for key, name, among in wanted if name not in among
        )

    def probes(self) -> list[tuple[str, Parameters]]:
        """Values to check against the case before any run, each with the place where the study gives them."""
        ends = [("[vary]", {each.name: value}) for each in self.vary for value in each.extremes()]
        return [*ends, *((f"[scenarios.{name}]", values) for name, values in self.scenarios.items())]


PLAN_KEYS = (*Options.model_fields, "vary", "objective", "targets", "periods", "scenarios")


def plan_from(
    keys: Mapping[str, object],
    *,
    stochastic: bool,
    integers: Collection[str] = (),
    start: Mapping[str, object] | None = None,
    fits: tuple[Parameters, ...] = (),
) -> Plan:
    """Reads a study's top-level keys, raising InputError with all that is wrong.

    `integers` names the varied parameters that take whole numbers. `start` gives values to try first, and is
    None for a model that has no values of its own to compare an answer with. `fits` serve `across_fits`.
    """
    readers: dict[str, Callable[[object], object]] = {
        "vary": lambda vary: read_space(vary, integers),
        "objective": read_objective,
        "targets": read_targets,
        "periods": read_periods,
        "scenarios": _read_scenarios,
    }
    faults: list[Fault] = []
    fields: dict[str, Any] = _read_options(keys, faults)
    for key in keys:
        if key not in PLAN_KEYS:
            faults.append(Fault(key, no_such("key", key, PLAN_KEYS)))
        elif key in readers:
            with noting(faults, f"[{key}]"):
                fields[key] = readers[key](keys[key])
    raise_any(faults)
    fields["periods"], fields["targets"], fields["held_out"] = with_hold_out(
        fields.get("periods", Periods()), fields["hold_out"], fields.get("targets", Targets())
    )
    space = fields.get("vary", Space())
    factors = {name: 1 for name in space.names if name.endswith(".times")}
    fields["start"] = space.nearest({**factors, **(start or {})})
    fields["has_today"] = start is not None
    fields["curves"] = keys.get("curves", start is not None)
    fields["is_capped"] = "max_replications" in keys
    if fields["across_fits"]:
        # The draw of a fit is chance, even for a model that has none of its own.
        fields["fits"], stochastic = fits, True
        fields["replications"] = fields["replications"] if fields["replications"] > 1 else FEWEST_ACROSS_FITS
    if not stochastic:
        fields["replications"] = 1
    plan = Plan.model_construct(**fields, stochastic=stochastic)
    raise_any(_unmet_needs(plan))
    return plan.with_enough_replications()


def _read_options(keys: Mapping[str, object], faults: list[Fault]) -> dict[str, Any]:
    try:
        return dict(Options.model_validate({key: keys[key] for key in keys if key in Options.model_fields}))
    except ValidationError as error:
        for detail, (key, cause) in zip(error.errors(), causes(error), strict=True):
            if detail["type"] == "literal_error":
                cause = no_such(key, str(detail["input"]), get_args(Options.model_fields[key].annotation))
            elif detail["type"] == "less_than_equal":
                cause = f"{detail['input']:,} is above the limit of {detail['ctx']['le']:,}"
            faults.append(Fault(key, cause))
        return {}


def _read_scenarios(scenarios: object) -> dict[str, Mapping[str, object]]:
    given = table_of(scenarios, "[scenarios.strike]")
    if len(given) > MOST_SCENARIOS:
        raise ValueError(f"{len(given):,} scenarios, and the limit is {MOST_SCENARIOS:,}")
    return {name: table_of(values, f"[scenarios.{name}]") for name, values in given.items()}


def _unmet_needs(plan: Plan) -> Iterator[Fault]:
    if plan.method != "evaluate" and not plan.vary:
        yield Fault("[vary]", f"{plan.method} needs at least one parameter to vary")
    if plan.method == "calibrate" and not plan.targets:
        yield Fault("[targets]", "calibrate needs at least one target")
    if plan.method == "optimize" and not plan.objective.goals:
        yield Fault("[objective]", 'optimize needs a metric to minimize or maximize: minimize = "cost"')
    if plan.method == "optimize" and len(plan.objective.goals) > 1 and plan.sampler == "cmaes":
        yield Fault("sampler", '"cmaes" takes one objective. For a front use "auto", "tpe" or "nsga2"')
    if plan.method == "sweep":
        endless = [each.name for each in plan.vary if math.isinf(each.count)]
        yield from (Fault(f'[vary] "{name}"', "a sweep needs a step, or choices") for name in endless)
        if not endless and plan.vary.count > MOST_GRID_POINTS:
            size = f"the grid has {plan.vary.count:,.0f} points, and the limit is {MOST_GRID_POINTS:,}"
            yield Fault("[vary]", f'{size}. Use larger steps, or method = "optimize"')
