"""The whole model: from a railway and a type of train, or an array of them, to a verdict and a cost."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from railstudy.sim.core.traction import Numbers
from railstudy.sim.cycle.costs import Needs, costs_of, needs_of
from railstudy.sim.cycle.numbers import ROUNDING_SLACK, limit
from railstudy.sim.cycle.operation import Operation, operate
from railstudy.sim.cycle.railway import Railway
from railstudy.sim.cycle.sidings import SidingWork, siding_work


@dataclass(frozen=True)
class Evaluation:
    """All that is worked out for a train, or for an array of them."""

    railway: Railway
    operation: Operation
    work: SidingWork
    needs: Needs
    costs: dict[str, Numbers]
    broken_rules: dict[str, Numbers]
    """Each reason for which a train can be infeasible, and whether it applies."""

    @property
    def feasible(self) -> Numbers:
        """True for each train that breaks no rule."""
        return ~reduce(np.logical_or, self.broken_rules.values())

    @property
    def stalls(self) -> Numbers:
        """Whether the loaded or the empty train does. It then has no cycle and no cost."""
        return np.isnan(self.operation.loaded_run.hours + self.operation.empty_run.hours)

    @property
    def reason(self) -> Numbers:
        """The first rule broken, or an empty text. A stall comes first, with its place."""
        texts = np.array(["", *self.broken_rules], dtype=object)
        found = texts[np.select(list(self.broken_rules.values()), list(range(1, len(texts))))]
        for rule, km in _stalls(self.railway, self.operation):
            placed = np.char.mod(f"{rule} at km %.2f", km).astype(object)
            found = np.where(found == rule, placed, found)
        return found


def evaluate(railway: Railway) -> Evaluation:
    """Runs the train, sizes what it needs, prices that and checks the rules."""
    operation = operate(railway)
    work = siding_work(railway, operation)
    needs = needs_of(railway, operation, work)
    costs = costs_of(needs, railway.case.fleet, railway.case.prices)
    rules = {reason: np.asarray(broken) for reason, broken in _rules(railway, operation, work)}
    return Evaluation(railway, operation, work, needs, costs, rules)


def _stalls(railway: Railway, operation: Operation) -> Iterator[tuple[str, Numbers]]:
    if railway.route:
        yield "the loaded train stalls", operation.loaded_run.stall_km
        yield "the empty train stalls", operation.empty_run.stall_km


def _rules(railway: Railway, operation: Operation, work: SidingWork) -> Iterator[tuple[str, Numbers]]:
    case, blocks = railway.case, operation.blocks
    helpers = reduce(np.maximum, [*operation.loaded_help.helpers, *operation.return_help.helpers], 0)
    yield from ((rule, ~np.isnan(km)) for rule, km in _stalls(railway, operation))
    yield (
        "one wagon already exceeds train.tonnes_per_hp",
        operation.loaded.tonnes_per_hp > limit(case.train.tonnes_per_hp) + ROUNDING_SLACK,
    )
    yield "the train is longer than the port can receive", operation.port.too_long
    yield "a block of locomotives exceeds the hp limit", blocks.strongest_hp > limit(case.power.block_hp)
    yield (
        "the helpers exceed the hp limit of a block",
        helpers * railway.helper.hp > limit(case.power.block_hp),
    )
    yield "the coupler force exceeds its limit", blocks.coupler_tonnes > limit(case.couplers.limit_tonnes)
    yield "no number of sidings gives the line enough capacity", work.longest_round_trip_hours <= 0
    yield (
        "a curve gives no positive run time",
        np.minimum(operation.hours["loaded"], operation.hours["empty"]) <= 0,
    )
