"""What library gates are built from: phases on projectors, rotations, and Euler angles."""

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


def on(pattern: str, angle: Turn) -> Phase:
    """The pattern has a character for each qubit: 0 or 1, + or -, r or l (for Y), or a dot."""
    states: dict[str, tuple[Axis, int]] = {
        "0": ("Z", 0), "1": ("Z", 1), "+": ("X", 0), "-": ("X", 1), "r": ("Y", 0), "l": ("Y", 1),
    }  # fmt: skip
    if pattern not in _CONDITIONS:
        _CONDITIONS[pattern] = tuple(Condition(q, *states[c]) for q, c in enumerate(pattern) if c != ".")
    return Phase(_CONDITIONS[pattern], angle)


_CONDITIONS: dict[str, tuple[Condition, ...]] = {}


def fixed(pattern: str, angle: Turn) -> LibraryGate:
    return LibraryGate(0, len(pattern), lambda: Form((on(pattern, angle),)))


def shift(pattern: str) -> LibraryGate:
    return LibraryGate(1, len(pattern), lambda angle: Form((on(pattern, angle),)))


def rotation(pattern: str, *frame: str) -> LibraryGate:
    """exp(-i angle P / 2), where the frame's half turns take P to the Pauli operator of the pattern."""

    def form(angle: Turn) -> Form:
        return Form((on(pattern, angle),), negate(halve(angle)), tuple(on(part, PI) for part in frame))

    return LibraryGate(1, len(pattern), form)


def controlled(gate: LibraryGate, controls: int = 1) -> LibraryGate:
    return gate._replace(controls=controls)


def sequence(*steps: Phase, phase: Turn = ZERO) -> Form:
    core = simplified(steps)
    return Form(core, phase, is_spectral=len(core) < 2)


def about_equator(azimuth: Turn, angle: Turn, phase: Turn) -> Form:
    """The phase `angle` on the -1 eigenspace of Y, once that is turned by `azimuth` about Z."""
    turned = eighths(azimuth)
    if turned is not None and turned % 2 == 0:
        return Form((on("l+r-"[turned // 2], angle),), phase)
    return Form((on("l", angle),), phase, (on("1", negate(azimuth)),))


def euler(theta: Turn, phi: Turn, lam: Turn, phase: Turn = ZERO) -> Form:
    """exp(i phase) times the specification's U, which is p(lam), a phase theta about Y, and p(phi)."""
    if eighths(theta) == 0:
        return sequence(on("1", add(phi, lam)), phase=phase)
    if eighths(add(phi, lam)) == 0:
        return about_equator(phi, theta, phase)
    azimuth = halve(add(phi, negate(lam)))
    leaves_clifford_t = eighths(azimuth) is None and eighths(add(azimuth, azimuth)) is not None
    if eighths(theta) == 4 and not leaves_clifford_t:
        return about_equator(azimuth, PI, add(phase, add(lam, azimuth)))
    if eighths(phi) in (0, 2, 4, 6):
        return sequence(on("1", add(phi, lam)), *about_equator(phi, theta, ZERO).core, phase=phase)
    return sequence(on("1", lam), on("l", theta), on("1", phi), phase=phase)


def u3(theta: Turn, phi: Turn, lam: Turn) -> Form:
    return euler(theta, phi, lam, negate(halve(add(theta, add(phi, lam)))))


def qiskit_u(theta: Turn, phi: Turn, lam: Turn, gamma: Turn = ZERO) -> Form:
    return euler(theta, phi, lam, add(gamma, negate(halve(theta))))


def equatorial(theta: Turn, phi: Turn) -> Form:
    """exp(-i theta (cos(phi) X + sin(phi) Y) / 2)."""
    return about_equator(add(phi, negate(HALF)), theta, negate(halve(theta)))


def exchange(symmetric: Turn, antisymmetric: Turn, *frame: Phase) -> Form:
    """Phases on |01> + |10> and |01> - |10>."""
    return Form((on("+1", symmetric), on("-1", antisymmetric)), frame=(*frame, on("1-", PI)))


def xx_minus_yy(theta: Turn, beta: Turn) -> Form:
    core = (on("+0", negate(halve(theta))), on("-0", halve(theta)))
    return Form(core, frame=(on(".1", negate(beta)), on("1-", PI)))


def molmer_sorensen(phi0: Turn, phi1: Turn, theta: Turn) -> Form:
    frame = (on("1.", negate(phi0)), on(".1", negate(phi1)), on("1-", PI))
    return Form((on("-.", theta),), negate(halve(theta)), frame)


def echoed_cross_resonance() -> Form:
    return sequence(on("1.", HALF), on(".-", HALF), on("1-", PI), on("-.", PI), phase=negate(QUARTER))
