"""Reads the hazards that are left at the start of a program, and words them for the user."""

from typing import NamedTuple

from flint import arb

from qasm_cost.analysis.domains.pauli import words
from qasm_cost.analysis.expectation import algebra, symbols
from qasm_cost.analysis.expectation.context import Context, facts
from qasm_cost.analysis.expectation.diagram import Diagram
from qasm_cost.analysis.expectation.hazards import Hazard, hazard_of, only_hazards, remaining
from qasm_cost.analysis.expectation.symbols import names_of
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.nest import Cycle
from qasm_cost.analysis.plan.slicing import reads
from qasm_cost.analysis.plan.steps import Charge
from qasm_cost.analysis.readout.advice import shorten, why_not_known
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.cfg import Assumption
from qasm_cost.solver.polyhedra import sample


class Finding(NamedTuple):
    hazard: Hazard
    inputs: dict[int, int] | None
    """Values at which the cost is proved infinite, or None if nothing is proved."""
    qubits: list[int]
    """Those whose start state it depends on."""
    suspects: tuple[int, ...] = ()
    """The places of all doubts. One may only have been passed on by a loop that leads to another."""


def _example(warnings: Diagram, case: Context) -> tuple[Hazard, dict[int, int]] | None:
    for reach in (0, 1, 2, 7):
        point = sample(facts(case), reach) or {}
        mentioned = poly.symbols_of(m for form in case for m, _ in form) | set(
            symbols.members(warnings.reads)
        )
        values = {
            s: int(point[s,].floor()) if (s,) in point else reach * (not symbols.is_bit(s)) for s in mentioned
        }
        known = {symbol: poly.constant(value) for symbol, value in values.items()}
        if any(poly.substitute(fact.items(), known).get((), 0) < 0 for fact in facts(case)):
            continue
        for key, value in sorted(algebra.substitute(warnings, known).terms.items(), reverse=True):
            is_nonzero = not key[1] and not (isinstance(value, arb) and value.contains(0))
            if is_nonzero and not hazard_of(key[0]).is_doubt:
                return hazard_of(key[0]), values
    return None


def find_hazard(expectations: list[Diagram], given: Context) -> Finding | None:
    """None if all of them vanish. A proof of divergence goes before a doubt."""
    doubts = []
    for warnings in map(only_hazards, expectations):
        qubits = [qubit for qubit, _ in words.factors(warnings.observables)]
        for case, channels in remaining(warnings, given):
            if example := _example(warnings, case):
                return Finding(*example, qubits)
            doubts += [Finding(hazard_of(channel), None, qubits) for channel in channels]
    return doubts[0]._replace(suspects=tuple([doubt.hazard.place for doubt in doubts])) if doubts else None


def is_proved(plan: Plan, finding: Finding) -> bool:
    """With a schedule, a run goes on past an index that is assumed in range. It is no example."""
    if not finding.inputs or not plan.program.schedules:
        return finding.inputs is not None
    return Assumption.INDEX_IN_RANGE not in plan.assumptions()


def _cause(plan: Plan, header: int) -> str:
    """Why a loop does not end, where that can be read off its text."""
    cycle, names = plan.nest.cycles[header], names_of(plan.program)
    leaving = [b for b in sorted(cycle.blocks) if not cycle.blocks.issuperset(plan.nest.successors[b])]
    tested = 0
    for branch in [plan.slices[block].branch for block in leaving]:
        tested |= reads(branch.condition) if branch else 0
    stale = plan.loops[header].stale if leaving in ([], [header]) else ()
    if tested and not tested & plan.footprints[header].variables:
        stale = tuple(names[symbol] for symbol in symbols.members(tested))
    if stale:
        return "the body never writes " + " or ".join(f"`{name}`" for name in stale[:4])
    if not any(block in plan.nodes for block in cycle.exits):
        return "its guard is always true"
    steps = [step for block in cycle.blocks & plan.nodes.keys() for step in plan.nodes[block].steps]
    counts = symbols.has_integer(plan.footprints[header].variables)
    if (counts and any(isinstance(piece, Cycle) for piece in cycle.body)) or any(
        isinstance(step, Charge) and algebra.degree(step.amount) for step in steps
    ):
        return "it may never end, or its rounds get dearer as fast as they get rarer"
    if symbols.has_integer(tested & plan.footprints[header].variables):
        return "its counter may never reach the exit, or has no drift towards it"
    return "with some probability it never ends"


def why_infinite(plan: Plan, finding: Finding) -> str:
    names = names_of(plan.program)
    inputs = ", ".join(
        f"{names[symbol]} = {value}" for symbol, value in sorted((finding.inputs or {}).items())
    )
    start = f" from some start states of {qubit_list(plan, finding.qubits)}" if finding.qubits else ""
    condition = f", for example with {inputs}" if inputs else ""
    place = finding.hazard.place
    return f"{plan.describe(place)} has no finite expected cost{start}{condition}: {_cause(plan, place)}"


def why_unknown(plan: Plan, finding: Finding, failures: dict[int, str]) -> str:
    if finding.inputs and not is_proved(plan, finding):
        doubt = "it diverges at some inputs, which may put an index out of range; fix them with --input"
        return f"no bound for {plan.describe(finding.hazard.place)}: {doubt}"
    causes = [place for place in finding.suspects if place in failures or place in plan.trouble_spots]
    place = causes[0] if causes else finding.hazard.place
    if place in failures:
        reason = failures[place]
    elif place in plan.trouble_spots:
        reason = why_not_known(plan, plan.trouble_spots[place])
    else:
        reason = (
            f"no proof was found that it and all loops after it cost a finite amount; {shorten(plan, place)}"
        )
        if failures:
            other = min(failures, key=lambda at: plan.span_of(at)[:2])
            reason = f"it may lead to {plan.describe(other)}: {failures[other]}"
    return f"no bound for {plan.describe(place)}: {reason}"


def qubit_list(plan: Plan, qubits: list[int]) -> str:
    names = [f"`{plan.program.qubits[qubit]}`" for qubit in qubits[:4]]
    return ", ".join(names) + (f" and {len(qubits) - 4} more" if len(qubits) > 4 else "")
