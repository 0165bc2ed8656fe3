"""The records that the rules read and write. Each class gives a NumPy record type, field for field."""

from typing import Annotated, Any

import numpy as np

Int8 = Annotated[int, np.int8]
Int16 = Annotated[int, np.int16]
Int32 = Annotated[int, np.int32]
Bits = Annotated[Any, np.uint64]


class Clock:
    """The run's scalars."""

    now: int
    first_leaf: int
    """Of the timers' tree."""
    ready: int
    recording: bool
    logged: int
    log_size: int
    closed_until: int
    """The last reopening among the closures that a user's process made."""
    seed: Bits
    trips: int
    trains: int
    yards: int
    resources: int
    districts: int
    loading_terminals: int
    claim_after: int
    claim_review: int
    overdue_after: int
    overdue: int
    gate: int
    """The resource at which trains are kept while another is overdue."""
    on_time: int
    policy: int
    loading_weight: float
    travel_weight: float
    demand_weight: float
    queue_weight: float
    lookahead_hours: float


class Step:
    """One place on a leg. A leg is a run of steps: its start, each block and yard in turn, and its end."""

    resource: Int32
    move_end: Int32
    """The next berth: where a move from here ends."""
    time: Int32
    """The segment's run time, on its first block."""
    first_stop: Int32
    end_stop: Int32
    loop: Int32
    """For a berth in a loop, that loop's resource."""
    blocks: Int32
    place: Int8
    hold: Int8
    is_berth: bool
    heading: Int8
    """1 or -1 on single track, and 0 on track that is used one way."""
    follows: bool
    """It may be granted behind a train that is still to pass."""
    behind_others: bool
    """This step or the next `follows`, so the train may have to wait for the one ahead before it enters."""
    keeps: bool
    """The piece comes again before the next berth, after a reversal, so it is not released here."""
    guarded: bool
    """The move from here needs locomotives, or enters track that can be closed."""
    rolls_on: bool
    """The move from here may be granted before the train arrives."""


class Stop:
    """Something that a train does at a step."""

    action: Int32
    doing: Int32
    time: Int32
    resource: Int32
    """The parking lines, or the pool of locomotives."""
    amount: Int32
    district: Int32
    not_before: int
    """Ticks after the planned departure from the origin."""


class Leg:
    first_step: int
    decision_step: int
    terminal: int
    loops: int
    """A bit for each loop that a train on it may come to enter."""
    approach_hours: float
    """Running time from the start to the decision."""
    travel_hours: float
    """Running time from the decision to the end."""


class Time:
    """A distribution of ticks: `shift + factor * shape(a, b)`."""

    shape: Int32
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
    """A piece of track that one train holds, or a pool or terminal with room for several.

    It fills one cache line exactly, which keeps a large railway in the processor's cache.
    """

    holder: Int16
    claimant: Int16
    waiting: Int16
    """The first of the trains that wait for it, linked by `next_waiting`."""
    follower: Int16
    """Takes it over from the holder."""
    stand: Int16
    """The train whose authority ends here."""
    heading: Int8
    followable: bool
    passes: Int32
    stops: Int32
    used: Int32
    capacity: Int32
    """For a loop, the fewest trains that could lock it."""
    yard: Int32
    changed_at: int
    busy: int
    km: float
    caused: int
    """Ticks that trains waited for it."""


class Calendar:
    """When the resource of the same number is closed."""

    first_closure: int
    end_closure: int
    closed_until: int


class Closure:
    start: int
    length: int
    period: int
    spares_passengers: bool


class Train:
    """The fields are in order of how often they are used, so that a move touches few cache lines."""

    id: Int32
    step: Int32
    limit: Int32
    """The last step that it has authority for."""
    stop: Int32
    parking: Int32
    loop: Int32
    state: Int8
    doing: Int8
    claiming: bool
    behind_claim: bool
    next_waiting: Int32
    rank: int
    """Ticks by which its priority puts it behind a train of rank 0."""
    asked_at: int
    seniority: int
    granted_at: int
    pace: float
    luck: Bits
    entered_at: int
    authority_at: int
    entry_authority_at: int
    km: float
    tonnes: float
    tonne_km: float

    block_ticks: int
    blocker: int
    """The resource on whose list it waits."""
    about: int
    """The resource at the root of its wait."""
    booked_to: int
    began: int
    alarm_set: bool
    standing: bool
    """It has been served, and counts among the trains that stand at the terminal."""
    loaded: bool
    undecided: bool
    passenger: bool
    gone: bool
    cursor: int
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


class Terminal:
    resource: int
    time: int
    ticks_per_wagon: float
    loads: bool
    column: int
    """Its number among the loading terminals."""
    lines: int
    busy: int
    first_queued: int
    last_queued: int
    on_way: int
    standing: int
    peak_standing: int
    started: int
    finished: int
    arrived: int


class Fleet:
    first_flow: int
    end_flow: int
    wagons: int
    tonnes: float
    loaded_rank: int
    empty_rank: int
    loaded_pace: float
    empty_pace: float
    cycles: int
    cycle_ticks: int


class Flow:
    """A row of the monthly plan."""

    origin: int
    destination: int
    plan: float
    eligible: bool
    loading_hours: float
    loaded_leg: int
    return_row: int
    return_column: int
    """The empty leg from one flow to the next is `return_legs[return_row of one + return_column of the next]`."""
    sent: int
    departed: int
    delivered: int


class Service:
    leg: int
    key: Bits
    next_planned: int
    number: int
    interval: int
    """A time, or NONE for once a day."""
    weekdays: int
    cancel_chance: float
    due_after: int
    pool: int
    spare: int
    """The first of its unused trains, linked by `next_waiting`."""
    forming: bool
    departed: int
    cancelled: int
    arrived: int
    on_time: int
    transit_ticks: int
    late_ticks: int


class District:
    resource: int
    leg: int
    convoy: int
    gathered: int
    spare: int
    most_held: int
    """While no more trains than this hold its helpers, some are sure to come back."""


class LogRow:
    entry: Int8
    doing: Int8
    parked: bool
    train: Int32
    trip: Int32
    step: Int32
    about: Int32
    start: int
    end: int
    extra: int
