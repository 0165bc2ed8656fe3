"""Where each thing of a case lies in the kernel's arrays of resources and of times."""

from dataclasses import dataclass

from railstudy.sim.network.case import NetworkCase
from railstudy.sim.network.case.line import TRAIN_CLASSES
from railstudy.sim.network.packing.topology import Topology


@dataclass(frozen=True)
class Numbering:
    """Each range has an entry for each row of its table."""

    # Resources. The approach tracks and the blocks come before these, and the loops after.
    off_main: range
    """A yard as a whole. Trains begin and end there, and it holds the bookings of all its lines."""
    parking: range
    gate: range
    """One resource, at which trains are kept while another is overdue."""
    terminals: range
    districts: range
    pools: range
    locomotive_classes: tuple[str, ...]
    # Times. A run time for each profile and link comes before these, and then a slow twin of each.
    profiles: tuple[str, ...]
    serving: range
    failures: range
    activities: range
    stops: range
    intervals: range
    attaching: range
    detaching: range
    """After these come the run times of each itinerary on a profile, and then a slow twin of each."""

    def pool(self, locomotive_class: str) -> int:
        """The resource from which trains take locomotives of this class."""
        return self.pools[self.locomotive_classes.index(locomotive_class)]

    def profile(self, train_class: str, service: str = "") -> int:
        """Classes and services with no run times of their own share the first profile."""
        return next(
            (self.profiles.index(name) for name in (service, train_class) if name in self.profiles), 0
        )


def number_things(case: NetworkCase, topology: Topology) -> Numbering:
    """Gives each resource and each time of the case its number."""
    users = [row.locomotive_class for row in case.fleets] + [row.locomotive_class for row in case.services]
    classes = tuple(dict.fromkeys([*users, *(pool.kind for pool in case.locomotives)]))
    named = {row.trains for row in case.run_times}
    profiles = (
        "all",
        *(name for name in TRAIN_CLASSES if name in named),
        *sorted(named - {"all", *TRAIN_CLASSES}),
    )
    resources = _ranges(
        topology.piece_count,
        off_main=len(case.yards),
        parking=len(case.yards),
        gate=1,
        terminals=len(case.terminals),
        districts=len(case.helpers),
        pools=len(classes),
    )
    times = _ranges(
        2 * len(profiles) * len(topology.links),
        serving=len(case.terminals),
        failures=len(case.yards),
        activities=len(case.activities),
        stops=len(case.stops),
        intervals=len(case.services),
        attaching=len(case.helpers),
        detaching=len(case.helpers),
    )
    return Numbering(locomotive_classes=classes, profiles=profiles, **resources, **times)


def _ranges(start: int, **counts: int) -> dict[str, range]:
    ranges = {}
    for name, count in counts.items():
        ranges[name] = range(start, start + count)
        start += count
    return ranges
