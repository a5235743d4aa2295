"""Nests of loops, branches and calls that are steered by bits and narrow integers."""

from tests.differential.writing.programs import ProgramWriter

SHARE = 20


def generate(rng):
    return ProgramWriter(rng).case()
