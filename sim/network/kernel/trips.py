"""How each kind of train begins and ends a trip."""

from railstudy.sim.core.jit import compiled
from railstudy.sim.network.kernel.backlog import interval_after, runs_on
from railstudy.sim.network.kernel.chance import journey_luck, uniform
from railstudy.sim.network.kernel.codes import NONE, Doing, Role, State
from railstudy.sim.network.kernel.dead_ends import vacate
from railstudy.sim.network.kernel.foresight import take_leg
from railstudy.sim.network.kernel.ledger import begin, change_use
from railstudy.sim.network.kernel.records import Train
from railstudy.sim.network.kernel.traffic_records import District, Service
from railstudy.sim.network.kernel.waiting import sleep, wake
from railstudy.sim.network.kernel.world import World


@compiled
def begin_trip(w: World, train: Train, leg_number: int) -> None:
    """Puts the train at the first step of this leg, with a new random stream."""
    leg = w.legs[leg_number]
    take_leg(train, leg_number, leg.first_step)
    train.terminal = leg.terminal
    train.stop = w.steps[leg.first_step].first_stop
    train.undecided = leg.decision_step != NONE
    train.journeys += 1
    train.luck = journey_luck(w, train.key, train.journeys)
    train.trip = w.clock.trips
    train.trip_began = w.clock.now
    w.clock.trips += 1


@compiled
def depart(w: World, train: Train) -> None:
    """Does what is due as a train leaves its origin."""
    if train.role == Role.FLEET:
        w.flows[train.flow].departed += train.loaded
        # Its wait here still counts on the way. Else spare trains gather at one end, and the other runs short of them.
        train.rank = max(train.rank - (w.clock.now - train.asked_at), w.fleets[train.owner].best_rank)
        if train.doing != Doing.RUNNING:
            begin(w, train, Doing.RUNNING, NONE)
        vacate(w, train)
        w.terminals[train.served_at].standing -= train.standing
        train.standing = False
    elif train.role == Role.SERVICE:
        service = w.services[train.owner]
        service.departed += 1
        service.forming = False
        _form_next(w, service)


@compiled
def _form_next(w: World, service: Service) -> None:
    """A service forms one train at a time, so a backlog takes no memory: it is a planned time that has passed."""
    if not service.forming and service.spare != NONE:
        train = w.trains[service.spare]
        service.spare = train.next_waiting
        service.forming = True
        sleep(w, train, State.DUE, max(service.next_planned - w.clock.now, 0))


@compiled
def begin_service(w: World, train: Train) -> bool:
    """Takes the service's next departure. False if that one does not run."""
    service = w.services[train.owner]
    planned = service.next_planned
    luck = journey_luck(w, service.key, service.number)
    service.next_planned += interval_after(w, service, luck)
    service.number += 1
    runs_today = runs_on(service, planned)
    cancelled = runs_today and uniform(luck) < service.cancel_chance
    service.cancelled += cancelled
    if cancelled or not runs_today:
        sleep(w, train, State.DUE, max(service.next_planned - w.clock.now, 0))
        return False
    train.journeys = service.number - 1
    begin_trip(w, train, service.leg)
    # Any time since its planned departure was spent behind the service's earlier trains.
    train.doing = Doing.TRAIN_AHEAD
    train.about = w.steps[train.step + 1].resource
    train.planned = planned
    train.trip_began = planned
    train.began = planned
    train.booked_to = planned
    return True


@compiled
def end_service(w: World, train: Train) -> None:
    """Counts the arrival and its lateness, and frees the train for a later departure."""
    service = w.services[train.owner]
    transit = w.clock.now - train.planned
    service.arrived += 1
    service.transit_ticks += transit
    if service.timed:
        service.on_time += transit <= service.due_after + w.rules.on_time
        service.late_ticks += max(transit - service.due_after, 0)
    _retire(w, train, service.pool)
    train.next_waiting = service.spare
    service.spare = train.id
    _form_next(w, service)


@compiled
def gather_helpers(w: World, district: District, locomotives: int) -> None:
    """Adds helpers at the top of the climb, and sends them back once they make a convoy."""
    district.gathered += locomotives
    if district.gathered >= district.convoy:
        engines = w.trains[district.spare]
        district.spare = engines.next_waiting
        engines.locomotives = district.gathered
        district.gathered = 0
        sleep(w, engines, State.DUE, 0)


@compiled
def end_light_run(w: World, engines: Train) -> None:
    """Returns the helpers to their pool."""
    district = w.districts[engines.owner]
    _retire(w, engines, district.resource)
    engines.next_waiting = district.spare
    district.spare = engines.id


@compiled
def _retire(w: World, train: Train, pool: int) -> None:
    begin(w, train, Doing.UNFORMED, NONE)
    train.state = State.SPARE
    if train.locomotives > 0:
        change_use(w, pool, -train.locomotives)
        wake(w, w.resources[pool])
