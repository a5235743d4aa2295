"""Every gate that a file may call without defining it. To add one, add a line to a table."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from qasm_cost.frontend.gates.angles import PI, ZERO, Turn, add, eighths, halve, negate, pi_times
from qasm_cost.frontend.gates.forms import Form, simplified
from qasm_cost.ir.unitary import Condition, Phase

Axis = Literal["X", "Y", "Z"]

HALF, QUARTER = pi_times(1, 2), pi_times(1, 4)


class LibraryGate(NamedTuple):
    parameters: int
    targets: int
    form: Callable[..., Form]
    """Of the parameters. It acts on the targets, which are numbered from 0."""
    controls: int = 0
    """They come before the targets."""


def _on(pattern: str, angle: Turn) -> Phase:
    """The pattern has a character for each qubit: 0 or 1, + or -, r or l (for Y), or a dot."""
    states: dict[str, tuple[Axis, int]] = {
        "0": ("Z", 0), "1": ("Z", 1), "+": ("X", 0), "-": ("X", 1), "r": ("Y", 0), "l": ("Y", 1),
    }  # fmt: skip
    if pattern not in _CONDITIONS:
        _CONDITIONS[pattern] = tuple(Condition(q, *states[c]) for q, c in enumerate(pattern) if c != ".")
    return Phase(_CONDITIONS[pattern], angle)


_CONDITIONS: dict[str, tuple[Condition, ...]] = {}


def _fixed(pattern: str, angle: Turn) -> LibraryGate:
    return LibraryGate(0, len(pattern), lambda: Form((_on(pattern, angle),)))


def _shift(pattern: str) -> LibraryGate:
    return LibraryGate(1, len(pattern), lambda angle: Form((_on(pattern, angle),)))


def _rotation(pattern: str, *frame: str) -> LibraryGate:
    """exp(-i angle P / 2), where the frame's half turns take P to the Pauli operator of the pattern."""

    def form(angle: Turn) -> Form:
        return Form((_on(pattern, angle),), negate(halve(angle)), tuple(_on(part, PI) for part in frame))

    return LibraryGate(1, len(pattern), form)


def _controlled(gate: LibraryGate, controls: int = 1) -> LibraryGate:
    return gate._replace(controls=controls)


def _sequence(*steps: Phase, phase: Turn = ZERO) -> Form:
    core = simplified(steps)
    return Form(core, phase, is_spectral=len(core) < 2)


def _about_equator(azimuth: Turn, angle: Turn, phase: Turn) -> Form:
    """The phase `angle` on the -1 eigenspace of Y, once that is turned by `azimuth` about Z."""
    turned = eighths(azimuth)
    if turned is not None and turned % 2 == 0:
        return Form((_on("l+r-"[turned // 2], angle),), phase)
    return Form((_on("l", angle),), phase, (_on("1", negate(azimuth)),))


def _euler(theta: Turn, phi: Turn, lam: Turn, phase: Turn = ZERO) -> Form:
    """exp(i phase) times the specification's U, which is p(lam), a phase theta about Y, and p(phi)."""
    if eighths(theta) == 0:
        return _sequence(_on("1", add(phi, lam)), phase=phase)
    if eighths(add(phi, lam)) == 0:
        return _about_equator(phi, theta, phase)
    azimuth = halve(add(phi, negate(lam)))
    leaves_clifford_t = eighths(azimuth) is None and eighths(add(azimuth, azimuth)) is not None
    if eighths(theta) == 4 and not leaves_clifford_t:
        return _about_equator(azimuth, PI, add(phase, add(lam, azimuth)))
    if eighths(phi) in (0, 2, 4, 6):
        return _sequence(_on("1", add(phi, lam)), *_about_equator(phi, theta, ZERO).core, phase=phase)
    return _sequence(_on("1", lam), _on("l", theta), _on("1", phi), phase=phase)


def _u3(theta: Turn, phi: Turn, lam: Turn) -> Form:
    return _euler(theta, phi, lam, negate(halve(add(theta, add(phi, lam)))))


def _qiskit_u(theta: Turn, phi: Turn, lam: Turn, gamma: Turn = ZERO) -> Form:
    return _euler(theta, phi, lam, add(gamma, negate(halve(theta))))


def _equatorial(theta: Turn, phi: Turn) -> Form:
    """exp(-i theta (cos(phi) X + sin(phi) Y) / 2)."""
    return _about_equator(add(phi, negate(HALF)), theta, negate(halve(theta)))


def _exchange(symmetric: Turn, antisymmetric: Turn, *frame: Phase) -> Form:
    """Phases on |01> + |10> and |01> - |10>."""
    return Form((_on("+1", symmetric), _on("-1", antisymmetric)), frame=(*frame, _on("1-", PI)))


def _xx_minus_yy(theta: Turn, beta: Turn) -> Form:
    core = (_on("+0", negate(halve(theta))), _on("-0", halve(theta)))
    return Form(core, frame=(_on(".1", negate(beta)), _on("1-", PI)))


def _molmer_sorensen(phi0: Turn, phi1: Turn, theta: Turn) -> Form:
    frame = (_on("1.", negate(phi0)), _on(".1", negate(phi1)), _on("1-", PI))
    return Form((_on("-.", theta),), negate(halve(theta)), frame)


def _echoed_cross_resonance() -> Form:
    return _sequence(_on("1.", HALF), _on(".-", HALF), _on("1-", PI), _on("-.", PI), phase=negate(QUARTER))


_X, _Y, _Z, _P = _fixed("-", PI), _fixed("l", PI), _fixed("1", PI), _shift("1")
_S, _SDG = _fixed("1", HALF), _fixed("1", negate(HALF))
_SX, _SXDG, _TDG = _fixed("-", HALF), _fixed("-", negate(HALF)), _fixed("1", negate(QUARTER))
_RX, _RY, _RZ = _rotation("-"), _rotation("l"), _rotation("1")
_RXX, _RYY, _RZZ = _rotation("-.", "1-"), _rotation("l.", "1l"), _rotation(".1", "1-")
_H = LibraryGate(0, 1, lambda: Form((_on("1", PI),), frame=(_on("l", negate(QUARTER)),)))
_SWAP = LibraryGate(0, 2, lambda: _exchange(ZERO, PI))
_IDENTITY = LibraryGate(0, 1, lambda: Form(()))

BUILT_IN = {"U": LibraryGate(3, 1, _euler), "gphase": LibraryGate(1, 0, lambda angle: Form((), angle))}

STDGATES = {
    "p": _P, "phase": _P, "u1": _P, "id": _IDENTITY,
    "x": _X, "y": _Y, "z": _Z, "h": _H, "s": _S, "sdg": _SDG, "sx": _SX,
    "t": _fixed("1", QUARTER), "tdg": _TDG,
    "rx": _RX, "ry": _RY, "rz": _RZ,
    "u2": LibraryGate(2, 1, lambda phi, lam: _u3(HALF, phi, lam)),
    "u3": LibraryGate(3, 1, _u3),
    "cx": _controlled(_X), "CX": _controlled(_X), "cy": _controlled(_Y), "cz": _controlled(_Z),
    "cp": _controlled(_P), "cphase": _controlled(_P), "ch": _controlled(_H),
    "crx": _controlled(_RX), "cry": _controlled(_RY), "crz": _controlled(_RZ),
    "cu": LibraryGate(4, 1, _qiskit_u, controls=1),
    "swap": _SWAP, "cswap": _controlled(_SWAP), "ccx": _controlled(_X, 2),
}  # fmt: skip

QELIB1 = {
    "u": LibraryGate(3, 1, _qiskit_u),
    "u0": LibraryGate(1, 1, lambda _: Form(())),
    "sxdg": _SXDG, "csx": _controlled(_SX), "cu1": _controlled(_P),
    "cu3": LibraryGate(3, 1, _qiskit_u, controls=1),
    "rxx": _RXX, "rzz": _RZZ,
    "c3x": _controlled(_X, 3), "c4x": _controlled(_X, 4), "c3sqrtx": _controlled(_SX, 3),
    "rccx": LibraryGate(0, 2, lambda: Form((_on("01", PI), _on("1l", PI))), controls=1),
    "rc3x": LibraryGate(
        0, 2, lambda: Form((_on("01", PI), _on("1l", PI)), HALF), controls=2
    ),
}  # fmt: skip
"""What qelib1.inc has beyond stdgates.inc."""

QISKIT = {
    "cs": _controlled(_S), "csdg": _controlled(_SDG), "ccz": _controlled(_Z, 2),
    "ryy": _RYY, "rzx": _rotation(".-", "11"),
    "r": LibraryGate(2, 1, _equatorial),
    "iswap": LibraryGate(0, 2, lambda: _exchange(HALF, negate(HALF))),
    "dcx": LibraryGate(0, 2, lambda: _sequence(_on("1-", PI), _on("-1", PI))),
    "ecr": LibraryGate(0, 2, _echoed_cross_resonance),
    "xx_plus_yy": LibraryGate(
        2, 2, lambda theta, beta: _exchange(negate(halve(theta)), halve(theta), _on("1.", beta))
    ),
    "xx_minus_yy": LibraryGate(2, 2, _xx_minus_yy),
}  # fmt: skip

BRAKET = {
    "i": _IDENTITY, "si": _SDG, "ti": _TDG, "v": _SX, "vi": _SXDG, "cv": _controlled(_SX),
    "cnot": _controlled(_X), "ccnot": _controlled(_X, 2),
    "phaseshift": _P, "cphaseshift": _controlled(_P),
    "cphaseshift00": _shift("00"), "cphaseshift01": _shift("01"), "cphaseshift10": _shift("10"),
    "xx": _RXX, "yy": _RYY, "zz": _RZZ,
    "xy": LibraryGate(1, 2, lambda angle: _exchange(halve(angle), negate(halve(angle)))),
    "pswap": LibraryGate(1, 2, lambda angle: _exchange(angle, add(angle, PI))),
    "prx": LibraryGate(2, 1, _equatorial),
    "gpi": LibraryGate(1, 1, lambda phi: _about_equator(add(phi, negate(HALF)), PI, ZERO)),
    "gpi2": LibraryGate(1, 1, lambda phi: _equatorial(HALF, phi)),
    "ms": LibraryGate(3, 2, _molmer_sorensen),
}  # fmt: skip

LIBRARY: dict[str, LibraryGate] = {**BRAKET, **QISKIT, **QELIB1, **STDGATES, **BUILT_IN}


def is_hadamard(gate: LibraryGate) -> bool:
    return gate is _H
