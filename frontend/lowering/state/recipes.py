"""Keeps what a run on concrete values needs to compute the floats that lowering does not know.

Every write of a float is recorded, as it may turn out to be read where its value is not known.
"""

from dataclasses import replace

from qasm_cost.frontend.lowering.state.context import Context
from qasm_cost.frontend.lowering.state.reals import recipe_of
from qasm_cost.frontend.lowering.state.values import Real, Unknown
from qasm_cost.ir.cfg import Compute, Program
from qasm_cost.ir.recipe import Stored


def store(cx: Context, number: int, value: Real) -> Real:
    """Records a write of the slot with this number, and gives the value as later reads see it."""
    if cx.graph.block is not None:
        cx.graph.operations[cx.graph.block].append(
            Compute(Stored(number), recipe_of(value), cx.statement.span)
        )
        cx.stores_floats = True
    if isinstance(value, Unknown) and value.recipe is not None:
        return value._replace(recipe=Stored(number))
    return value


def load(cx: Context, value: Unknown) -> Unknown:
    if isinstance(value.recipe, Stored):
        cx.loaded_floats.add(value.recipe.number)
    return value


def without_unread_stores(cx: Context, program: Program) -> Program:
    if not cx.stores_floats:
        return program
    blocks = [
        block._replace(
            operations=tuple(
                [o for o in block.operations if type(o) is not Compute or o.target.number in cx.loaded_floats]
            )
        )
        for block in program.blocks
    ]
    return replace(program, blocks=tuple(blocks))
