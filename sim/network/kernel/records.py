"""The records that the rules read and write. Each class gives a NumPy record type, field for field."""

from typing import Annotated, Any

import numpy as np

Int8 = Annotated[int, np.int8]
Int16 = Annotated[int, np.int16]
Int32 = Annotated[int, np.int32]
Float32 = Annotated[float, np.float32]
Bits = Annotated[Any, np.uint64]


class Clock:
    """The run's changing scalars."""

    now: int
    ready: int
    first_leaf: int
    """Of the timers' tree."""
    taken_leaf: int
    """The pair of leaves above which that tree is out of date, by its second, or NONE."""
    recording: bool
    logged: int
    log_size: int
    free_booking: int
    """The first of the bookings that can be used again, linked by `next`."""
    fresh_booking: int
    """The first that has never been used."""
    free_waypoint: int
    fresh_waypoint: int
    pool_limit: int
    """Once a fresh booking or waypoint is past this, the driver makes more."""
    closed_until: int
    """The last reopening among the closures that a user's process made."""
    first_in_loops: int
    """The first of the trains that have been in a loop, linked in order by `next_in_loops`."""
    overdue: int
    gate_until: int
    seed: Bits
    trips: int
    overruns: int
    """Paths that fitted no gap between repeating closures."""


class Rules:
    """The run's settings and sizes."""

    trains: int
    yards: int
    approaches: int
    first_yard: int
    resources: int
    services: int
    districts: int
    loading_terminals: int
    claim_after: int
    claim_review: int
    overdue_after: int
    keep_order: int
    stop_ticks: int
    has_losses: bool
    """A stop costs time, by `stop_ticks` or by physics."""
    terminals_close: bool
    stop_at_plan: bool
    ring: int
    """The steps that each train's draws have room for."""
    gate: int
    """The resource at which trains are kept while another is overdue."""
    on_time: int
    warmup: int
    months: int
    """In the plan's seasons, or 0."""
    policy: int
    loading_weight: float
    travel_weight: float
    demand_weight: float
    queue_weight: float
    lookahead_hours: float


class Step:
    """One place on a leg. A leg is a run of steps: its start, each block and yard in turn, and its end."""

    resource: Int32
    """A block of the train's own track, or the approach by which it enters a yard."""
    timeline: Int32
    """The resource that holds the bookings: the block, or the whole yard."""
    move_end: Int32
    """The next berth."""
    run_end: Int32
    """The berth that a train from here books to if it can: it does not plan to stand out on a segment."""
    time: Int32
    """The run time of the segment that this block is on, or that leads to this yard."""
    first_stop: Int32
    end_stop: Int32
    loop: Int32
    """For a berth in a loop, that loop's resource."""
    first_turn: Int32
    end_turn: Int32
    metres: Float32
    """Of a train that it takes in."""
    main: Int16
    """For a train that must use a yard's main line, its way across. Only opposite numbers, or 0, share the yard."""
    stride: Int8
    """From a block to the one beside it on the next track."""
    blocks: Int8
    lanes: Int8
    """The tracks that this direction normally uses."""
    tracks: Int8
    place: Int8
    hold: Int8
    heading: Int8
    is_berth: bool
    is_entry: bool
    """The first block of a segment."""
    takes_all: bool
    """The whole train fits in."""
    parks: bool
    closable: bool
    needs_power: bool
    """The move from here takes locomotives or helpers."""
    is_plain: bool
    """From this yard to the next, nothing but other trains can hold a train up, and it fits everywhere."""
    urges: bool
    """A train from here gains by having the one ahead book its way early."""


class Turn:
    """The same place on another leg, which parts from this one before the next berth."""

    leg: Int32
    step: Int32


class Slot:
    """A service's planned entry to a segment. A segment's slots are in the order of the week."""

    at: int
    since_origin: int
    service: int
    resource: int
    booked: int
    """The planned time of the last train to book it."""
    entered: int


class Effort:
    """What physics adds to the run time of the same number."""

    starting: int
    stopping: int
    litres: float
    starting_litres: float
    stopping_litres: float


class Stop:
    """Something that a train does at a step."""

    action: Int32
    doing: Int32
    time: Int32
    resource: Int32
    """The pool of locomotives."""
    amount: Int32
    district: Int32
    not_before: int
    """Ticks after the planned departure from the origin."""
    blocks_main: bool


class Leg:
    """One itinerary."""

    first_step: int
    end_step: int
    decision_step: int
    return_row: int
    """For an empty leg, the row of `return_legs` whose legs are like it up to the decision."""
    terminal: int
    loops: int
    """A bit for each loop that a train on it may come to enter."""
    approach_hours: float
    """Running time from the start to the decision."""
    travel_hours: float
    """Running time from the decision to the end."""


class Time:
    """A distribution of ticks: `shift + factor * family(a, b)`."""

    family: Int32
    slow: Int32
    a: float
    b: float
    shift: float
    factor: float
    fixed: float
    """Ticks that a train's pace does not change."""
    key: Bits
    chance: float
    """Of a slow run, or of a failure."""


class Resource:
    """A block, a yard or one of its approaches, a terminal, or a pool of locomotives.

    It fills one cache line exactly, which keeps a large railway in the processor's cache.
    """

    first_booking: Int32
    waiting: Int16
    """The first of the trains that wait for it, linked by `next_waiting`."""
    stand: Int16
    """The train whose path ends on this block or approach. For locomotives, the one that has claimed them."""
    holder: Int16
    """The last train to be given a block from the moment that it asked. Such a hold needs no Booking.
    For a loop, the first train of the order in which they can leave it, or NONE if that is not known."""
    heading: Int8
    is_crowded: bool
    """Its timeline is long."""
    passes: Int32
    stops: Int32
    used: Int32
    capacity: Int32
    """For a loop, the fewest trains that could lock it."""
    yard: Int32
    counted_to: int
    """`busy` covers the time up to this. On a block, it is the end of the holder's time."""
    busy: int
    km: float
    booked_to: int
    """No Booking of a block ends after this."""


class Draw:
    """What chance has in store for a train at one step."""

    value: int
    """For a block, the ticks on it. For any other step, the first stop that will be made there."""


class Tally:
    """The timers that are set for any of the ticks that share it."""

    timers: Int16


class Calendar:
    """When the resource of the same number is closed, and planned to be used."""

    first_closure: int
    end_closure: int
    closed_until: int
    last_from: int
    last_asked: int
    last_go: int
    """Of the last train given a long move to this berth: the resource that it left, when it asked and when it went."""
    first_slot: int
    end_slot: int


class Closure:
    """A time, perhaps repeating, for which a resource is closed."""

    start: int
    length: int
    period: int
    spares_passengers: bool
    clears_track: bool
    """No train may be on the track. Otherwise none may enter it."""
    tracks: int
    """It closes this many, counted from the last."""


class Train:
    """The fields are in order of how often they are used, so that a move touches few cache lines."""

    id: Int32
    step: Int32
    limit: Int32
    """The step at which its booked path ends."""
    stop: Int32
    stand: Int32
    """Its booking there."""
    waypoint: Int32
    last_waypoint: Int32
    loop: Int32
    state: Int8
    doing: Int8
    running: bool
    parked: bool
    queued: bool
    """It is in the heap of ready trains."""
    refused: bool
    precedes: bool
    """It has the highest rank, and books one move ahead."""
    timed: bool
    """It keeps a timetable's order."""
    overruns: bool
    lane: Int8
    keeps_room: bool
    """It has been served at a dead end, and takes up a line there until it leaves."""
    next_waiting: Int32
    drawn_to: Int32
    """The last step whose draws are made."""
    tonnes: float
    asked_at: int
    arrives_at: int
    free_at: int
    """When it reaches its limit, and when its work there is done."""
    alarm_at: int
    entered_at: int
    granted_at: int
    km: float
    tonne_km: float

    rank: int
    """Ticks by which its priority puts it behind a train of rank 0."""
    pace: float
    luck: Bits
    blocker: int
    """The resource on whose list it waits, or last waited."""
    leader: int
    about: int
    """The resource at the root of its wait."""
    booked_to: int
    began: int
    length: float
    litres: float
    standing: bool
    """It has been served, and counts among the trains that stand at the terminal."""
    stored: bool
    urged: bool
    loaded: bool
    undecided: bool
    passenger: bool
    is_enrolled: bool
    is_inside: bool
    """The loop's check has not yet found it a way out."""
    in_way: Int32
    next_in_loops: Int32
    leaves_next: Int32
    cursor: Int32
    stuck_with: int
    """A bit for each train, by its number, whose refused move would have locked this one in."""
    role: int
    owner: int
    key: Bits
    frailty: float
    journeys: int
    leg: int
    flow: int
    terminal: int
    served_at: int
    task: int
    """The stop that it is making."""
    work_left: int
    choice: int
    """The flow that a user's policy picked."""
    locomotives: int
    trip: int
    trip_began: int
    planned: int
    phase_began: int
    cycle_began: int


class LogRow:
    """One recorded move, spell, trip or change in a pool's use."""

    entry: Int8
    doing: Int8
    parked: bool
    """Or, at its start, in storage."""
    overruns: bool
    lane: Int8
    train: Int32
    trip: Int32
    step: Int32
    about: Int32
    start: int
    end: int
    extra: int
