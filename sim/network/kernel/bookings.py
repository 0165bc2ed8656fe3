"""The timelines of blocks and yards: who has booked them, and when another train could have them."""

from railstudy.sim.core.jit import compiled, inlined
from railstudy.sim.network.kernel.codes import NEVER, NONE, Doing
from railstudy.sim.network.kernel.path_records import Booking, Passage
from railstudy.sim.network.kernel.records import Step, Train
from railstudy.sim.network.kernel.world import World

_KEPT = 3


@inlined
def add_booking(w: World, timeline: int) -> int:
    """A booking for the caller to fill: one of the timeline's that has passed, or else a new one."""
    now, number = w.clock.now, w.resources[timeline].first_booking
    while number != NONE:
        booking = w.bookings[number]
        if booking.end <= now:
            if w.resources[timeline].is_crowded:
                _shed(w, timeline, booking)
            return number
        number = booking.next
    return _lengthen(w, timeline)


@compiled
def _lengthen(w: World, timeline: int) -> int:
    clock, resource, number = w.clock, w.resources[timeline], w.clock.free_booking
    if number == NONE:
        number = clock.fresh_booking
        clock.fresh_booking += 1
    else:
        clock.free_booking = w.bookings[number].next
    w.bookings[number].next, resource.first_booking = resource.first_booking, number
    resource.is_crowded = _length(w, number) > _KEPT
    return number


@compiled
def _shed(w: World, timeline: int, booking: Booking) -> None:
    """Takes the later bookings that have passed off a timeline that was once crowded, so that it is quick to read."""
    while booking.next != NONE:
        number = booking.next
        if w.bookings[number].end <= w.clock.now:
            booking.next = w.bookings[number].next
            w.bookings[number].next, w.clock.free_booking = w.clock.free_booking, number
        else:
            booking = w.bookings[number]
    w.resources[timeline].is_crowded = _length(w, w.resources[timeline].first_booking) > _KEPT


@compiled
def _length(w: World, number: int) -> int:
    count = 0
    while number != NONE:
        count, number = count + 1, w.bookings[number].next
    return count


@inlined
def is_free_from(w: World, timeline: int, time: int) -> bool:
    """Whether nobody has the block at this time or later."""
    return max(w.resources[timeline].booked_to, w.resources[timeline].counted_to) <= time


@compiled
def last_end(w: World, timeline: int) -> int:
    """Of the timeline's bookings."""
    end, number = 0, w.resources[timeline].first_booking
    while number != NONE:
        end, number = max(end, w.bookings[number].end), w.bookings[number].next
    return end


@inlined
def block_free_from(w: World, train: Train, step: Step, passage: Passage, timeline: int) -> int:
    """The time of entry if the block is free for it. Otherwise a later one, before which it is not."""
    block = w.resources[timeline]
    earliest, number = passage.enter, block.first_booking
    if block.counted_to >= earliest and block.holder != train.id:
        opposed = block.heading != step.heading
        earliest = block.counted_to + (opposed and not step.is_entry)
        w.found.cause = Doing.MEET.value if opposed else Doing.TRAIN_AHEAD.value
    if block.booked_to < earliest:
        return earliest
    while number != NONE:
        other = w.bookings[number]
        opposed = other.side != step.heading
        # Opposing trains must not swap blocks at one instant, out on the segment.
        end = other.end + (opposed and not step.is_entry and other.end != NEVER)
        if end > earliest and other.start < passage.cleared and other.train != train.id:
            earliest = end
            _blame(w, other, opposed)
        number = other.next
    return earliest


@inlined
def yard_free_from(w: World, train: Train, step: Step, passage: Passage) -> int:
    """As for a block. A train takes a parking line if it can, which leaves the running lines to others."""
    passage.parked = False
    if not step.parks or passage.blocks_until > passage.enter:
        return _line_free_from(w, train, step, passage)
    return _any_line_free_from(w, train, step, passage)


@compiled
def _any_line_free_from(w: World, train: Train, step: Step, passage: Passage) -> int:
    passage.parked = True
    parking = _line_free_from(w, train, step, passage)
    if parking == passage.enter:
        return parking
    passage.parked = False
    w.found.leader, w.found.outstays = NONE, False
    return min(parking, _line_free_from(w, train, step, passage))


@inlined
def _line_free_from(w: World, train: Train, step: Step, passage: Passage) -> int:
    yard = w.resources[step.timeline]
    earliest, present, number = passage.enter, 0, yard.first_booking
    while number != NONE:
        other = w.bookings[number]
        if _overlaps(other, train, passage.enter, passage.cleared):
            present += 1
            opposed = other.side != step.resource
            after = passage.enter if opposed else _after_same_approach(train, passage, other)
            if step.main != 0 and other.main != 0 and other.main != -step.main:
                after = other.end
            if after > earliest:
                earliest = after
                _blame(w, other, opposed)
        number = other.next
    if earliest == passage.enter and present >= yard.capacity:
        earliest = _room_from(w, train, step, passage, False, yard.capacity)
    if earliest == passage.enter and passage.parked:
        lines = w.resources[step.timeline + w.rules.yards].capacity
        if present >= lines:
            earliest = _room_from(w, train, step, passage, True, lines)
    return earliest


@inlined
def _overlaps(other: Booking, train: Train, start: int, end: int) -> bool:
    return other.end > start and other.start < end and other.train != train.id


@inlined
def _after_same_approach(train: Train, passage: Passage, other: Booking) -> int:
    """Two trains from one side share a yard only if one is parked, one passes the other, or a timetable says so."""
    apart = passage.parked or other.parked
    both_stay = passage.cleared == NEVER and other.end == NEVER
    if both_stay and not apart:
        return NEVER
    if other.start <= passage.enter:
        return other.blocks_until if apart or train.timed or passage.cleared < other.end else other.end
    shares = (apart or train.timed or other.end < passage.cleared) and passage.blocks_until <= other.start
    return passage.enter if shares else other.start + 1


@compiled
def _room_from(w: World, train: Train, step: Step, passage: Passage, parked: bool, lines: int) -> int:
    """A yard is at its fullest just as some train arrives, so only those moments are counted."""
    earliest, number = passage.enter, w.resources[step.timeline].first_booking
    while number != NONE:
        arriving = w.bookings[number]
        if _overlaps(arriving, train, passage.enter, passage.cleared):
            moment = max(arriving.start, passage.enter)
            frees = _first_to_leave(w, train, step, moment, parked, lines)
            if frees > earliest:
                earliest = frees
                w.found.cause = Doing.MEET
                w.found.outstays = passage.cleared == NEVER and moment > passage.leave
        number = arriving.next
    return earliest


@compiled
def _first_to_leave(w: World, train: Train, step: Step, moment: int, parked: bool, lines: int) -> int:
    """When a line next comes free, if all are taken at this moment. Otherwise 0."""
    present, frees, leader, opposing = 0, NEVER, NONE, NONE
    number = w.resources[step.timeline].first_booking
    while number != NONE:
        other = w.bookings[number]
        if _overlaps(other, train, moment, moment + 1) and (other.parked or not parked):
            present += 1
            frees = min(frees, other.end)
            if other.end == NEVER and (leader == NONE or (other.side == step.resource and not other.parked)):
                leader = other.train
            if other.end == NEVER and other.side != step.resource:
                opposing = other.train
        number = other.next
    if present < lines:
        return 0
    w.found.leader, w.found.opposing = leader, opposing
    return frees


@inlined
def _blame(w: World, other: Booking, opposed: bool) -> None:
    w.found.cause = Doing.MEET.value if opposed else Doing.TRAIN_AHEAD.value
    w.found.leader = other.train if other.end == NEVER else NONE


@compiled
def booked_until_now(w: World, timeline: int) -> int:
    """A block's `busy` counts whole bookings that have an end. This is what turns that into the time until now."""
    now, ticks, number = w.clock.now, 0, w.resources[timeline].first_booking
    ticks -= max(w.resources[timeline].counted_to - now, 0)
    while number != NONE:
        booking = w.bookings[number]
        if booking.end == NEVER:
            ticks += max(now - booking.start, 0)
        else:
            ticks -= max(booking.end - max(booking.start, now), 0)
        number = booking.next
    return ticks
