"""From a case's yards and segments to the legs that its trains run."""

from railstudy.faults import Fault, InputError
from railstudy.sim.capacity.case import CapacityCase
from railstudy.sim.capacity.line import Leg, Ways
from railstudy.sim.network.case.line import RunTime, Segment
from railstudy.sim.network.packing.topology import topology_of
from railstudy.sim.tables.durations import Duration

TRAIN_CLASS = "ordinary"


def ways_of(case: CapacityCase) -> Ways:
    """The traffic's way out, and its way back."""
    track = Track(case)
    return track.way(case.traffic.start, case.traffic.end), track.way(case.traffic.end, case.traffic.start)


class Track:
    """Finds a way between two yards, with each leg's run time and whether a train can wait at its end."""

    def __init__(self, case: CapacityCase) -> None:
        self._case = case
        self._topology = topology_of(case)
        self._holds_train = {
            row.yard for row in case.yards if row.siding_m is None or row.siding_m >= case.traffic.length_m
        }
        self._run_times = {
            (row.start, row.end): row
            for kind in ("all", TRAIN_CLASS)
            for row in case.run_times
            if row.trains == kind
        }

    def way(self, origin: str, destination: str) -> list[Leg]:
        """The legs of the shortest legal way. Raises InputError where there is none."""
        topology = self._topology
        way = topology.way(origin, destination)
        if way is None:
            cause = f'no legal way leads from "{origin}" to "{destination}", and the traffic runs both ways'
            raise InputError(Fault(self._case.segments.origin, cause))
        links = [topology.links[number] for number in way.links]
        return [self.leg(self._case.segments[link.segment], topology.yards[link.start]) for link in links]

    def leg(self, segment: Segment, start: str) -> Leg:
        """A segment as it is run from one of its ends, with slow runs allowed for."""
        forward = start == segment.start
        end = segment.end if forward else segment.start
        own = self._run_times.get((start, end))
        usual = own.minutes if own else segment.run_time(not forward)
        minutes, variance = self._with_slow_runs(usual, own or segment, segment)
        single = segment.is_single
        tracks_this_way = segment.tracks if segment.one_way else segment.tracks // 2
        return Leg(
            start=start,
            end=end,
            segment=f"{segment.start}>{segment.end}",
            km=segment.km,
            single=single,
            trains_at_once=1 if single else tracks_this_way * segment.blocks,
            siding_at_end=end in self._holds_train,
            minutes=minutes + segment.licensing_minutes / 2,
            variance=variance,
            usual_minutes=usual.mean,
            licensing_minutes=segment.licensing_minutes,
            efficiency=segment.efficiency or self._case.colson.efficiency,
        )

    def _with_slow_runs(
        self, usual: Duration, own: RunTime | Segment, segment: Segment
    ) -> tuple[float, float]:
        """The mean and variance of the mixture. The most specific value given wins."""
        rules = self._case.slow_runs
        chance = segment.slow_chance if own.slow_chance is None else own.slow_chance
        chance = rules.chance if chance is None else chance
        if not chance:
            return usual.mean, usual.variance
        slow = own.slow_minutes or segment.slow_minutes or usual * rules.factor
        gap = slow.mean - usual.mean
        within = (1 - chance) * usual.variance + chance * slow.variance
        return usual.mean + chance * gap, within + chance * (1 - chance) * gap**2
