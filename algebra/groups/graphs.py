"""Generators of the automorphisms of a graph, by individualising vertices and refining (McKay and Piperno).

Each generator is checked on the adjacency matrix. A search that gives up leaves a subgroup, which is a symmetry too.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError
from .permutations import require_size

MAX_SEARCH = 2 * 10**10
"""Entries of the adjacency matrix that one search may read, which takes some seconds."""
_ROUND = 400_000  # what a round of refinement costs besides, in such entries
_FEW = 24


class _GaveUp(Exception):
    pass


def automorphisms(graph: Any) -> tuple[list[list[int]], bool]:
    """Generators for a networkx graph, whose nodes are numbered in their order, and whether the search was complete.

    They keep the directions of edges, and the attribute "weight" of edges and of nodes.
    """
    require_size(side := len(graph), 1, monomial=True)
    if not side:
        raise InputError("the graph has no nodes")
    search = _Search(_colours(graph), MAX_SEARCH)
    try:
        search.run()
    except _GaveUp:
        return _few(search.found, side), False
    return _few(search.found, side), True


def _colours(graph: Any) -> np.ndarray:
    """A matrix with equal integers just where the edges between two nodes, or the nodes themselves, look alike."""
    places = {node: place for place, node in enumerate(graph)}
    table = np.zeros((len(places),) * 2, dtype=int)
    known: dict[Hashable, int] = {}
    for node, neighbours in graph.adjacency():
        for other, data in neighbours.items():
            edges = data.values() if graph.is_multigraph() else [data]
            weights = tuple(sorted(_text(edge.get("weight", 1)) for edge in edges))
            table[places[node], places[other]] = known.setdefault(weights, len(known) + 1)
    for node, weight in graph.nodes(data="weight", default=1):
        at = places[node]
        table[at, at] = known.setdefault((table[at, at], _text(weight)), len(known) + 1)
    return table


def _text(weight: Any) -> str:
    return str(weight).removesuffix(".0")


@dataclass(frozen=True)
class _Colouring:
    """A stable colouring of the vertices. Those that an automorphism relates have the same `trace`."""

    colours: np.ndarray
    trace: int

    @property
    def target(self) -> np.ndarray:
        """The vertices of the commonest colour."""
        return np.flatnonzero(self.colours == np.bincount(self.colours).argmax())


@dataclass
class _Search:
    table: np.ndarray
    left: float
    path: list[_Colouring] = field(default_factory=list)
    found: list[np.ndarray] = field(default_factory=list)

    def __post_init__(self) -> None:
        # Sums of their products stay below 2⁵³, and so are exact in any order.
        random = np.random.default_rng(0)
        self.weights = random.integers(1, 2**18, self.table.max() + 1)[self.table].astype(float)
        self.marks = random.integers(1, 2**22, (2, len(self.table))).astype(float)

    def run(self) -> None:
        """Fix vertices until all differ. Then, from the last back, find where else each of them can be sent."""
        self.path.append(self.refined(np.unique(self.table.diagonal(), return_inverse=True)[1]))
        while len(target := self.path[-1].target) > 1:
            self.path.append(self.singled_out(self.path[-1], target[0]))
        orbits = np.arange(len(self.table))
        for depth in reversed(range(len(self.path) - 1)):
            first, *others = self.path[depth].target
            tried = [first]
            for vertex in others:
                if orbits[vertex] in orbits[tried]:
                    continue
                tried.append(vertex)
                if (
                    found := self.matching(depth + 1, self.singled_out(self.path[depth], vertex))
                ) is not None:
                    self.found.append(found)
                    for point in np.flatnonzero(orbits != orbits[found]):
                        orbits[orbits == orbits[found[point]]] = orbits[point]

    def matching(self, depth: int, start: _Colouring) -> np.ndarray | None:
        """An automorphism that takes the colouring at this depth of the path to the given one."""
        stack: list[Iterator[_Colouring]] = [iter([start])]
        while stack:
            model = self.path[min(depth + len(stack), len(self.path)) - 1]
            if (colouring := next(stack[-1], None)) is None:
                stack.pop()
            elif colouring.trace == model.trace:
                if (guess := self.guessed(model.colours, colouring.colours)) is not None:
                    return guess
                stack.append(self.children(colouring))
        return None

    def children(self, colouring: _Colouring) -> Iterator[_Colouring]:
        target = colouring.target
        return (self.singled_out(colouring, vertex) for vertex in (target if len(target) > 1 else ()))

    def guessed(self, source: np.ndarray, target: np.ndarray) -> np.ndarray | None:
        """The map that keeps the colours and moves as few vertices as it can, if that is an automorphism."""
        moved, images = np.flatnonzero(source != target), np.arange(len(source))
        images[moved[source[moved].argsort(kind="stable")]] = moved[target[moved].argsort(kind="stable")]
        self.spend(10 * len(moved) * len(source))
        for table in (self.table, self.table.T):
            if not np.array_equal(table[images[moved]][:, images], table[moved]):
                return None
        return images

    def singled_out(self, colouring: _Colouring, vertex: int) -> _Colouring:
        colours = colouring.colours.copy()
        colours[vertex] = colours.max() + 1
        return self.refined(colours)

    def refined(self, colours: np.ndarray) -> _Colouring:
        """Split the colours by the colours of the neighbours, until nothing changes."""
        while True:
            self.spend(self.table.size)
            sums = self.weights @ self.marks[0, colours] + self.marks[1, colours] @ self.weights
            order = np.lexsort((sums, colours))
            keys, finer = np.stack([colours[order], sums[order]]), np.zeros_like(colours)
            finer[order[1:]] = np.diff(keys).any(axis=0).cumsum()
            if finer.max() == colours.max():
                return _Colouring(finer, hash(keys.tobytes()))
            colours = finer

    def spend(self, entries: int) -> None:
        self.left -= entries + _ROUND
        if self.left < 0:
            raise _GaveUp


def _few(generators: list[np.ndarray], side: int) -> list[list[int]]:
    """Products of random subsets of many generators, which almost surely have the same orbits on pairs."""
    if len(generators) > _FEW:
        random, products = np.random.default_rng(0), []
        for _ in range(_FEW):
            products.append(np.arange(side))
            for index in random.permutation(len(generators)):
                products[-1] = products[-1][generators[index]] if random.random() < 0.5 else products[-1]
        generators = products
    return [images.tolist() for images in generators] or [list(range(side))]
