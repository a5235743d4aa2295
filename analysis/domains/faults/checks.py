"""Keeps the checks that runs make, so that a report can say which faults fail them. No claim rests on it."""

from collections.abc import Iterator

from qasm_cost.analysis.domains.faults.chance import blame
from qasm_cost.analysis.domains.faults.circuit import Circuit
from qasm_cost.analysis.domains.faults.runs import Run
from qasm_cost.analysis.domains.faults.values import Bit, words_of
from qasm_cost.analysis.domains.faults.words import Word
from qasm_cost.ir import cfg

_MAX_KEPT = 200


class Checks:
    def __init__(self) -> None:
        self._circuits: dict[tuple[object, ...], tuple[Circuit, list[Word]]] = {}

    def watch(self, run: Run, bit: Bit, _: object) -> None:
        """A check stands for those that its run has passed, so a fault that two would notice counts once."""
        faults = run.circuit.faults
        if run.loud or not faults:
            return
        start, event = faults[0].source, [*run.quiet, *words_of(bit)]
        self._circuits.pop((start, *run.quiet), None)
        if len(self._circuits) < _MAX_KEPT:
            self._circuits[start, *event] = run.circuit.copy(), event

    def failures(self) -> Iterator[list[tuple[cfg.Noise | cfg.Measure, float]]]:
        """For each check, the first-order chance that each fault fails it."""
        for circuit, event in self._circuits.values():
            yield [(fault.source, chance) for fault, chance in blame(circuit, event)]
