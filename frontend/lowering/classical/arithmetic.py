"""The operators on integers, registers and angles. Integers are promoted as in C99."""

from openqasm3 import ast

from qasm_cost.frontend.limits import MAX_INTEGER_BITS
from qasm_cost.frontend.lowering.classical.casts import to_bits, to_integer
from qasm_cost.frontend.lowering.classical.widths import held_range, note_overflow, truncated
from qasm_cost.frontend.lowering.state import integers
from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.integers import WIDE, bounds, difference, fits, product, total, wrap
from qasm_cost.frontend.lowering.state.signals import UnsupportedError
from qasm_cost.frontend.lowering.state.values import BIT, BOOL, INT, Bits, Integer, Type, Value, Variable
from qasm_cost.ir.expr import Expr, Operator, apply
from qasm_cost.ir.unitary import Unmodelled

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_BITWISE: dict[str, Operator] = {"&": "&", "|": "|", "^": "^"}
_EMPTY_DIVISOR = Unmodelled("it divides by a register that is 0; test the register first")


def compare(symbol: str, a: Expr, b: Expr) -> Integer:
    operators: dict[str, Operator] = {"<": "<", ">": "<", "<=": "<=", ">=": "<=", "==": "==", "!=": "!="}
    return Integer(apply(operators[symbol], *((b, a) if symbol[0] == ">" else (a, b))), BOOL)


def integer_binary(
    cx: Context, symbol: str, a: Integer | Bits, b: Integer | Bits, node: ast.QASMNode
) -> Value:
    if symbol in ("<<", ">>"):
        return shift(cx, symbol, a, to_integer(cx, b, node).expr, node)
    if symbol in _BITWISE and (bits := _on_registers(cx, _BITWISE[symbol], a, b, node)):
        return bits
    if equality := _long_equality(cx, symbol, a, b):
        return equality
    left, right = to_integer(cx, a, node), to_integer(cx, b, node)
    if symbol in _BITWISE and left.type.kind in ("bit", "bool") and right.type.kind in ("bit", "bool"):
        return Integer(_bitwise(_BITWISE[symbol], left.expr, right.expr), BIT)
    type = left.type if symbol in _BITWISE and left.type == right.type else _common_type(left, right)
    if symbol in ("+", "-", "*"):
        x, y = left.expr, right.expr
        if type.kind == "uint":
            x, y = integers.unwrapped(x, type.width), integers.unwrapped(y, type.width)
        result = total(x, y) if symbol == "+" else difference(x, y) if symbol == "-" else product(x, y)
        return _result(cx, result, type, node)
    if symbol == "**":
        return _power(cx, left.expr, right.expr, _promoted(left.type), node)
    x, y = (wrap(side.expr, type) if type.kind == "uint" else side.expr for side in (left, right))
    if symbol in COMPARISONS:
        return compare(symbol, x, y)
    if symbol in _BITWISE:
        return Integer(apply(_BITWISE[symbol], x, y), type)
    return Integer(divide(cx, "div" if symbol == "/" else "rem", x, y, node), type)


def divide(cx: Context, operator: Operator, x: Expr, y: Expr, node: ast.QASMNode) -> Expr:
    if y == 0 and cx.is_live and not cx.needs_constant and _reads_a_register(cx, getattr(node, "rhs", None)):
        raise UnsupportedError(_EMPTY_DIVISOR)
    if y == 0:
        cx.fault("bad-value", "division by zero", node)
        return x
    if isinstance(y, int) and y > 0 and fits(bounds(x), (0, None)):
        return apply("floordiv" if operator == "div" else "mod", x, y)
    return apply(operator, x, y)


def _reads_a_register(cx: Context, part: object) -> bool:
    """Exporters divide by registers that nothing has written, and their tools take that for valid."""
    if isinstance(part, ast.Identifier):
        symbol = cx.globals.get(part.name)
        return isinstance(symbol, Variable) and symbol.type.is_register
    return isinstance(part, ast.QASMNode) and any(_reads_a_register(cx, each) for each in vars(part).values())


def negate(cx: Context, value: Integer, node: ast.QASMNode) -> Integer:
    type = value.type if value.type.kind == "angle" else _promoted(value.type)
    return _result(cx, product(-1, value.expr), type, node)


def complement(value: Integer | Bits) -> Integer | Bits:
    if isinstance(value, Bits):
        return Bits(tuple(apply("not", bit) for bit in value.bits))
    if value.type.kind in ("bit", "bool"):
        return Integer(apply("not", value.expr), value.type)
    all_ones = -1 if value.type.kind == "int" else integers.full_range(value.type)[1]
    return Integer(wrap(difference(all_ones, value.expr), value.type), value.type)


def shift(cx: Context, symbol: str, value: Integer | Bits, distance: Expr, node: ast.QASMNode) -> Value:
    if isinstance(distance, int) and distance < 0:
        cx.fault("bad-value", f"cannot shift by {distance} places", node)
        return value
    if isinstance(value, Bits):
        return moved_bits(cx, value.bits, distance if symbol == "<<" else product(-1, distance), wraps=False)
    type = value.type if value.type.kind in ("uint", "angle") else _promoted(value.type)
    if isinstance(distance, int):
        factor: Expr = 1 << min(distance, MAX_INTEGER_BITS + 1)
    else:
        factor = apply("pow", 2, distance)
    if symbol == "<<" and type.kind == "uint" and (type.size or 0) >= WIDE:
        most = bounds(factor)[1]
        held = None if most is None else (0, held_range(value)[1] * most)
        return Integer(truncated(cx, product(value.expr, factor), held, type), type)
    if symbol == "<<":
        return _result(cx, product(value.expr, factor), type, node)
    if isinstance(factor, int):
        return Integer(apply("floordiv", value.expr, factor), type)
    whole = cx.atom(value.expr)
    rounded_down = difference(apply("div", total(whole, 1), factor), 1)
    is_negative = 0 if fits(bounds(whole), (0, None)) else apply("<", whole, 0)
    return Integer(wrap(apply("if", is_negative, rounded_down, apply("div", whole, factor)), type), type)


def moved_bits(cx: Context, bits: tuple[Expr, ...], distance: Expr, wraps: bool) -> Bits:
    """Moves each bit `distance` places up."""
    width = len(bits)
    distance = integers.modulo(distance, width) if wraps and width else distance
    if isinstance(distance, int):
        sources = ((i - distance) % width if wraps else i - distance for i in range(width))
        return Bits(tuple(bits[source] if 0 <= source < width else 0 for source in sources))
    cx.prefer_constant(distance, is_for_index=True)
    cx.spend(width * width)
    distance, bits = cx.atom(distance), tuple(map(cx.atom, bits))

    def bit(target: int) -> Expr:
        moves = ((target - source) % width if wraps else target - source for source in range(width))
        tests = (integers.conjunction(apply("==", distance, move), bits[i]) for i, move in enumerate(moves))
        return integers.disjunction(*tests)

    return Bits(tuple(map(bit, range(width))))


def _on_registers(
    cx: Context, operator: Operator, a: Integer | Bits, b: Integer | Bits, node: ast.QASMNode
) -> Bits | None:
    """None unless one side is a register and the other fits in it."""
    if isinstance(a, Bits) and isinstance(b, Bits) and len(a.bits) != len(b.bits):
        message = f"`{operator}` needs registers of one size, not {len(a.bits)} and {len(b.bits)}"
        raise cx.error("size-mismatch", message, node)
    register, other = (a, b) if isinstance(a, Bits) else (b, a)
    if not isinstance(register, Bits):
        return None
    width = len(register.bits)
    if isinstance(other, Integer) and operator != "&" and not fits(bounds(other.expr), (0, (1 << width) - 1)):
        return None
    pairs = zip(register.bits, to_bits(cx, other, width), strict=True)
    return Bits(tuple(_bitwise(operator, x, y) for x, y in pairs))


def _bitwise(operator: Operator, x: Expr, y: Expr) -> Expr:
    if operator != "^":
        return integers.conjunction(x, y) if operator == "&" else integers.disjunction(x, y)
    x, y = (y, x) if isinstance(x, int) else (x, y)
    return x if y == 0 else apply("not", x) if y == 1 else apply("^", x, y)


def _promoted(type: Type) -> Type:
    return type if type.width >= WIDE else INT


def _common_type(a: Integer, b: Integer) -> Type:
    return _promoted(max(a, b, key=_rank).type)


def _rank(value: Integer) -> tuple[int, str]:
    """An unsized `int` ranks as C's `int` does, and a longer constant as its `long`."""
    type = _promoted(value.type)
    if type != INT:
        return type.width, type.kind
    length = value.expr.bit_length() if isinstance(value.expr, int) else 0
    return (max(64, length) if length >= WIDE else 0), type.kind


def _long_equality(cx: Context, symbol: str, a: Integer | Bits, b: Integer | Bits) -> Integer | None:
    """Compares a register that is too long to be a number."""
    width = max(len(side.bits) if isinstance(side, Bits) else 0 for side in (a, b))
    if width <= MAX_INTEGER_BITS or symbol not in ("==", "!="):
        return None
    pairs = zip(to_bits(cx, a, width), to_bits(cx, b, width), strict=True)
    differs = integers.disjunction(*(_bitwise("^", x, y) for x, y in pairs))
    return Integer(differs if symbol == "!=" else apply("not", differs), BOOL)


def _power(cx: Context, base: Expr, exponent: Expr, type: Type, node: ast.QASMNode) -> Value:
    if isinstance(exponent, int) and exponent < 0:
        cx.fault(
            "bad-value", "an integer has no negative powers", node, "write the base as a float, such as `2.0`"
        )
        return Integer(base, type)
    if (
        isinstance(base, int)
        and isinstance(exponent, int)
        and (abs(base).bit_length() - 1) * exponent > MAX_INTEGER_BITS
    ):
        raise _too_large(cx, node)
    if isinstance(exponent, int) and exponent <= 4:
        return _result(cx, product(*[cx.atom(base)] * exponent), type, node)
    return _result(cx, apply("pow", base, exponent), type, node)


def _result(cx: Context, expr: Expr, type: Type, node: ast.QASMNode) -> Integer:
    expr = wrap(expr, type)
    if isinstance(expr, int) and expr.bit_length() > MAX_INTEGER_BITS:
        raise _too_large(cx, node)
    note_overflow(cx, expr, type)
    return Integer(expr, type)


def _too_large(cx: Context, node: ast.QASMNode) -> Exception:
    return cx.error("limit", f"this number has more than {MAX_INTEGER_BITS:,} bits", node)
