"""From decoded text to a report."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

from qasm_cost.analysis.domains.methods import exclusive
from qasm_cost.analysis.loading import Loaded, load_program
from qasm_cost.analysis.machine.noise import described
from qasm_cost.analysis.machine.slips import misspelt_prices, misspelt_rates
from qasm_cost.analysis.options import Options, requested
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.plan.charges import Inventory
from qasm_cost.analysis.plan.refinement import refined_plan
from qasm_cost.analysis.questions.each_loop import Statement
from qasm_cost.analysis.questions.findings import Answer
from qasm_cost.analysis.questions.loop_cost import LoopCosts
from qasm_cost.analysis.questions.total import MetricSearch
from qasm_cost.analysis.results import Cost, NoiseReport, Report
from qasm_cost.analysis.rules.sites import loop_statements
from qasm_cost.analysis.search.blame import culprit
from qasm_cost.analysis.search.consultant import Consultant, LoopSystem
from qasm_cost.analysis.search.order import methods_for
from qasm_cost.analysis.search.session import Session
from qasm_cost.frontend.source import Source
from qasm_cost.ir import collector, effort
from qasm_cost.ir.deadline import Deadline, OutOfTimeError
from qasm_cost.ir.diagnostics import Diagnostic, ProgramError, Span
from qasm_cost.solver.backends import require

_FIRST_ALLOWANCE = 3_000_000
_ALLOWANCE_PER_BLOCK = 20_000
_GROWTH = 5
_SHARE_BEFORE_LAST_RESORT = 0.85
_LEFT_OUT = (
    "the loop's own figure was not found with the work that the total got; "
    "to give it more, analyse the loop in a file of its own"
)


class Outcome(NamedTuple):
    report: Report
    systems: tuple[LoopSystem, ...]
    """Empty unless `Options.keep_systems`."""
    certificate: dict[str, Any] | None
    """JSON data. None unless `Options.certificate`."""


def _out_of_time(options: Options, what: str) -> str:
    advice = "raise --timeout, or analyse a smaller instance"
    return f"the time limit of {options.timeout or 0:g} s ran out on {what}; {advice}"


def _session(plan: Plan, options: Options, progress: Callable[[str], None]) -> Session:
    return Session(
        plan,
        Inventory(plan, options.cost_model),
        methods_for(plan, options.initial, options.domain),
        Consultant(options.solver, options.solver_command, keeps=options.keep_systems),
        progress,
    )


class _Run:
    """Every metric and loop gets a small allowance of work first, so a hard one cannot starve the rest."""

    def __init__(self, loaded: Loaded, options: Options) -> None:
        self.loaded, program = loaded, loaded.program
        self._program, self._options = program, options
        self._names = requested(options, program.has_ticks)
        self._loop_names = [name for name in self._names if not name.startswith("expect:")]
        self.statements = [Statement(loops) for loops in loop_statements(program)]
        self._searches: dict[str, MetricSearch] = {}
        self._interruption: str | None = None
        self._allowance = 0
        noise = described(loaded.noise, program.noise_lines)
        self._noise = NoiseReport(noise) if noise else None
        self.session: Session | None = None

    def work(self, progress: Callable[[str], None]) -> None:
        try:
            self._work(progress)
        except MemoryError:
            self._interruption = "the memory ran out; allow the process more, or analyse a smaller instance"

    def _work(self, progress: Callable[[str], None]) -> None:
        with self._interruptible():
            with collector.paused():
                session = self.session = _session(refined_plan(self._program), self._options, progress)
                initial = self._options.initial
                self._searches = {name: MetricSearch(session, name, initial) for name in self._names}
            self._allowance = _FIRST_ALLOWANCE + _ALLOWANCE_PER_BLOCK * len(session.plan.nodes)
            costs = LoopCosts(session)
            early = Deadline(effort.deadline().remaining() * _SHARE_BEFORE_LAST_RESORT)
            with self._interruptible(), effort.limit(math.inf, early):
                self._costs(session, costs)
            searches = self._searches.items() if self._options.domain == "auto" else ()
            rescued = [name for name, search in searches if search.fall_back(self._allowance)]
            self._loop_costs(session, costs, [name for name in self._loop_names if name in rescued])
            self._details(session, self._allowance * _GROWTH)
            if self._noise and self._options.noise_shares:
                self._explain_noise(session, self._noise)

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        """What is unfinished when the work stops is `unknown`, for the first reason that stopped it."""
        try:
            yield
        except OutOfTimeError as stop:
            self._interruption = self._interruption or _out_of_time(self._options, culprit(stop))
        except (effort.TooLargeError, RecursionError):
            self._interruption = "an expression or a guard is too large; split it into several statements"

    def _costs(self, session: Session, costs: LoopCosts) -> None:
        """Totals come first. A loop's own figure gets as much work as its total was given, and no more."""
        pending = self._names
        for search in self._searches.values():
            search.peers = list(self._searches.values())
        for attempt in count():
            for name in sorted(pending, key=lambda name: not self._searches[name].is_free):
                self._searches[name].advance(self._allowance)
            done = [name for name in pending if self._searches[name].is_done or not attempt]
            self._loop_costs(session, costs, [name for name in done if name in self._loop_names])
            if not (pending := [name for name in pending if not self._searches[name].is_done]):
                return
            self._allowance *= _GROWTH

    def _loop_costs(self, session: Session, costs: LoopCosts, names: list[str]) -> None:
        for name in names:
            session.progress(f"{name}: each loop")
            total = self._searches[name].answer(None)
            for statement in self.statements:
                statement.find_cost(session, costs, name, total, self._allowance)

    def _details(self, session: Session, allowance: float) -> None:
        answers = self.answers()
        method = next((answer.method for answer in answers.values() if answer.method), None)
        for statement in self.statements:
            if self._options.confidence is not None or self._options.survival:
                session.progress("tail bounds")
                statement.find_tail(
                    session, method, allowance, self._options.confidence, plotted=self._options.survival
                )
            for name in self._loop_names if self._options.shares else ():
                statement.find_share(session, name, answers[name], allowance)

    def _explain_noise(self, session: Session, noise: NoiseReport) -> None:
        from qasm_cost.analysis.questions.sensitivity import PATIENT, QUICK, Sensitivity

        session.progress("where the failures come from")
        options = replace(self._options, initial="zero", keep_systems=False)
        sensitivity = Sensitivity(
            self._program,
            session,
            self.answers(),
            lambda other: _session(refined_plan(other), options, session.progress),
        )
        shares = sensitivity.shares(PATIENT if options.patient_shares else QUICK)
        self._noise = noise = replace(noise, shares=shares)
        if options.noise_curve:
            self._noise = replace(noise, curve=sensitivity.curve(noise.shares))

    def answers(self) -> dict[str, Answer]:
        return {name: search.answer(self._interruption) for name, search in self._searches.items()}

    def report(self, path: str, notes: list[Diagnostic]) -> Report:
        program, answers = self._program, self.answers()
        unfinished = Cost(
            "unknown", "zero" if self._options.initial == "zero" else "any", reason=self._interruption
        )
        totals = {name: answers[name].cost if name in answers else unfinished for name in self._names}
        left_out = replace(unfinished, reason=self._interruption or _LEFT_OUT)
        loops = tuple(statement.report(self._loop_names, left_out) for statement in self.statements)
        strangers = [n for n in self._names if n.startswith("gate:") and n[5:] not in program.gate_names]
        warnings = [
            Diagnostic(
                "warning", "no-such-gate", f"`{name}` is 0, as the file knows no such gate", Span(1, 1)
            )
            for name in strangers
        ]
        priced = {name: prices for name, prices in self._options.cost_model.items() if name in self._names}
        warnings += [*misspelt_prices(program, priced), *misspelt_rates(program, self._options.noise)]
        diagnostics = (*program.warnings, *warnings, *notes)
        return Report(
            path,
            program.qubits,
            program.input_names,
            totals,
            loops,
            diagnostics,
            self._noise,
        )


def run(source: Source, options: Options, progress: Callable[[str], None] | None = None) -> Outcome:
    """Raises ProgramError or UsageError. `progress` is told what is being worked on."""
    require(options.solver, options.solver_command)
    names = requested(options, has_ticks="@cost.tick" in source.text)
    with exclusive():
        deadline = Deadline(options.timeout)
        try:
            analysis = _Run(load_program(source, options, deadline), options)
            with effort.limit(math.inf, deadline):
                analysis.work(progress or (lambda _: None))
        except OutOfTimeError:
            unknown = Cost("unknown", "any", reason=_out_of_time(options, "reading the program"))
            return Outcome(Report(source.path, (), (), dict.fromkeys(names, unknown), (), ()), (), None)
        except ProgramError as error:
            raise ProgramError([_with_line(diagnostic, source) for diagnostic in error.diagnostics]) from None
        certificate = None
        notes: list[Diagnostic] = []
        if options.certificate and analysis.session:
            from qasm_cost.analysis.certificate.settings import write_settings
            from qasm_cost.analysis.certificate.writer import certify

            # It replays what is already found, so it gets a time limit of its own.
            with effort.limit(math.inf, Deadline(options.timeout)):
                proofs, notes = certify(analysis.session, analysis.answers(), analysis.statements)
            certificate = {**proofs, **write_settings(replace(options, device=analysis.loaded.device))}
        systems = (
            tuple(sorted(analysis.session.consultant.kept, key=lambda at: at[:2])) if analysis.session else ()
        )
        report = analysis.report(source.path, notes)
        if options.timelines and analysis.loaded.schedules:
            from qasm_cost.analysis.readout.timeline import with_timelines

            report = with_timelines(report, analysis.loaded.marked, analysis.loaded.schedules)
        return Outcome(report, systems, certificate)


def _with_line(diagnostic: Diagnostic, source: Source) -> Diagnostic:
    span = diagnostic.span
    is_located = span.path or diagnostic.source_line is not None or span.line > len(source.lines())
    return diagnostic if is_located else diagnostic._replace(source_line=source.lines()[span.line - 1])
