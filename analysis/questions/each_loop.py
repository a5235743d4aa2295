"""Collects what is reported about each loop statement: costs, shares of the total, and tails."""

import math
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Literal

from flint import fmpq

from qasm_cost.analysis.domains.methods import BY_RUNS, EITHER_WAY, FAULTLESS, LAST_RESORT, Method
from qasm_cost.analysis.domains.pauli.words import from_zero
from qasm_cost.analysis.plan.charges import Charges
from qasm_cost.analysis.questions.findings import Answer
from qasm_cost.analysis.questions.loop_cost import Figure, LoopCosts, preferring
from qasm_cost.analysis.readout.answer import read_out
from qasm_cost.analysis.readout.extremes import float_above
from qasm_cost.analysis.results import Cost, LoopReport
from qasm_cost.analysis.rules.sites import Site, sites_of
from qasm_cost.analysis.search.prover import Prover
from qasm_cost.analysis.search.session import GLANCE, Session
from qasm_cost.analysis.transformer.equation import Bound, UnprovedError
from qasm_cost.ir import numbers
from qasm_cost.ir.cfg import Loop

_FAR = 1000
_PLOTTED_POINTS = 48
_PLOTTED_RISK = fmpq(1, 1000)
_ROUNDS_PLOTTED_WITHOUT_END = 40


class Statement:
    """A loop in the text, which stands for all its lowerings."""

    def __init__(self, loops: list[Loop]) -> None:
        self._loops = loops
        self.span = loops[0].span
        self.figures: dict[str, Figure] = {}
        self._totals: dict[str, tuple[Method | None, int | None]] = {}
        self._sites: list[Site] | None = None
        self._shares: dict[str, float] = {}
        self._cap: int | None = None
        self._rounds = math.inf
        """After which the loop is proved to have ended, at the confidence or as far as it is plotted."""
        self._has_only_the_mean = False
        self._tail_initial: Literal["any", "zero"] = "any"
        self._survival: tuple[tuple[int, float], ...] = ()

    def _reached(self, session: Session) -> list[Site]:
        if self._sites is None:
            self._sites = sites_of(session.plan, self._loops)
        return self._sites

    def find_cost(
        self, session: Session, costs: LoopCosts, name: str, total: Answer, allowance: float
    ) -> None:
        # What has been proved about the total since the last try may improve the loop's answer too.
        if name in self.figures and self._totals[name] == (total.method, total.place):
            return
        self._totals[name] = (total.method, total.place)
        known = self.figures.get(name)
        if total.method == LAST_RESORT and known and known.cost.status != "unknown":
            return
        figure = costs.of(self._reached(session), name, total, allowance)
        if figure and not (known and figure.cost.status == "unknown"):
            self.figures[name] = figure

    def find_share(self, session: Session, name: str, total: Answer, allowance: float) -> None:
        method = total.method
        # A loop that overlaps its neighbours in time has no share of its own.
        overlaps = name in session.plan.program.schedules and self._loops[0].is_timed_apart
        if not total.is_finite or method is None or overlaps:
            return
        blocks = [block for loop in self._loops for block in loop.blocks]
        charges = session.inventory.charges(session.inventory.metric(name), blocks)

        def share(_: Prover) -> float | None:
            values = [summand.value for summand in session.totals(method).at_start([charges])]
            values = [from_zero(value) for value in values] if total.cost.initial == "zero" else values
            usable = not any(value.has_hazards for value in values)
            return (
                float_above(read_out(list(map(Bound, values)), session.plan.context_at(0)).top())
                if usable
                else None
            )

        if isinstance(found := session.attempt(method, allowance, share), float):
            self._shares[name] = found

    def find_tail(
        self,
        session: Session,
        method: Method | None,
        allowance: float,
        confidence: Fraction | None,
        *,
        plotted: bool,
    ) -> None:
        # No one cap holds for all input angles, unless it holds without following them.
        candidates = [other for other in preferring(session, method) if other.domain != "angles"]
        # A cap for every start state is worth more than one for the all-zero start.
        if method not in BY_RUNS and EITHER_WAY not in candidates:
            candidates.sort(key=lambda other: other.initial == "zero")
        for candidate in candidates:
            # What needed its faults followed is most likely too large for observables.
            is_long_shot = EITHER_WAY in candidates and candidate not in (method, EITHER_WAY)
            work = allowance * GLANCE if is_long_shot else allowance
            find = partial(self._tail, session, confidence, plotted)
            with suppress(UnprovedError):
                if session.attempt(candidate, work, find) is True:
                    # Past the rounds that they can follow, forward runs only have Markov's inequality.
                    rivals = [other for other in candidates if other.domain == "pauli"]
                    if rivals and (candidate == FAULTLESS or (candidate in BY_RUNS and self._is_crude())):
                        session.glance(rivals[0], allowance, find)
                    return

    def _is_crude(self) -> bool:
        return self._has_only_the_mean or self._rounds > _FAR

    def _tail(self, session: Session, confidence: Fraction | None, plotted: bool, prover: Prover) -> bool:
        """Returns whether the loop is proved to end."""
        from qasm_cost.analysis.questions.tails import Tail, Tails

        sites = self._reached(session)
        tails: list[Tails]
        if enclosures := prover.enclosures:
            from qasm_cost.analysis.questions.forward_tails import ForwardTail

            followed = [ForwardTail(enclosures, site) for site in sites]
            tails, self._has_only_the_mean = [*followed], any(tail.has_only_the_mean for tail in followed)
        elif any(_meets_unsupported(prover, site) for site in sites):
            return False
        else:
            tails = [Tail(session, prover, site) for site in sites]

        def cap(risk: fmpq) -> int | None:
            caps = [tail.rounds_for(risk) for tail in tails]
            return None if None in caps else max([cap for cap in caps if cap], default=0)

        last = cap(_PLOTTED_RISK if confidence is None else 1 - numbers.rational(confidence))
        survival = self._survival
        if plotted:
            end = _ROUNDS_PLOTTED_WITHOUT_END if last is None else max(last, cap(_PLOTTED_RISK) or 0)
            rounds = sorted({end * point // _PLOTTED_POINTS for point in range(_PLOTTED_POINTS + 1)})
            chances = [max([tail.beyond(n) for tail in tails], default=numbers.ZERO) for n in rounds]
            survival = tuple((n, float_above(p) or 0.0) for n, p in zip(rounds, chances, strict=True))
        # Together and last, as the time limit may end the work above at any point.
        if last is not None and last >= self._rounds:
            return True
        if last is not None or (not self._survival and self._rounds == math.inf):
            self._rounds = math.inf if last is None else last
            self._survival, self._tail_initial = survival, prover.domain.initial
            self._cap = None if confidence is None else last
        return last is not None

    def report(self, names: list[str], unfinished: Cost) -> LoopReport:
        first = self._loops[0]
        return LoopReport(
            first.span.line,
            first.span.column,
            min(loop.depth for loop in self._loops),
            first.kind,
            {name: self.figures.get(name, Figure(unfinished)).cost for name in names},
            first.span.path,
            self._cap,
            self._shares,
            self._survival,
            self._tail_initial,
        )


def _meets_unsupported(prover: Prover, site: Site) -> bool:
    """A run is not followed past such a statement, so it would seem to have left the loop."""
    blocks = site.loop.blocks & prover.plan.unsupported
    if not blocks:
        return False
    charges = Charges(lambda _: 0)
    charges.blocks = set(blocks)
    return site.at_entry(prover, charges).value.has_hazards
