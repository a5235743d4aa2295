"""Parses each shape of statement once in a process, where the product does so once in a file."""

from qasm_cost.frontend.syntax import fragments


def remember_shapes():
    parse, trees = fragments.parse_words, {}

    def parse_once(words, deadline):
        if (key := tuple(words)) not in trees:
            trees[key] = parse(words, deadline)
        return trees[key]

    fragments.parse_words = parse_once
