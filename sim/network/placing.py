"""Where a case's segments lie on its profile."""

from collections.abc import Iterator
from dataclasses import replace

from railstudy.faults import Fault, InputError
from railstudy.sim.network.case import NetworkCase
from railstudy.sim.network.case.line import Segment
from railstudy.sim.performance.checks import segment_faults, shared_faults
from railstudy.sim.performance.track import Section, Track
from railstudy.sim.tables.durations import Duration
from railstudy.sim.tables.table import Table


def section_of(case: NetworkCase, row: Segment) -> Section | None:
    """As the row is written. None where it lies on no profile."""
    if not case.profile or row.from_km is None or row.to_km is None:
        return None
    return Section(row.line, row.from_km, row.to_km)


def is_on_profile(case: NetworkCase) -> bool:
    """Whether any segment lies on the profile."""
    return bool(case.profile) and any(section_of(case, row) for row in case.segments)


def placing_faults(case: NetworkCase) -> Iterator[Fault]:
    """Finds segments whose km posts are incomplete, or do not fit the profile."""
    placed = {}
    for index, row in enumerate(case.segments):
        if section := section_of(case, row):
            placed[index] = row.start, row.end, section
        elif case.profile and (row.from_km, row.to_km) != (None, None):
            column = "from_km" if row.from_km is None else "to_km"
            yield case.segments.fault(index, "a segment on the profile needs both from_km and to_km", column)
        elif row.minutes is None:
            cause = 'is blank, which needs the table "profile", and that is missing or empty'
            yield case.segments.fault(index, cause, "minutes")
    if placed:
        yield from shared_faults(case)
        try:
            yield from segment_faults(Track.of(case), case.segments, placed)
        except InputError as error:
            yield from error.faults


def timed_segments(case: NetworkCase) -> Table[Segment]:
    """For a sound case. Blank minutes become those at the speed limits, which a train of unknown power keeps."""
    if not is_on_profile(case):
        return case.segments
    track, rows = Track.of(case), []
    for row in case.segments:
        if row.minutes is None and (section := section_of(case, row)):
            row = row.model_copy(update={"minutes": Duration.constant(track.minutes_at_limits(section))})
        rows.append(row)
    return replace(case.segments, rows=tuple(rows))
