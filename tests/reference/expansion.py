"""A gate call as the library gates that it applies, and what it costs."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from tests.reference import gates
from tests.reference.expressions import Call


class Step(NamedTuple):
    """One application of a library gate."""

    name: str
    matrix: np.ndarray
    qubits: list
    within: tuple = ()
    """The names of the file's gates that it is part of, from the outermost."""


class Expansion(NamedTuple):
    steps: list
    calls: list
    """For each application of any gate, the file's own too: its name, after those that it is part of."""
    ticks: float

    def repeated(self, times):
        return Expansion(self.steps * times, self.calls * times, self.ticks * times)


def applications(call):
    """The qubits of each application, after broadcasting."""
    count = max(map(len, call.operands), default=1)
    return [[operand[k % len(operand)] for operand in call.operands] for k in range(count)]


def expand(program, call, within=()):
    controls = sum(amount for kind, amount in call.modifiers if kind.endswith("ctrl"))
    path, parts = (*within, call.name), []
    for qubits in applications(call):
        if call.name in program.gates:
            body = program.body_of(call.name, call.angles, qubits[controls:])
            inner = _joined(
                [expand(program, x, path) if isinstance(x, Call) else Expansion([], [], x) for x in body]
            )
        else:
            inner = Expansion([Step(call.name, _matrix(program, call), qubits[controls:], within)], [], 0)
        modified = _modify(inner, call.modifiers, qubits[:controls], call.name in program.gates)
        parts += [Expansion([], [path], 0), modified]
    return _joined(parts)


def unitary_of(steps, qubits):
    """The product of `steps`, as a matrix on `qubits`."""
    unitary = np.eye(2 ** len(qubits), dtype=complex)
    for step in steps:
        unitary = gates.embed(step.matrix, [qubits.index(q) for q in step.qubits], len(qubits)) @ unitary
    return unitary


def counts_of(expansion):
    """What the built-in metrics and `gate:NAME` charge."""
    counts = Counter(f"gate:{path[-1]}" for path in expansion.calls)
    counts["ticks"] = expansion.ticks
    for step in expansion.steps:
        metrics = gates.metrics_of(step.matrix) if step.qubits else []
        # A phase is not a gate, but under a control it may be a rotation, and none may go uncounted.
        counts.update(set(metrics) - {"gates", "two-qubit"} if step.name == "gphase" else metrics)
    return counts


def _matrix(program, call):
    """A gate that has only a calibration may do anything. Here it is a Hadamard gate."""
    return gates.LIBRARY["h" if call.name in program.externs else call.name](*call.angles)


def _joined(parts):
    return Expansion(
        [step for part in parts for step in part.steps],
        [path for part in parts for path in part.calls],
        sum(part.ticks for part in parts),
    )


def _modify(expansion, modifiers, controls, is_body):
    for kind, amount in reversed(modifiers):
        steps = expansion.steps
        if kind.endswith("ctrl"):
            for _ in range(amount):
                control = controls.pop()
                steps = [
                    s._replace(matrix=gates.controlled(s.matrix, kind == "ctrl"), qubits=[control, *s.qubits])
                    for s in steps
                ]
            expansion = expansion._replace(steps=steps)
        else:
            expansion = _power(expansion, -1 if kind == "inv" else amount, is_body)
    return expansion


def _power(expansion, exponent, is_body):
    steps = expansion.steps
    if is_body and exponent == int(exponent):
        once = steps if exponent >= 0 else [s._replace(matrix=s.matrix.conj().T) for s in reversed(steps)]
        return expansion._replace(steps=once).repeated(abs(int(exponent)))
    if len(steps) > 1:
        # A root of a body is one operation, which passes the body's ticks once.
        qubits = sorted({qubit for step in steps for qubit in step.qubits})
        steps = [Step("pow", unitary_of(steps, qubits), qubits, steps[0].within)]
    return expansion._replace(steps=[s._replace(matrix=gates.power(s.matrix, exponent)) for s in steps])
