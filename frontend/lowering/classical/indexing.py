"""Selects parts of registers, integers and arrays, and joins them."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from openqasm3 import ast

from qasm_cost.frontend.lowering.classical.storage import read
from qasm_cost.frontend.lowering.state import integers
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.signals import SplitError, UnsupportedError
from qasm_cost.frontend.lowering.state.values import (
    BIT,
    Array,
    Bits,
    BitsOf,
    Chosen,
    Entity,
    Integer,
    Qubits,
    ReadOnly,
    Type,
    Variable,
    describe,
)
from qasm_cost.ir.expr import Expr, Op, substitute, variables
from qasm_cost.ir.unitary import Unmodelled


class Slice(NamedTuple):
    start: Expr | None
    step: Expr
    stop: Expr | None


Index: TypeAlias = Expr | Slice | list[Expr]
_Positions: TypeAlias = int | Sequence[int]

_FARTHEST_OFFSET = 1_000


def select(cx: Context, entity: Entity, indices: Sequence[Index], node: ast.QASMNode) -> Entity:
    """What one pair of brackets selects."""
    if isinstance(entity, Chosen):
        return Chosen(entity.selector, {k: select(cx, o, indices, node) for k, o in entity.options.items()})
    if isinstance(entity, ReadOnly):
        part = select(cx, entity.array, indices, node)
        return ReadOnly(part) if isinstance(part, Array) else read(cx, part)
    shape = _shape(cx, entity, node)
    if len(indices) > len(shape):
        raise cx.error("type-mismatch", f"too many indices for {describe(entity)}", node)
    if len(indices) == 1 and isinstance(indices[0], int):
        return _part(entity, [_position(cx, indices[0], shape[0], node)])
    return _select_from(cx, indices, shape, [], lambda positions: _part(entity, positions), node)


def _select_from(
    cx: Context,
    indices: Sequence[Index],
    shape: Sequence[int],
    settled: list[_Positions],
    part: Callable[[list[_Positions]], Entity],
    node: ast.QASMNode,
) -> Entity:
    if len(settled) == len(indices):
        return part(settled)
    index, size = indices[len(settled)], shape[len(settled)]
    if isinstance(index, int | Slice | list):
        return _select_from(cx, indices, shape, [*settled, _positions(cx, index, size, node)], part, node)
    low, high = integers.bounds(index)
    values = range(-size if low is None else max(low, -size), size if high is None else min(high + 1, size))
    if not values or not cx.is_live:
        values = range(_position(cx, low or high or 0, size, node) if not values else 0, size)[:1]
    cx.spend(len(values))
    base, offset = integers.split_constant(index)
    options = {
        value - offset: _select_from(cx, indices, shape, [*settled, value % size], part, node)
        for value in values
    }
    return Chosen(cx.save_index(base), options)


def _shape(cx: Context, entity: Entity, node: ast.QASMNode) -> tuple[int, ...]:
    if isinstance(entity, Array):
        return entity.shape
    if isinstance(entity, Qubits) and entity.is_register:
        return (len(entity.numbers),)
    if isinstance(entity, BitsOf) and entity.is_register:
        return (len(entity.positions),)
    if isinstance(entity, Bits):
        return (len(entity.bits),)
    if isinstance(entity, Variable | Integer) and entity.type.is_register:
        return (entity.type.size or 0,)
    if isinstance(entity, Variable | Integer) and entity.type.kind in ("int", "uint", "angle"):
        return (entity.type.width,)
    raise cx.error("type-mismatch", f"{describe(entity)} cannot be indexed", node)


def _position(cx: Context, index: int, size: int, node: ast.QASMNode) -> int:
    if -size <= index < size:
        return index % size
    help = f"the last index is {size - 1}" if index == size > 0 else None
    cx.fault("index-out-of-range", f"index {index} is out of range for size {size}", node, help)
    raise UnsupportedError(Unmodelled("an index is out of range"))


def _settled(cx: Context, end: Expr, size: int) -> int:
    """An end or the step of a slice. If it is not known, the statement is split by one of its variables."""
    if isinstance(end, int):
        return end
    cx.prefer_constant(end, is_for_index=True)
    variable = next(variables(end), None)
    if variable is None or not cx.is_live:
        raise UnsupportedError(Unmodelled("an end of a slice is undefined"))
    reach = size + min(_largest_constant(end), _FARTHEST_OFFSET)
    low = -reach if variable.low is None else max(variable.low, -reach)
    high = reach if variable.high is None else min(variable.high, reach)
    ends = {value: substitute(end, {variable: value}) for value in range(low, high + 1)}
    values = [value for value, found in ends.items() if not isinstance(found, int) or abs(found) <= size]
    raise SplitError(variable, values, size)


def _largest_constant(expr: Expr) -> int:
    if isinstance(expr, Op):
        return max(map(_largest_constant, expr.args))
    return abs(expr) if isinstance(expr, int) else 0


def _positions(cx: Context, index: int | Slice | list[Expr], size: int, node: ast.QASMNode) -> _Positions:
    if isinstance(index, int):
        return _position(cx, index, size, node)
    if isinstance(index, list):
        return [_position(cx, _settled(cx, each, size), size, node) for each in index]
    step = _settled(cx, index.step, size)
    if step == 0:
        raise cx.error("bad-value", "the step of a range cannot be 0", node)
    first, last = (0, size - 1) if step > 0 else (size - 1, 0)
    start = first if index.start is None else _position(cx, _settled(cx, index.start, size), size, node)
    stop = last if index.stop is None else _settled(cx, index.stop, size)
    positions = range(start, (stop + size if stop < 0 <= last else stop) + (1 if step > 0 else -1), step)
    if not positions:
        help = "a range is `start:step:stop`; count down with a step of -1"
        cx.fault("index-out-of-range", "this range selects nothing", node, help)
        raise UnsupportedError(Unmodelled("a range is empty"))
    _position(cx, positions[-1] if positions[-1] >= 0 else positions[-1] - size, size, node)
    return positions


def _part(entity: Entity, positions: list[_Positions]) -> Entity:
    if isinstance(entity, Array):
        return _array_part(entity, positions)
    is_register = not isinstance(positions[0], int)
    chosen = (positions[0],) if isinstance(positions[0], int) else tuple(positions[0])
    if isinstance(entity, Qubits):
        return Qubits(tuple([entity.numbers[i] for i in chosen]), is_register)
    if isinstance(entity, BitsOf):
        return BitsOf(entity.variable, tuple(entity.positions[i] for i in chosen), is_register)
    if isinstance(entity, Variable) and entity.type.is_register:
        type = Type("bit", len(chosen)) if is_register else BIT
        return Variable(type, tuple([entity.cells[i] for i in chosen]))
    if isinstance(entity, Variable):
        return BitsOf(entity, chosen, is_register)
    assert isinstance(entity, Bits | Integer)
    bits = tuple(
        entity.bits[i] if isinstance(entity, Bits) else integers.bit_of(entity.expr, i) for i in chosen
    )
    return Bits(bits) if is_register else Integer(bits[0], BIT)


def _array_part(array: Array, positions: list[_Positions]) -> Entity:
    axes: list[_Positions] = [*positions, *map(range, array.shape[len(positions) :])]
    items = []
    for index in itertools.product(*((axis,) if isinstance(axis, int) else axis for axis in axes)):
        offset = 0
        for position, size in zip(index, array.shape, strict=True):
            offset = offset * size + position
        items.append(array.items[offset])
    shape = tuple(len(axis) for axis in axes if not isinstance(axis, int))
    return Array(array.type, shape, tuple(items)) if shape else items[0]


def concatenate(cx: Context, a: Entity, b: Entity, node: ast.QASMNode) -> Entity:
    if isinstance(a, Chosen):
        return Chosen(
            a.selector, {key: concatenate(cx, option, b, node) for key, option in a.options.items()}
        )
    if isinstance(b, Chosen):
        return Chosen(
            b.selector, {key: concatenate(cx, a, option, node) for key, option in b.options.items()}
        )
    joined = _joined(a, b) or _joined(read(cx, a), read(cx, b))
    if joined is None:
        raise cx.error("type-mismatch", f"`++` does not apply to {describe(a)} and {describe(b)}", node)
    cx.spend(len(joined.numbers if isinstance(joined, Qubits) else joined[-1]) // 16)
    return joined


def _joined(a: Entity, b: Entity) -> Qubits | Array | Variable | Bits | None:
    if isinstance(a, Qubits) and isinstance(b, Qubits):
        return Qubits(a.numbers + b.numbers, is_register=True)
    if isinstance(a, Array) and isinstance(b, Array) and (a.type, a.shape[1:]) == (b.type, b.shape[1:]):
        return Array(a.type, (a.shape[0] + b.shape[0], *a.shape[1:]), a.items + b.items)
    if isinstance(a, Variable) and isinstance(b, Variable) and a.type.kind == b.type.kind == "bit":
        return Variable(Type("bit", len(a.cells) + len(b.cells)), a.cells + b.cells)
    parts = [
        side.bits if isinstance(side, Bits) else (side.expr,)
        for side in (a, b)
        if isinstance(side, Bits) or (isinstance(side, Integer) and side.type == BIT)
    ]
    return Bits(parts[0] + parts[1]) if len(parts) == 2 else None
