"""The model `capacity`."""

from collections.abc import Iterator

from railstudy.sim.capacity.analysis import REAL_SIDINGS, SIMULATED_CAPACITY, UNLIMITED, Analysis
from railstudy.sim.capacity.case import CapacityCase
from railstudy.sim.core.model import Metric, Model, Monitor, Outcome
from railstudy.sim.network.model import MODEL as SIMULATOR

EACH_WAY = "trains a day each way"
TRUSTED_UTILISATION = 0.7
MOST_NAMED = 5


class CapacityModel(Model[CapacityCase, Analysis]):
    """Line capacity by queueing theory, by Colson's formula and by simulation."""

    case_type = CapacityCase
    revision = SIMULATOR.revision  # Its simulated figures change when the simulator's do.
    stochastic = True
    metrics = (
        Metric(
            "transit_minutes", "min", "The queueing estimate from end to end, as the mean of both directions."
        ),
        Metric(UNLIMITED, "min", "The same by simulation, with unlimited room to wait at each siding."),
        Metric(REAL_SIDINGS, "min", "The same by simulation, with room for one train from each side."),
        Metric("running_minutes", "min", "The transit time with no waiting."),
        Metric("utilisation_percent", "%", "The share of time that the busiest section is occupied."),
        Metric("trains_waiting", "trains", "The mean queues, summed over the sections."),
        Metric("capacity.stable", EACH_WAY, "Below this, every section is stable."),
        Metric("capacity.total_queue", EACH_WAY, "At this, the mean queues sum to the number of sidings."),
        Metric("capacity.each_queue", EACH_WAY, "Below this, each section's mean queue is under one train."),
        Metric(
            "capacity.target_transit", EACH_WAY, "The most within `traffic.target_transit_minutes`, if set."
        ),
        Metric(
            "capacity.colson", EACH_WAY, "Colson's formula with a maintenance window, on the worst section."
        ),
        Metric("capacity.regulator", EACH_WAY, "Colson's formula as ANTT has it, on the worst section."),
        Metric(SIMULATED_CAPACITY, EACH_WAY, "What real sidings pass when the line is flooded with trains."),
        Metric("feasible", "0 or 1", "0 where the traffic is unstable. Transit times are then infinite."),
    )

    def prepare(self, case: CapacityCase) -> Analysis:
        """Checks the case, and divides its line into sections."""
        return Analysis(case)

    def metric_names(self, prepared: Analysis) -> list[str]:
        """The simulated metrics are among them only where the case asks for simulation."""
        simulated = (UNLIMITED, REAL_SIDINGS, SIMULATED_CAPACITY) if prepared.case.traffic.simulate else ()
        return [*prepared.calculated, *simulated]

    def releases_gil(self, prepared: Analysis) -> bool:
        """Always: the time goes in the compiled simulator."""
        return True

    def warm_up(self, prepared: Analysis) -> None:
        """Loads the simulator, if the case uses it."""
        if prepared.case.traffic.simulate:
            prepared.simulation.warm_up()

    def run(self, prepared: Analysis, seed: int) -> dict[str, float]:
        """The metrics at the case's own traffic, without the curves of a full run."""
        return prepared.metrics(seed)

    def run_in_full(self, prepared: Analysis, seed: int, monitor: Monitor) -> Outcome:
        """Adds the sections, transit time against traffic, and what each change would gain."""
        from railstudy.sim.capacity import tables

        metrics = prepared.metrics(seed)
        return Outcome(
            metrics=metrics,
            tables={
                "sections": tables.sections(prepared),
                "transit_curve": tables.transit_curve(prepared, seed, metrics.get(SIMULATED_CAPACITY)),
                "variability": tables.variability(prepared),
                "gains": tables.gains(prepared),
                "colson": tables.single_track(prepared.case),
            },
            detail=prepared,
            warnings=tuple(_warnings(prepared, metrics)),
            shortfall="" if prepared.estimate.stable else _instability(prepared),
        )


def _instability(analysis: Analysis) -> str:
    over = sorted(zip(analysis.estimate.utilisation, analysis.line.names, strict=True), reverse=True)
    others = [name for use, name in over[1:] if use >= 1]
    text = (
        f"{analysis.case.traffic.trains_per_day:g} trains a day each way is unstable: segment {analysis.bottleneck} "
        f"would be in use {over[0][0]:.0%} of the time, and can pass at most {analysis.network.saturation_per_day:.1f}."
    )
    if others:
        more = f" and {len(others) - MOST_NAMED} more" if len(others) > MOST_NAMED else ""
        text += f" Also over capacity: {', '.join(others[:MOST_NAMED])}{more}."
    return text


def _warnings(analysis: Analysis, metrics: dict[str, float]) -> Iterator[str]:
    traffic = analysis.case.traffic.trains_per_day
    if analysis.estimate.stable and traffic >= metrics.get(SIMULATED_CAPACITY, float("inf")):
        yield (
            f"With real sidings the traffic is unstable: the simulator passed at most "
            f"{metrics[SIMULATED_CAPACITY]:.1f} trains a day each way, so its transit time grows with the run. "
            f"The busiest segment is {analysis.bottleneck}."
        )
    if TRUSTED_UTILISATION < round(analysis.estimate.utilisation.max(), 2) < 1:
        yield f"Above {TRUSTED_UTILISATION:.0%} utilisation the queueing estimate is only a rough guide."
    if analysis.runs_at_limits:
        yield "Where minutes are blank, trains are taken to run at the speed limits, so capacity reads high."
    on_line = {leg.segment for way in analysis.line.ways for leg in way}
    if any(
        row.is_single and row.blocks > 1 and f"{row.start}>{row.end}" in on_line
        for row in analysis.case.segments
    ):
        yield "Some single track has several blocks. Only the simulator lets trains follow each other there."


MODEL = CapacityModel()
