"""Random statements other than loops. No call stands on the right of && or ||."""

from typing import NamedTuple

from tests.differential.writing.dice import Dice, braced, branch

EXACT_ANGLES = ("pi / 2", "pi / 4", "-pi / 4", "pi", "3 * pi / 4", "0.7853981633974483", "-pi / 2")
ANY_ANGLES = ("0.7", "1.1", "2.0", "-0.4", "pi / 3", "pi / 8", "2.6", "arccos(0.6)")


class Scope(NamedTuple):
    qubits: tuple
    bits: tuple
    numbers: tuple = ()
    """Integers that may be read."""
    depth: int = 0
    """How many blocks are open."""
    loops: int = 0
    in_def: bool = False

    def block(self):
        return self._replace(depth=self.depth + 1)

    def loop(self, *numbers):
        return self._replace(depth=self.depth + 1, loops=self.loops + 1, numbers=self.numbers + numbers)


class StatementWriter(Dice):
    """Subclasses add kinds of statements by extending `kinds`."""

    def __init__(self, rng, counters=False):
        super().__init__(rng)
        self.any_angles, self.counters, self.externs = self.chance(25), counters, self.chance(10)
        self.declarations, self.inputs, self.used = [], [], set()

    def statements(self, scope, least, most):
        count = least + self.rng.randrange(most - least + 1)
        return [line for _ in range(count) for line in self.statement(scope)]

    def statement(self, scope):
        return self.weighted(self.kinds(scope))(scope)

    def kinds(self, scope):
        """The methods that write a statement, with their weights."""
        shallow, top = scope.depth < 3, not scope.in_def
        return {
            self.gate: 12,
            self.tick: 4,
            self.measure: 3,
            self.reset: 1,
            self.assignment: 2,
            self.conditional: 4 * shallow,
            self.switch: shallow and top,
            self.leave: 3 if scope.loops else 1,
            self.call: 2 * (top and len(scope.qubits) > 1),
            self.extern: 5 * (top and self.externs),
        }

    def angle(self):
        return self.pick(*(ANY_ANGLES if self.any_angles and self.chance(70) else EXACT_ANGLES))

    def library_gate(self, qubits):
        arity = min(len(qubits), self.pick(1, 2, 1, 2, 1, 3))
        one = ["h", "t", "h", "x", "s", "tdg", "y", "z", "sx", "sdg", "rx(%)", "ry(%)", "rz(%)", "p(%)"]
        one += ["U(%, %, %)", "inv @ t", "pow(3) @ t", "pow(0.5) @ s", "inv @ pow(2) @ ry(%)"]
        two = ["cx", "cx", "cz", "cx", "cy", "swap", "ch", "negctrl @ x", "ctrl @ s", "negctrl @ h", "cp(%)"]
        two += ["crz(%)", "cry(%)", "ctrl @ inv @ sx"] + ["ctrl @ U(%, %, %)"] * self.any_angles
        three = ["ccx", "ccx", "cswap", "ctrl(2) @ x", "ctrl @ ch", "ctrl @ negctrl @ h"]
        gate = self.pick(*(one, two, three)[arity - 1])
        while "%" in gate:
            gate = gate.replace("%", self.angle(), 1)
        return f"{gate} {', '.join(self.distinct(qubits, arity))};"

    def gate(self, scope):
        if not scope.in_def and self.chance(8):
            return [self.pick("h q;", "t q;", "x q;", "barrier q;", "gphase(pi / 4);")]
        if len(scope.qubits) > 1 and self.chance(8):
            self.used.add("mix")
            operands = ", ".join(self.distinct(scope.qubits, 2))
            return [f"{self.pick('', 'inv @ ')}mix({self.angle()}) {operands};"]
        return [self.library_gate(scope.qubits)]

    def tick(self, scope):
        amounts = ["1", "1", "2", "3", "0.5", f"1 + 2 * int({self.pick(*scope.bits)})"]
        if scope.numbers:
            number = self.pick(*scope.numbers)
            amounts += [f"int({number})", f"int({number}) - 1", f"3 - int({number})"]
        return [f"// @cost.tick {self.pick(*amounts)}"]

    def measure(self, scope):
        if not scope.in_def and len(scope.qubits) > 1 and self.chance(25):
            return [self.pick("c = measure q[0:1];", "c = measure q[{1, 0}];")]
        return [self.pick(*(f"{bit} = " for bit in scope.bits), "") + f"measure {self.pick(*scope.qubits)};"]

    def reset(self, scope):
        return [f"reset {self.pick(*scope.qubits)};"]

    def assignment(self, scope):
        target, left, right = (self.pick(*scope.bits) for _ in range(3))
        if not scope.in_def and self.chance(35):
            return [self.pick("tally += 1;", "tally += 1;", 'c = "10";', "c = ~c;")]
        return [
            f"{target} = {self.pick('0', '1', left, f'~{left}', f'{left} ^ {right}', f'{left} & {right}')};"
        ]

    def condition(self, scope):
        left, right = self.pick(*scope.bits), self.pick(*scope.bits)
        tests = [left, f"!{left}", f"{left} == 1", f"{left} != {right}", f"{left} && !{right}"]
        tests += [f"{left} || {right}"] + ["c == 2", "c != 0", "uint[2](c) < 2"] * (not scope.in_def)
        tests += [
            f"{number} {self.pick('>', '==', '<', '!=')} {self.pick(1, 0, 2)}" for number in scope.numbers
        ]
        return self.pick(*tests)

    def conditional(self, scope):
        lines = self.measure(scope) if self.chance(50) else []
        test, then = self.condition(scope), self.statements(scope.block(), 1, 2)
        if self.chance(40):
            return lines + branch(test, then, self.statements(scope.block(), 1, 2))
        return lines + braced(f"if ({test})", then)

    def switch(self, scope):
        arms = [self.pick("case 0", "case 1"), self.pick("case 2", "case 2, 3")] + ["default"] * self.chance(
            50
        )
        body = [line for arm in arms for line in braced(arm, self.gate(scope) + self.tick(scope))]
        return braced("switch (uint[2](c))", body)

    def leave(self, scope):
        bit = self.pick(*scope.bits)
        ways = (
            ["break;", "continue;"] * 3 * bool(scope.loops) + ["end;"] + [f"return {bit};"] * 3 * scope.in_def
        )
        lines, test = (self.toss(scope, bit), bit) if self.chance(85) else ([], self.condition(scope))
        return lines + braced(f"if ({test})", [self.pick(*ways)])

    def call(self, scope):
        self.used.add("attempt")
        return [f"{self.pick(*scope.bits)} = attempt({', '.join(self.distinct(scope.qubits, 2))});"]

    def extern(self, scope):
        self.used.add("extern")
        if self.chance(40):
            return braced(f"if (decode(c) == {self.pick(0, 3, 1)})", self.statements(scope.block(), 1, 2))
        return [f"{self.pick(*scope.bits)} = decide({self.pick(*scope.bits)});"]

    def stir(self, scope, qubit):
        """Gates after which `qubit` will probably have both outcomes."""
        turns = [["h"], ["h", "t", "h"], ["sx"], ["h", "t", "h", "t", "h"]]
        turns += [[f"ry({self.pick(*ANY_ANGLES)})"]] * 4 * self.any_angles
        lines = [f"{gate} {qubit};" for gate in ["reset"] * self.chance(45) + self.pick(*turns)]
        others = [other for other in scope.qubits if other != qubit]
        if others and self.chance(40):
            lines.append(f"{self.pick('cx', 'ch', 'cz', 'cy')} {self.pick(*others)}, {qubit};")
        return lines

    def toss(self, scope, bit):
        qubit = self.pick(*scope.qubits)
        if self.chance(50 if self.counters else 15):
            self.used.add("flip")
            return [f"{bit} = flip({qubit});"]
        return [*self.stir(scope, qubit), f"{bit} = measure {qubit};"]
