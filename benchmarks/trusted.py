"""Counts the lines that checking a version 2 certificate can load, lazily or not."""

from importlib.util import find_spec
from pathlib import Path

import grimp

ROOT = "qasm_cost.analysis.certificate.verification"
MIGRATION = "qasm_cost.analysis.certificate.migration"


def lines(modules):
    return sum(len(Path(find_spec(module).origin).read_text().splitlines()) for module in modules)


def main():
    graph = grimp.build_graph("qasm_cost", exclude_type_checking_imports=True, cache_dir=None)
    graph.remove_import(importer=ROOT, imported=MIGRATION)
    trusted = {ROOT, *graph.find_upstream_modules(ROOT)}
    core = [module for module in trusted if ".frontend." not in module]
    print(
        f"source {lines(graph.modules):,}; trusted {lines(trusted):,}; without the frontend {lines(core):,}"
    )


if __name__ == "__main__":
    main()
