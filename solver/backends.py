"""Finds the pySMT backends without loading them."""

import shutil
from collections.abc import Sequence
from importlib.util import find_spec

from qasm_cost.ir.diagnostics import UsageError

# Name to (Python module, pip package). pySMT's own search would import every solver that is installed.
FROM_PIP = {"z3": ("z3", "z3-solver"), "cvc5": ("cvc5", "cvc5")}
_FROM_PYSMT_INSTALL = ("msat", "yices", "cvc4")


def available() -> list[str]:
    from pysmt.environment import Environment
    from pysmt.logics import QF_LRA

    return sorted(Environment().factory.all_solvers(logic=QF_LRA), key=lambda name: (name != "z3", name))


def require(name: str, command: Sequence[str]) -> None:
    """Raises UsageError unless this backend can be started."""
    if command:
        if shutil.which(command[0]) is None:
            raise UsageError(f"the solver command `{command[0]}` was not found, or cannot be run")
    elif name in FROM_PIP:
        module, package = FROM_PIP[name]
        if find_spec(module) is None:
            raise UsageError(f"the solver {name} is not installed; install it with `pip install {package}`")
    elif name not in (found := available()):
        if name in _FROM_PYSMT_INSTALL:
            raise UsageError(f"the solver {name} is not installed; install it with `pysmt-install --{name}`")
        raise UsageError(f"there is no solver `{name}`; the installed ones are {', '.join(found)}")
