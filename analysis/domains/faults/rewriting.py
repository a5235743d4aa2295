"""Writes an explored graph as a program with the same blocks and loops, which has coins and no gates.

Where several nodes share a site, the variable `%mode` says which one a run is at. Coin k is the
measurement of qubit k, to which `CoinDomain` gives its bias.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

from qasm_cost.analysis.domains.faults.graph import ARRIVAL, SETTLING, Coin, Leaf, Node, Site, Tree, leaves
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.slicing import Kept, Priced
from qasm_cost.ir import cfg
from qasm_cost.ir.diagnostics import Span
from qasm_cost.ir.effort import spend
from qasm_cost.ir.expr import Expr, Op, Var
from qasm_cost.ir.unitary import Unmodelled

_NOWHERE = Span(1, 1)


class _Writer:
    def __init__(self, plan: Plan, sites: dict[Site, list[Node]]) -> None:
        self._plan, self._sites = plan, sites
        self.variables = list(plan.program.variables)
        top = max([1, *[node.mode for nodes in sites.values() for node in nodes]])
        self._mode, self._old_mode = self._variable("%mode", top), self._variable("%old_mode", top)
        self._coins: list[Var] = []
        self._out: list[cfg.Operation] = []

    def _variable(self, name: str, high: int) -> Var:
        self.variables.append(Var(len(self.variables), name, 0, high))
        return self.variables[-1]

    def _open(self, site: Site) -> Callable[[Callable[[Leaf], Expr | None]], Expr | None]:
        """Tosses the site's coins and moves on the mode. Returns a way to ask for a value at its leaves."""
        nodes = self._sites.get(site, [])
        spend(5 + 5 * len(nodes))
        tossed: dict[tuple[int, Coin], Var] = {}

        def along(tree: Tree, part: Callable[[Leaf], Expr | None], depth: int) -> Expr | None:
            if isinstance(tree, Leaf):
                return part(tree)
            then, otherwise = along(tree.then, part, depth + 1), along(tree.otherwise, part, depth + 1)
            if then is None or otherwise is None or then == otherwise:
                return otherwise if then is None else then
            if not isinstance(tree.test, Coin):
                return Op("if", (tree.test, then, otherwise))
            if (depth, tree.test) not in tossed:
                tossed[depth, tree.test] = self._toss(tree.test, len(tossed))
            return Op("if", (tossed[depth, tree.test], then, otherwise))

        def ask(mode: Var, part: Callable[[Leaf], Expr | None]) -> Expr | None:
            return _by_mode(mode, [(node.mode, along(node.tree, part, 0)) for node in nodes])

        def next_mode(leaf: Leaf) -> int | None:
            return leaf.after.mode if leaf.after and len(self._sites[leaf.after.site]) > 1 else None

        moves = [(node.mode, next_mode(leaf)) for node in nodes for leaf in leaves(node.tree)]
        if not any(new is not None and (new != old or len(nodes) == 1) for old, new in moves):
            return lambda part: ask(self._mode, part)
        value = ask(self._mode, next_mode)
        assert value is not None
        self._out += [cfg.Assign(self._old_mode, self._mode, _NOWHERE)] if len(nodes) > 1 else []
        self._out.append(cfg.Assign(self._mode, value, _NOWHERE))
        return lambda part: ask(self._old_mode, part)

    def _toss(self, coin: Coin, slot: int) -> Var:
        if slot == len(self._coins):
            self._coins.append(self._variable("%coin", 1))
        self._out += [cfg.Reset(coin.number, _NOWHERE), cfg.Measure(coin.number, self._coins[slot], _NOWHERE)]
        return self._coins[slot]

    def _settle(self, block: int) -> None:
        ask = self._open((block, SETTLING))
        ends = [leaf for node in self._sites[block, SETTLING] for leaf in leaves(node.tree)]
        for variable in dict.fromkeys([variable for leaf in ends for variable, _ in leaf.writes]):
            value = ask(lambda leaf: dict(leaf.writes).get(variable, variable))  # noqa: B023
            self._out.append(cfg.Assign(variable, _or_any(value, variable), _NOWHERE))
        self._open((block, ARRIVAL))

    def _statement(self, site: Site, kept: Kept) -> cfg.Operation | None:
        if isinstance(kept, cfg.Measure) and kept.target:
            return cfg.Assign(kept.target, 0, kept.span)
        if not isinstance(kept, cfg.Assign | cfg.Havoc | Priced):
            return kept if isinstance(kept, cfg.Unsupported) else None
        value = self._open(site)(lambda leaf: leaf.value)
        if isinstance(kept, cfg.Assign):
            return kept._replace(value=_or_any(value, kept.target))
        if isinstance(kept, cfg.Havoc):
            return kept._replace(fact=1 if value is None else value)
        if isinstance(kept.operation.amount, Unmodelled):
            return kept.operation
        # A constant amount would be taken for one that is priced with its block.
        return kept.operation._replace(
            amount=value if isinstance(value, Var | Op) else Op("+", (value or 0,))
        )

    def chain(self, block: int) -> dict[int, cfg.Block]:
        """The blocks of one fused run. A charge stays in the block that it came from."""
        plan, part = self._plan, self._plan.slices[block]
        origins, blocks = plan.fused.chains[block], plan.program.blocks
        written: dict[int, list[cfg.Operation]] = {
            o: [op for op in blocks[o].operations if isinstance(op, cfg.Event)] for o in origins
        }
        self._out = []
        if (block, SETTLING) in self._sites:
            self._settle(block)
        for index, kept in enumerate(part.operations):
            if (operation := self._statement((block, index), kept)) is not None:
                self._out.append(operation)
            if isinstance(kept, Priced):
                written[kept.origin] += self._out
                self._out = []
            elif isinstance(kept, cfg.Unsupported):
                written[next(o for o in origins if any(op is kept for op in blocks[o].operations))] += (
                    self._out
                )
                self._out = []
        ends = {origin: blocks[origin].terminator for origin in origins}
        if part.branch:
            condition = self._open((block, len(part.operations)))(lambda leaf: leaf.value)
            ends[origins[-1]] = part.branch._replace(condition=0 if condition is None else condition)
        written[origins[-1]] += self._out
        return {origin: cfg.Block(tuple(written[origin]), ends[origin]) for origin in origins}


def _or_any(value: Expr | None, variable: Var) -> Expr:
    """Where the value is still undrawn, nothing reads the variable."""
    if value is not None:
        return value
    return variable.low if variable.low is not None else min(0, variable.high or 0)


def _by_mode(mode: Var, cases: list[tuple[int, Expr | None]]) -> Expr | None:
    wanted = [(number, value) for number, value in cases if value is not None]
    runs = [next(group) for _, group in groupby(wanted, key=lambda case: case[1])]

    def search(low: int, high: int) -> Expr:
        if high - low == 1:
            return runs[low][1]
        middle = (low + high) // 2
        return Op("if", (Op("<", (mode, runs[middle][0])), search(low, middle), search(middle, high)))

    return search(0, len(runs)) if runs else None


def with_coins(plan: Plan, sites: dict[Site, list[Node]], coins: int) -> cfg.Program:
    writer, program = _Writer(plan, sites), plan.program
    blocks = {origin: new for block in plan.slices for origin, new in writer.chain(block).items()}
    return replace(
        program,
        blocks=tuple(
            [blocks.get(number, old._replace(operations=())) for number, old in enumerate(program.blocks)]
        ),
        qubits=tuple([f"%coin{number}" for number in range(coins)]),
        variables=tuple(writer.variables),
    )
