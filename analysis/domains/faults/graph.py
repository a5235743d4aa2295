"""The finite graph of what a program's classical statements do, once outcomes are drawn by coins."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple, TypeAlias

from qasm_cost.ir.effort import spend
from qasm_cost.ir.expr import Expr, Var

SETTLING = -2
ARRIVAL = -1

Site: TypeAlias = tuple[int, int]
"""A block, and a position among its sliced operations. Past the last is its branch. Before the first,
some blocks have a place to write values back, and one where equal runs meet."""
Writes: TypeAlias = tuple[tuple[Var, int], ...]


class Coin(NamedTuple):
    number: int
    """Its place in the list of biases."""


class Leaf:
    """What the statement computes here, if that matters, and what comes next."""

    __slots__ = ("after", "value", "writes")

    def __init__(self, value: Expr | None = None, writes: Writes = ()) -> None:
        self.value, self.writes = value, writes
        self.after: Node | None = None


class Fork(NamedTuple):
    test: Coin | Expr
    then: "Tree"
    otherwise: "Tree"


Tree: TypeAlias = Leaf | Fork


class Node:
    """A site, in one of the states in which runs come to it."""

    __slots__ = ("mode", "site", "tree")

    def __init__(self, site: Site) -> None:
        self.site = site
        self.tree: Tree = Leaf()
        self.mode = -1
        """Tells it from the other nodes of its site."""


def leaves(tree: Tree) -> Iterator[Leaf]:
    if isinstance(tree, Leaf):
        yield tree
    else:
        yield from leaves(tree.then)
        yield from leaves(tree.otherwise)


def merged(nodes: list[Node]) -> dict[Site, list[Node]]:
    """Merges nodes that do the same from there on, and gives each one left a mode. The nodes come in the
    order in which they were found. A node keeps the mode of the one before it where it can."""
    spend(12 * len(nodes))
    counts = Counter(node.site for node in nodes)
    alike: dict[Hashable, Node] = {}
    chosen: dict[Node | None, Node] = {}

    def outline(tree: Tree) -> Hashable:
        if isinstance(tree, Leaf):
            return tree.value, tree.writes, chosen.get(tree.after, tree.after)
        return tree.test, outline(tree.then), outline(tree.otherwise)

    for node in reversed(nodes):
        chosen[node] = (
            alike.setdefault((node.site, outline(node.tree)), node) if counts[node.site] > 1 else node
        )
    sites: dict[Site, dict[int, Node]] = defaultdict(dict)
    pending = [(chosen[node], 0) for node in nodes[:1]]
    while pending:
        node, wanted = pending.pop()
        if node.mode >= 0:
            continue
        taken = sites[node.site]
        node.mode = wanted
        if wanted in taken:
            node.mode = next(mode for mode in (len(taken), *range(len(taken))) if mode not in taken)
        taken[node.mode] = node
        for leaf in leaves(node.tree):
            if leaf.after is not None:
                leaf.after = chosen[leaf.after]
                pending.append((leaf.after, node.mode))
    return {site: [taken[mode] for mode in sorted(taken)] for site, taken in sites.items()}
