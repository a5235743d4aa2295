"""Proves what an OpenQASM 3 program costs on average."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

# A checkout without symbolic links has files in place of the links to the folders, which are at its root.
if os.path.isfile(os.path.join(__path__[0], "ir")):
    __path__.append(os.path.dirname(os.path.dirname(__path__[0])))

from qasm_cost.ir.version import __version__

if TYPE_CHECKING:
    from qasm_cost.analysis.api import analyze, analyze_file
    from qasm_cost.analysis.results import Cost, LoopReport, NoiseReport, NoiseShares, Report
    from qasm_cost.ir.diagnostics import Diagnostic, ProgramError, QasmCostError, UsageError

__all__ = [
    "Cost",
    "Diagnostic",
    "LoopReport",
    "NoiseReport",
    "NoiseShares",
    "ProgramError",
    "QasmCostError",
    "Report",
    "UsageError",
    "__version__",
    "analyze",
    "analyze_file",
]

if not TYPE_CHECKING:
    # Names load on first use, so that `qasm-cost --version` imports no library.
    def __getattr__(name):
        if name in __all__:
            for home in ("ir.diagnostics", "analysis.results", "analysis.api"):
                if value := getattr(import_module(f"qasm_cost.{home}"), name, None):
                    return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return __all__
