"""Counts the lines that checking a version 2 certificate can load, lazily or not."""

import json
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import grimp

from qasm_cost.frontend.source import read

ROOT = "qasm_cost.analysis.certificate.verification"
MIGRATION = "qasm_cost.analysis.certificate.migration"
PLAIN = Path(__file__).parents[1] / "tests/analysis/certificate/format_2/invariant"


def lines(modules):
    return sum(len(Path(find_spec(module).origin).read_text().splitlines()) for module in modules)


def loaded():
    """By checking a stored certificate in the Pauli domain."""
    verify = import_module(ROOT).verify
    verify(read(PLAIN.with_suffix(".qasm")), json.loads(PLAIN.with_suffix(".json").read_text()))
    return set(sys.modules)


def main():
    graph = grimp.build_graph("qasm_cost", exclude_type_checking_imports=True, cache_dir=None)
    graph.remove_import(importer=ROOT, imported=MIGRATION)
    trusted = {ROOT, *graph.find_upstream_modules(ROOT)}
    print(f"The source has {lines(graph.modules):,} lines.")
    for name, modules in (("Any check can load", trusted), ("A plain check loads", loaded() & trusted)):
        core = [module for module in modules if ".frontend." not in module]
        print(f"{name} {lines(modules):,}, and {lines(core):,} without the frontend.")


if __name__ == "__main__":
    main()
