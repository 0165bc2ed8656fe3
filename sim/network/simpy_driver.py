"""The SimPy driver: each train is a process, and users' own processes run beside them."""

from collections.abc import Callable, Generator
from typing import Any

import simpy
from simpy.core import SimTime
from simpy.events import NORMAL, Event, EventPriority

from railstudy.sim.network.kernel.codes import (
    ACTOR_BITS,
    ACTOR_MASK,
    ALARM,
    NONE,
    TICKS_PER_MINUTE,
    Policy,
    State,
)
from railstudy.sim.network.kernel.events import DISPATCHER, run_one
from railstudy.sim.network.packing.start import Start
from railstudy.sim.network.simulation import LOG_ROOM, Simulation


class TickEnvironment(simpy.Environment):
    """Speaks minutes, and keeps its calendar in whole ticks, so that it sees the same ties as the compiled driver."""

    @property
    def tick(self) -> int:
        """The time as the kernel counts it."""
        return int(self._now)

    @property
    def now(self) -> SimTime:
        """In minutes."""
        return self._now / TICKS_PER_MINUTE

    def peek(self) -> SimTime:
        """The minute of the next event."""
        return super().peek() / TICKS_PER_MINUTE

    def schedule(self, event: Event, priority: EventPriority = NORMAL, delay: SimTime = 0) -> None:
        """The delay is in minutes, and is rounded to a tick."""
        super().schedule(event, priority, round(delay * TICKS_PER_MINUTE))


class _Bell(Event):
    """A timeout whose time is set later. At one tick, bells ring after users' events and in order of actor."""

    def ring_in(self, ticks: int, actor: int) -> None:
        self._ok, self._value = True, None
        simpy.Environment.schedule(self.env, self, EventPriority(NORMAL + 1 + actor), ticks)


class SimpySimulation(Simulation):
    """One replication, with SimPy keeping the time."""

    def __init__(self, start: Start, seed: int, record: bool = False) -> None:
        super().__init__(start, seed, record)
        self.env = TickEnvironment()
        self._choose: Callable[[int], int] | None = None
        self._ready, self._rows_logged = self.arrays["clock"]["ready"], self.arrays["clock"]["logged"]
        self._fresh_bookings, self._fresh_waypoints, self._pool_limit = (
            self.arrays["clock"][name] for name in ("fresh_booking", "fresh_waypoint", "pool_limit")
        )
        self._states = self.arrays["trains"]["state"]
        self._bells: dict[int, _Bell] = {}
        self._add_process(DISPATCHER, self._dispatcher)
        for train in range(len(self._states)):
            self._add_process(train, self._train)
        self._call(NONE)

    def route_by(self, choose: Callable[[int], int]) -> None:
        """`choose` is given the number of a train that must decide, and returns that of a flow."""
        self._choose = choose
        self.arrays["rules"]["policy"] = Policy.CUSTOM

    def advance(self, end: int) -> None:
        """Runs every event before the tick `end`, users' included."""
        if end > self.env.tick:
            self.env.run(until=end / TICKS_PER_MINUTE)
        self.now = end

    def _add_process(self, actor: int, life: Callable[[int], Generator[Event, Any, None]]) -> None:
        self._bells[actor] = _Bell(self.env)
        self.env.process(life(actor))

    def _train(self, train: int) -> Generator[Event, Any, None]:
        while True:
            yield self._bells[train]
            self._bells[train] = _Bell(self.env)
            if self._choose is not None and self._states[train] == State.CHOOSING:
                self.arrays["trains"]["choice"][train] = self._choose(train)
            self._call(train)

    def _alarm(self, alarm: int) -> _Bell:
        """An alarm that is set again still rings at its old time, and the rules pay it no heed."""
        bell = _Bell(self.env)
        bell.callbacks.append(lambda _: self._call(alarm))
        return bell

    def _dispatcher(self, dispatcher: int) -> Generator[Event, Any, None]:
        while True:
            yield self._bells[dispatcher]
            self._bells[dispatcher] = _Bell(self.env)
            self._call(dispatcher)

    def _call(self, actor: int) -> None:
        """Applies the rules for one actor, and puts the timers that they set on SimPy's calendar."""
        now = self.env.tick
        timer = run_one(self.world, now, actor)
        while timer != NONE:
            rung = timer & ACTOR_MASK
            bell = self._alarm(rung) if rung >= ALARM else self._bells[rung]
            bell.ring_in((timer >> ACTOR_BITS) - now, rung)
            timer = run_one(self.world, now, NONE)
        if self._ready[0] and not self._bells[DISPATCHER].triggered:
            self._bells[DISPATCHER].ring_in(0, DISPATCHER)
        if self._rows_logged[0] >= LOG_ROOM:
            self._empty_log()
        if self._fresh_bookings[0] > self._pool_limit[0] or self._fresh_waypoints[0] > self._pool_limit[0]:
            self._make_room()
