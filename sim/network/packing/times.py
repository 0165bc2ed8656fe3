"""Packs every duration of a case as the kernel draws it."""

import hashlib
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from railstudy.sim.network.case import NetworkCase
from railstudy.sim.network.case.line import RunTime, Segment
from railstudy.sim.network.case.operations import NO_TIME
from railstudy.sim.network.kernel import records
from railstudy.sim.network.kernel.codes import NONE, QUANTILE_STEPS, TICKS_PER_MINUTE, Shape
from railstudy.sim.network.kernel.world import blank, dtype_of
from railstudy.sim.network.packing.itineraries import Itineraries
from railstudy.sim.network.packing.layout import joined
from railstudy.sim.network.packing.memo import Memo, tables_but
from railstudy.sim.network.packing.numbering import Numbering
from railstudy.sim.network.packing.topology import Topology
from railstudy.sim.network.placing import timed_segments
from railstudy.sim.tables.durations import Duration
from railstudy.sim.tables.families import log_moments


@dataclass(frozen=True)
class Times:
    """The distributions, as rows and tables of quantiles."""

    rows: np.ndarray
    quantiles: np.ndarray
    mean_minutes: np.ndarray
    """Of each row, licensing included and slow runs left out."""
    efforts: np.ndarray


class _Timing(NamedTuple):
    duration: Duration
    key: int
    chance: float = 0.0
    fixed_minutes: float = 0.0


@lru_cache(maxsize=65536)
def stream_key(*names: str | int) -> int:
    """From names and not from row numbers, so that adding a row changes no other row's draws."""
    return int.from_bytes(hashlib.blake2b(repr(names).encode(), digest_size=8).digest(), "little")


class _Runs(NamedTuple):
    """The run times and their slow twins."""

    rows: np.ndarray
    mean_minutes: list[float]
    tables: dict[Duration, int]
    slow_is_stated: np.ndarray


_RUNS: Memo[_Runs] = Memo(8)
_TIMES: Memo[Times] = Memo(8)


def pack_times(
    case: NetworkCase, topology: Topology, numbering: Numbering, itineraries: Itineraries
) -> Times:
    """Packs them, reusing an earlier trial's where the tables behind them are the same."""
    runs = _RUNS.get(
        tables_but(case, "fleets", "terminals"), None, lambda: _pack_runs(case, topology, numbering)
    )
    times = _TIMES.get(tables_but(case, "fleets"), case.failures, lambda: _pack_all(case, runs))
    times = _with_slow_runs(times, case, runs.slow_is_stated)
    if not itineraries.haulings:
        return times
    return _with_haulings(times, itineraries, len(topology.links), runs.slow_is_stated)


def _pack_runs(case: NetworkCase, topology: Topology, numbering: Numbering) -> _Runs:
    usual, slow = _run_timings(case, topology, numbering)
    tables: dict[Duration, int] = {}
    rows = _rows([*usual, *slow], tables)
    rows["slow"][: len(usual)] = len(usual) + np.arange(len(usual))
    stated = np.array(
        [one.duration is not other.duration for one, other in zip(usual, slow, strict=True)], bool
    )
    return _Runs(rows, [each.duration.mean + each.fixed_minutes for each in (*usual, *slow)], tables, stated)


def _pack_all(case: NetworkCase, runs: _Runs) -> Times:
    others, tables = _other_timings(case), dict(runs.tables)
    return Times(
        joined(records.Time, [runs.rows, _rows(others, tables)]),
        np.concatenate([np.zeros(0), *map(_quantile_table, tables)]),
        np.array(runs.mean_minutes + [each.duration.mean for each in others]),
        blank(records.Effort, len(runs.slow_is_stated)),
    )


def _with_slow_runs(times: Times, case: NetworkCase, slow_is_stated: np.ndarray) -> Times:
    """The settings stand in where no table says how often a run is slow, or how slow."""
    rows, count = joined(records.Time, [times.rows]), len(slow_is_stated)
    rows["chance"][np.isnan(rows["chance"])] = case.slow_runs.chance
    for name in ("shift", "factor"):
        rows[name][count : 2 * count][~slow_is_stated] *= case.slow_runs.factor
    return replace(times, rows=rows)


def _rows(timings: list[_Timing], tables: dict[Duration, int]) -> np.ndarray:
    """Numbers in `tables` each distribution that is drawn from its quantiles."""
    rows = []
    for duration, key, chance, fixed_minutes in timings:
        shape, a, b, shift, scale = _shape_of(duration)
        if shape == Shape.TABLE:
            a = tables.setdefault(duration, len(tables)) * (QUANTILE_STEPS + 1)
        ticks = (minutes * TICKS_PER_MINUTE for minutes in (shift, scale, fixed_minutes))
        rows.append((shape, NONE, a, b, *ticks, key, chance))
    return np.array(rows, dtype_of(records.Time))


def _with_haulings(times: Times, itineraries: Itineraries, links: int, slow_is_stated: np.ndarray) -> Times:
    """Each hauled itinerary gets a copy of its class's rows, scaled to its train."""
    trips, haulings = [itineraries.all[leg] for leg in itineraries.haulings], itineraries.haulings.values()
    usual = np.concatenate([trip.profile * links + trip.way.links for trip in trips])
    copied = np.concatenate([usual, times.rows["slow"][usual]])
    rows = times.rows[copied]
    fixed = rows["fixed"] / TICKS_PER_MINUTE
    means = times.mean_minutes[copied] - fixed
    minutes = np.concatenate([each.minutes for each in haulings])
    given = np.concatenate([each.factors for each in haulings])
    factors = np.where(np.isnan(minutes), given, minutes / means[: len(usual)])
    paces = np.concatenate([np.full(len(each.minutes), each.pace) for each in haulings])
    factors = np.concatenate([factors / paces, np.where(slow_is_stated[usual], given, factors) / paces])
    rows["shift"] *= factors
    rows["factor"] *= factors
    rows["slow"][: len(usual)] = len(times.rows) + len(usual) + np.arange(len(usual))
    efforts = [blank(records.Effort, len(times.rows)), *(each.efforts for each in haulings)]
    return Times(
        joined(records.Time, [times.rows, rows]),
        times.quantiles,
        np.concatenate([times.mean_minutes, means * factors + fixed]),
        joined(records.Effort, efforts),
    )


def _run_timings(
    case: NetworkCase, topology: Topology, numbering: Numbering
) -> tuple[list[_Timing], list[_Timing]]:
    given = {(row.start, row.end, row.trains): row for row in case.run_times}
    class_of = {row.service: row.kind for row in case.services}
    usual, slow, segments = [], [], timed_segments(case)
    for profile in numbering.profiles:
        narrowest_first = (profile, class_of.get(profile, ""), "all")
        for link in topology.links:
            segment, ends = (
                segments[link.segment],
                (topology.yards[link.start], topology.yards[link.end]),
            )
            own = next((given[*ends, name] for name in narrowest_first if (*ends, name) in given), None)
            minutes = own.minutes if own else segment.run_time(link.backward)
            chance, slow_minutes = _slow_run(own, segment)
            key, licensing = stream_key("run", *ends), segment.licensing_minutes / 2
            usual.append(_Timing(minutes, key, chance, licensing))
            slow.append(_Timing(slow_minutes or minutes, key, 0, licensing))
    return usual, slow


def _slow_run(own: RunTime | None, segment: Segment) -> tuple[float, Duration | None]:
    """How often and how slow. NaN and None where neither row says."""
    chance, minutes = np.nan, None
    for row in (segment, own):
        if row is not None:
            chance = chance if row.slow_chance is None else row.slow_chance
            minutes = row.slow_minutes or minutes
    return chance, minutes


def failure_chances(case: NetworkCase) -> list[float]:
    """Each yard's own probability of a failure, or else the setting's."""
    return [case.failures.chance if row.failure_chance is None else row.failure_chance for row in case.yards]


def _other_timings(case: NetworkCase) -> list[_Timing]:
    """In the order of Numbering's ranges."""
    return [
        *(_Timing(row.minutes, stream_key("terminal", row.terminal)) for row in case.terminals),
        *(
            _Timing(row.failure_minutes or case.failures.minutes, stream_key("failure", row.yard), chance)
            for row, chance in zip(case.yards, failure_chances(case), strict=True)
        ),
        *(_Timing(row.minutes, stream_key("activity", row.activity, row.yard)) for row in case.activities),
        *(_Timing(row.minutes, stream_key("stop", row.yard)) for row in case.stops),
        *(_Timing(row.interval or NO_TIME, stream_key("interval")) for row in case.services),
        *(_Timing(row.attach_minutes, stream_key("attach", row.district)) for row in case.helpers),
        *(_Timing(row.detach_minutes, stream_key("detach", row.district)) for row in case.helpers),
    ]


@lru_cache(maxsize=16384)
def _shape_of(duration: Duration) -> tuple[int, float, float, float, float]:
    """The shape, its two arguments, and the shift and scale in minutes."""
    shift, factor = duration.shift, duration.factor
    match duration.family, duration.arguments:
        case "constant", _:
            return Shape.CONSTANT, 0, 0, duration.mean, 0
        case "triangular", (low, mode, high):
            peak = (mode - low) / (high - low) if high > low else 0
            return Shape.TRIANGULAR, peak, 0, shift + factor * low, factor * (high - low)
        case "uniform", (low, high):
            return Shape.UNIFORM, 0, 0, shift + factor * low, factor * (high - low)
        case "exponential", (mean,):
            return Shape.EXPONENTIAL, 0, 0, shift, factor * mean
        case "lognormal", (mean, sd):
            return Shape.LOGNORMAL, *log_moments(mean, sd), shift, factor
        case "normal", (mean, sd):
            return Shape.NORMAL, mean, sd, shift, factor
    return Shape.TABLE, 0, 0, 0, 1


@lru_cache(maxsize=2048)
def _quantile_table(duration: Duration) -> np.ndarray:
    """For a distribution with no end, the last point is set where the table's mean is the true mean."""
    with np.errstate(divide="ignore"):
        table = duration.quantile(np.linspace(0, 1, QUANTILE_STEPS + 1))
    if not np.isfinite(table[-1]):
        table[-1] = max(table[-2], 2 * (duration.mean * QUANTILE_STEPS - table[1:-1].sum()) - table[0])
    return table
