"""Whitt's decomposition: each section is a G/G/1 queue, known by the mean and variability of its arrivals.

"scv" is a squared coefficient of variation. Every stream of trains has the same rate, and is followed by visit.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from railstudy.sim.capacity.line import Indices, Line
from railstudy.sim.core.arrays import Floats
from railstudy.sim.tables.cells import MINUTES_PER_DAY


@dataclass(frozen=True)
class Estimate:
    """Arrays are by section. Where the line is unstable, every wait is infinite."""

    utilisation: Floats
    arrival_scv: Floats
    wait_minutes: Floats
    queue: Floats
    """The mean number of trains waiting."""
    transit_minutes: float

    @property
    def stable(self) -> bool:
        """Whether every section can pass its traffic, so that no queue grows without end."""
        return bool(self.utilisation.max() < 1)

    @property
    def bottleneck(self) -> int:
        """The number of the busiest section."""
        return int(self.utilisation.argmax())


class QueueingNetwork:
    """Estimates a line's waits and queues at any level of traffic."""

    def __init__(self, line: Line, by_direction: bool = True) -> None:
        self.line = line
        self.by_direction = by_direction
        self._streams = line.streams
        self._service = line.by_section(line.service) / self._streams
        second_moment = line.by_section(line.service**2 * (1 + line.service_scv)) / self._streams
        self._service_scv = np.maximum(second_moment / self._service**2 - 1, 0)
        self._own, self._other = _sharing_a_section(line.section)

    @property
    def saturation_per_day(self) -> float:
        """The trains a day each way at which the busiest section is never free."""
        return float(MINUTES_PER_DAY / (self._service * self._streams).max())

    def estimate(self, trains_per_day: float, arrival_scv: float) -> Estimate:
        """For a rate each way, and a squared coefficient of variation of the time between departures."""
        rate = trains_per_day / MINUTES_PER_DAY
        utilisation = rate * self._streams * self._service
        if utilisation.max() >= 1:
            endless = np.full_like(utilisation, np.inf)
            return Estimate(utilisation, np.full_like(utilisation, np.nan), endless, endless, np.inf)
        weight = 1 / (1 + 4 * (1 - utilisation) ** 2 * (self._streams - 1))
        by_visit = self._arrival_scvs(rate, utilisation, weight, arrival_scv)
        merged = weight * self.line.by_section(by_visit) / self._streams + 1 - weight
        wait = waiting_time(utilisation, self._service, np.maximum(merged, 0), self._service_scv)
        transit = self.line.running_minutes + float(wait @ self._streams) / 2
        return Estimate(utilisation, merged, wait, rate * self._streams * wait, transit)

    def _arrival_scvs(self, rate: float, utilisation: Floats, weight: Floats, entering: float) -> Floats:
        """A visit's arrivals are the departures of the one before, which are linear in the arrivals there."""
        previous, count = self.line.previous, len(self.line.previous)
        constant, slopes = (
            self._departures_by_direction(rate, utilisation)
            if self.by_direction
            else self._departures_at_random(utilisation, weight)
        )
        feeds = np.append(previous[1:] >= 0, False)[self._own]
        passed_on = sparse.csc_array(
            (slopes[feeds], (self._own[feeds] + 1, self._other[feeds])), (count, count)
        )
        known = np.where(previous >= 0, constant[previous], entering)
        return spsolve(sparse.eye_array(count, format="csc") - passed_on, known)

    def _departures_by_direction(self, rate: float, utilisation: Floats) -> tuple[Floats, Floats]:
        """With loads r of its own, q of the other stream and u = r + q, a stream's departures have the scv

        r² cs + (1 - 2 r u + r²) ca + q² (cs' + ca'). Alone on a section, that is Whitt's u² cs + (1 - u²) ca.
        """
        line, load = self.line, rate * self.line.service
        constant = line.by_section(load**2 * line.service_scv)[line.section]
        kept = 1 - 2 * load * utilisation[line.section]
        return constant, load[self._other] ** 2 + (self._own == self._other) * kept[self._own]

    def _departures_at_random(self, utilisation: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """The merged departures, u² cs + (1 - u²) ca, thinned at random to each stream's share p: p cd + 1 - p."""
        share, idle = 1 / self._streams, 1 - utilisation**2
        constant = share * (utilisation**2 * self._service_scv + idle * (1 - weight)) + 1 - share
        return constant[self.line.section], (share**2 * idle * weight)[self.line.section[self._own]]


def waiting_time(utilisation: Floats, service: Floats, arrival_scv: Floats, service_scv: Floats) -> Floats:
    """The mean wait in a G/G/1 queue, with Krämer and Langenbach-Belz's correction for regular arrivals."""
    variability = arrival_scv + service_scv
    regularity = np.maximum(1 - arrival_scv, 0)
    spread = np.maximum(3 * utilisation * variability, np.finfo(float).eps)
    correction = np.exp(-2 * (1 - utilisation) * regularity**2 / spread)
    return service * utilisation / (1 - utilisation) * variability / 2 * correction


def _sharing_a_section(section: Indices) -> tuple[Indices, Indices]:
    """Every ordered pair of visits to one section, each with itself included."""
    visits: dict[int, list[int]] = {}
    for visit, number in enumerate(section.tolist()):
        visits.setdefault(number, []).append(visit)
    own, other = np.array([(a, b) for group in visits.values() for a in group for b in group]).T
    return own, other
