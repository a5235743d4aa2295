"""Random choices, and the layout of blocks."""

HEADER = ["OPENQASM 3.0;", 'include "stdgates.inc";']


def braced(head, body):
    return [f"{head} {{", *(f"  {line}" for line in body), "}"]


def branch(test, then, otherwise):
    return braced(f"if ({test})", then)[:-1] + braced("} else", otherwise)


def program(*lines):
    return "\n".join([*HEADER, *lines]) + "\n"


class Dice:
    def __init__(self, rng):
        self.rng, self.names = rng, 0

    def pick(self, *options):
        return options[self.rng.randrange(len(options))]

    def chance(self, percent):
        return self.rng.randrange(100) >= 100 - percent

    def weighted(self, weights):
        return self.pick(*(option for option, weight in weights.items() for _ in range(weight)))

    def distinct(self, items, count):
        rest = list(items)
        return [rest.pop(self.rng.randrange(len(rest))) for _ in range(count)]

    def name(self, stem):
        self.names += 1
        return f"{stem}{self.names}"

    def states(self, width):
        """All zero, maximally mixed, all one, and two product states."""
        products = ["".join(self.pick(*"+-rl01") for _ in range(width)) for _ in range(2)]
        return ("", "m" * width, "1" * width, *products)
