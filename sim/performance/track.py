"""The lines of a case, checked and held as arrays."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from railstudy.faults import Fault, no_such, raise_any
from railstudy.sim.core.arrays import Floats
from railstudy.sim.performance.inputs import Curve, Elevation, Physics, SpeedLimit
from railstudy.sim.tables.table import Table

SLACK_KM = 0.0005
"""Km posts this close are one place: tables are rounded."""
SPARSE_KM = 1.5
SPARSE_SHARE = 0.25
"""A profile is sparse where more than this share of it lies between points more than SPARSE_KM apart."""


class Section(NamedTuple):
    """A part of a line, in the direction of travel."""

    line: str
    """Blank where the case has only one."""
    from_km: float
    to_km: float

    def backwards(self) -> "Section":
        """The same track, run the other way."""
        return Section(self.line, self.to_km, self.from_km)


@dataclass(frozen=True, eq=False)
class Line:
    """One line, by rising km."""

    km: Floats
    elevation_m: Floats
    limit_km: Floats
    """Where the limits begin, and where the last ends."""
    limit_kmh: Floats
    curve_km: Floats
    turn: Floats
    """The radians turned so far, at each `curve_km`."""


@dataclass(frozen=True, eq=False)
class Track:
    """Every line of a case. Trials that leave its tables alone share one, and so share what is worked out on it."""

    lines: Mapping[str, Line]
    curve_n_m_per_t: float
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, case: Physics) -> "Track":
        """Raises InputError with every fault in the profile, the speed limits and the curves."""
        tables = _Tables(case.profile, case.speed_limits, case.curves)
        return _track(tables, case.traction.curve_n_m_per_t)

    def line(self, name: str) -> Line:
        """A blank name means the only line."""
        return self.lines[_meant(name, self.lines)]

    def minutes_at_limits(self, section: Section) -> float:
        """Of a train with no length and no mass."""
        line = self.line(section.line)
        posts = np.clip([-np.inf, *line.limit_km[1:-1], np.inf], min(section[1:]), max(section[1:]))
        return float(60 * (np.diff(posts) / line.limit_kmh).sum())

    def unknown_line(self, name: str) -> str:
        """Why this names no line, for a fault. Empty where it names one."""
        return "" if _meant(name, self.lines) in self.lines else _no_line(name, self.lines)

    def misplacement(self, line: str, km: float) -> str:
        """Why no train can run to this place on a known line, for a fault. Empty where one can."""
        found = self.line(line)
        for table, posts in (("profile", found.km), ("speed_limits", found.limit_km)):
            if not posts[0] - SLACK_KM <= km <= posts[-1] + SLACK_KM:
                return _off_the_end(km, table, posts, line)
        return ""


@dataclass(frozen=True, eq=False)
class _Tables:
    """Equal only to the very same tables: comparing thousands of rows would cost more than a run."""

    profile: Table[Elevation]
    limits: Table[SpeedLimit]
    curves: Table[Curve]

    def __hash__(self) -> int:
        return hash((id(self.profile), id(self.limits), id(self.curves)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Tables) and all(
            ours is theirs for ours, theirs in zip(vars(self).values(), vars(other).values(), strict=True)
        )


@lru_cache(maxsize=8)
def _track(tables: _Tables, curve_n_m_per_t: float) -> Track:
    profile = tables.profile
    points: dict[str, list[int]] = {}
    for index, row in enumerate(profile):
        points.setdefault(row.line, []).append(index)
    if not points:
        raise_any([Fault(profile.origin or "profile", "the profile has no rows")])
    faults = [fault for rows in points.values() for fault in _profile_faults(profile, rows)]
    limits = _by_line(tables.limits, points, faults)
    curves = _by_line(tables.curves, points, faults)
    for name, rows in points.items():
        posts = np.sort([profile[index].km for index in rows])
        if not limits[name]:
            faults.append(
                Fault(tables.limits.origin or "speed_limits", f"the profile{_of(name)} has no speed limits")
            )
        faults += _meeting_faults(tables.limits, limits[name], gaps_allowed=False)
        faults += _meeting_faults(tables.curves, curves[name], gaps_allowed=True)
        for index in curves[name]:
            curve = tables.curves[index]
            if len(rows) > 1 and (curve.high_km < posts[0] or curve.low_km > posts[-1]):
                faults.append(
                    tables.curves.fault(index, _off_the_end(curve.from_km, "profile", posts, name), "from_km")
                )
    raise_any(faults)
    lines = {
        name: _line(
            [profile[index] for index in rows],
            [tables.limits[index] for index in limits[name]],
            [tables.curves[index] for index in curves[name]],
        )
        for name, rows in points.items()
    }
    warnings = (_sparseness(profile.origin, name, line) for name, line in lines.items())
    return Track(lines, curve_n_m_per_t, tuple(filter(None, warnings)))


def _meant(name: str, lines: Mapping[str, object]) -> str:
    return next(iter(lines)) if not name and len(lines) == 1 else name


def _of(line: str) -> str:
    return f' of line "{line}"' if line else ""


def _off_the_end(km: float, table: str, posts: Floats, line: str) -> str:
    return f"km {km:g} is off the end of {table}, which covers km {posts[0]:g} to {posts[-1]:g}{_of(line)}"


def _no_line(name: str, lines: Mapping[str, object]) -> str:
    if not name:
        return f"the profile has several lines, so one must be named: {', '.join(lines)}"
    if not any(lines):
        return f'the profile names no lines, and so has no line "{name}"'
    return f"the profile has {no_such('line', name, filter(None, lines))}"


def _by_line(table: Table[Any], lines: Mapping[str, object], faults: list[Fault]) -> dict[str, list[int]]:
    """Each line's rows, by km. Adds a fault for a row on no line."""
    rows: dict[str, list[int]] = {name: [] for name in lines}
    for index, row in enumerate(table):
        if _meant(row.line, lines) in rows:
            rows[_meant(row.line, lines)].append(index)
        else:
            faults.append(table.fault(index, _no_line(row.line, lines), "line"))
    return {name: sorted(found, key=lambda index: table[index].low_km) for name, found in rows.items()}


def _profile_faults(profile: Table[Elevation], rows: list[int]) -> Iterator[Fault]:
    if len(rows) < 2:
        yield profile.fault(rows[0], f"the profile{_of(profile[rows[0]].line)} needs at least two points")
    rising = np.sign(np.diff([profile[index].km for index in rows])).sum() >= 0
    for before, after in pairwise(rows):
        last, km = profile[before].km, profile[after].km
        if km == last:
            yield profile.fault(after, f"km {km:g} is already in row {profile.lines[before]}", "km")
        elif (km > last) != rising:
            cause = f"km {km:g} follows km {last:g}, but the km {'rise' if rising else 'fall'} down the table"
            yield profile.fault(
                after, f"{cause}. If another line starts here, name it in a column line", "km"
            )


def _meeting_faults(table: Table[Any], rows: list[int], gaps_allowed: bool) -> Iterator[Fault]:
    furthest = rows[0] if rows else 0
    for index in rows[1:]:
        end, row, other = table[furthest].high_km, table[index], f"row {table.lines[furthest]}"
        if row.low_km < end - SLACK_KM:
            yield table.fault(
                index, f"an overlap with {other}, from km {row.low_km:g} to {min(end, row.high_km):g}"
            )
        elif row.low_km > end + SLACK_KM and not gaps_allowed:
            yield table.fault(index, f"a gap after {other}: nothing covers km {end:g} to {row.low_km:g}")
        if row.high_km > end:
            furthest = index


def _line(points: list[Elevation], limits: list[SpeedLimit], curves: list[Curve]) -> Line:
    km, elevation_m = np.array(sorted((row.km, row.elevation_m) for row in points)).T
    curve_km = [post for row in curves for post in (row.low_km, row.high_km)]
    turns = [turn for row in curves for turn in (0, 1000 * (row.high_km - row.low_km) / row.radius_m)]
    return Line(
        km=km.copy(),
        elevation_m=elevation_m.copy(),
        limit_km=np.array([*(row.low_km for row in limits), limits[-1].high_km]),
        limit_kmh=np.array([row.kmh for row in limits]),
        curve_km=np.maximum.accumulate(curve_km or [0.0]),
        turn=np.cumsum(turns or [0.0]),
    )


def _sparseness(origin: str, name: str, line: Line) -> str:
    gaps = np.diff(line.km)
    share, widest = gaps[gaps > SPARSE_KM + SLACK_KM].sum() / gaps.sum(), gaps.argmax()
    if share <= SPARSE_SHARE:
        return ""
    return (
        f"{origin}: the elevations{_of(name)} may be too sparse to show the grades. {share:.0%} of the line lies "
        f"between points more than {SPARSE_KM:g} km apart, and there is none from km {line.km[widest]:g} to "
        f"{line.km[widest + 1]:g}. Unless the grade is even between them, time and fuel read low "
        "and a stall may be missed."
    )
