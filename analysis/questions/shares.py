"""Tables of shares by gate, by qubit and by line, and those of a round whose faults were followed."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import TypeAlias

from qasm_cost.analysis.plan.scaling import Site, site_of
from qasm_cost.analysis.results import NoiseShares
from qasm_cost.analysis.search.prover import Prover
from qasm_cost.ir.cfg import Program

Grouping: TypeAlias = Callable[[Site], list[str]]
"""The groups among which a site is split equally."""

_LEAST_SHARE = 1e-6


def groupings(program: Program) -> list[Grouping]:
    return [
        lambda site: [site.cause],
        lambda site: [program.qubits[qubit] for qubit in site.qubits],
        lambda site: [f"{site.span.path}:{site.span.line}" if site.span.path else str(site.span.line)],
    ]


def normalised(weights: Mapping[str, float]) -> dict[str, float]:
    """Their sizes add up to 1. Those that go against the sum are negative."""
    total = math.copysign(sum(map(abs, weights.values())), sum(weights.values()))
    shares = [(name, weight / total) for name, weight in weights.items()] if total else []
    kept = [(name, float(f"{share:.3g}")) for name, share in shares if abs(share) >= _LEAST_SHARE]
    return dict(sorted(kept, key=lambda pair: -pair[1]))


def from_faults(program: Program, metric: str, prover: Prover) -> NoiseShares | None:
    """Each site counts once, by the chance that it fails the check that notices it most."""
    from qasm_cost.analysis.domains.faults.domain import CoinDomain

    assert isinstance(prover.domain, CoinDomain)
    blame: dict[Site, float] = {}
    for failures in prover.domain.checks.failures():
        chances: dict[Site, float] = defaultdict(float)
        for source, chance in failures:
            if site := site_of(source):
                chances[site] += chance
        blame |= {site: max(chance, blame.get(site, 0)) for site, chance in chances.items()}
    tables = []
    for groups in groupings(program):
        table: dict[str, float] = defaultdict(float)
        for site, chance in blame.items():
            for name in (names := groups(site)):
                table[name] += chance / len(names)
        tables.append(normalised(table))
    return NoiseShares(metric, *tables) if any(tables) else None
