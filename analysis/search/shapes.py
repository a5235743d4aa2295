"""Reads the shape of a polynomial template off the loop: its cases, variables and observables."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations_with_replacement, count
from typing import NamedTuple

from flint import arb, fmpq_mat

from qasm_cost.analysis.expectation import algebra, symbols
from qasm_cost.analysis.expectation.cells import cell_of, narrowed
from qasm_cost.analysis.expectation.context import Context, about
from qasm_cost.analysis.expectation.diagram import (
    ZERO,
    Diagram,
    bind,
    choose,
    keys_of,
    leaf,
    map_terms,
    parts_of,
)
from qasm_cost.analysis.expectation.hazards import without_hazards
from qasm_cost.analysis.plan.steps import Forget
from qasm_cost.analysis.transformer.equation import Equation
from qasm_cost.ir import numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.polynomial import Form, Monomial

MAX_CASES = 64
MAX_OBSERVABLES = 64
_STATE_FORM = poly.form_of(symbols.STATE)

Test = tuple[Form, tuple[int, ...]]


class TooWideError(Exception):
    """The template would have too many cases or observables."""


class Shape(NamedTuple):
    skeleton: Diagram
    """Its paths are the cases, and its leaves hold each case's observables. It is 0 where none is needed."""
    tests: list[Test]
    """Further splits, which may be left out."""
    variables: int


def _labelled(diagram: Diagram, labels: Iterator[int]) -> Diagram:
    """Keeps the tests and which terms occur, so that a sum of such diagrams merges no cases."""

    def label(part: Diagram) -> Diagram:
        channel = next(labels)
        real = [key for key, value in part.terms.items() if not _is_noise(value)]
        return leaf({(channel, key[1], key[2]): numbers.ONE for key in [(0, (), 0), *real]})

    return bind(diagram, label)


def _is_noise(value: numbers.Real) -> bool:
    return isinstance(value, arb) and bool(abs(value.mid()) < 4 * value.rad() + arb(2) ** -70)


def _tests_of(diagram: Diagram) -> list[Test]:
    cuts: dict[Form, set[int]] = {}
    for part in parts_of(diagram):
        if part.children and not any(
            s == symbols.STATE or symbols.is_bit(s) for s in poly.symbols_of(dict(part.form))
        ):
            cuts.setdefault(part.form, set()).update(part.cuts)
    return [(form, tuple(sorted(cuts[form]))) for form in sorted(cuts)]


def _probe(skeleton: Diagram, variables: int, unknowns: Iterator[int]) -> Diagram:
    """One linear template for all cases, so a round gives different leaves just where it acts differently."""
    if skeleton.form == _STATE_FORM:
        return choose(
            _STATE_FORM, skeleton.cuts, [_probe(child, variables, unknowns) for child in skeleton.children]
        )
    observables = sorted({0, *[key[2] for key in keys_of(skeleton)]})
    if len(observables) > MAX_OBSERVABLES:
        raise TooWideError
    monomials = [(symbol,) for symbol in symbols.members(variables) if symbol != symbols.STATE]
    keys: list[tuple[Monomial, int]] = [(m, 0) for m in monomials] + [((), basic) for basic in observables]
    return leaf({(next(unknowns), monomial, basic): numbers.ONE for monomial, basic in keys})


def _features(skeleton: Diagram) -> object:
    states = skeleton.children if skeleton.form == _STATE_FORM else [skeleton]
    return skeleton.cuts * (skeleton.form == _STATE_FORM), [
        {key[2] for key in keys_of(state)} for state in states
    ]


def loop_shape(equation: Equation, unknowns: Iterator[int], *, finer: bool, scalar: bool) -> Shape:
    """With `finer`, cases also tell apart the last round before each boundary, and the variables' signs."""
    labels = count(1)
    active, constant = equation.returning, without_hazards(equation.constant.value)

    def labelled(expectation: Diagram) -> Diagram:
        marked = algebra.where(active, _labelled(expectation, labels), ZERO)
        return algebra.keep(marked, lambda key: not key[2]) if scalar else marked

    def image(expectation: Diagram) -> Diagram:
        return labelled(without_hazards(equation.linear(expectation).value))

    own = labelled(constant)
    # What a round makes of c shows which observables matter, but its cases are finer than is useful.
    seeds = algebra.add(own, image(constant)) if constant.observables and not scalar else own
    skeleton, variables = own, constant.reads | active.reads
    while True:
        known = variables, _features(algebra.add(seeds, skeleton))
        seeds = algebra.add(seeds, skeleton)
        probe = _probe(seeds, variables, unknowns)
        skeleton = algebra.add(own, image(probe))
        variables |= skeleton.reads
        if known == (variables, _features(algebra.add(seeds, skeleton))):
            break
    tests = _tests_of(constant)
    if finer:
        skeleton = algebra.add(
            skeleton, image(algebra.where(active, _labelled_as(skeleton, probe, unknowns), constant))
        )
        tests += [
            (poly.form_of(s), (0,)) for s in symbols.members(variables) if s > 0 and not symbols.is_bit(s)
        ]
    observables = map_terms(probe, lambda terms: {key: value for key, value in terms.items() if key[2]})
    return Shape(
        algebra.where(active, algebra.add(skeleton, observables), ZERO), tests, variables | skeleton.reads
    )


def _labelled_as(skeleton: Diagram, probe: Diagram, unknowns: Iterator[int]) -> Diagram:
    return algebra.add(probe, bind(skeleton, lambda _: leaf({(next(unknowns), (), 0): numbers.ONE})))


def choice_shape(equation: Equation, step: Forget) -> Shape:
    labels = count(1)
    chosen = 0 if step.symbol is None else symbols.mask(step.symbol)
    whole = algebra.add(
        _labelled(equation.constant.value, labels), _labelled(equation.problem.admissible, labels)
    )
    done: dict[Diagram, Diagram] = {}

    def merged(part: Diagram) -> Diagram:
        if part not in done and not part.children:
            done[part] = algebra.keep(part, lambda key: not equation.domain.disturbs(step, key[2]))
        elif part not in done:
            children = [merged(child) for child in part.children]
            kept = not symbols.form_mask(part.form) & chosen
            done[part] = choose(part.form, part.cuts, children) if kept else algebra.add(*children)
        return done[part]

    # Where the facts bound the choice by other variables, the sign of those decides which end is dearer.
    related = symbols.members(equation.problem.admissible.reads & ~chosen)
    return Shape(
        merged(whole),
        [(poly.form_of(s), (0,)) for s in related if not symbols.is_bit(s)],
        whole.reads & ~chosen,
    )


def _coordinates(context: Context, tested: list[Form], variables: int) -> list[int]:
    """Independent symbols that span the variables in this case, the distances to its borders first."""
    cell = cell_of(context)
    integers = [s for s in symbols.members(variables) if s > 0 and not symbols.is_bit(s)]
    chosen: list[int] = []
    rows: list[list[int]] = []
    for form in [*[f for f in tested if len(f) > 1 and poly.is_linear(f)], *map(poly.form_of, integers)]:
        image = poly.substitute(form, cell.solved)
        row = [image.get((symbol,), 0) for symbol in integers]
        if fmpq_mat([*rows, row]).rank() > len(rows):
            rows.append(row)
            chosen.append(symbols.bracket(form))
    return sorted(chosen)


class Filler:
    """Gives each case of a shape a polynomial with unknown coefficients."""

    def __init__(
        self, shape: Shape, degree: int, factors: Sequence[Monomial], unknown: Callable[[Monomial, int], int]
    ) -> None:
        """There is one more polynomial for each of the `factors`, which it multiplies."""
        self._shape, self._degree, self._factors, self._unknown = shape, degree, factors, unknown
        self.cases: list[tuple[Context, Diagram]] = []

    def template(self, context: Context) -> Diagram:
        known = about(context, self._shape.variables)
        try:
            return self._walk(self._shape.skeleton, known, [], self._shape.tests)
        except TooWideError:
            self.cases = []
            return self._walk(self._shape.skeleton, known, [], [])

    def _split(self, test: Test, context: Context, case: Callable[[int, Context], Diagram]) -> Diagram:
        form, cuts = test
        spans = zip(
            (poly.EVERYTHING[0], *cuts), (*[cut - 1 for cut in cuts], poly.EVERYTHING[1]), strict=True
        )
        pieces = [narrowed(context, form, span) for span in spans]
        filled = [None if piece is None else case(position, piece) for position, piece in enumerate(pieces)]
        # A case that cannot occur borrows a neighbour's polynomial, so that it adds no test.
        first = next((child for child in filled if child), ZERO)
        children = [first := child or first for child in filled]
        return choose(form, cuts, children)

    def _walk(self, part: Diagram, context: Context, tested: list[Form], extra: list[Test]) -> Diagram:
        if part.children:
            inner = [*tested, part.form]
            return self._split(
                (part.form, part.cuts), context, lambda i, c: self._walk(part.children[i], c, inner, extra)
            )
        if part is ZERO:
            return ZERO
        bits = [
            poly.form_of(s) for s in symbols.members(part.reads & self._shape.variables) if symbols.is_bit(s)
        ]
        pending = [(form, (1,)) for form in bits if form not in tested] + extra
        if not pending:
            return self._polynomial(part, context, tested)
        rest = extra[1:] if extra and pending[0] == extra[0] else extra
        return self._split(
            pending[0], context, lambda _, c: self._walk(part, c, [*tested, pending[0][0]], rest)
        )

    def _polynomial(self, part: Diagram, context: Context, tested: list[Form]) -> Diagram:
        observables = sorted({0, *[key[2] for key in part.terms]})
        if len(self.cases) >= MAX_CASES or len(observables) > MAX_OBSERVABLES:
            raise TooWideError
        coordinates = _coordinates(context, tested, self._shape.variables)
        monomials: list[Monomial] = [
            poly.product(monomial, factor)
            for factor in [(), *self._factors]
            for d in range(self._degree + 1)
            for monomial in combinations_with_replacement(coordinates, d)
        ]
        made = leaf(
            {
                (self._unknown(m, observable), m, observable): numbers.ONE
                for m in monomials
                for observable in observables
            }
        )
        self.cases.append((context, made))
        return made
