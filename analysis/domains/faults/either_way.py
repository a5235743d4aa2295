"""The program with each test of a bit, or of a tally of bits, taken to go either way, with any chance.

A loop in the middle of a round has no figure from fault following, as its cost depends on outcomes that
are not drawn there. This gives it one: the range of its costs over all paths.
"""

from dataclasses import replace

from flint import arb

from qasm_cost.analysis.domains.faults.checks import Checks
from qasm_cost.analysis.domains.faults.domain import CoinDomain
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.ir import cfg
from qasm_cost.ir.expr import Expr, Op, Var, variables

_QUANTUM = cfg.Gate | cfg.Noise | cfg.Reset


def with_either_way(plan: Plan) -> tuple[Plan, CoinDomain]:
    """Blocks and loops keep their numbers."""
    program = plan.program
    coin = Var(len(program.variables), "%coin", 0, 1)

    tallies: set[Var] = set()

    def reads_bits(expr: Expr) -> bool:
        return any(variable.is_bit or variable in tallies for variable in variables(expr))

    for block in program.blocks:
        tallies.update(
            op.target for op in block.operations if isinstance(op, cfg.Assign) and reads_bits(op.value)
        )

    def freed(block: cfg.Block, is_counted: bool) -> cfg.Block:
        operations = [
            cfg.Measure(0, op.target, op.span) if isinstance(op, cfg.Measure) else op
            for op in block.operations
            if not isinstance(op, _QUANTUM)
        ]
        end = block.terminator
        if not isinstance(end, cfg.Branch) or is_counted or not reads_bits(end.condition):
            return cfg.Block(tuple(operations), end)
        # A cap on a counter still holds, whatever the bits beside it read.
        parts = (
            end.condition.args if isinstance(end.condition, Op) and end.condition.operator == "and" else ()
        )
        test = Op("and", (coin, *[part for part in parts if not reads_bits(part)]))
        return cfg.Block((*operations, cfg.Measure(0, coin, end.span)), end._replace(condition=test))

    counted = {loop.header for loop in program.loops if loop.kind == "for"}
    blocks = tuple([freed(block, number in counted) for number, block in enumerate(program.blocks)])
    coins = Plan(replace(program, blocks=blocks, variables=(*program.variables, coin)))
    return coins, CoinDomain(coins, [arb(0.5, 0.5)], "any", lambda _: True, Checks())
