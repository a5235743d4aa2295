"""Pauli sums whose coefficients are waves, so that a rotation by an input is followed exactly."""

from fractions import Fraction

from qasm_cost.analysis.domains.base import PullStatement
from qasm_cost.analysis.domains.pauli.domain import PauliDomain
from qasm_cost.analysis.expectation import algebra, closed, waves
from qasm_cost.analysis.expectation.diagram import Diagram, leaf
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.steps import Circuit, Forget, Step
from qasm_cost.ir.numbers import HALF
from qasm_cost.ir.unitary import Angle, Phase

OFF_THE_ZEROS = (
    "The input angles are real numbers at which every loop ends. "
    "Where a divisor of the expression is 0, the cost may be infinite."
)

_PROBES = (Angle(Fraction(1)), Angle(Fraction(1, 2)))


def input_phases(plan: Plan) -> dict[int, Forget]:
    """By their places, the phases whose angle is a sum of multiples of inputs."""
    choices = [step for step in plan.trouble_spots.values() if isinstance(step, Forget)]
    return {step.place: step for step in choices if step.spared and step.cause.formula}


class AngleDomain(PauliDomain):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._probes = {
            place: [Circuit((Phase(step.spared, angle),)) for angle in _PROBES]
            for place, step in input_phases(plan).items()
        }

    def pull(self, block: int, then: Diagram, otherwise: Diagram, statement: PullStatement) -> Diagram:
        def exactly(step: Step, after: Diagram, is_charged: bool) -> Diagram:
            if isinstance(step, Forget) and step.place in self._probes:
                return self._through_phase(step, after)
            return statement(step, after, is_charged)

        return super().pull(block, then, otherwise, exactly)

    def _through_phase(self, step: Forget, after: Diagram) -> Diagram:
        """U^H A U = M + C cos(angle) + S sin(angle), and the angles 0, pi and pi/2 give M, C and S."""
        assert step.cause.formula is not None
        moving = algebra.keep(after, lambda key: self.disturbs(step, key[2]))
        half_turn, quarter_turn = (self.through_circuit(probe, moving) for probe in self._probes[step.place])
        mean = algebra.weighted_sum([(HALF, moving), (HALF, half_turn)])
        parts = [algebra.keep(after, lambda key: not self.disturbs(step, key[2])), mean]
        for is_sine, turned in ((False, moving), (True, quarter_turn)):
            wave = leaf(closed.terms_of(waves.of_angle(step.cause.formula, is_sine=is_sine)))
            parts.append(algebra.multiply(algebra.subtract(turned, mean), wave))
        return algebra.add(*parts)
