"""Noise on Pauli sums. A Pauli channel only scales each word, so sums stay as sparse and as exact."""

from functools import lru_cache

from flint import fmpq

from qasm_cost.analysis.domains.damping import transfer
from qasm_cost.analysis.domains.pauli.words import Z
from qasm_cost.analysis.expectation.algebra import weighted_sum
from qasm_cost.analysis.expectation.diagram import Diagram
from qasm_cost.analysis.plan.steps import Fault
from qasm_cost.ir.channel import Misread, PauliChannel
from qasm_cost.ir.numbers import Real, rational


def through_fault(fault: Fault, pattern: int) -> list[tuple[int, Real]]:
    """The image of a word with these letters on the fault's qubits: what to xor it with, and the factor."""
    channel, qubits = fault
    terms: list[tuple[int, Real]]
    if isinstance(channel, PauliChannel):
        terms = [(0, _eigenvalue(channel, "".join(["IXZY"[pattern >> 2 * q & 3] for q in qubits])))]
    else:
        down, up, coherence = transfer(channel)
        is_z = pattern >> 2 * qubits[0] == Z
        terms = [(0, 1 - down - up), (pattern, down - up)] if is_z else [(0, coherence)]
    return [term for term in terms if term[1]]


@lru_cache(maxsize=4096)
def _eigenvalue(channel: PauliChannel, letters: str) -> fmpq:
    return rational(channel.eigenvalue(letters))


def by_true_outcome(misread: Misread, recorded: list[Diagram]) -> list[Diagram]:
    """What follows each outcome of a measurement, from what follows each record of it."""
    wrong = [rational(chance) for chance in misread]
    return [
        weighted_sum([(1 - wrong[bit], recorded[bit]), (wrong[bit], recorded[1 - bit])]) for bit in (0, 1)
    ]
