"""The optimum of a tiny case, by listing every way that each train could run, minute by minute."""

import math
from itertools import pairwise, product

import numpy as np

from tests.sim.timetable.cases import minutes_of

ANY = 99


def optimum(case):
    """Infinite where no timetable exists."""
    paths = [sorted(_paths(case, train), key=lambda path: path[0]) for train in case.trains]
    cells = {cell for each in paths for _, takes, limits in each for cell in (*takes, *dict(limits))}
    column = {cell: index for index, cell in enumerate(cells)}
    return _cheapest([_as_arrays(each, column) for each in paths], np.zeros(len(cells), np.int8), math.inf)


def _cheapest(trains, taken, ceiling):
    """Tries every path of the first train that still fits. Returns the ceiling if nothing is below it."""
    fitting = [np.flatnonzero((taken < limits).all(axis=1)) for _, _, limits in trains]
    if not all(len(each) for each in fitting):
        return ceiling
    least = [costs[fits[0]] for (costs, _, _), fits in zip(trains, fitting, strict=True)]
    if len(trains) == 1:
        return min(ceiling, least[0])
    rest = [[part[fits] for part in train] for train, fits in zip(trains[1:], fitting[1:], strict=True)]
    costs, takes, _ = trains[0]
    for path in fitting[0]:
        if costs[path] + sum(least[1:]) < ceiling:
            ceiling = costs[path] + _cheapest(rest, taken + takes[path], ceiling - costs[path])
    return ceiling


def _as_arrays(paths, column):
    takes, limits = (
        np.zeros((len(paths), len(column)), np.int8),
        np.full((len(paths), len(column)), ANY, np.int8),
    )
    for row, (_, cells, most) in enumerate(paths):
        takes[row, [column[cell] for cell in cells]] = 1
        limits[row, [column[cell] for cell, _ in most]] = [limit for _, limit in most]
    return np.array([path[0] for path in paths]), takes, limits


def _paths(case, train):
    """Each is its cost, the (track, minute) cells that it takes, and how full the cells that concern it may be."""
    names = [row.station for row in case.stations]
    low, high = sorted((names.index(train.origin), names.index(train.destination)))
    way = names[low : high + 1][:: 1 if names[low] == train.origin else -1]
    steps = [_stops(case, train, way[0])]
    for start, end in pairwise(way):
        steps += [_runs(case, train, start, end), _stops(case, train, end)]
    minimum = sum(min(minutes for minutes, _ in step) for step in steps)
    planned, limit = int(minutes_of(train.planned_departure.isoformat())), int(case.rules.max_shift_minutes)
    for shift, *chosen in product(range(-limit, limit + 1), *steps):
        clock, cells, limits = planned + shift, [], []
        for minutes, needs in chosen:
            for track, begin, end, most, takes in needs:
                limits += [((track, minute), most) for minute in range(clock + begin, clock + end)]
                cells += [(takes, minute) for minute in range(clock + begin, clock + end)]
            clock += minutes
        if not any(_is_closed(case, *cell) for cell in cells):
            delay = clock - planned - shift - minimum
            yield train.weight * (case.weights.shift * abs(shift) + train.delay_weight * delay), cells, limits


def _stops(case, train, station):
    clear = int(max(case.rules.headway_minutes, 1))
    count = next(row.tracks for row in case.stations if row.station == station)
    if station in (train.origin, train.destination):
        stays = [0]
    else:
        dwell = int(
            next(
                row.minutes for row in case.dwell_times if (row.train, row.station) == (train.train, station)
            )
        )
        stays = range(dwell, dwell + int(case.rules.max_wait_minutes) + 1)
    named = [track for track in case.tracks if track.station == station]
    if not named:
        return [(stay, [(station, 0, stay + clear, count, station)]) for stay in stays]
    return [
        (stay, [((station, track.track), 0, stay + clear, 1, (station, track.track))])
        for stay, track in product(stays, named)
        if train.length_m <= (track.length_m or math.inf) and (stays == [0] or stay >= track.minutes)
    ]


def _runs(case, train, start, end):
    run = next(row for row in case.run_times if (row.train, row.start, row.end) == (train.train, start, end))
    segment = next(row for row in case.segments if {row.start, row.end} == {start, end})
    name, headway, share = (
        segment.start + segment.end,
        int(case.rules.headway_minutes),
        int(run.minutes) // segment.blocks,
    )
    options = []
    for lengths in product(range(share, int(run.max_minutes) + 1), repeat=segment.blocks):
        if (total := sum(lengths)) > run.max_minutes:
            continue
        needs = [(("on", name), 0, total, ANY, ("on", name))]
        if segment.tracks == 1:
            needs.append(((name, "towards", start), 0, total + headway, 1, (name, "towards", end)))
        for step, length in enumerate(lengths):
            block, begin = (
                (name, step if start == segment.start else segment.blocks - 1 - step),
                sum(lengths[:step]),
            )
            for track, most in ((block, segment.tracks), ((block, end), math.ceil(segment.tracks / 2))):
                needs.append((track, begin, begin + length + headway, most, track))
        options.append((total, needs))
    return options


def _is_closed(case, track, minute):
    return any(
        track == ("on", window.start + window.end)
        and minutes_of(window.closes.isoformat()) <= minute < minutes_of(window.reopens.isoformat())
        for window in case.maintenance
    )
