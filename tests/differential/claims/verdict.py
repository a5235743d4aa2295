"""What the comparison found for one program."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

TOLERANCE = 1e-7
TIGHT = 1e-6

WEAKNESSES = (
    "needless-unknown",
    "unproved-infinite",
    "needless-zero-start",
    "loose",
    "domains-differ",
    "unreadable-figure",
    "slow",
)
"""Kinds of findings that are true answers which could be better. Every other kind is a bug."""


class Finding(NamedTuple):
    kind: str
    detail: str


@dataclass
class Verdict:
    findings: list = field(default_factory=list)
    checked: Counter = field(default_factory=Counter)
    """How many claims of each kind were held against the reference."""
    reached: set = field(default_factory=set)
    """The domains and rules in the certificates."""
    seconds: float = 0
    """The processor time of the main analysis."""

    def add(self, kind, detail):
        self.findings.append(Finding(kind, detail))

    def count(self, kind):
        self.checked[kind] += 1

    def note_methods(self, tree):
        if isinstance(tree, dict):
            self.reached.update(f"{key} {tree[key]}" for key in ("domain", "rule") if key in tree)
        for part in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
            self.note_methods(part)

    @property
    def bugs(self):
        return [finding for finding in self.findings if finding.kind not in WEAKNESSES]
