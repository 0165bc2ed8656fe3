"""What the replay marks in time: each bottleneck's worst moment, and the closures."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from railstudy.sim.network.case import NetworkCase
from railstudy.sim.network.kernel.codes import NEVER, TICKS_PER_MINUTE
from railstudy.sim.network.packing.closures import Window, outage_windows, track_windows
from railstudy.sim.network.packing.topology import topology_of
from railstudy.sim.network.results import CAUSES, NetworkResult
from railstudy.sim.tables.cells import MINUTES_PER_DAY

MOST_BOTTLENECKS = 8
_WAITS_FOR = {"terminal": ("terminal",), "helpers": ("helper",), "locomotives": ("locomotive",)}
"""Tells a terminal from a yard of the same name."""


@dataclass(frozen=True)
class Moment:
    """When the most trains were waiting for a bottleneck."""

    minute: float
    trains: int
    """Those that were waiting for the bottleneck then."""

    def described(self, case: NetworkCase) -> str:
        """`3 waiting on day 12 at 04:30`, with days counted from the end of the warm-up."""
        day = int(self.minute / MINUTES_PER_DAY - case.run.warmup_days) + 1
        hours, minutes = divmod(int(self.minute % MINUTES_PER_DAY), 60)
        return f"{self.trains} waiting on day {day} at {hours:02}:{minutes:02}"


def worst_moments(case: NetworkCase, result: NetworkResult) -> list[Moment | None]:
    """For each of the worst bottlenecks. None where no train waited for it in the measured days that were recorded."""
    spells, first = result.recording.spells, case.run.warmup_days * MINUTES_PER_DAY
    worst = result.bottlenecks.head(MOST_BOTTLENECKS)
    spells = spells[spells["about"].isin(worst["name"])]
    found = []
    for kind, name in zip(worst["kind"], worst["name"], strict=True):
        waits = spells[(spells["about"] == name) & spells["doing"].isin(_WAITS_FOR.get(kind, CAUSES))]
        found.append(
            longest_queue(
                waits["start_min"].clip(lower=first), waits["end_min"].fillna(result.recording.end_min)
            )
        )
    return found


def longest_queue(starts: pd.Series, ends: pd.Series) -> Moment | None:
    """The middle of the longest time for which the most waits overlap."""
    begun, ended = (np.sort(each[ends > starts].to_numpy()) for each in (starts, ends))
    if not len(begun):
        return None
    changes = np.union1d(begun, ended)
    waiting = np.searchsorted(begun, changes[:-1], "right") - np.searchsorted(ended, changes[:-1], "right")
    worst = int(np.argmax(np.where(waiting == waiting.max(), np.diff(changes), 0)))
    return Moment(float(changes[worst : worst + 2].mean()), int(waiting[worst]))


def yards_of(case: NetworkCase) -> dict[tuple[str, str], list[int]]:
    """Where each possible bottleneck is, by its kind and name: at one yard, or between two."""
    number = {row.yard: index for index, row in enumerate(case.yards)}
    return {
        **{("yard", yard): [index] for yard, index in number.items()},
        **{
            ("segment", f"{row.start}>{row.end}"): [number[row.start], number[row.end]]
            for row in case.segments
        },
        **{("terminal", row.terminal): [number[row.yard]] for row in case.terminals},
        **{("helpers", row.district): [number[row.start]] for row in case.helpers},
    }


def for_replay(case: NetworkCase, result: NetworkResult, until_min: float) -> list[dict[str, Any]]:
    """Each worst moment, with its link's anchor and the yards to show."""
    places, keys = yards_of(case), zip(result.bottlenecks["kind"], result.bottlenecks["name"], strict=True)
    return [
        {
            "anchor": f"moment-{rank}",
            "minute": moment.minute,
            "yards": places.get(key, []),
            "isShown": moment.minute < until_min,
        }
        for rank, (moment, key) in enumerate(zip(worst_moments(case, result), keys, strict=False), start=1)
        if moment
    ]


def closures(case: NetworkCase) -> list[dict[str, Any]]:
    """Each window once, with the segments that it shuts or the yard of its terminal."""
    segments: dict[tuple[Any, ...], tuple[Window, list[int]]] = {}
    for segment, windows in track_windows(case, topology_of(case)).items():
        for window in windows:
            segments.setdefault((id(window.table), window.row, window.start), (window, []))[1].append(segment)
    places = yards_of(case)
    return [
        *(
            _timed(window, _track_note(case, window)) | {"segments": shut}
            for window, shut in segments.values()
        ),
        *(
            _timed(window, f"{terminal} is out of use")
            | {"segments": [], "yard": places["terminal", terminal][0]}
            for terminal, windows in outage_windows(case).items()
            for window in windows
        ),
    ]


def _track_note(case: NetworkCase, window: Window) -> str:
    row = window.table[window.row]
    if window.table is case.curfews:
        return f"Curfew {row.curfew}"
    return f"Maintenance {row.window}" + (f", on {row.tracks} of the tracks" if row.tracks else "")


def _timed(window: Window, note: str) -> dict[str, Any]:
    return {
        "start": window.start / TICKS_PER_MINUTE,
        "minutes": window.length / TICKS_PER_MINUTE,
        "period": None if window.period == NEVER else window.period / TICKS_PER_MINUTE,
        "note": note,
    }
