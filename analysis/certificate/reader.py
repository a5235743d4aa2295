"""Reads the claims of a version 2 certificate, and has each one checked."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from qasm_cost.analysis.certificate import codec
from qasm_cost.analysis.certificate.checker import Checker, Stated
from qasm_cost.analysis.certificate.names import Scope, Variables, in_scope, place_of
from qasm_cost.analysis.domains.methods import Method, is_applicable
from qasm_cost.analysis.expectation import symbols
from qasm_cost.analysis.expectation.context import Context
from qasm_cost.analysis.expectation.diagram import Diagram
from qasm_cost.analysis.plan.build import Plan
from qasm_cost.analysis.rules.positivity import Proof
from qasm_cost.analysis.rules.sites import dearest_of, loop_statements, sites_of
from qasm_cost.analysis.rules.witness import Witness
from qasm_cost.analysis.transformer.equation import Equation, RefusedError
from qasm_cost.ir import effort
from qasm_cost.ir.diagnostics import Span, UsageError

CHOICE = "choice"
_PRECISIONS = range(64, 4097)


class Proved(NamedTuple):
    metric: str
    stated: Stated
    loop: Span | None = None


@contextmanager
def refusing_bad_data(about: str | None = None) -> Iterator[None]:
    try:
        yield
        return
    except RefusedError as refusal:
        reason = str(refusal)
    except effort.TooLargeError as cap:
        reason = f"the check is too large: {cap}"
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        ArithmeticError,
        RecursionError,
        UsageError,
    ) as error:
        detail = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        reason = f"the certificate is malformed, or is for another program: {detail}"
    raise RefusedError(f"{about}: {reason}" if about else reason)


def read_stated(claim: Any) -> Stated:
    stated = Stated(**{key: claim[key] for key in Stated._fields if key in claim})
    if stated.initial not in ("any", "zero") or type(stated.expression) is not str:
        raise ValueError("its start states or its expression are not known")
    return stated


def read_method(plan: Plan, data: Any) -> Method:
    method = Method(**data)
    if method.initial not in ("any", "zero") or method.precision not in _PRECISIONS:
        raise ValueError("its method is not known")
    if not is_applicable(plan, method):
        raise RefusedError("its domain does not apply to this program")
    return method


def margin_scope(margin: Diagram) -> int:
    """A margin's cases have facts about nothing but what it reads."""
    return margin.reads & ~symbols.mask(symbols.STATE)


class _Stored:
    """Each loop's witnesses are taken in order, and so are those of all choices."""

    def __init__(self, proof: Any, variables: Variables, loops: Mapping[str, str]) -> None:
        self._variables, self._margins = variables, deque(proof["margins"])
        self._steps: defaultdict[str, deque[Any]] = defaultdict(deque)
        for step in proof["steps"]:
            self._steps[loops.get(step["loop"], step["loop"]) if "loop" in step else CHOICE].append(step)

    def witness(self, equation: Equation) -> Witness | None:
        span = equation.transformer.plan.span_of(equation.place)
        steps = self._steps[CHOICE if equation.choice else place_of(span)]
        if not steps:
            return None
        step = steps.popleft()
        return codec.read_witness(
            step, Scope(self._variables, in_scope(equation), step.get("variables")).symbol
        )

    def proofs(self, margin: Diagram, given: Context) -> Sequence[Proof]:
        found: list[Proof] = []
        for entry in self._margins:
            scope = Scope(self._variables, margin_scope(margin), entry["variables"])
            # One that names other variables is for another margin.
            with suppress(RefusedError):
                found += codec.read_proofs(entry["cases"], scope.symbol)
        return found


def check_claims(checker: Checker, certificate: Any) -> Iterator[Proved]:
    plan = checker.plan
    variables = Variables(plan.program)
    statements = {place_of(loops[0].span): loops for loops in loop_statements(plan.program)}
    # Comments and annotations move the loops, but keep their order.
    stored = certificate["places"]
    places = dict(zip(stored, statements, strict=True)) if len(stored) == len(statements) else {}
    for claim in certificate["claims"]:
        with refusing_bad_data(claim["metric"]):
            stated, method = read_stated(claim), read_method(plan, claim["method"])
            checker.total(
                stated, checker.inventory.of(claim["metric"]), method, _Stored(claim, variables, places)
            )
        yield Proved(claim["metric"], stated)
    for claim in certificate["loops"]:
        loops = statements[places.get(claim["loop"], claim["loop"])]
        with refusing_bad_data(f"{claim['metric']}, in the loop at line {loops[0].span.line}"):
            stated, runs = read_stated(claim), claim["runs"]
            own = [codec.expect_type(run.get("expression", stated.expression), str) for run in runs]
            if stated.expression != dearest_of(own) or (stated.status == "exact" and len(set(own)) > 1):
                raise RefusedError("the stated expression is not the largest of those of its runs")
            for site, run, expression in zip(sites_of(plan, loops), runs, own, strict=True):
                (charges,) = checker.inventory.of(claim["metric"], site.loop)
                method, evidence = read_method(plan, run["method"]), _Stored(run, variables, places)
                checker.loop(stated._replace(expression=expression), site, charges, method, evidence)
        yield Proved(claim["metric"], stated, loops[0].span)
