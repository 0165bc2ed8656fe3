"""A checked case, with all that does not depend on the train worked out."""

from dataclasses import dataclass, replace

from railstudy.faults import raise_any
from railstudy.sim.core.traction import Curves
from railstudy.sim.cycle.case import CycleCase, LocomotiveClass
from railstudy.sim.cycle.checks import faults_in
from railstudy.sim.cycle.consists import Consists, classes_of
from railstudy.sim.cycle.grades import Climbs
from railstudy.sim.cycle.refit import fit_curves
from railstudy.sim.cycle.route import Route
from railstudy.sim.cycle.stretches import Stretches
from railstudy.sim.performance.inputs import Traction

BUILT_IN = (
    "helpers.locomotive",
    "helpers.merge_km",
    "line.crawl_kmh",
    "line.empty_tonnes_per_hp",
    "line.loaded_tonnes_per_hp",
    "line.mine",
    "line.name",
    "line.top_kmh",
    "power.most_blocks",
    "refit.empty",
    "refit.loaded",
    "reliability.spare_locomotive",
    *(f"traction.{name}" for name in Traction.model_fields),
)
"""The settings that shape a Railway. Any other may be an array, with a value for each train."""


@dataclass(frozen=True)
class Railway:
    """What the evaluation of any train starts from."""

    case: CycleCase
    """With the refitted curves, where it asked for them. With a profile, it has none."""
    route: Route | None
    """None without a profile."""
    replaces_curves: bool
    """Whether the case gave curves as well as a profile."""
    km: float
    loaded_climbs: Climbs
    return_climbs: Climbs
    stretches: Stretches
    consists: Consists
    helper: LocomotiveClass
    spare: LocomotiveClass

    @classmethod
    def of(cls, case: CycleCase) -> "Railway":
        """Raises InputError with every fault that no single row shows."""
        raise_any(faults_in(case))
        rows, route = classes_of(case), Route.of(case) if case.profile else None
        classes = {row.locomotive: row for row in rows}
        graded_km = sum(abs(row.to_km - row.from_km) for row in case.profile_loaded)
        return cls(
            case=replace(
                case,
                loaded_run=_curves(case, case.refit.loaded, case.loaded_run),
                empty_run=_curves(case, case.refit.empty, case.empty_run),
            ),
            route=route,
            replaces_curves=bool(route and (case.loaded_run.gives_hours or case.refit.loaded)),
            km=abs(route.mine.km - route.port.km) if route else graded_km,
            loaded_climbs=Climbs.of(case.profile_loaded.rows, case.helpers.merge_km),
            return_climbs=Climbs.of(case.profile_return.rows, case.helpers.merge_km),
            stretches=Stretches.of(case),
            consists=Consists.of(rows, case.power.most_blocks),
            helper=classes.get(case.helpers.locomotive, rows[0]),
            spare=classes.get(case.reliability.spare_locomotive, rows[0]),
        )


def _curves(case: CycleCase, run: str, given: Curves) -> Curves:
    if case.profile:
        return Curves()
    return fit_curves(row for row in case.train_runs if row.run == run) if run else given
