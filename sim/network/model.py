"""The model `network`."""

from dataclasses import replace
from types import ModuleType

import pandas as pd

from railstudy.faults import InfeasibleError
from railstudy.sim.core.model import Model, Monitor, Outcome
from railstudy.sim.network.case import NetworkCase
from railstudy.sim.network.extension import attach, check_extension
from railstudy.sim.network.indicators import MOST_DAYS_TABLED, Indicators
from railstudy.sim.network.kernel.codes import TICKS_PER_DAY
from railstudy.sim.network.metrics import METRICS, metrics_of
from railstudy.sim.network.packing.railway import work_out
from railstudy.sim.network.packing.start import Start, pack
from railstudy.sim.network.profile_warnings import profile_warnings
from railstudy.sim.network.recording import close_recording
from railstudy.sim.network.results import NetworkResult, Recording
from railstudy.sim.network.simpy_driver import SimpySimulation
from railstudy.sim.network.simulation import Simulation
from railstudy.sim.network.stall import check_for_stall
from railstudy.sim.network.tables import summarise
from railstudy.sim.network.totals import Period, Totals
from railstudy.sim.network.warnings import audit_warnings, power_warnings, traffic_warnings, warmup_warnings

_MOVE_COLUMNS = ["train", "from", "to", "depart_min", "arrive_min"]


class NetworkModel(Model[NetworkCase, Start]):
    """A discrete-event simulation of unit trains and scheduled trains on a network."""

    case_type = NetworkCase
    metrics = METRICS
    revision = 2
    stochastic = True

    def __init__(self, extension: ModuleType | None = None) -> None:
        self._extension = extension

    def extended(self, module: ModuleType) -> "NetworkModel":
        """The same model with a user's processes and routing, which need the SimPy driver."""
        check_extension(module)
        return NetworkModel(module)

    def prepare(self, case: NetworkCase) -> Start:
        """Checks the case and packs it for the kernel, once for all its replications."""
        return pack(work_out(case, is_extended=self._extension is not None))

    def obstacle(self, prepared: Start) -> str:
        """Which trains stall on the profile, and where. Empty if none does."""
        return " ".join(dict.fromkeys(prepared.railway.itineraries.stalls))

    def releases_gil(self, prepared: Start) -> bool:
        """Only the compiled driver does."""
        return self._extension is None and prepared.railway.case.run.engine == "compiled"

    def warm_up(self, prepared: Start) -> None:
        """Compiles the kernel, or loads it from the cache."""
        simulation = (Simulation if self.releases_gil(prepared) else SimpySimulation)(prepared, 0)
        simulation.advance(0)
        simulation.totals()

    def metric_names(self, prepared: Start) -> list[str]:
        """From a run of no length, so that nothing need be compiled."""
        nothing = Simulation(prepared, 0).read_totals()
        return list(metrics_of(Period(prepared, replace(nothing, minutes=1)), 0))

    def simulation(self, prepared: Start, seed: int, record: bool = False) -> Simulation:
        """One replication at time zero, under the driver that the case needs."""
        if cause := self.obstacle(prepared):
            raise InfeasibleError(cause)
        if self.releases_gil(prepared):
            return Simulation(prepared, seed, record)
        simulation = SimpySimulation(prepared, seed, record)
        if self._extension is not None:
            attach(self._extension, simulation, seed)
        return simulation

    def run(self, prepared: Start, seed: int) -> dict[str, float]:
        """The metrics of the measured days, with nothing recorded."""
        simulation = self.simulation(prepared, seed)
        simulation.advance(_tick(prepared, 0))
        warm = simulation.totals()
        simulation.advance(_tick(prepared, prepared.railway.case.run.days))
        check_for_stall(simulation)
        return _measure(prepared, warm, simulation.totals())[1]

    def run_in_full(self, prepared: Start, seed: int, monitor: Monitor) -> Outcome:
        """Also records the moves, audits them, and makes the tables of results."""
        run = prepared.railway.case.run
        simulation, indicators = self.simulation(prepared, seed, record=True), Indicators()
        simulation.advance(_tick(prepared, 0))
        trains_after_warmup = simulation.arrays["trains"].copy()
        warm = yesterday = simulation.totals()
        last_recorded = run.days if run.record else min(run.chart_days, run.days)
        peaks = None
        for day in sorted({*range(1, min(run.days, MOST_DAYS_TABLED) + 1), last_recorded, run.days}):
            simulation.advance(_tick(prepared, day))
            today = simulation.totals()
            if day <= MOST_DAYS_TABLED:
                indicators.add(Period(prepared, today.since(yesterday)))
            if day == last_recorded:
                recording = close_recording(simulation)
            yesterday, peaks = today, today.with_peaks_of(peaks or today)
        check_for_stall(simulation)
        period, metrics = _measure(prepared, warm, peaks or warm)
        result = summarise(period, recording)
        tables = _tables(result, run.record)
        tables.update({f"indicators/{name}": table for name, table in indicators.tables(period).items()})
        warnings = (
            *warmup_warnings(trains_after_warmup, indicators.daily_tonnes()),
            *audit_warnings(prepared.railway.case, recording),
            *power_warnings(prepared.railway),
            *profile_warnings(prepared.railway),
            *traffic_warnings(period),
        )
        return Outcome(metrics, tables, result, warnings)


def _tick(start: Start, measured_day: int) -> int:
    return round(start.railway.case.run.warmup_days * TICKS_PER_DAY) + measured_day * TICKS_PER_DAY


def _measure(start: Start, warm: Totals, end: Totals) -> tuple[Period, dict[str, float]]:
    period = Period(start, end.since(warm))
    return period, metrics_of(period, moves=int(end.sums["resources.passes"].sum()))


def _tables(result: NetworkResult, with_moves: bool) -> dict[str, pd.DataFrame]:
    """Named apart from the case's own tables, so that an output folder can never be taken for a case."""
    tables = {
        "train_time": result.time,
        "cycles": result.cycles,
        "waits": result.waits,
        "bottlenecks": result.bottlenecks,
        "cannot_meet": result.meets.assign(yards=result.meets["yards"].map(">".join)),
        "segment_use": result.segments,
        "terminal_use": result.terminals,
        "route_lengths": result.routes.assign(yards=result.routes["yards"].map(">".join)),
    }
    if with_moves:
        recording = result.recording
        moves = recording.moves.loc[recording.moves["arrive_min"].notna(), _MOVE_COLUMNS]
        tables.update(moves=moves, trips=recording.trips, spells=recording.spells)
    return tables


MODEL = NetworkModel()


def record(case: NetworkCase, seed: int) -> Recording:
    """A whole run's events and nothing else, as the auditor takes them."""
    prepared = MODEL.prepare(case)
    simulation = MODEL.simulation(prepared, seed, record=True)
    simulation.advance(_tick(prepared, case.run.days))
    check_for_stall(simulation)
    return close_recording(simulation)
