"""The user's names for the kernel's numbers."""

from functools import cached_property
from typing import NamedTuple

from railstudy.sim.network.kernel.codes import Role
from railstudy.sim.network.packing.start import Start


class Thing(NamedTuple):
    """What one of the kernel's resources stands for."""

    kind: str
    name: str
    yard: str = ""
    """Where a train at this resource is, or is heading."""


class Names:
    """Looks up the names of resources, trains and their owners."""

    def __init__(self, start: Start) -> None:
        self.railway, self.case, self._trains = start.railway, start.railway.case, start.changing["trains"]

    @cached_property
    def resources(self) -> list[Thing]:
        """What each of the kernel's resources is to a planner, by number."""
        case, topology, numbering = self.case, self.railway.topology, self.railway.numbering
        things = [
            Thing("yard", topology.yards[link.end], topology.yards[link.end]) for link in topology.links
        ]
        ends = [*topology.first_blocks[1:], topology.piece_count]
        for row, first, end in zip(case.segments, topology.first_blocks, ends, strict=True):
            things += [Thing("segment", f"{row.start}>{row.end}")] * (end - first)
        things += [Thing("yard", name, name) for name in topology.yards] * 2
        things.append(Thing("loop", "departures kept back for an overdue train"))
        things += [Thing("terminal", row.terminal, row.yard) for row in case.terminals]
        things += [Thing("helpers", row.district) for row in case.helpers]
        things += [Thing("locomotives", name) for name in numbering.locomotive_classes]
        steps = self.railway.layout.steps
        for loop in range(len(things), len(things) + len(self.railway.layout.loop_sizes)):
            berth = things[steps["resource"][steps["loop"] == loop][0]]
            things.append(Thing("loop", f"the loop through {berth.name}"))
        return things

    @cached_property
    def owners(self) -> list[str]:
        """For each train, its fleet, service or district."""
        names = {
            Role.FLEET: [row.fleet for row in self.case.fleets],
            Role.SERVICE: [row.service for row in self.case.services],
            Role.LIGHT: [row.district for row in self.case.helpers],
        }
        return [names[role][owner] for role, owner in self._trains[["role", "owner"]].tolist()]

    def train(self, number: int, journey: int) -> str:
        """`ore-3` for a fleet's train, `K12#5` for a service's fifth departure, `hill#light8` for light engines."""
        if number < len(self._fleet_trains):
            return self._fleet_trains[number]
        return (
            f"{self.owners[number]}#{'light' if self._trains['role'][number] == Role.LIGHT else ''}{journey}"
        )

    @cached_property
    def _fleet_trains(self) -> list[str]:
        return [f"{row.fleet}-{index + 1}" for row in self.case.fleets for index in range(row.trains)]

    def leg_owner(self, leg: int) -> str:
        """The fleet, service or helper district whose trains run this leg."""
        trip = self.railway.itineraries.all[leg]
        if trip.train_class in ("loaded", "empty"):
            return self.case.fleets[trip.owner].fleet
        if trip.train_class == "light":
            return self.case.helpers[trip.owner].district
        return self.case.services[trip.owner].service
