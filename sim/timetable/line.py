"""The case's rows, looked up by name, as validation, the solvers and the report need them."""

from collections import defaultdict
from itertools import pairwise

from railstudy.sim.timetable.case import Call, Segment, TimetableCase, Track, Train


class Line:
    """An index of the stations, segments, trains and their times."""

    def __init__(self, case: TimetableCase) -> None:
        self.case = case
        self.stations = [row.station for row in case.stations]
        self.position = {name: index for index, name in enumerate(self.stations)}
        self.trains = {row.train: row for row in case.trains}
        self.runs = {(row.train, row.start, row.end): row for row in case.run_times}
        self.dwells = {(row.train, row.station): row for row in case.dwell_times}
        self.delays = {(row.train, row.station): row.until for row in case.delays}
        self._actuals = {(row.train, row.station): row for row in case.actuals}
        self._no_record = Call(train="-", station="-")
        plain = (Segment.model_validate({"from": one, "to": other}) for one, other in pairwise(self.stations))
        self._segments = {frozenset((row.start, row.end)): row for row in (*plain, *case.segments)}
        named: dict[str, list[Track]] = defaultdict(list)
        for track in case.tracks:
            named[track.station].append(track)
        self.tracks = {
            row.station: named[row.station]
            or [Track(station=row.station, track=str(number + 1)) for number in range(row.tracks)]
            for row in case.stations
        }
        """Every station's tracks. Those without names are numbered from 1."""

    def between(self, start: str, end: str) -> list[str]:
        """The stations from one to another, both included."""
        first, last = self.position[start], self.position[end]
        return self.stations[first : last + 1] if first <= last else self.stations[last : first + 1][::-1]

    def route(self, train: Train) -> list[str]:
        """The stations that a train passes, in its order of travel."""
        return self.between(train.origin, train.destination)

    def segment_number(self, start: str, end: str) -> int:
        """The place along the line of the segment between two neighbours, in either order."""
        return min(self.position[start], self.position[end])

    def segment(self, start: str, end: str) -> Segment:
        """The row for the track between two neighbours, in either order."""
        return self._segments[frozenset((start, end))]

    def actual(self, train: Train, station: str) -> Call:
        """What is recorded of a train at a station. All blank where nothing is."""
        return self._actuals.get((train.train, station)) or self._no_record

    def least_stop(self, train: Train, track: Track) -> float:
        """In minutes. A train spends no time at either end of its way."""
        if track.station in (train.origin, train.destination):
            return 0
        dwell = self.dwells.get((train.train, track.station))
        return max(track.minutes, dwell.minutes if dwell else 0)

    def longest_stop(self, train: Train, station: str) -> float | None:
        """The most minutes that a train may stand at a station, or None for no limit."""
        dwell, wait = self.dwells.get((train.train, station)), self.case.rules.max_wait_minutes
        if (train.train, station) in self.delays:
            return None
        if dwell and dwell.max_minutes is not None:
            return dwell.max_minutes
        return None if wait is None else wait + (dwell.minutes if dwell else 0)

    def longest_run(self, train: Train, start: str, end: str) -> float | None:
        """The most minutes that a train may take over a segment, or None for no limit."""
        run, slow = self.runs[train.train, start, end], self.case.rules.max_slow_percent
        if run.max_minutes is not None or slow is None:
            return run.max_minutes
        return run.minutes * (1 + slow / 100)

    def usable_tracks(self, train: Train, station: str) -> list[Track]:
        """Those that hold the train, and would not keep it longer than it may stop."""
        longest = self.longest_stop(train, station)
        return [
            track
            for track in self.tracks[station]
            if (track.length_m is None or (train.length_m or 0) <= track.length_m)
            and (longest is None or self.least_stop(train, track) <= longest)
        ]

    def trains_on(self, start: str, end: str) -> list[str]:
        """The trains that use a segment, in either direction."""
        return [
            train.train
            for train in self.case.trains
            if any({start, end} == set(leg) for leg in pairwise(self.route(train)))
        ]
