"""How compiled code sees a World: as the address of a table of addresses, each of a bare array of records or numbers.

numba's own records and arrays are slow here. It passes an array as seven words, and must assume that any write may
have changed any field. These types tell LLVM that two fields never share memory, and which are never written.
There are no bounds checks.
"""

import operator
from collections.abc import Mapping
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
    signature,
)
from numba.extending import NativeValue, models, register_model, type_callable, unbox

CACHE_LINE = 64


class RecordType(types.Type):
    """The address of one record."""

    def __init__(self, name: str, dtype: np.dtype[Any], is_fixed: bool) -> None:
        self.size, self.is_fixed = dtype.itemsize, is_fixed
        self.fields = {
            key: (numba.from_dtype(kind), at) for key, (kind, at, *_) in (dtype.fields or {}).items()
        }
        super().__init__(name)


class RowsType(types.Type):
    """The address of an array's first record or number."""

    def __init__(self, name: str, item: types.Type) -> None:
        self.item = item
        super().__init__(name)


class TableType(types.Type):
    """The address of a table of addresses, which Python gives as an object's `address`."""

    def __init__(self, name: str, members: Mapping[str, types.Type]) -> None:
        self.members = members
        super().__init__(name)


for _kind in (RecordType, RowsType, TableType):
    register_model(_kind)(models.OpaqueModel)


def _at(builder: Any, start: Any, offset: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(start, [offset], inbounds=True), kind.as_pointer())


def _set_apart(access: Any, name: str, is_fixed: bool = False) -> None:
    """By LLVM's type-based alias analysis, with each field or array as a type of its own."""
    node, zero = access.module.add_metadata, cgutils.intp_t(0)
    own = node([name, node(["World"]), zero])
    access.set_metadata("tbaa", node([own, own, zero]))
    if is_fixed:
        access.set_metadata("invariant.load", node([]))


def _as_read(stored: types.Type) -> types.Type:
    return types.int64 if isinstance(stored, types.Integer) and stored.signed else stored


@unbox(TableType)
def _unbox_table(kind: Any, table: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(table, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Members(AttributeTemplate):
    key = TableType

    def generic_resolve(self, table: TableType, name: str) -> types.Type | None:
        return table.members.get(name)


@lower_getattr_generic(TableType)
def _load_member(context: Any, builder: Any, kind: TableType, table: Any, name: str) -> Any:
    offset = cgutils.intp_t(list(kind.members).index(name) * np.dtype(np.uintp).itemsize)
    member = builder.load(_at(builder, table, offset, cgutils.voidptr_t))
    _set_apart(member, kind.name, is_fixed=True)
    return member


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> types.Type | None:
        return _as_read(record.fields[name][0]) if name in record.fields else None


@lower_getattr_generic(RecordType)
def _load_field(context: Any, builder: Any, kind: RecordType, record: Any, name: str) -> Any:
    stored, offset = kind.fields[name]
    value = builder.load(_at(builder, record, cgutils.intp_t(offset), context.get_data_type(stored)))
    _set_apart(value, f"{kind.name}.{name}", kind.is_fixed)
    if stored == types.boolean:
        return builder.icmp_unsigned("!=", value, value.type(0))
    return context.cast(builder, value, stored, _as_read(stored))


@lower_setattr_generic(RecordType)
def _store_field(context: Any, builder: Any, call: Any, arguments: Any, name: str) -> None:
    (kind, given), (record, value) = call.args, arguments
    assert not kind.is_fixed, f"the rules write to {kind.name}"
    stored, offset = kind.fields[name]
    value = context.get_value_as_data(builder, stored, context.cast(builder, value, given, stored))
    place = _at(builder, record, cgutils.intp_t(offset), value.type)
    _set_apart(builder.store(value, place), f"{kind.name}.{name}")


@infer_global(operator.getitem)
class _Item(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        rows, index = arguments
        if isinstance(rows, RowsType) and isinstance(index, types.Integer):
            return signature(rows.item, rows, types.intp)
        return None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        rows, index, _ = arguments
        if isinstance(rows, RowsType) and isinstance(index, types.Integer):
            return signature(types.none, rows, types.intp, rows.item)
        return None


def _place_of(context: Any, builder: Any, kind: RowsType, rows: Any, index: Any) -> Any:
    if isinstance(kind.item, RecordType):
        return builder.gep(rows, [builder.mul(index, index.type(kind.item.size))], inbounds=True)
    start = builder.bitcast(rows, context.get_value_type(kind.item).as_pointer())
    return builder.gep(start, [index], inbounds=True)


@lower_builtin(operator.getitem, RowsType, types.Integer)
def _load_item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    kind = call.args[0]
    place = _place_of(context, builder, kind, *arguments)
    if isinstance(kind.item, RecordType):
        return place
    value = builder.load(place)
    _set_apart(value, kind.name)
    return value


@lower_builtin(operator.setitem, RowsType, types.Integer, types.Number)
def _store_item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    kind, (rows, index, value) = call.args[0], arguments
    _set_apart(builder.store(value, _place_of(context, builder, kind, rows, index)), kind.name)
    return context.get_dummy_value()


def prefetch(record: object, line: int) -> None:
    """Has the processor fetch a cache line, counted from a record's start, ahead of its use. It changes nothing."""


@type_callable(prefetch)
def _type_prefetch(context: Any) -> Any:
    return lambda record, line: types.none


@lower_builtin(prefetch, RecordType, types.Integer)
def _prefetch(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    (record, line), flag = arguments, cgutils.int32_t
    address = builder.gep(record, [builder.mul(line, line.type(CACHE_LINE))])
    kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
    to_read, keep_close, as_data = flag(0), flag(3), flag(1)
    builder.call(
        cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"),
        [address, to_read, keep_close, as_data],
    )
    return context.get_dummy_value()
