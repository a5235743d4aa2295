"""Warns of a price or a rate that never applies because its key is a slip for what the program does."""

import re
from collections.abc import Iterator, Mapping

from qasm_cost.analysis.machine.noise import NoiseModel
from qasm_cost.analysis.machine.prices import Prices
from qasm_cost.frontend.gates.library import LIBRARY
from qasm_cost.ir import cfg
from qasm_cost.ir.diagnostics import Diagnostic, Span

_SYNONYMS = {
    "readout": "measure", "m": "measure", "mz": "measure", "init": "reset", "idle": "delay", "wait": "delay",
    "if": "branch", "if_else": "branch", "feedforward": "branch", "feed_forward": "branch",
    "latency": "branch", "hadamard": "h", "toffoli": "ccx",
}  # fmt: skip
_LEAST_LIKENESS = 0.7
_VARIANT = re.compile(r"(?:measure|reset)_(?:[0-9]+|ff|reset)")


def misspelt_prices(program: cfg.Program, metrics: Mapping[str, Prices]) -> Iterator[Diagnostic]:
    used = _first_uses(program) if metrics else {}
    for metric, prices in metrics.items():
        unpriced = [name for name in used if not _has_price(prices, name)]
        for key in prices.gates:
            if (
                key not in used
                and not _VARIANT.fullmatch(key)
                and (meant := _meant(key, unpriced, key in program.gate_names))
            ):
                message = f"the metric `{metric}` prices `{key}`, which this program never uses"
                yield Diagnostic("warning", "unused-price", message, used[meant], f"did you mean `{meant}`?")


def misspelt_rates(program: cfg.Program, model: NoiseModel | None) -> Iterator[Diagnostic]:
    """A key that is no gate at all is an error. This is for another name of a gate, as `cx` is for `cnot`."""
    if model is None or model.origin is None:
        return
    used = _first_uses(program)
    unnamed = [name for name in used if name not in model.named_gates]
    for key in sorted(model.named_gates - used.keys()):
        if meant := _meant(key, unnamed, is_gate=True):
            message = f"the noise has a rate for `{key}`, which this program never uses"
            yield Diagnostic("warning", "unused-rate", message, used[meant], f"did you mean `{meant}`?")


def _first_uses(program: cfg.Program) -> dict[str, Span]:
    """By the key that would price it."""
    used: dict[str, Span] = {}
    for operation in (operation for block in program.blocks for operation in block.operations):
        if isinstance(operation, cfg.Gate | cfg.GateCall | cfg.Measure | cfg.Reset):
            used.setdefault(operation.name, operation.span)
        elif isinstance(operation, cfg.Event) and operation.kind == "test":
            used.setdefault("branch", operation.span)
        elif isinstance(operation, cfg.Delay):
            used.setdefault("delay", operation.span)
    return used


def _has_price(prices: Prices, name: str) -> bool:
    own = {"measure": prices.measure, "reset": prices.reset, "branch": prices.branch}
    return name in prices.gates or bool(prices.delay_per_ns if name == "delay" else own.get(name))


def _meant(key: str, names: list[str], is_gate: bool) -> str | None:
    """A model may price gates that one program lacks, so `rx` is no slip for `rz`. `cnot` is one for `cx`."""
    from difflib import get_close_matches

    folded, by_folded = key.casefold(), {name.casefold(): name for name in names}
    if same := by_folded.get(folded) or by_folded.get(_SYNONYMS.get(folded, "")):
        return same
    if folded in LIBRARY:
        return next((name for name in names if LIBRARY.get(name) == LIBRARY[folded]), None)
    if is_gate:
        return None
    shortened = [name for name in by_folded if len(folded) > 3 and name.startswith(folded)]
    close = get_close_matches(folded, by_folded, n=1, cutoff=_LEAST_LIKENESS) or shortened
    return by_folded[close[0]] if close else None
