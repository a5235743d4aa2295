"""Stim's and Clifft's unitary gates as OpenQASM statements."""

from itertools import pairwise

import stim

from qasm_cost.frontend.stim.reader import Step, product_of

_STANDARD = {
    "I": "id", "X": "x", "Y": "y", "Z": "z", "H": "h", "S": "s", "S_DAG": "sdg", "SQRT_X": "sx",
    "CX": "cx", "CY": "cy", "CZ": "cz", "SWAP": "swap", "T": "t", "T_DAG": "tdg",
    "R_X": "rx", "R_Y": "ry", "R_Z": "rz", "U3": "U", "U": "U",
}  # fmt: skip
_OF_PRODUCTS = {"SPP", "SPP_DAG", "R_PAULI", "R_XX", "R_YY", "R_ZZ"}

TO_Z = {"X": ["h"], "Y": ["sdg", "h"], "Z": []}
FROM_Z = {"X": ["h"], "Y": ["h", "s"], "Z": []}


def factors_of(step: Step) -> tuple[list[tuple[str, str]], bool]:
    """The letter and the qubit of each factor of its Pauli product, and whether that is negated."""
    product = product_of(step)
    qubits = enumerate(dict.fromkeys(step.qubits))
    return [(" XYZ"[product[i]], f"q[{qubit}]") for i, qubit in qubits if product[i]], product.sign == -1


def _angles(step: Step, sign: int = 1) -> str:
    return f"({', '.join(f'{sign * angle!r} * pi' for angle in step.arguments)})" if step.arguments else ""


def _about_product(step: Step) -> list[str]:
    factors, is_negated = factors_of(step)
    if not factors:
        return []
    if step.arguments:
        core = "rz" + _angles(step, -1 if is_negated else 1)
    else:
        core = "s" if (step.name == "SPP") != is_negated else "sdg"
    ladder = [f"cx {control}, {target};" for (_, control), (_, target) in pairwise(factors)]
    before = [f"{gate} {qubit};" for letter, qubit in factors for gate in TO_Z[letter]]
    after = [f"{gate} {qubit};" for letter, qubit in factors for gate in FROM_Z[letter]]
    return [*before, *ladder, f"{core} {factors[-1][1]};", *ladder[::-1], *after]


class Gates:
    def __init__(self) -> None:
        self.definitions: dict[str, str] = {}
        """Of the gates used so far that stdgates.inc lacks."""

    def statements(self, step: Step) -> list[str]:
        if step.name in _OF_PRODUCTS:
            return _about_product(step)
        name = _STANDARD.get(step.name) or self._defined(step.name)
        return [f"{name}{_angles(step)} {', '.join(f'q[{qubit}]' for qubit in step.qubits)};"]

    def _defined(self, name: str) -> str:
        if name not in self.definitions:
            tableau = stim.Tableau.from_named_gate(name)
            body = [
                f"{_STANDARD[part.name]} {', '.join('ab'[target.value] for target in group)}; "
                for part in tableau.to_circuit()
                if isinstance(part, stim.CircuitInstruction)
                for group in part.target_groups()
            ]
            self.definitions[name] = (
                f"gate {name.lower()} {', '.join('ab'[: len(tableau)])} {{ {''.join(body)}}}"
            )
        return name.lower()
