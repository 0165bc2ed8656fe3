"""All the state of a run, as one object that compiled code can pass by a single pointer.

The rules are also plain Python, and run as such on the same object.
"""

from functools import cache
from typing import Annotated, Any, Generic, Protocol, TypeVar, get_args, get_origin, get_type_hints

import numba
import numpy as np

from railstudy.sim.network.kernel import path_records, records, traffic_records
from railstudy.sim.network.kernel.pointers import CACHE_LINE, RecordType, RowsType, TableType

T = TypeVar("T")
_SINGLE = ("clock", "rules", "found")
_NEVER_WRITTEN = (records.Rules, records.Leg, records.Step, records.Stop, records.Time, records.Effort)
_SCALARS = {int: np.int64, float: np.float64, bool: np.bool_}


@cache
def dtype_of(kind: type) -> np.dtype[Any]:
    """The NumPy type of a scalar, or of a class of records."""
    if kind in _SCALARS:
        return np.dtype(_SCALARS[kind])
    hints = get_type_hints(kind, include_extras=True).items()
    fields = [
        (name, get_args(hint)[1] if get_origin(hint) is Annotated else _SCALARS[hint]) for name, hint in hints
    ]
    dtype = np.dtype(fields, align=True)
    spare = -dtype.itemsize % CACHE_LINE if kind in (records.Train, records.Step) else 0
    return np.dtype([*fields, *((f"spare_{index}", np.int32) for index in range(spare // 4))], align=True)


def blank(kind: type, count: int, **columns: Any) -> Any:
    """An array of zeroed records, with these columns filled."""
    rows = np.zeros(count, dtype_of(kind))
    for name, values in columns.items():
        rows[name] = values
    return rows


def aligned(rows: np.ndarray) -> np.ndarray:
    """A copy that starts on a cache line. It copies bytes, since NumPy would copy records field by field."""
    room = np.empty(rows.nbytes + CACHE_LINE, np.uint8)
    copy = room[-room.ctypes.data % CACHE_LINE :][: rows.nbytes]
    copy[:] = rows.view(np.uint8)
    return copy.view(rows.dtype)


class Rows(Protocol, Generic[T]):
    """An array of records, as the type checker sees it."""

    def __getitem__(self, index: int) -> T: ...
    def __setitem__(self, index: int, value: T) -> None: ...


class World:
    """The arrays that the rules read and write."""

    clock: records.Clock
    rules: records.Rules
    found: path_records.Finding
    path: Rows[path_records.Passage]
    """By steps from the train's limit."""
    bookings: Rows[path_records.Booking]
    waypoints: Rows[path_records.Waypoint]
    trains: Rows[records.Train]
    resources: Rows[records.Resource]
    terminals: Rows[traffic_records.Terminal]
    fleets: Rows[traffic_records.Fleet]
    flows: Rows[traffic_records.Flow]
    services: Rows[traffic_records.Service]
    districts: Rows[traffic_records.District]
    legs: Rows[records.Leg]
    steps: Rows[records.Step]
    stops: Rows[records.Stop]
    times: Rows[records.Time]
    calendars: Rows[records.Calendar]
    closures: Rows[records.Closure]
    turns: Rows[records.Turn]
    slots: Rows[records.Slot]
    efforts: Rows[records.Effort]
    log: Rows[records.LogRow]
    seasons: Rows[float]
    """By flow and month: the sum of the factors of the months before. Each flow has one entry more than months."""
    held_ticks: Rows[int]
    """By resource, as last settled: the time that a block was held, or that trains waited on an approach."""
    visits: Rows[int]
    """The steps, in order of their resource."""
    first_visits: Rows[int]
    """By resource, and one more."""
    mean_ticks: Rows[float]
    """By time."""
    urged: Rows[int]
    return_legs: Rows[int]
    quantiles: Rows[float]
    timers: Rows[int]
    tallies: Rows[records.Tally]
    draws: Rows[records.Draw]
    caused_ticks: Rows[int]
    """By resource: the time that trains waited for it."""
    ready: Rows[int]
    attached: Rows[int]
    """By train and district: 1 while the train holds that district's helpers."""
    peaks: Rows[int]
    """By resource: the most of it in use at once."""
    train_ticks: Rows[int]
    """By train and Doing."""
    place_ticks: Rows[int]
    """By Doing, and the resource where trains stood. Most kinds of Doing are rare, and so stay out of the cache."""
    queue_ticks: Rows[int]
    """By terminal bound for, yard stood at, and whether the wait was for helpers."""
    phase_ticks: Rows[int]
    phase_counts: Rows[int]
    """By flow and Phase."""
    whole_scratch: Rows[int]
    real_scratch: Rows[float]

    def __init__(self, arrays: dict[str, Any]) -> None:
        self.arrays, self._numba_type_ = arrays, _compiled_type()
        for name, kind in _members().items():
            assert arrays[name].dtype == dtype_of(kind), name
            assert arrays[name].flags.c_contiguous, name
        self._addresses = np.array([arrays[name].ctypes.data for name in _members()], dtype=np.uintp)
        self.address = self._addresses.ctypes.data

    def lengthen(self, name: str, count: int) -> None:
        """Gives an array more rows, and keeps those that it has."""
        old = self.arrays[name]
        self.arrays[name] = np.empty(count, old.dtype)
        self.arrays[name].view(np.uint8)[: old.nbytes] = old.view(np.uint8)
        self._addresses[list(_members()).index(name)] = self.arrays[name].ctypes.data
        self.__dict__.pop(name, None)

    def __getattr__(self, name: str) -> Any:
        """What the rules see when they run as plain Python."""
        if name not in _members():
            raise AttributeError(name)
        rows = self.arrays[name]
        view = rows.view(np.recarray) if rows.dtype.names else rows
        setattr(self, name, view[0] if name in _SINGLE else view)
        return getattr(self, name)


@cache
def _members() -> dict[str, type]:
    return {name: (get_args(hint) or (hint,))[0] for name, hint in get_type_hints(World).items()}


def _member_type(name: str, kind: type) -> RecordType | RowsType:
    if kind in _SCALARS:
        return RowsType(name, numba.from_dtype(dtype_of(kind)))
    record = RecordType(kind.__name__, dtype_of(kind), kind in _NEVER_WRITTEN)
    return record if name in _SINGLE else RowsType(name, record)


@cache
def _compiled_type() -> TableType:
    return TableType("World", {name: _member_type(name, kind) for name, kind in _members().items()})
