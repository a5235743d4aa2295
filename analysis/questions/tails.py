"""Upper bounds on the probability that a loop runs more than n rounds.

With b the chance of starting a round, that probability is L^n b. The first powers are computed outright.
Far ones come from a small matrix that mimics L, with its error carried along. Where neither applies there
are Chernoff's bound, for a loop that counts, and Markov's inequality.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Protocol, TypeVar

from flint import arb, arb_mat, ctx, fmpq

from qasm_cost.analysis.expectation import algebra, symbols
from qasm_cost.analysis.expectation.context import Context, form_range, symbol_range
from qasm_cost.analysis.expectation.diagram import ZERO, Diagram
from qasm_cost.analysis.plan.charges import Charges, round_starts
from qasm_cost.analysis.questions.chernoff import Chernoff
from qasm_cost.analysis.readout.answer import read_out
from qasm_cost.analysis.rules.extremes import largest
from qasm_cost.analysis.rules.residual import largest_norm
from qasm_cost.analysis.rules.sites import Site
from qasm_cost.analysis.search.approximation import as_floats, as_rationals
from qasm_cost.analysis.search.counters import CounterWatch
from qasm_cost.analysis.search.echelon import Echelon
from qasm_cost.analysis.search.prover import Prover
from qasm_cost.analysis.search.session import Session
from qasm_cost.analysis.transformer.equation import Bound, Equation, Problem, UnprovedError
from qasm_cost.ir import effort, numbers
from qasm_cost.ir import polynomial as poly
from qasm_cost.ir.numbers import Exact

T = TypeVar("T")

_FIRST_POWERS = 12
_MAX_OUTRIGHT = 160
_NEARLY_SURE = 1 - fmpq(1, 10**9)
_MAX_DIMENSION = 64
_STRETCHES = 64
_MAX_BITS = 80
_ALLOWANCE = 1_000_000


def _within_allowance(work: Callable[[], T]) -> T | None:
    with suppress(UnprovedError, effort.TooLargeError):
        return effort.within(_ALLOWANCE, work)
    return None


def _column_norm(matrix: arb_mat) -> arb:
    sums = [
        sum([matrix[i, j].abs_upper() for i in range(matrix.nrows())], arb(0)) for j in range(matrix.ncols())
    ]
    return max(total.abs_upper() for total in sums)


def _is_negligible(size: fmpq) -> bool:
    return size <= fmpq(1, 1 << ctx.prec // 2)


class _Mimic:
    """Vectors V and a matrix H with L V = V H up to a proved error, which doubles along with the power."""

    def __init__(self, first: Diagram, step: Callable[[Diagram], Diagram]) -> None:
        self.vectors: list[Diagram] = []
        echelon, columns, images = Echelon(as_floats), [], []
        rest, self._size = as_floats(first), largest_norm(first)
        size = self._size
        while not _is_negligible(size) and len(self.vectors) < _MAX_DIMENSION:
            echelon.append(as_floats(algebra.scale(rest, 1 / size)))
            self.vectors.append(as_rationals(echelon.vectors[-1]))
            images.append(step(self.vectors[-1]))
            multiples, rest = echelon.reduce(as_floats(images[-1]))
            size = largest_norm(rest)
            columns.append([*map(numbers.ceiling, multiples), size])
        count = len(self.vectors)
        columns = [(column + [numbers.ZERO] * count)[:count] for column in columns]
        self._start = largest_norm(algebra.subtract(first, algebra.scale(self.vectors[0], self._size)))
        misses = [
            algebra.subtract(image, algebra.weighted_sum(zip(column, self.vectors, strict=True)))
            for image, column in zip(images, columns, strict=True)
        ]
        self._powers = [(arb_mat(columns).transpose(), arb(max(map(largest_norm, misses))))]

    def power(self, rounds: int) -> tuple[list[arb], arb]:
        """Coordinates of L^rounds b, and a bound on the norm of what they miss."""
        state = arb_mat([[self._size * (i == 0)] for i in range(len(self.vectors))])
        error = arb(self._start)
        for bit in range(rounds.bit_length()):
            if bit == len(self._powers):
                matrix, miss = self._powers[-1]
                self._powers.append((matrix * matrix, miss * (1 + _column_norm(matrix))))
            if rounds >> bit & 1:
                matrix, miss = self._powers[bit]
                state, error = matrix * state, error + miss * _column_norm(state)
        return state.entries(), error


class Tails(Protocol):
    def beyond(self, rounds: int) -> Exact: ...

    def rounds_for(self, risk: fmpq) -> int | None: ...


class Tail:
    def __init__(self, session: Session, prover: Prover, site: Site) -> None:
        """Raises TooLargeError if the prover's domain does not cover every entry of the loop."""
        self._prover, self._site = prover, site
        loop, plan = site.loop, session.plan
        if site.pieces:
            prover.domain.as_pauli_sums(ZERO, loop.entry)
        self._charges = session.inventory.rounds(loop)
        self._cycle = plan.nest.cycles.get(loop.header) if loop.header in plan.nodes else None
        self._starts = [
            plan.fused.home[block]
            for block in sorted(loop.blocks & plan.fused.home.keys())
            for _ in range(round_starts(plan.program, loop, block))
        ]
        self._outright: list[Diagram] = []
        self._stuck = False
        self._floor: Exact | None = None

    def _top(self, expectation: Diagram, given: Context) -> Exact | None:
        return None if expectation.has_hazards else read_out([Bound(expectation)], given).top()

    def _at_entry(self, at_header: Diagram) -> Exact:
        site, prover = self._site, self._prover
        assert self._cycle is not None
        before = site.pieces[: site.pieces.index(self._cycle)]
        value = prover.pull(before, {self._cycle.header: at_header}, None).value
        top = self._top(prover.domain.as_pauli_sums(value, site.loop.entry)[0], site.given)
        return numbers.ONE if top is None else top

    @cached_property
    def _equation(self) -> Equation:
        assert self._cycle is not None
        first = self._prover.round(self._cycle.header, ZERO, (), self._charges)
        return Equation(self._prover, Problem(self._cycle.header, first))

    def _step(self, power: Diagram, *, linear: bool = False) -> Diagram:
        image = self._equation.linear(power)
        if linear and image.loose:
            raise UnprovedError(self._equation.place, "a round is only bounded")
        return self._equation.canonical(image.value)

    def _power_outright(self, rounds: int) -> Exact | None:
        """The chance only falls, so the furthest power that is within reach bounds all later ones."""

        def extend(last: int) -> bool:
            self._outright = self._outright or [self._equation.constant.value]
            while len(self._outright) <= min(rounds, last) and self._outright[-1] is not ZERO:
                self._outright.append(self._step(self._outright[-1]))
            return True

        self._stuck = self._stuck or not _within_allowance(partial(extend, _FIRST_POWERS))
        if rounds > _FIRST_POWERS and not self._stuck and not self._is_long:
            self._stuck = not _within_allowance(partial(extend, _MAX_OUTRIGHT))
        return self._at_entry(self._outright[: rounds + 1][-1]) if self._outright else None

    @cached_property
    def _mimic(self) -> _Mimic | None:
        first = self._outright[0] if self._outright else ZERO
        if first.has_hazards or algebra.degree(first) or _is_negligible(largest_norm(as_floats(first))):
            return None
        watch = CounterWatch(self._equation, _MAX_DIMENSION)
        if not all(watch.accepts(power) for power in self._outright[:_FIRST_POWERS]):
            return None
        return _within_allowance(lambda: _Mimic(first, lambda power: self._step(power, linear=True)))

    def _power_mimicked(self, rounds: int) -> Exact | None:
        if rounds < len(self._outright) or self._mimic is None:
            return None
        coordinates, error = self._mimic.power(rounds)
        if not error < 1 or not all(value.rad() < 1 for value in coordinates):
            return None
        return self._at_entry(
            algebra.weighted_sum(zip(coordinates, self._mimic.vectors, strict=True))
        ) + numbers.ceiling(error)

    @cached_property
    def _means(self) -> tuple[Exact | None, Exact | None]:
        """The expected number of rounds, at worst from the entry, and at worst from any later round."""
        assert self._cycle is not None
        prover, header = self._prover, self._cycle.header
        anywhere = prover.domain.as_pauli_sums(prover.pull([self._cycle], {}, self._charges).value, header)[0]
        from_entry = self._site.at_entry(prover, self._charges).value
        return self._top(from_entry, self._site.given), self._peak(anywhere, prover.plan.context_at(header))

    def _peak(self, expectation: Diagram, given: Context) -> Exact | None:
        """In short stretches of a lone counter, as intervals overrate a product such as k (n - k) by far."""
        counters = [symbol for symbol in symbols.members(expectation.reads) if not symbols.is_bit(symbol)]
        low, high = symbol_range(counters[0], given) if len(counters) == 1 else (-math.inf, math.inf)
        if algebra.degree(expectation) < 2 or not (isinstance(low, int) and isinstance(high, int)):
            return self._top(expectation, given)
        form, width = poly.form_of(counters[0]), (high - low) // _STRETCHES + 1
        spans = [(start, min(start + width - 1, high)) for start in range(low, high + 1, width)]
        return largest([self._top(expectation, {**given, form: span}) for span in spans])

    @cached_property
    def _chernoff(self) -> Chernoff | None:
        if not self._outright or self._outright[0].has_hazards or self._mimic is not None:
            return None
        found = Chernoff(self._equation)
        return found if found.applies else None

    @cached_property
    def _is_long(self) -> bool:
        """Whether it counts so far that powers which are computed outright would all be about 1."""
        if self._at_entry(self._outright[-1]) < _NEARLY_SURE:
            return False
        return self._means[0] is None or self._means[0] > 2 * _MAX_OUTRIGHT

    def _markov(self, rounds: int) -> list[Exact]:
        """Let S(n) be the sum of the chances from n on, and M the most rounds to expect from anywhere.

        S(n) is at most M times the chance before it, so S falls by M / (M + 1) with each round. As the
        chances fall too, each is at most the mean of the last few, which an earlier S bounds.
        """
        from_entry, anywhere = self._means
        if from_entry is None:
            return []
        if not anywhere:
            return [from_entry / (rounds + 1)]
        most = numbers.ceiling(anywhere)
        window = min(rounds, int(most.floor())) + 1
        return [
            numbers.ceiling(
                arb(most / (most + 1)) ** (rounds + 1 - window) * numbers.ball(from_entry) / window
            )
        ]

    def _trip_count(self) -> float:
        """For a `for`, the number of values of its counter that pass the test."""
        assert self._cycle is not None
        node = self._prover.plan.nodes[self._cycle.header]
        if (
            self._site.loop.kind != "for"
            or len(node.test.children) != 2
            or any(c.children for c in node.test.children)
        ):
            return math.inf
        (passing,) = [span for span, child in node.test.branches() if child is not ZERO]
        return poly.size(poly.meet(passing, form_range(node.test.form, node.context)))

    def _unrolled(self, rounds: int) -> Exact:
        if rounds >= len(self._starts):
            return numbers.ZERO
        charges = Charges(lambda _: 0)
        charges.blocks, charges.constants = {self._starts[rounds]}, {self._starts[rounds]: numbers.ONE}
        top = self._top(self._site.at_entry(self._prover, charges).value, self._site.given)
        return numbers.ONE if top is None else top

    def beyond(self, rounds: int) -> Exact:
        """At least the probability of more than this many rounds, from every entry."""
        if self._cycle is None:
            return min(numbers.ONE, self._unrolled(rounds))
        if rounds >= self._trip_count():
            return numbers.ZERO
        found = [numbers.ONE, self._power_outright(rounds), self._power_mimicked(rounds)]
        if rounds >= len(self._outright):
            found += self._markov(rounds)
            found += [self._chernoff.beyond(rounds)] if self._chernoff else []
        return min(bound for bound in found if bound is not None)

    def _reaches(self, risk: fmpq) -> bool:
        if self._floor is None:
            self._floor = min(self.beyond(1 << bits) for bits in range(10, _MAX_BITS + 1, 10))
        return self._floor <= risk

    def rounds_for(self, risk: fmpq) -> int | None:
        return least_rounds(self.beyond, risk, lambda rounds: rounds <= _MAX_OUTRIGHT or self._reaches(risk))


def least_rounds(beyond: Callable[[int], Exact], risk: fmpq, is_hopeful: Callable[[int], bool]) -> int | None:
    """The least n at which a falling bound is within the risk. None once there is no hope at some n."""
    low, high = -1, 0
    while beyond(high) > risk:
        if not is_hopeful(high):
            return None
        low, high = high, max(1, 2 * high)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if beyond(middle) > risk else (low, middle)
    return high
