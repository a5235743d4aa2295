"""The cost of one run of a loop, from its entry and without what follows it."""

from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import constant
from qasm_cost.analysis.expectation.summands import specialised
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.plan.fusion import is_straight
from qasm_cost.analysis.plan.nest import Piece
from qasm_cost.analysis.rules.laws import Laws
from qasm_cost.analysis.transformer.equation import Bound
from qasm_cost.ir import numbers
from qasm_cost.ir.cfg import Loop, Program


class Site:
    """One lowering of a loop that can be reached."""

    def __init__(self, plan: Plan, loop: Loop) -> None:
        self.loop = loop
        self.pieces: list[Piece] = []
        """Empty if the loop is straight code, which was fused with its neighbours."""
        self.given: Context = {}
        self.keeps_state = False
        """Whether the quantum state at its entry can matter to it."""
        if not is_straight(plan.program, loop):
            blocks = loop.blocks & plan.fused.chains.keys()
            self.pieces = plan.nest.arrange(blocks, loop.entry)
            self.given = plan.context_at(loop.entry)
            self.keeps_state = bool(plan.slices[loop.entry].qubits & plan.footprint(blocks).qubits)

    def at_entry(self, laws: Laws, charges: Charges) -> Bound:
        if not self.pieces:
            return Bound(constant(sum(charges.constants.values(), numbers.ZERO)), bool(charges.overpriced))
        if laws.enclosures:
            return laws.enclosures.each_run(self.loop, charges)
        pulled = laws.pull(self.pieces, {}, charges)
        value, bounded = laws.domain.as_pauli_sums(pulled.value, self.loop.entry)
        return Bound(specialised(value, self.given), pulled.loose or bounded)

    def covers_zero(self, laws: Laws) -> bool:
        """Whether `at_entry` holds for |0...0> at the entry. Some domains follow only what can arrive."""
        if laws.enclosures and self.pieces:
            return not laws.enclosures.runs.keeps_state(self.loop)
        return laws.domain.is_local or not self.keeps_state


def sites_of(plan: Plan, lowerings: list[Loop]) -> list[Site]:
    return [Site(plan, loop) for loop in lowerings if plan.fused.home.get(loop.entry) in plan.nodes]


def loop_statements(program: Program) -> list[list[Loop]]:
    """The lowerings of each loop in the text, in the order of the text."""
    groups: dict[tuple[str, int, int], list[Loop]] = {}
    for loop in program.loops:
        groups.setdefault((loop.span.path or "", loop.span.line, loop.span.column), []).append(loop)
    return [groups[place] for place in sorted(groups)]


def dearest_of(expressions: list[str]) -> str:
    """One expression for a loop's lowerings."""
    distinct = list(dict.fromkeys(expressions))
    return distinct[0] if len(distinct) == 1 else f"max({', '.join(distinct)})"
