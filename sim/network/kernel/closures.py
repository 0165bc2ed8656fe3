"""Curfews, maintenance windows and outages."""

from sim.network.kernel.codes import NEVER
from sim.network.kernel.records import Resource
from sim.network.kernel.world import World
from sim.translated import rule


@rule
def reopening(w: World, resource: Resource, passenger: bool) -> int:
    """The end of the longest closure now in force, or now if there is none."""
    now = w.clock.now
    opens = resource.closed_until if resource.closed_until > now else now
    for number in range(resource.first_closure, resource.end_closure):
        closure = w.closures[number]
        if now >= closure.start and not (passenger and closure.spares_passengers):
            ends = now - (now - closure.start) % closure.period + closure.length
            if ends > opens:
                opens = ends
    return opens


@rule
def next_outage(w: World, terminal: Resource) -> int:
    first = NEVER
    for number in range(terminal.first_closure, terminal.end_closure):
        if w.clock.now < w.closures[number].start < first:
            first = w.closures[number].start
    return first
