"""Names loops and variables as the source does, so that a proof does not depend on how they are numbered."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property

from qasm_cost.analysis.expectation import symbols
from qasm_cost.analysis.transformer.equation import Equation, RefusedError
from qasm_cost.ir import cfg
from qasm_cost.ir.diagnostics import Span

_STATE, _GUESS = "%state", "%guess"


def place_of(span: Span) -> str:
    return f"{span.path}:" * bool(span.path) + f"{span.line}:{span.column}"


def in_scope(equation: Equation) -> int:
    """The mask of the variables that a witness for it may name."""
    if equation.choice:
        return equation.constant.value.reads | equation.problem.admissible.reads
    return equation.transformer.plan.nodes[equation.place].live


class Variables:
    """A program's variables, by their symbols."""

    def __init__(self, program: cfg.Program) -> None:
        self._program = program
        self.names = {symbols.symbol_of(variable): variable.name for variable in program.variables}

    @cached_property
    def places(self) -> dict[int, str]:
        """Where each is first written. That tells a variable which was only renamed."""
        return {
            symbols.symbol_of(operation.target): place_of(operation.span)
            for block in reversed(self._program.blocks)
            for operation in reversed(block.operations)
            if isinstance(operation, cfg.Assign | cfg.Measure | cfg.Havoc) and operation.target
        }


class Scope:
    """The variables at one place. Where several share a name, the later ones are `name#2` and so on."""

    def __init__(
        self, variables: Variables, mask: int, stored: Mapping[str, str | None] | None = None
    ) -> None:
        self._variables, self._mask = variables, mask
        self.places = dict(stored or {})
        """Of the variables that a certificate names."""

    @cached_property
    def _names(self) -> dict[int, str]:
        seen = Counter[str]()
        names = {symbols.STATE: _STATE}
        for symbol in symbols.members(self._mask & ~symbols.mask(symbols.STATE)):
            name = self._variables.names.get(symbol, _GUESS)
            seen[name] += 1
            names[symbol] = name if seen[name] == 1 else f"{name}#{seen[name]}"
        return names

    @cached_property
    def _symbols(self) -> dict[str, int]:
        return {name: symbol for symbol, name in self._names.items()}

    def name(self, symbol: int) -> str:
        if symbol not in self._names:
            raise RefusedError("the proof reads a variable that does not matter there")
        self.places[self._names[symbol]] = self._variables.places.get(symbol)
        return self._names[symbol]

    def symbol(self, name: str) -> int:
        if name in self._symbols:
            return self._symbols[name]
        place, index = self.places.get(name), name.partition("[")[2]
        for symbol, other in self._names.items():
            if place and self._variables.places.get(symbol) == place and other.partition("[")[2] == index:
                return symbol
        raise RefusedError(f"the proof reads `{str(name)[:40]}`, which does not matter there")
