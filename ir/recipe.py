"""How to compute, in one run, a value that has too many cases to be listed when the program is lowered.

Only an analysis that follows concrete values reads recipes. To every other, such a value is not known.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from qasm_cost.ir.expr import MEANING, Expr, Op, Var, variables


class Stored(NamedTuple):
    """A float variable."""

    number: int
    """Negative, so that it is no `Var`'s."""


class Constant(NamedTuple):
    value: Any


class Call(NamedTuple):
    function: Callable[..., Any]
    """Pure, with a hashable result. It raises ArithmeticError or ValueError where that is undefined."""
    args: tuple["Recipe", ...]


Recipe: TypeAlias = Expr | Stored | Constant | Call


def cells(recipe: Recipe) -> Iterator[int]:
    """The number of every variable that it reads, with repeats."""
    if isinstance(recipe, Call):
        for arg in recipe.args:
            yield from cells(arg)
    elif isinstance(recipe, Stored):
        yield recipe.number
    elif not isinstance(recipe, Constant):
        yield from (variable.number for variable in variables(recipe))


def value_of(recipe: Recipe, values: Mapping[int, Any]) -> Any:
    """Raises ArithmeticError or ValueError where the value is undefined."""
    if isinstance(recipe, int):
        return recipe
    if isinstance(recipe, Constant):
        return recipe.value
    if isinstance(recipe, Var | Stored):
        return values[recipe.number]
    if isinstance(recipe, Op) and recipe.operator == "if":
        return value_of(recipe.args[1 if value_of(recipe.args[0], values) else 2], values)
    args = (value_of(arg, values) for arg in recipe.args)
    if isinstance(recipe, Call):
        return recipe.function(*args)
    if recipe.operator in ("and", "or"):
        return int(all(args) if recipe.operator == "and" else any(args))
    return MEANING[recipe.operator](*args)
