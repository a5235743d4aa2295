"""Every gate that any file may call without defining it. To add one, add a line to a table."""

from qasm_cost.frontend.gates.angles import PI, ZERO, add, halve, negate
from qasm_cost.frontend.gates.forms import Form
from qasm_cost.frontend.gates.parts import (
    HALF,
    QUARTER,
    LibraryGate,
    about_equator,
    controlled,
    echoed_cross_resonance,
    equatorial,
    euler,
    exchange,
    fixed,
    molmer_sorensen,
    on,
    qiskit_u,
    rotation,
    sequence,
    shift,
    u3,
    xx_minus_yy,
)

_X, _Y, _Z, _P = fixed("-", PI), fixed("l", PI), fixed("1", PI), shift("1")
_S, _SDG = fixed("1", HALF), fixed("1", negate(HALF))
_SX, _SXDG, _TDG = fixed("-", HALF), fixed("-", negate(HALF)), fixed("1", negate(QUARTER))
_RX, _RY, _RZ = rotation("-"), rotation("l"), rotation("1")
_RXX, _RYY, _RZZ = rotation("-.", "1-"), rotation("l.", "1l"), rotation(".1", "1-")
_H = LibraryGate(0, 1, lambda: Form((on("1", PI),), frame=(on("l", negate(QUARTER)),)))
_SWAP = LibraryGate(0, 2, lambda: exchange(ZERO, PI))
_IDENTITY = LibraryGate(0, 1, lambda: Form(()))

BUILT_IN = {"U": LibraryGate(3, 1, euler), "gphase": LibraryGate(1, 0, lambda angle: Form((), angle))}

STDGATES = {
    "p": _P, "phase": _P, "u1": _P, "id": _IDENTITY,
    "x": _X, "y": _Y, "z": _Z, "h": _H, "s": _S, "sdg": _SDG, "sx": _SX,
    "t": fixed("1", QUARTER), "tdg": _TDG,
    "rx": _RX, "ry": _RY, "rz": _RZ,
    "u2": LibraryGate(2, 1, lambda phi, lam: u3(HALF, phi, lam)),
    "u3": LibraryGate(3, 1, u3),
    "cx": controlled(_X), "CX": controlled(_X), "cy": controlled(_Y), "cz": controlled(_Z),
    "cp": controlled(_P), "cphase": controlled(_P), "ch": controlled(_H),
    "crx": controlled(_RX), "cry": controlled(_RY), "crz": controlled(_RZ),
    "cu": LibraryGate(4, 1, qiskit_u, controls=1),
    "swap": _SWAP, "cswap": controlled(_SWAP), "ccx": controlled(_X, 2),
}  # fmt: skip

QELIB1 = {
    "u": LibraryGate(3, 1, qiskit_u),
    "u0": LibraryGate(1, 1, lambda _: Form(())),
    "sxdg": _SXDG, "csx": controlled(_SX), "cu1": controlled(_P),
    "cu3": LibraryGate(3, 1, qiskit_u, controls=1),
    "rxx": _RXX, "rzz": _RZZ,
    "c3x": controlled(_X, 3), "c4x": controlled(_X, 4), "c3sqrtx": controlled(_SX, 3),
    "rccx": LibraryGate(0, 2, lambda: Form((on("01", PI), on("1l", PI))), controls=1),
    "rc3x": LibraryGate(
        0, 2, lambda: Form((on("01", PI), on("1l", PI)), HALF), controls=2
    ),
}  # fmt: skip
"""What qelib1.inc has beyond stdgates.inc."""

QISKIT = {
    "cs": controlled(_S), "csdg": controlled(_SDG), "ccz": controlled(_Z, 2),
    "ryy": _RYY, "rzx": rotation(".-", "11"),
    "r": LibraryGate(2, 1, equatorial),
    "iswap": LibraryGate(0, 2, lambda: exchange(HALF, negate(HALF))),
    "dcx": LibraryGate(0, 2, lambda: sequence(on("1-", PI), on("-1", PI))),
    "ecr": LibraryGate(0, 2, echoed_cross_resonance),
    "xx_plus_yy": LibraryGate(
        2, 2, lambda theta, beta: exchange(negate(halve(theta)), halve(theta), on("1.", beta))
    ),
    "xx_minus_yy": LibraryGate(2, 2, xx_minus_yy),
}  # fmt: skip

BRAKET = {
    "i": _IDENTITY, "si": _SDG, "ti": _TDG, "v": _SX, "vi": _SXDG, "cv": controlled(_SX),
    "cnot": controlled(_X), "ccnot": controlled(_X, 2),
    "phaseshift": _P, "cphaseshift": controlled(_P),
    "cphaseshift00": shift("00"), "cphaseshift01": shift("01"), "cphaseshift10": shift("10"),
    "xx": _RXX, "yy": _RYY, "zz": _RZZ,
    "xy": LibraryGate(1, 2, lambda angle: exchange(halve(angle), negate(halve(angle)))),
    "pswap": LibraryGate(1, 2, lambda angle: exchange(angle, add(angle, PI))),
    "prx": LibraryGate(2, 1, equatorial),
    "gpi": LibraryGate(1, 1, lambda phi: about_equator(add(phi, negate(HALF)), PI, ZERO)),
    "gpi2": LibraryGate(1, 1, lambda phi: equatorial(HALF, phi)),
    "ms": LibraryGate(3, 2, molmer_sorensen),
}  # fmt: skip

SHORT_FORMS = {("ms", 2): LibraryGate(2, 2, lambda first, second: molmer_sorensen(first, second, HALF))}
"""By name and number of parameters, the gates whose last parameter may be left out."""

LIBRARY: dict[str, LibraryGate] = {**BRAKET, **QISKIT, **QELIB1, **STDGATES, **BUILT_IN}


def is_hadamard(gate: LibraryGate) -> bool:
    return gate is _H
