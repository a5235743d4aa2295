"""What the passes that rewrite a program's integers share. Blocks and loops always keep their numbers."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace

from qasm_cost.ir import cfg
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.expr import Expr, Op, Var, apply, substitute

_COPY = "%saved"

Change = Callable[[Expr, Span], Expr]


def with_reads(operation: cfg.Operation, change: Change) -> cfg.Operation:
    """The operation with the expression that it reads changed."""
    if isinstance(operation, cfg.Assign):
        return operation._replace(value=change(operation.value, operation.span))
    if isinstance(operation, cfg.Havoc):
        return operation._replace(fact=change(operation.fact, operation.span))
    if isinstance(operation, cfg.Tick | cfg.Delay) and isinstance(operation.amount, Var | Op):
        return operation._replace(amount=change(operation.amount, operation.span))
    return operation


def rebuilt(
    program: cfg.Program,
    rewrite: Callable[[int, cfg.Operation], Iterable[cfg.Operation]],
    change_test: Change = lambda test, _: test,
) -> cfg.Program:
    """`rewrite` is given each operation and the number of its block."""
    blocks = [
        cfg.Block(
            tuple([part for operation in operations for part in rewrite(number, operation)]),
            end._replace(condition=change_test(end.condition, end.span))
            if isinstance(end, cfg.Branch)
            else end,
        )
        for number, (operations, end) in enumerate(program.blocks)
    ]
    return replace(program, blocks=tuple(blocks))


def writes_in(program: cfg.Program) -> Iterator[tuple[int, Var, cfg.Assign | None]]:
    """Each write's block and target, and its assignment unless it is a measurement or a choice."""
    for number, block in enumerate(program.blocks):
        for operation in block.operations:
            if isinstance(operation, cfg.Assign):
                yield number, operation.target, operation
            elif isinstance(operation, cfg.Measure | cfg.Havoc) and operation.target is not None:
                yield number, operation.target, None


def summands(value: Expr) -> list[tuple[int, Expr]]:
    """Factors and terms that add up to the value. The term of a constant is 1."""
    if isinstance(value, int):
        return [(value, 1)]
    if isinstance(value, Op) and value.operator == "+":
        return [pair for arg in value.args for pair in summands(arg)]
    if isinstance(value, Op) and value.operator == "-":
        return summands(value.args[0]) + [(-factor, term) for factor, term in summands(value.args[1])]
    if isinstance(value, Op) and value.operator == "*" and isinstance(first := value.args[0], int):
        rest = value.args[1] if len(value.args) == 2 else Op("*", value.args[1:])
        return [(first * factor, term) for factor, term in summands(rest)]
    return [(1, value)]


def sum_of(parts: Iterable[tuple[int, Expr]]) -> Expr:
    return apply("+", 0, *[term if factor == 1 else apply("*", factor, term) for factor, term in parts])


def without_copies(program: cfg.Program, wanted: Collection[Var]) -> cfg.Program:
    """Writes `copy = x; ...; x = copy + 1` as `x = x + 1`. Lowering makes that of `x += call()`."""
    writes = list(writes_in(program))
    counts = Counter(target for _, target, _ in writes)
    latest: dict[Var, tuple[int, Var]] = {}
    direct: dict[int, cfg.Assign] = {}
    for block, target, assign in writes:
        since, copy = latest.pop(target, (block, None))
        # Blocks are numbered as in the text, so within one round nothing else comes between the two.
        if (
            assign
            and copy
            and all((since in loop.blocks) == (block in loop.blocks) for loop in program.loops)
        ):
            direct[id(assign)] = assign._replace(value=substitute(assign.value, {copy: target}))
        source = assign.value if assign and counts[target] == 1 and target.name == _COPY else None
        if isinstance(source, Var) and source in wanted:
            latest[source] = block, target
    return rebuilt(program, lambda _, op: [direct.get(id(op), op)]) if direct else program
