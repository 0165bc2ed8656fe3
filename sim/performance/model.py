"""The model `performance`: one train over one line, from physics."""

from railstudy.sim.core.model import Metric, Model, Monitor, Outcome
from railstudy.sim.performance.case import PerformanceCase
from railstudy.sim.performance.journey import Journey
from railstudy.sim.performance.rating import rate
from railstudy.sim.performance.running import Run
from railstudy.sim.performance.trains import Train

METRICS = (
    Metric("minutes", "minutes", "The run time, from rest to rest, with no margin."),
    Metric("wheel_kwh", "kWh", "The work of the tractive effort. Braking gives nothing back."),
    Metric("fuel_litres", "L", "Fuel for that work, and for idling throughout."),
    Metric("mean_kmh", "km/h", "The trip's length over its run time."),
    Metric("litres_per_1000_tonne_km", "L", "Fuel for each 1,000 gross tonne-km."),
    Metric("gross_tonnes", "t", "The train's weight, with its locomotives."),
    Metric("length_m", "m", "The train's length."),
    Metric("stall_km", "km", "Where its head is when it stalls. Only a train that stalls has this."),
    Metric("feasible", "0 or 1", "0 where the train stalls. It then has no time, energy or fuel."),
)


class PerformanceModel(Model[PerformanceCase, Journey]):
    """A train performance calculator."""

    case_type = PerformanceCase
    metrics = METRICS

    def prepare(self, case: PerformanceCase) -> Journey:
        """Checks the case, and lays out the trip's grades, curves and limits."""
        return Journey.of(case)

    def run(self, prepared: Journey, seed: int) -> dict[str, float]:
        """One run of the case's own train. A stall gives the metric `stall_km`."""
        train = prepared.train(prepared.wagons)
        return _metrics(prepared, train, prepared.run(train))

    def run_in_full(self, prepared: Journey, seed: int, monitor: Monitor) -> Outcome:
        """Adds the speed along the line, and the heaviest train that would not stall."""
        from railstudy.sim.performance.tables import tables_of

        rating = rate(prepared)
        return Outcome(
            metrics=_metrics(prepared, prepared.train(prepared.wagons), rating.run),
            tables=tables_of(rating),
            detail=rating,
            warnings=prepared.track.warnings,
            shortfall=_stall(rating.run),
        )

    def obstacle(self, prepared: Journey) -> str:
        """Where the train stalls, if it does."""
        return _stall(prepared.run(prepared.train(prepared.wagons)))

    def releases_gil(self, prepared: Journey) -> bool:
        """Always: the time goes in the compiled physics."""
        return True

    def warm_up(self, prepared: Journey) -> None:
        """Loads the compiled physics, by running the train once."""
        self.run(prepared, 0)


def _stall(done: Run) -> str:
    return f"The train stalls at {done.stall}." if done.stall else ""


def _metrics(journey: Journey, train: Train, done: Run) -> dict[str, float]:
    return {
        "minutes": done.minutes,
        "wheel_kwh": done.wheel_kwh,
        "fuel_litres": done.litres,
        "mean_kmh": 60 * journey.km / done.minutes,
        "litres_per_1000_tonne_km": 1000 * done.litres / (train.gross_tonnes * journey.km),
        "gross_tonnes": train.gross_tonnes,
        "length_m": train.own.length,
        **({"stall_km": done.stall.km} if done.stall else {}),
        "feasible": float(not done.stall),
    }


MODEL = PerformanceModel()
