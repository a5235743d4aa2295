"""Makes, reads and writes variables, and keeps track of the values that are known."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

from qasm_cost.frontend.lowering.classical.casts import Node, convert
from qasm_cost.frontend.lowering.state import durations, integers, recipes
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.emitter import NOWHERE
from qasm_cost.frontend.lowering.state.graph import Unwritten
from qasm_cost.frontend.lowering.state.values import (
    BIT,
    DURATION,
    INT,
    Array,
    Bits,
    BitsOf,
    Cell,
    Chosen,
    Duration,
    Entity,
    Integer,
    Number,
    Qubits,
    ReadOnly,
    Slot,
    Table,
    Type,
    Unknown,
    Value,
    Variable,
    cells_of,
    describe,
    type_of,
)
from qasm_cost.ir.cfg import Assign, Assumption
from qasm_cost.ir.expr import Expr, Var, variables
from qasm_cost.ir.recipe import Stored
from qasm_cost.ir.unitary import Unmodelled

OUT_OF_RANGE = Unmodelled("an index that is computed at run time may be out of range; test it first")
_HELD = "%duration"
_NO_COMMON_UNIT = Unmodelled(
    "a duration that a loop writes is not a whole number of picoseconds, or mixes them with `dt`"
)


def allocate(cx: Context, name: str, type: Type, shape: tuple[int, ...] | None = None) -> Variable | Array:
    """Storage that has yet to be written."""
    if shape is not None:
        cx.spend(math.prod(shape))
        indices = itertools.product(*map(range, shape))
        return Array(type, shape, tuple(allocate(cx, f"{name}{list(index)}", type) for index in indices))
    if type.is_register:
        cx.spend(type.width)
        return Variable(type, tuple(cx.variable(f"{name}[{i}]", (0, 1)) for i in range(type.size or 0)))
    if type.is_discrete:
        return Variable(type, (cx.variable(name, integers.limits(type)),))
    cx.slots += 1
    return Variable(type, (Slot(-cx.slots, name),))


def variables_of(place: Variable | Array) -> Sequence[Variable]:
    return place.items if isinstance(place, Array) else (place,)


def clear(cx: Context, place: Variable | Array) -> None:
    """Gives the value that a declaration without one implies."""
    for variable in variables_of(place):
        cx.dependencies.write(variable.cells, cx.statement.span)
        for cell in variable.cells:
            if isinstance(cell, Var):
                cx.assign(cell, 0, implicit=True)
            elif cx.is_live:
                zero = convert(cx, Integer(0, INT), variable.type, None)
                if isinstance(zero, Number):
                    recipes.store(cx, cell.number, zero)
                cx.graph.facts.set(cell.number, Unwritten(zero))


def arbitrary(cx: Context, type: Type, cause: Unmodelled) -> Value:
    """Any value of the type."""
    if type.is_register:
        return Bits(tuple(cx.any_value((0, 1), cause) for _ in range(type.size or 0)))
    if type.is_discrete:
        return Integer(cx.any_value(integers.limits(type), cause), type)
    return Unknown(Type(type.kind), cause)


def read(cx: Context, entity: Entity) -> Value:
    if isinstance(entity, Variable):
        return _read_variable(cx, entity)
    if isinstance(entity, BitsOf):
        whole = _known(cx, entity.variable.cells[0], entity.variable.type)
        bits = tuple(integers.bit_of(whole, position) for position in entity.positions)
        return Bits(bits) if entity.is_register else Integer(bits[0], BIT)
    if isinstance(entity, Array):
        return entity._replace(items=tuple(read(cx, item) for item in entity.items))
    if isinstance(entity, ReadOnly):
        return read(cx, entity.array)
    return _read_chosen(cx, entity) if isinstance(entity, Chosen) else entity


def _read_variable(cx: Context, variable: Variable) -> Value:
    type = variable.type
    if type.is_register:
        return Bits(tuple(_known(cx, cell, type) for cell in variable.cells))
    value = _known(cx, variable.cells[0], type)
    return Integer(value, type) if type.is_discrete else value


def _known(cx: Context, cell: Cell, type: Type) -> Any:
    cx.context_reads += 1
    cx.dependencies.read(cell)
    fact = None
    if cx.is_live:
        fact = Unwritten(0) if cell.number == NOWHERE else cx.graph.facts.values.get(cell.number)
    if isinstance(fact, Unwritten):
        cx.assumptions.add(Assumption.ZERO)
        return fact.value
    if isinstance(fact, Unknown):
        return recipes.load(cx, fact)
    if fact is not None or isinstance(cell, Var):
        return cell if fact is None else fact
    reason = f"the {type.kind} `{cell.name}` changes at run time in too many ways; compute it from constants"
    recipe = Stored(cell.number) if type.kind == "float" else None
    return recipes.load(cx, Unknown(Type(type.kind), Unmodelled(reason), recipe=recipe))


def _read_chosen(cx: Context, chosen: Chosen) -> Value:
    sample = chosen.sample.array if isinstance(chosen.sample, ReadOnly) else chosen.sample
    if isinstance(sample, Qubits):
        return sample
    type, shape = (sample.type, sample.shape) if isinstance(sample, Array) else (type_of(sample), None)
    assert type is not None
    result = allocate(cx, "%element", type, shape)
    clear(cx, result)

    def copy(option: Entity) -> None:
        with cx.dependencies.apart():
            write(cx, result, read(cx, option), None)

    cx.in_each_case(chosen.selector, chosen.options, copy, OUT_OF_RANGE)
    return read(cx, result)


def write(cx: Context, place: Entity, value: Value, node: Node) -> None:
    """Converts the value to the place's type. All of it is read before any of it is written."""
    if isinstance(place, Chosen):
        value = saved(cx, value)
        # That an element keeps its value is known only when the index is.
        cx.dependencies.postpone(cells_of(place), variables(place.selector), cx.statement.span)
        cx.in_each_case(place.selector, place.options, lambda o: write(cx, o, value, node), OUT_OF_RANGE)
    elif isinstance(place, Array) and all(isinstance(item, Variable) for item in place.items):
        if not isinstance(value, Array) or value.shape != place.shape:
            raise cx.error("type-mismatch", f"cannot convert {describe(value)} to {describe(place)}", node)
        for item, element in zip(place.items, [saved(cx, element) for element in value.items], strict=True):
            write(cx, item, element, node)
    elif isinstance(place, BitsOf):
        _write_bits(cx, place, convert(cx, value, type_of(place) or BIT, node))
    elif isinstance(place, Variable):
        _write_variable(cx, place, convert(cx, value, place.type, node))
    else:
        what = "a qubit" if isinstance(place, Qubits) else "something that is `const` or `readonly`"
        raise cx.error(
            "not-assignable", f"cannot assign to {what}", getattr(cx.statement.node, "lvalue", node)
        )


def _write_variable(cx: Context, variable: Variable, value: Value) -> None:
    if not cx.is_live:
        return
    cx.dependencies.write(variable.cells, cx.statement.span)
    fact = cx.graph.facts.values.get(variable.cells[0].number) if variable.type == DURATION else None
    if isinstance(fact, Duration) and (holder := _holder(fact)):
        cx.assign(holder, _held_count(cx, value, fact))
        return
    if not isinstance(value, Integer | Bits):
        number = variable.cells[0].number
        if isinstance(value, Number | Table | Unknown) and variable.type.kind == "float":
            value = recipes.store(cx, number, value)
        cx.graph.facts.set(number, value if isinstance(value, Unknown) else saved(cx, value))
        return
    cells = [cell for cell in variable.cells if isinstance(cell, Var)]
    if isinstance(value, Integer):
        cx.assign(cells[0], value.expr)
        return
    pairs = list(zip(cells, value.bits, strict=True))
    if _clobbered(pairs):
        pairs.reverse()
    clobbered = _clobbered(pairs)
    for cell, bit in [(cell, cx.save(bit) if cell in clobbered else bit) for cell, bit in pairs]:
        cx.assign(cell, bit)


def held_duration(cx: Context, fact: object) -> Duration | None:
    """Moves a duration that a loop writes into an integer variable, which later writes then go to."""
    length = fact.value if isinstance(fact, Unwritten) else fact
    if not isinstance(length, Duration):
        return None
    if _holder(length):
        return length
    holder, unit = cx.variable(_HELD, (None, None)), durations.fine_unit(length)
    cx.emit(Assign(holder, _held_count(cx, length, unit), cx.statement.span))
    return unit._replace(times=holder)


def _holder(length: Duration) -> Var | None:
    return length.times if isinstance(length.times, Var) and length.times.name == _HELD else None


def _held_count(cx: Context, value: Value, unit: Duration) -> Expr:
    count = durations.in_units(value, unit) if isinstance(value, Duration) else None
    cause = value.cause if isinstance(value, Unknown) else _NO_COMMON_UNIT
    return cx.any_value((None, None), cause) if count is None else count


def _clobbered(pairs: list[tuple[Var, Expr]]) -> set[Var]:
    """The targets whose values read a target that comes earlier."""
    written: set[Var] = set()
    found = set()
    for cell, value in pairs:
        if not written.isdisjoint(variables(value)):
            found.add(cell)
        written.add(cell)
    return found


def _write_bits(cx: Context, place: BitsOf, value: Value) -> None:
    assert isinstance(value, Integer | Bits)
    type = place.variable.type
    whole = _known(cx, place.variable.cells[0], type)
    terms = [whole]
    for position, bit in zip(
        place.positions, value.bits if isinstance(value, Bits) else [value.expr], strict=True
    ):
        weight = -(1 << position) if type.kind == "int" and position == type.width - 1 else 1 << position
        terms.append(integers.product(weight, integers.difference(bit, integers.bit_of(whole, position))))
    _write_variable(cx, place.variable, Integer(integers.total(*terms), type))


def saved(cx: Context, value: Value) -> Value:
    """The value as it is now, whatever is assigned later."""
    if isinstance(value, Integer):
        return value._replace(expr=cx.save(value.expr))
    if isinstance(value, Bits):
        return Bits(tuple(map(cx.save, value.bits)))
    if isinstance(value, Table):
        return value._replace(selector=cx.save(value.selector))
    if isinstance(value, Unknown) and value.recipe is not None:
        cx.slots += 1
        cx.loaded_floats.add(-cx.slots)
        return recipes.store(cx, -cx.slots, value)
    if isinstance(value, Duration):
        return value._replace(times=cx.save(value.times))
    if isinstance(value, Array):
        return value._replace(items=tuple(saved(cx, item) for item in value.items))
    return value


def with_each_choice(cx: Context, entities: Sequence[Any], action: Callable[[list[Any]], None]) -> None:
    """Calls the action once for each way to settle the run-time indices and floats among the entities."""
    first = next((entity for entity in entities if isinstance(entity, Chosen | Table)), None)
    if first is None:
        action(list(entities))
        return

    def settle(key: int) -> None:
        if any(
            isinstance(e, Chosen) and e.selector == first.selector and key not in e.options for e in entities
        ):
            cx.unsupported(OUT_OF_RANGE)
            return
        with_each_choice(cx, [_settled(entity, first, key) for entity in entities], action)

    keys = first.options if isinstance(first, Chosen) else range(len(first.rows))
    cx.in_each_case(
        first.selector,
        {key: key for key in keys},
        settle,
        OUT_OF_RANGE if isinstance(first, Chosen) else None,
    )


def _settled(entity: Any, chosen: Chosen | Table, key: int) -> Any:
    if isinstance(entity, Chosen) and entity.selector == chosen.selector:
        return entity.options[key]
    if isinstance(entity, Table) and entity.selector == chosen.selector and 0 <= key < len(entity.rows):
        return entity.rows[key]
    return entity
