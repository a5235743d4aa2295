"""The built-in functions."""

import cmath
import math
from collections.abc import Callable, Sequence

from openqasm3 import ast

from qasm_cost.frontend.lowering.classical import operators
from qasm_cost.frontend.lowering.classical.arithmetic import divide, moved_bits
from qasm_cost.frontend.lowering.classical.casts import convert, to_bits, to_integer, to_real
from qasm_cost.frontend.lowering.state import reals
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.integers import product, total
from qasm_cost.frontend.lowering.state.values import (
    COMPLEX,
    FLOAT,
    INT,
    UINT,
    Bits,
    Integer,
    Number,
    Table,
    Unknown,
    Value,
    describe,
    type_of,
)
from qasm_cost.frontend.problems import count

_REAL: dict[str, Callable[[float], float]] = {
    "sin": math.sin, "cos": math.cos, "tan": math.tan,
    "arcsin": math.asin, "arccos": math.acos, "arctan": math.atan,
    "exp": math.exp, "log": math.log, "sqrt": math.sqrt, "floor": math.floor, "ceiling": math.ceil,
}  # fmt: skip
_COMPLEX: dict[str, Callable[[complex], complex]] = {"exp": cmath.exp, "sqrt": cmath.sqrt}
_VERSION_2_NAMES = {"ln": "log", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
_ARITIES = {**dict.fromkeys((*_REAL, "real", "imag", "popcount"), 1), "mod": 2, "rotl": 2, "rotr": 2}


def names(cx: Context) -> list[str]:
    return [*_ARITIES, *cx.module.extensions.functions, *(_VERSION_2_NAMES if cx.module.version == 2 else ())]


def call(cx: Context, node: ast.FunctionCall, args: Sequence[Value]) -> Value:
    name = _VERSION_2_NAMES.get(node.name.name, node.name.name)
    if len(args) != (arity := _ARITIES.get(name, 1)):
        message = f"`{name}` takes {count(arity, 'argument')}, not {len(args)}"
        raise cx.error("argument-count", message, node)
    if name == "mod":
        return _remainder(cx, args, node)
    if name in ("popcount", "rotl", "rotr"):
        return _on_bits(cx, name, args, node)
    if name in ("real", "imag"):
        whole = convert(cx, args[0], COMPLEX, node)
        if isinstance(whole, Unknown):
            return Unknown(FLOAT, whole.cause)
        return Number(getattr(whole, name), size=getattr(args[0], "size", None))
    try:
        if name in _COMPLEX and type_of(args[0]) == COMPLEX:
            return _COMPLEX[name](args[0]) if isinstance(args[0], complex) else args[0]
        function = _REAL.get(name) or cx.module.extensions.functions[name]
        return reals.lift(lambda x: reals.finite(float(function(x.value))), to_real(cx, args[0], node))
    except (ArithmeticError, ValueError):
        cx.fault("bad-value", f"`{name}` has no finite value for this argument", node)
        return Unknown(FLOAT, reals.TOO_MANY)


def _remainder(cx: Context, args: Sequence[Value], node: ast.FunctionCall) -> Value:
    """Unlike `%`, it is only defined on two signed integers and on two floats."""
    if any(isinstance(arg, Number | Table | Unknown) for arg in args):
        a, b = (convert(cx, arg, FLOAT, node) for arg in args)
        return operators.binary(cx, "%", a, b, node)
    x, y = (to_integer(cx, arg, node).expr for arg in args)
    return Integer(divide(cx, "rem", x, y, node), INT)


def _on_bits(cx: Context, name: str, args: Sequence[Value], node: ast.FunctionCall) -> Value:
    value, type = args[0], type_of(args[0])
    if not isinstance(value, Integer | Bits) or type is None:
        raise cx.error("type-mismatch", f"`{name}` does not apply to {describe(value)}", node)
    bits = value.bits if isinstance(value, Bits) else to_bits(cx, value, type.width)
    if name == "popcount":
        return Integer(total(*bits), UINT)
    distance = product(1 if name == "rotl" else -1, to_integer(cx, args[1], node).expr)
    return convert(cx, moved_bits(cx, bits, distance, wraps=True), type, node)
