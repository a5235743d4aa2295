"""Random expressions of a given classical type. None divides by zero, or casts too large a float."""

from tests.differential.writing.dice import Dice
from tests.reference.values import BOOL, DURATION, FLOAT, INT, Type

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_FLOATS = ("0.1", "1.0", "1.0", "-2.5", "3.0", "16777216.0", "16777216.0", "16777217.0", "0.3", "7.9")
_RADIANS = ("0.0", "pi", "pi / 2", "pi / 8", "5 * (pi / 4)", "-pi / 4", "7 * (pi / 8)", "1.0", "5.9", "7.0")
_NARROW, _WIDE = (2, 3, 3, 4, 4, 5, 8), (32, 32, 64)
_THEMES = (
    (("int", "uint"), _NARROW),
    (("int", "uint"), _WIDE),
    (("int", "uint"), (*_NARROW, 16, *_WIDE, *_WIDE)),
    (("uint", "bit"), _WIDE),
    (("uint", "bit", "bool", "int"), _NARROW),
    (("angle", "angle", "uint"), _NARROW),
    (("float",), _NARROW),
    (("float", "float", "int", "complex", "duration"), (*_NARROW, *_WIDE)),
)


def spelt(declared):
    if declared.kind == "complex":
        return f"complex[float[{declared.bits}]]"
    return f"{declared.kind}[{declared.width}]" if declared.width else declared.kind


class ValueWriter(Dice):
    def __init__(self, rng):
        super().__init__(rng)
        self.variables = []
        """Pairs of a name and a type."""
        # Types meet more often when a program has few of them.
        self.kinds, widths = self.pick(*_THEMES)
        self.widths = [self.pick(*widths) for _ in range(self.pick(1, 1, 2))]

    def any_type(self, *kinds):
        kind = self.pick(*([kind for kind in self.kinds if kind in kinds] or kinds or self.kinds))
        if kind in ("bool", "duration") or (kind in ("int", "uint", "float") and self.chance(10)):
            return Type(kind)
        if kind in ("float", "complex"):
            return Type(kind, self.pick(32, 32, 64))
        return Type(kind, min(self.pick(*self.widths), 16 if kind == "angle" else 64))

    def corner(self, declared):
        top = 1 << (declared.width or 8) - 1
        return declared.wrap(
            self.pick(0, 1, 2, 5, top - 1, top // 2, *[top, top, -1, -7] * (declared != Type("uint")))
        )

    def literal(self, declared):
        match declared.kind:
            case "bool":
                return self.pick("true", "false")
            case "bit":
                return f'"{self.corner(declared):0{declared.width}b}"'
            case "float":
                return self.pick(*_FLOATS)
            case "complex":
                return f"{self.pick(*_FLOATS)} + {self.pick('0.5', '2.0', '1.0')}im"
            case "angle":
                return self.pick(*_RADIANS)
            case "duration":
                return self.pick("0ns", "20ns", "500ns", "1us", "2.5us")
        return str(self.corner(declared))

    def value(self, declared, depth):
        """An expression of exactly this type."""
        names = [name for name, other in self.variables if other == declared]
        if names and (depth <= 0 or self.chance(30)):
            return self.pick(*names)
        if depth < 0 and self.variables and declared.kind in ("int", "uint") and declared.width:
            name, other = self.pick(*self.variables)
            if other.kind in ("int", "uint") and self.chance(70):
                return f"{spelt(declared)}({name})"
        if depth < 0:
            text = self.literal(declared)
            return text if declared.kind in ("bool", "bit", "duration") else f"{spelt(declared)}({text})"
        if declared == BOOL:
            return self.truth(depth - 1)
        if self.chance(55) and (operation := self.operation(declared, depth - 1)):
            text = f"{self.value(declared, depth - 1)} {operation[0]} {operation[1]}"
            return f"{spelt(declared)}({text})" if declared.kind in ("int", "uint") else f"({text})"
        if self.chance(45) and (text := self.unary(declared, depth - 1)):
            return text
        return self.cast(declared, depth - 1)

    def assignable(self, declared):
        """An expression that converts to this type by itself."""
        if declared.kind in ("int", "uint") and self.chance(60):
            return self.arithmetic(1)
        if declared.kind in ("angle", "float") and self.chance(50):
            return self.value(self.any_type(declared.kind), 1)
        return self.value(declared, 2)

    def arithmetic(self, depth):
        """An expression of whatever integer type the promotions give."""
        left = self.any_type("int", "uint")
        symbol, right = self.integer_operation(depth - 1)
        return f"{self.value(left, depth - 1)} {symbol} {right}"

    def integer_operation(self, depth):
        symbol = self.pick("+", "-", "+", "-", "*", "/", "%")
        if symbol in "/%":
            return symbol, self.pick("2", "3", "7", f"{spelt(self.any_type('int', 'uint'))}(1)", "int[8](-3)")
        return symbol, self.pick("1", "3", "131072", *[self.value(self.any_type("int", "uint"), depth)] * 4)

    def operation(self, declared, depth):
        """An operator and a right operand that suit this type on the left, or None."""
        kind, width = declared.kind, declared.width
        if kind in ("bit", "uint", "angle") and width and (kind == "bit" or self.chance(40)):
            if self.chance(50):
                return self.pick("<<", ">>"), str(self.pick(1, 1, 2, width - 1))
            return self.pick("&", "|", "^"), self.value(declared, depth)
        match kind:
            case "int" | "uint":
                return self.integer_operation(depth)
            case "angle" if self.chance(40):
                return self.pick("*", "/"), f"uint[{width}]({self.pick(1, 2, 3)})"
            case "angle":
                return self.pick("+", "-"), self.value(declared, depth)
            case "float" | "complex" if self.chance(30):
                return self.pick("*", "/"), f"{spelt(declared)}({self.pick('0.1', '3.0', '-2.5')})"
            case "float" | "complex":
                return self.pick("+", "-"), self.value(declared, depth)
            case "duration":
                return self.pick(("+", self.value(declared, depth)), ("*", "2"), ("/", "4"))
        return None

    def unary(self, declared, depth):
        kind, width, operand = declared.kind, declared.width, self.value(declared, depth)
        ways = [f"(~{operand})"] * bool(width and kind in ("bit", "uint", "angle"))
        if width and kind in ("bit", "uint"):
            ways.append(f"{self.pick('rotl', 'rotr')}({operand}, {self.pick(1, 3, -1)})")
        if kind in ("int", "uint", "angle", "float", "complex"):
            ways.append(f"{spelt(declared)}(-{operand})")
        if kind == "int":
            modulus = self.pick("3", "uint[32](3)", "uint[32](6)", "uint[8](5)")
            ways.append(f"{spelt(declared)}(mod({operand}, {modulus}))")
        if kind == "float":
            ways.append(f"{spelt(declared)}({self.pick('floor', 'ceiling')}({operand}))")
        return ways and self.pick(*ways)

    def cast(self, declared, depth):
        def of(*types):
            return self.value(self.pick(*types), depth)

        width, integer = declared.width, self.any_type("int", "uint")
        match declared.kind:
            case "bit":
                source = of(
                    *(Type(kind, width) for kind in ("int", "uint", "angle")[: 3 if width <= 16 else 2])
                )
            case "uint" if width and width <= 16 and "angle" in self.kinds and self.chance(40):
                source = f"{of(Type('angle', width))} / angle[{width}](pi / 2)"
            case "int" if declared.bits == 64 and "float" in self.kinds and self.chance(50):
                source = self.value(self.any_type("float"), -1)
            case "int" | "uint" if width:
                source = of(integer, integer, integer, BOOL, Type("bit", width))
            case "int" | "uint":
                source = of(Type(declared.kind, min(integer.bits, 16)), BOOL)
            case "angle":
                source = of(self.any_type("angle"), Type("bit", width))
            case "float" if "complex" in self.kinds and self.chance(50):
                source = f"{self.pick('real', 'imag')}({of(self.any_type('complex'))})"
            case "float" if "duration" in self.kinds and self.chance(50):
                source = f"{of(DURATION)} / 4ns"
            case "float" | "complex":
                source = of(self.any_type("float"), Type(integer.kind, min(integer.bits, 32)))
            case _:
                return self.value(declared, -1)
        return f"{spelt(declared)}({source})"

    def truth(self, depth):
        declared = self.pick(*self.variables)[1] if self.variables and self.chance(70) else self.any_type()
        left, symbol = self.value(declared, depth), self.pick(*_COMPARISONS)
        match declared.kind:
            case "bool":
                return self.pick(
                    f"!{left}", f"({left} {self.pick('&&', '||', '!=')} {self.value(BOOL, depth)})"
                )
            case "complex":
                return f"({self.pick('real', 'imag')}({left}) {symbol} {self.value(FLOAT, depth)})"
            case "int" | "uint":
                right = self.pick(
                    self.value(self.any_type("int", "uint"), depth), self.literal(INT).lstrip("-")
                )
                return self.pick(
                    f"({self.pick(left, self.arithmetic(depth))} {symbol} {right})", f"bool({left})"
                )
            case "float":
                return f"({left} {symbol} {self.value(self.any_type('float'), depth)})"
        return f"({left} {symbol} {self.value(declared, depth)})"
