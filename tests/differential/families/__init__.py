"""The kinds of random programs. Each module here is a family, and is found by its name.

A family has `generate(rng)`, which returns a `Case`, and `SHARE`, its weight in a campaign. To give programs
a further meaning, subclass `tests.reference.machine.Machine` in a module of tests/reference, and name it in
`Case.machine`. To check a further kind of claim, define `check(case, report, verdict)` in the family.

The suite tries a few programs of each family. One should take about a tenth of a second.
"""

import pkgutil
import random
from importlib import import_module

FAMILIES = {info.name: import_module(f"{__name__}.{info.name}") for info in pkgutil.iter_modules(__path__)}
_RIVALS = (
    {"solver": "cvc5"},
    {"domain": "pauli"},
    {"domain": "subspace"},
    {"domain": "forward"},
    {"domain": "forward", "initial": "zero"},
    {"domain": "faults"},
    {"shares": True, "survival": True},
    {"initial": "zero"},
    *[{}] * 12,
)


def family_of(seed, number, names=tuple(FAMILIES)):
    return random.Random(f"{seed}:{number}").choices(names, [FAMILIES[name].SHARE for name in names])[0]


def case_of(family, seed, number):
    rng = random.Random(f"{family}:{seed}:{number}")
    case = FAMILIES[family].generate(rng)
    return case._replace(rival=case.rival or rng.choice(_RIVALS))
