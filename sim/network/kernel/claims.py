"""Keeps a train whose move has many pieces from starving while others take those pieces one at a time.

After a stated wait the train claims the berths of its move, which keeps newcomers out while those ahead drain.
Once they are all free it claims the single track too. A claim holds back only trains that have waited less.
Claims are not needed for safety, but they do add waits, which could close a circle. So a claim that holds a
train is reviewed, and lapses unless its wait leads to something that is sure to move.
"""

from sim.network.kernel.compiling import hot_rule, rule
from sim.network.kernel.records import ACTOR_BITS, ALARM, NONE, Doing, Hold, Resource, State, Step, Train
from sim.network.kernel.waiting import set_timer, wake
from sim.network.kernel.world import World


@hot_rule
def is_taken(step: Step, resource: Resource, train: Train) -> bool:
    if step.hold == Hold.ROOM:
        return resource.used >= resource.capacity
    return step.hold == Hold.PIECE and resource.holder != NONE and resource.holder != train.id


@rule
def yields_to_claim(w: World, train: Train, resource: Resource) -> bool:
    """A train that stands in a claimed berth must drain, so it takes on the seniority of that claim."""
    seniority = train.seniority
    here = w.steps[train.limit]
    behind = w.resources[here.resource].claimant
    if here.hold == Hold.PIECE and train.parking == NONE and behind != NONE:
        seniority = min(seniority, w.trains[behind].seniority)
    return w.trains[resource.claimant].seniority < seniority


@rule
def stake_claims(w: World, train: Train) -> int:
    """Returns the first berth of the move that is still taken, or NONE."""
    first, last = train.step + 1, w.steps[train.step].move_end
    draining = NONE
    for number in range(last, first - 1, -1):
        step = w.steps[number]
        if step.heading == 0 and is_taken(step, w.resources[step.resource], train):
            draining = number
    for number in range(first, last + 1):
        step = w.steps[number]
        resource = w.resources[step.resource]
        if step.heading != 0 and draining != NONE:
            _give_up(w, train, resource)
        elif step.hold != Hold.NOTHING and (
            resource.claimant == NONE or train.seniority < w.trains[resource.claimant].seniority
        ):
            # Trains held by the claim that this one replaces must look again, so that this one gets reviewed.
            if resource.claimant != NONE:
                wake(w, resource)
            resource.claimant = train.id
    train.claiming = True
    return draining


@rule
def drop_claims(w: World, train: Train) -> None:
    if train.claiming:
        train.claiming = False
        for number in range(train.step + 1, w.steps[train.step].move_end + 1):
            _give_up(w, train, w.resources[w.steps[number].resource])


@hot_rule
def _give_up(w: World, train: Train, resource: Resource) -> None:
    if resource.claimant == train.id:
        resource.claimant = NONE
        wake(w, resource)


@rule
def arrange_review(w: World, claimant: Train) -> None:
    if not claimant.alarm_set:
        claimant.alarm_set = True
        set_timer(w, ALARM + claimant.id, w.clock.now + w.clock.claim_review)


@rule
def review_claims(w: World, train: Train) -> None:
    train.alarm_set = False
    if not train.claiming:
        return
    if _is_draining(w, train):
        arrange_review(w, train)
    else:
        train.seniority = (w.clock.now << ACTOR_BITS) | train.id
        drop_claims(w, train)


@rule
def _is_draining(w: World, train: Train) -> bool:
    """Follows who waits for whom, from the claimant to a train that needs no other to move first."""
    for _ in range(w.clock.trains):
        if train.state != State.WAITING:
            return True
        blocker = w.resources[train.blocker]
        ahead = (
            blocker.claimant
            if train.behind_claim
            else blocker.stand
            if blocker.stand != NONE
            else blocker.holder
        )
        if ahead == NONE:
            helpers_are_coming = w.clock.now - train.parked_at < w.clock.claim_review
            return train.doing == Doing.TERMINAL or (train.doing == Doing.HELPER and helpers_are_coming)
        train = w.trains[ahead]
    return False
