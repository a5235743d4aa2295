"""Cases that differ a little from a given one, in a setting or in the text. Its proofs mostly fail there."""

import re
from functools import partial

from tests.reference.machine import Machine
from tests.reference.noise import NoisyMachine

_REWRITES = (
    (r"(@cost\.tick) (.+)", r"\1 2 * (\2)"),
    (r"\bh (q\[\d\];)", r"ry(0.5) \1"),
    (r"\bh (q\[\d\];)", r"x \1"),
    (r"\breset (q(\[\d\])?;)", r"barrier \1"),
    (r"\bcx (q\[\d\]), (q\[\d\]);", r"cx \2, \1;"),
    (r"(while \(\w+) < ", r"\1 <= "),
    (r"\(theta\)", "(theta / 2)"),
)


def relatives(case):
    """Lists of cases, by what has changed."""
    if case.totals:
        return {}
    found = {
        "inputs": [case._replace(fixed={name: v + 2 for name, v in case.fixed.items()})] * bool(case.fixed),
        "prices": _repriced(case, lambda table: table | {"*": 5000, "measure": 5000}),
        "schedule": [
            other._replace(machine=Machine)
            for other in _repriced(case, lambda table: {k: v for k, v in table.items() if k != "schedule"})
        ],
        "noise": _with_other_noise(case),
        "text": [
            case._replace(text=case.text[: at.start()] + at.expand(new) + case.text[at.end() :])
            for old, new in _REWRITES
            for at in re.finditer(old, case.text)
        ],
    }
    return {name: cases for name, cases in found.items() if cases}


def _repriced(case, change):
    model = case.settings.get("cost_model", {})
    other = {name: change(table) for name, table in model.items()}
    return [case._replace(settings={**case.settings, "cost_model": other})] * (other != model)


def _with_other_noise(case):
    if case.machine is not Machine and getattr(case.machine, "func", None) is not NoisyMachine:
        return []
    return [
        case._replace(settings={**case.settings, "noise": noise}, machine=partial(NoisyMachine, noise=noise))
        for noise in (0, 0.125, {"measure": {"read_0_as_1": 0.25}}, {"reset": 0.25, "h": {"x": 0.25}})
    ]
