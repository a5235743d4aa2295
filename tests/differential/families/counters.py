"""Loops that count in wide integers, up to limits that are inputs."""

from tests.differential.writing.programs import ProgramWriter

SHARE = 4


def generate(rng):
    return ProgramWriter(rng, counters=True).case()
