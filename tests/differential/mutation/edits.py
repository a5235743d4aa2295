"""Random edits of a certificate's JSON. Some know what a witness means; the rest treat every field alike, so
they reach the fields of any rule."""

import copy
import re
from collections import defaultdict
from contextlib import contextmanager
from fractions import Fraction

from tests.differential.mutation.verifier import DOMAINS
from tests.differential.writing.dice import Dice

_NUMBER = re.compile(r"-?\d+(/\d+)?")
_OBSERVABLE = re.compile(r"0x[0-9a-f]+")
_FACTORS = (0, -1, 2, Fraction(1, 2), Fraction(9, 10), Fraction(999_999, 10**6), Fraction(11, 10))
_FIGURES = ("worst_case", "zero_state", "at_least")
_JUNK = (None, [], {}, 0, -1, True, 2.5, "", "1/0", float("nan"), float("-inf"))


def fields(tree, path=()):
    """Each (container, key, path) below `tree`. A path leaves out the positions in lists of like items."""
    is_record = isinstance(tree, dict) or (isinstance(tree, list) and len({*map(type, tree)}) > 1)
    for key in tree if isinstance(tree, dict) else range(len(tree)) if isinstance(tree, list) else ():
        inner = (*path, key if is_record else "*")
        yield tree, key, inner
        yield from fields(tree[key], inner)


class Editor(Dice):
    """Edits `claim` in place. `donors` are other claims, and `names` the program's variables."""

    def __init__(self, rng, claim, donors, names):
        super().__init__(rng)
        self.claim, self.donors, self.variables = claim, donors, names

    def edit(self):
        """Makes one edit, and returns its name."""
        weights = {
            self.add_term: 8,
            self.multiply_by_variable: 3,
            self.split_on_variable: 3,
            self.multiply_by_closed_form: 2,
            self.change_rule: 4,
            self.rescale: 5,
            self.rename: 3,
            self.swap: 3,
            self.move: 3,
            self.drop_or_repeat: 2,
            self.change_method: 4,
            self.change_start: 1,
            self.nudge: 2,
            self.damage: 1,
        }
        before = repr(self.claim)
        while repr(self.claim) == before:
            (edit := self.weighted(weights))()
        return edit.__name__

    def _field(self, test, tree=None):
        found = [(parent, key) for parent, key, _ in fields(tree or self.claim) if test(key, parent[key])]
        return self.pick(*found) if found else ({0: None}, 0)

    def _steps(self, most):
        """Distinct witnesses. Those that prove another exact matter less, and are mostly left out."""
        found = [
            parent[key]
            for parent, key, _ in fields(self.claim)
            if isinstance(parent[key], dict) and "rule" in parent[key] and (key != "decay" or self.chance(20))
        ]
        return self.distinct(found, min(most, len(found))) or [{}]

    @contextmanager
    def _diagram(self, step):
        """A witness's diagram, and its leaves' terms. A witness without one becomes a small invariant."""
        own = [row for key, value in step.items() if key != "decay" for row in _values(value)]
        if not any(map(_is_diagram, own)) or self.chance(10):
            # An equation is scaled to cost 1 a round, and most loops here take two rounds.
            invariant = [{"terms": [[self.pick(*"22222148"), [], "0x0", "0x0"]]}]
            step.update(_invariant_rule(invariant))
            own = [invariant]
        rows = self.pick(*filter(_is_diagram, own))
        yield rows, [row["terms"] for row in rows if _are_terms(row.get("terms"))]
        if step.get("rule") == "invariant" and self.chance(60):
            # A multiple of the invariant may prove that it is exact.
            step["decay"] = _invariant_rule(copy.deepcopy(rows))
            _scale(step, "decay", 8)

    def add_term(self):
        """Adds k (x - v), which is 0 where x is known to be v. x is a variable, an observable, or both."""
        factors, observable = [self.pick(*self.variables)], hex(self.pick(1, 2, 2, 3, 8, 8, 10, 1026))
        x = self.pick(*[(factors, "0x0")] * 4, ([], observable), ([], observable), (factors, observable))
        k, v = self.pick(1, -1) * self.pick(1, 2, 4, 4, Fraction(1, 8)), self.pick(*[0, 1] * 6, -1, 2)
        # A second loop may take x back where it has its other value, so that no trace of x stays.
        for step, factor, known in zip(self._steps(self.pick(1, 2)), (k, -k), (v, 1 - v), strict=False):
            with self._diagram(step) as (_, leaves):
                for terms in leaves:
                    terms += [
                        [str(factor), *copy.deepcopy(x), "0x0"],
                        [str(-factor * known), [], "0x0", "0x0"],
                    ]

    def multiply_by_variable(self):
        name = self.pick(*self.variables)
        with self._diagram(*self._steps(1)) as (_, leaves):
            for term in (term for terms in leaves for term in terms):
                term[1].append(name)

    def _closed_form(self):
        """A wave, a power or a reciprocal, whose divisor may be negative."""
        wave = {self.pick("cos", "cos", "sin"): {"theta": self.pick("1", "1", "2", "1/2")}}
        exponent = [[[self.pick(*self.variables)], self.pick(1, -1)]]
        over = [[None, self.pick("-2", "0", "1/2", "1", "2")], [wave, self.pick("1", "-1")]]
        return self.pick(wave, {"base": self.pick("2", "4/3"), "exponent": exponent}, {"over": over})

    def multiply_by_closed_form(self):
        factor = self._closed_form()
        with self._diagram(*self._steps(1)) as (_, leaves):
            for term in (term for terms in leaves for term in terms if self.chance(70)):
                term[1].append(copy.deepcopy(factor))

    def _small_function(self, sign=1):
        """A diagram like the chance that a round ends a loop."""
        mean = sign * Fraction(self.pick("1/2", "1/2", "1/2", "1/4", "3/4", "1", "0", "-1/2"))
        terms = [[str(mean), [self._closed_form()] * self.chance(20), "0x0", "0x0"]]
        swing = [self.pick("1/2", "-1/2", "1/4"), [self._closed_form()], "0x0", "0x0"]
        return [{"terms": terms + [swing] * self.chance(40)}]

    def change_rule(self):
        """Puts a rule to a loop that the prover would never try it on."""
        (step,) = self._steps(1)
        scaled = _invariant_rule([{"terms": [[self.pick(*"1124"), [], "0x0", "0x0"]]}])
        if step.get("rule") == "invariant":
            scaled = copy.deepcopy(step)
        coefficients = [self._small_function(-1) for _ in range(self.pick(0, 1, 1, 1))]
        rules = (
            {"rule": "restart", "chance": self._small_function(), "proofs": []},
            {"rule": "recurrence", "coefficients": [[{"terms": []}]] * self.pick(0, 1, 1) + coefficients},
            {"rule": "scaling", "scale": self._small_function(), "scaled": scaled},
            {
                "rule": "series",
                "weights": self.distinct("01224", 2),
                "order": self.pick(0, 1),
                "rounded": False,
            },
        )
        step.update(self.pick(*rules, *rules, {"rule": "unrolling"}, {"rule": "none"}))

    def split_on_variable(self):
        """Keeps the witness on one side of a test, and makes it 0 on the other."""
        test, cut = [[[self.pick(*self.variables, "%state")], 1]], self.pick(0, 1, 1, 2)
        with self._diagram(*self._steps(1)) as (rows, _):
            rows += [
                {"terms": []},
                {"test": test, "cuts": [cut], "cases": self.distinct([len(rows) - 1, len(rows)], 2)},
            ]

    def rescale(self):
        """One number, or all those below one field."""
        parent, key = self._field(lambda _, value: any(map(_is_number, _values(value))))
        _scale(parent, key, self.pick(*_FACTORS))

    def rename(self):
        parent, key = self._field(lambda _, value: isinstance(value, str) and not _is_number(value))
        if parent[key] in self.variables:
            parent[key] = self.pick(*self.variables)
        elif _OBSERVABLE.fullmatch(str(parent[key])):
            parent[key] = hex(self.pick(-2, -1, 0, 1, 2, 3, 8, 12, 1026, int(parent[key], 16) + 1))
        else:
            self._copy_like(parent, key, [self.claim, *self.donors])

    def swap(self):
        alike = defaultdict(dict)
        for parent, key, path in fields(self.claim):
            alike[path][repr(parent[key])] = parent, key
        groups = [list(group.values()) for group in alike.values() if len(group) > 1]
        (parent, key), (other, place) = self.distinct(self.pick(*groups or [[([0], 0)] * 2]), 2)
        parent[key], other[place] = other[place], parent[key]

    def move(self):
        """Takes a step, a diagram or any other part from another loop, claim or program."""
        parent, key = self._field(lambda _, value: isinstance(value, list | dict))
        old = parent[key]
        self._copy_like(parent, key, [self.claim, *self.donors])
        if isinstance(old, dict) and isinstance(parent[key], dict) and "loop" in old and self.chance(80):
            parent[key]["loop"] = old["loop"]

    def _copy_like(self, parent, key, sources):
        path = next((where for a, b, where in fields(self.claim) if a is parent and b == key), ())
        like = [a[b] for source in sources for a, b, where in fields(source) if where[-2:] == path[-2:]]
        parent[key] = copy.deepcopy(self.pick(parent[key], *like))

    def drop_or_repeat(self):
        parent, key = self._field(lambda _, value: isinstance(value, list) and value)
        if items := parent[key]:
            place = self.rng.randrange(len(items))
            items[place : place + 1] = [copy.deepcopy(items[place]) for _ in range(self.pick(0, 2))]

    def change_method(self):
        parent, key = self._field(lambda key, value: key == "method" and isinstance(value, dict))
        method = parent[key] or {}
        if self.chance(70):
            method["domain"] = self.pick(*DOMAINS)
        else:
            method.update(self.pick({"initial": "any"}, {"initial": "zero"}, {"precision": 64}))

    def change_start(self):
        start = self.claim["initial"] = self.pick("any", "any", "zero")
        parent, key = self._field(lambda key, value: key == "method" and isinstance(value, dict))
        (parent[key] or {}).update({"initial": start} if self.chance(50) else {})

    def nudge(self):
        """A count, a position, a cut or a flag."""
        parent, key = self._field(lambda _, value: isinstance(value, int))
        if parent[key] is not None:
            parent[key] = not parent[key] if isinstance(parent[key], bool) else parent[key] + self.pick(-1, 1)

    def damage(self):
        parent, key, _ = self.pick(*fields(self.claim))
        parent[key] = copy.deepcopy(self.pick(*_JUNK))

    def overstate(self):
        """Claims a little more than the figures do."""
        claim, key = self.claim, self.pick("expression", "status", "initial", *_FIGURES)
        if key == "expression":
            lower = self.pick("({})*999/1000", "{} - 1/1000", "{} + pauli('Z0')/8", "{} - pauli('X0')/8")
            claim.update(expression=lower.format(claim.get(key)), status="bound")
        elif key in _FIGURES:
            known = next(
                (claim[other] for other in (key, *_FIGURES) if isinstance(claim.get(other), float)), 1.0
            )
            claim[key] = known + self.pick(0, 1e-3, 0.5) * (1 if key == "at_least" else -1)
        else:
            claim[key] = "exact" if key == "status" else "any"


def _invariant_rule(rows):
    return {
        "rule": "invariant",
        "invariant": rows,
        "nonnegative": [],
        "inductive": [],
        "decay": {"rule": "none"},
    }


def _scale(parent, key, factor):
    for container, place, _ in [(parent, key, ()), *fields(parent[key])]:
        if _is_number(container[place]):
            container[place] = str(Fraction(container[place]) * factor)


def _values(tree):
    return [tree, *(parent[key] for parent, key, _ in fields(tree))]


def _is_number(value):
    return isinstance(value, str) and _NUMBER.fullmatch(value) and not value.endswith("/0")


def _is_diagram(rows):
    return (
        isinstance(rows, list)
        and rows
        and all(isinstance(r, dict) and {"terms", "test"} & {*r} for r in rows)
    )


def _are_terms(terms):
    return isinstance(terms, list) and all(
        isinstance(t, list) and t[1:] and isinstance(t[1], list) for t in terms
    )
