"""The inputs, free or fixed, and other expressions that come from outside the file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from qasm_cost.frontend.lowering.classical import storage
from qasm_cost.frontend.lowering.classical.casts import convert, to_bits
from qasm_cost.frontend.lowering.state import formulas, integers
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.signals import AbandonedError, UnsupportedError
from qasm_cost.frontend.lowering.state.values import Array, Bits, Integer, Number, Type, Value, Variable
from qasm_cost.frontend.syntax.fragments import FragmentError, Fragments
from qasm_cost.frontend.syntax.tree import Statement
from qasm_cost.ir.diagnostics import ProgramError, UsageError
from qasm_cost.ir.unitary import Unmodelled


class BadOptionError(Exception):
    """An expression that was given as an option cannot be used."""

    def __init__(self, message: str, help: str | None = None) -> None:
        self.message, self.help = message, help


@contextmanager
def option_expression(cx: Context, text: str) -> Iterator[Any]:
    """Gives the parsed expression, and turns errors in it into BadOptionError."""
    saved = cx.problems, cx.statement
    cx.problems = cx.problems.scratch()
    try:
        declaration = Fragments(cx.problems, cx.deadline).parse(text, "value", cx.statement.span)
        cx.statement = Statement(None, cx.statement.span, text)
        yield declaration.init_expression
    except FragmentError:
        raise BadOptionError("it is not an OpenQASM expression") from None
    except UnsupportedError as error:
        raise BadOptionError(error.cause.reason) from None
    except (AbandonedError, ProgramError):
        errors = [found for found in cx.problems.in_source_order() if found.severity == "error"]
        if errors:
            raise BadOptionError(errors[0].message, errors[0].help) from None
        raise AbandonedError from None
    finally:
        cx.problems, cx.statement = saved


def leave_free(cx: Context, name: str, type: Type, shape: tuple[int, ...] | None) -> Variable | Array:
    cx.input_names.append(name)
    cause = Unmodelled(f"the input `{name}` is not fixed; give it with --input {name}=VALUE")
    if shape is not None or type.kind not in ("bool", "bit", "int", "uint"):
        place = storage.allocate(cx, name, type, shape)
        for variable in storage.variables_of(place):
            storage.write(cx, variable, storage.arbitrary(cx, type, cause), None)
        if isinstance(place, Variable) and type.kind == "float":
            cx.graph.facts.set(place.cells[0].number, formulas.of_input(name, cause))
        elif isinstance(place, Variable) and type.kind == "angle":
            cx.angle_inputs[place.cells[0]] = type, formulas.of_input(name, cause)
        return place
    whole = cx.graph.variable(name, *integers.limits(type))
    cx.inputs.append(whole)
    cx.from_inputs[whole] = True
    cx.causes[whole] = cause
    if not type.is_register:
        return Variable(type, (whole,))
    register = storage.allocate(cx, name, type)
    storage.write(cx, register, Bits(to_bits(cx, Integer(whole, type), type.size or 0)), None)
    return register


def fix(
    cx: Context,
    name: str,
    place: Variable | Array,
    value_for: Callable[[Context, Variable | Array, Any], Value],
) -> None:
    text = cx.fixed_inputs[name]
    try:
        with option_expression(cx, _spelt_out(text, place.type)) as node:
            cx.needs_constant = True
            value = value_for(cx, place, node)
            if cx.problems.has_warned("integer-division"):
                raise BadOptionError("it divides integers; make one side a float, as in 1.0/2")
            if isinstance(place, Array) and not isinstance(value, Array):
                raise BadOptionError("an array is written in braces, as in {1, 2}")
            if isinstance(place, Variable):
                _check_fit(value, place.type)
                value = cx.fixed_values[name] = convert(cx, value, place.type, node)
    except BadOptionError as error:
        raise UsageError(f"--input {name}={text} does not fit `{place.type}`: {error.message}") from None
    finally:
        cx.needs_constant = False
    storage.write(cx, place, value, None)


def _spelt_out(text: str, type: Type) -> str:
    """A shell strips the quotes of a bit string, so a register takes its own number of bare digits as one."""
    text = {"True": "true", "False": "false"}.get(text.strip(), text.strip())
    return f'"{text}"' if type.is_register and len(text) == type.size and not text.strip("01") else text


def _check_fit(value: Value, type: Type) -> None:
    if type.kind not in ("bool", "bit", "int", "uint"):
        return
    if isinstance(value, Number) and not value.value.is_integer():
        raise BadOptionError("it is not a whole number")
    whole = int(value.value) if isinstance(value, Number) else value.expr if isinstance(value, Integer) else 0
    low, high = integers.full_range(type)
    if isinstance(whole, int) and not low <= whole <= high:
        raise BadOptionError(f"it is not between {low} and {high}")
