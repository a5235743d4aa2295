"""What parities of outcomes usually read, in a noiseless circuit that Stim cannot run."""

from collections.abc import Iterable

from qasm_cost.analysis.domains.faults.chance import chance
from qasm_cost.analysis.domains.faults.circuit import Circuit
from qasm_cost.analysis.domains.faults.values import Hidden, evaluate, truth
from qasm_cost.analysis.domains.faults.words import IDENTITY, Word, product
from qasm_cost.ir import cfg, numbers
from qasm_cost.ir.expr import Expr, Op, Var
from qasm_cost.ir.unitary import Scramble


def likelier_values(program: cfg.Program, parities: Iterable[Iterable[str]]) -> list[int]:
    """Of the parities of the bits with these names. The program has no loop, and its only branches apply
    gates where a parity is 1. Raises TooLargeError."""
    circuit = Circuit()
    values: dict[Var, Hidden | int] = {}

    def word_of(expr: Expr) -> Word:
        value = evaluate(expr, values, {})
        assert not isinstance(value, Var | Op)
        bit = truth(value)
        assert isinstance(bit, Word | int)
        return bit if isinstance(bit, Word) else IDENTITY.negated() if bit else IDENTITY

    def run(block: cfg.Block, guard: Word | None) -> None:
        for operation in block.operations:
            for step in operation.steps if isinstance(operation, cfg.Gate) else ():
                assert not isinstance(step, Scramble)
                circuit.apply(step, guard)
            if isinstance(operation, cfg.Reset):
                circuit.reset(operation.qubit)
            elif isinstance(operation, cfg.Measure) and operation.target:
                values[operation.target] = circuit.measure(operation)
            elif isinstance(operation, cfg.Assign):
                values[operation.target] = word_of(operation.value)

    block = program.blocks[0]
    while block.terminator is not None:
        run(block, None)
        if isinstance(branch := block.terminator, cfg.Branch):
            run(program.blocks[branch.then], word_of(branch.condition))
        block = program.blocks[block.successors[-1]]
    run(block, None)
    named = {variable.name: variable for variable in program.variables}
    words = [product(word_of(named[name]) for name in names) for names in parities]
    return [int(float(numbers.ball(chance(circuit, [word]))) < 0.5 - 1e-9) for word in words]
