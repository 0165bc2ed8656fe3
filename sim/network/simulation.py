"""One replication in progress, under the compiled driver."""

import numpy as np

from railstudy.sim.network.kernel.codes import DOINGS, PHASES, TICKS_PER_MINUTE, Doing
from railstudy.sim.network.kernel.events import run_until
from railstudy.sim.network.kernel.ledger import settle
from railstudy.sim.network.packing.start import POOLS, Start
from railstudy.sim.network.totals import Totals

LOG_ROOM = 1 << 15
_ROWS_PER_TRAIN = 8
"""Spare rows past the log's room, for what one event and the closing of the log may add."""


class Simulation:
    """A world for one seed, which can be advanced to any time."""

    def __init__(self, start: Start, seed: int, record: bool = False) -> None:
        self.start = start
        spare = _ROWS_PER_TRAIN * (len(start.changing["trains"]) + len(start.changing["districts"]) + 8)
        self.world = start.world(seed, LOG_ROOM + spare if record else 0)
        self.arrays = self.world.arrays
        self.now = 0
        self._logged: list[np.ndarray] = []

    def advance(self, end: int) -> None:
        """Runs every event before the tick `end`."""
        while not run_until(self.world, end, LOG_ROOM):
            self._empty_log()
            self._make_room()
        self.now = end

    def _make_room(self) -> None:
        clock = self.arrays["clock"]
        if (used := max(clock["fresh_booking"][0], clock["fresh_waypoint"][0])) > clock["pool_limit"][0]:
            clock["pool_limit"] = 2 * used
            for name in POOLS:
                self.world.lengthen(name, 2 * used + self.start.pool_margin)

    def _empty_log(self) -> None:
        clock, log = self.arrays["clock"], self.arrays["log"]
        assert clock["logged"][0] <= len(log), "the log overran"
        self._logged.append(log[: clock["logged"][0]].view(np.uint8).copy())
        clock["logged"] = 0

    def close_log(self) -> np.ndarray:
        """Stops recording, and gives every row, with what is still going on."""
        self._empty_log()
        settle(self.world, self.now, True)
        self._empty_log()
        self.arrays["clock"]["recording"] = False
        rows, self._logged = np.concatenate(self._logged), []
        return rows.view(self.arrays["log"].dtype)

    def totals(self) -> Totals:
        """Since time zero. The peaks are since the last call."""
        settle(self.world, self.now, False)
        return self.read_totals()

    def read_totals(self) -> Totals:
        """As they were last settled. It needs no compiled code."""
        arrays = self.arrays
        resources, terminals = arrays["resources"], arrays["terminals"]
        columns = {
            "resources": ("passes", "stops"),
            "trains": ("km", "tonne_km", "litres"),
            "terminals": ("started", "finished", "arrived"),
            "fleets": ("cycles", "cycle_ticks"),
            "flows": ("departed", "delivered"),
            "services": (
                "departed",
                "cancelled",
                "arrived",
                "on_time",
                "transit_ticks",
                "late_ticks",
                "backlog",
                "missed",
                "missed_ticks",
            ),
        }
        sums = {
            f"{table}.{name}": arrays[table][name].copy()
            for table, names in columns.items()
            for name in names
        }
        sums["resources.busy"] = arrays["held_ticks"].copy()
        sums["resources.caused"] = arrays["caused_ticks"].copy()
        sums["overruns"] = arrays["clock"]["overruns"].copy()
        for name, width in {"train_ticks": DOINGS, "queue_ticks": 2}.items():
            sums[name] = arrays[name].reshape(-1, width).copy()
        sums["place_ticks"] = arrays["place_ticks"].reshape(DOINGS, -1).T.copy()
        for name in ("phase_ticks", "phase_counts"):
            sums[name] = arrays[name].reshape(-1, PHASES).copy()
        self._charge_unformed(sums)
        peaks = {"in_use": arrays["peaks"].copy(), "standing": terminals["peak_standing"].copy()}
        arrays["peaks"][:], terminals["peak_standing"] = resources["used"], terminals["standing"]
        began = arrays["trains"]["cycle_began"]
        idle_since = np.where(arrays["trains"]["doing"] == Doing.IDLE, arrays["trains"]["began"], self.now)
        at_end = {
            "backlog": arrays["services"]["backlog"].copy(),
            "waiting_ticks": (self.now - arrays["trains"]["began"])
            * (arrays["trains"]["doing"] >= Doing.MEET),
            "cycle_ticks": idle_since - np.maximum(began, 0),
        }
        return Totals(self.now / TICKS_PER_MINUTE, sums, peaks, at_end)

    def _charge_unformed(self, sums: dict[str, np.ndarray]) -> None:
        """A departure that is not yet formed waits behind the one that is, and is charged so once it forms."""
        services, steps = self.arrays["services"], self.arrays["steps"]
        for number in np.flatnonzero(services["unformed_ticks"]):
            ticks, first = (
                services["unformed_ticks"][number],
                self.arrays["legs"]["first_step"][services["leg"][number]],
            )
            sums["train_ticks"][services["first_train"][number], Doing.TRAIN_AHEAD] += ticks
            sums["place_ticks"][steps["resource"][first], Doing.TRAIN_AHEAD] += ticks
            sums["resources.caused"][steps["resource"][first + 1]] += ticks
