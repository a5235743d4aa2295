"""Every classical type, with its casts and operators, on values at the ends of its range.

A variable is a constant, an input, or one of two values by the toss of a coin. Ticks then read the results.
"""

from itertools import product

from tests.differential.case import Case
from tests.differential.writing.dice import braced, program
from tests.differential.writing.values import ValueWriter, spelt
from tests.reference.values import BOOL, Type

SHARE = 24


def generate(rng):
    return Writer(rng).case()


class Writer(ValueWriter):
    def case(self):
        self.inputs, self.tosses = {}, 0
        lines = [line for _ in range(self.pick(2, 2, 3)) for line in self.declaration()]
        updates = [line for _ in range(self.pick(0, 1, 2, 3)) for line in self.update()]
        lines += braced("for int round in [1:3]", updates) if updates and self.chance(20) else updates
        lines += [line for k in range(self.pick(2, 3)) for line in self.reading(3**k)]
        metrics = ["ticks", *[f"expect:{self.small_number()}"] * self.chance(30)]
        points = tuple(
            dict(zip(self.inputs, values, strict=True)) for values in product(*self.inputs.values())
        )
        text = program("qubit q;", "bit heads;", *lines)
        return Case(text, tuple(metrics), inputs=points, has_wide_counter=True, wraps=True)

    def declaration(self):
        declared, name = self.any_type(), self.name("v")
        first = self.value(declared, 1) if self.chance(15) else self.literal(declared)
        lines = [f"{spelt(declared)} {name} = {first};"]
        if declared.kind in ("int", "uint") and declared.width and not self.inputs and self.chance(15):
            self.inputs[name] = sorted({self.corner(declared) for _ in range(4)})
            lines = [f"input {spelt(declared)} {name};"]
        elif self.tosses < 2 and self.chance(70):
            self.tosses += 1
            lines += [
                "reset q;",
                "h q;",
                "heads = measure q;",
                f"if (heads) {name} = {self.literal(declared)};",
            ]
        elif declared.kind != "bit" and self.chance(20):
            items = ", ".join(self.literal(declared) for _ in range(3))
            lines = [f"array[{spelt(declared)}, 3] {name} = {{{items}}};"]
            name += self.pick("[0]", "[-1]", "[int(heads)]", "[1 + int(heads)]")
        self.variables.append((name, declared))
        return lines

    def update(self):
        writable = [(name, declared) for name, declared in self.variables if name not in self.inputs]
        if not writable:
            return []
        name, declared = self.pick(*writable)
        if declared.width and declared.kind in ("bit", "int", "uint", "angle") and self.chance(20):
            if declared.width > 2 and self.chance(50):
                return [f"{name}[1:2] = {self.value(Type('bit', 2), 1)};"]
            return [f"{name}[{self.pick(0, -1)}] = {self.value(BOOL, 1)};"]
        if declared.kind == "angle" and self.chance(15):
            return [f"{name} /= {spelt(declared)}({self.pick('pi / 2', '-pi / 2')});"]
        if self.chance(50) and (operation := self.operation(declared, 1)):
            return [f"{name} {operation[0]}= {operation[1]};"]
        return [f"{name} = {self.assignable(declared)};"]

    def reading(self, weight):
        if self.chance(50):
            return [f"// @cost.tick {weight} * ({self.small_number()})"]
        return braced(f"if ({self.value(BOOL, 2)})", [f"// @cost.tick {weight}"])

    def small_number(self):
        """A few bits of a value, as a double could not tell two large ones apart."""
        declared = self.pick(*self.variables)[1] if self.chance(70) else self.any_type()
        if declared.kind == "float":
            return f"int(uint[3](int[64]({self.value(declared, 1)})))"
        if declared.kind not in ("bit", "int", "uint", "angle") or not declared.width:
            return f"int({self.value(BOOL, 2)})"
        bits, width = f"bit[{declared.width}]({self.value(declared, self.pick(0, 1, 1, 2))})", declared.width
        if width <= 8:
            return self.pick(f"int(popcount({bits}))", *[f"int(uint[{width}]({bits}))"] * 4)
        low = self.pick(0, width - 4, width - 4)
        return f"int(uint[4]({bits}[{low}:{low + 3}]))"
