"""The systems of a unitary word as a user sees them, and the explicit matrices of its operators."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import combinations
from math import prod
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.stacks import spectral
from symcap.algebra.unitary import routes, stages
from symcap.algebra.unitary.letters import Key, Letter
from symcap.algebra.unitary.words import Word
from symcap.verify.programs.statements.words import WordAction, WordFactor

from ...conic.packing import Array
from .systems import Hop, Route, Systems, unlike

MAX_EXPLICIT_SIDE, MAX_EXPLICIT_SYSTEMS = 1024, 16


@dataclass(frozen=True)
class WordSystems(Systems):
    word: Word

    @property
    def dimensions(self) -> tuple[int, ...]:
        return tuple(system.d for system in self.word.systems)

    @cached_property
    def factor(self) -> WordFactor:
        return WordFactor(self.word)

    def marginal(self, kept: list[int]) -> Route:
        return hops(routes.marginal(self.word, kept))

    def transposed(self, chosen: list[int]) -> Route:
        return hops(routes.transposition(self.word, chosen))

    def on_copies(self, count: Any) -> Route:
        return hops(routes.on_copies(self.word, count))

    def embedding(self, source: Systems, places: list[int] | None) -> Route:
        if not isinstance(source, WordSystems):
            raise InputError("The operator's space has another kind of symmetry than this one.")
        return hops(routes.embedding(source.word, self.word, places))

    def conversion(self, source: Systems) -> Route:
        if not isinstance(source, WordSystems):
            raise unlike("they have different kinds of symmetry")
        return hops(routes.conversion(source.word, self.word))

    def explicit_side(self) -> int:
        """The side of an explicit matrix, unless that is past the limits."""
        count = sum(system.count for system in self.word.systems)
        side = prod(system.d**system.count for system in self.word.systems)
        if side > MAX_EXPLICIT_SIDE or count > MAX_EXPLICIT_SYSTEMS:
            raise LimitError(
                f"An explicit matrix of {self.word} has the side {Decimal(side):.6g}, on {count} systems. The "
                f"limits are {MAX_EXPLICIT_SIDE} and {MAX_EXPLICIT_SYSTEMS}."
            )
        return side

    def to_array(self, entries: Array) -> Array:
        """System after system in the order of the word, with those of a register in its place."""
        word, side = self.word, self.explicit_side()
        sides = [system.d for system in word.systems for _ in range(system.count)]
        tensor = entries[word.layout.places]
        for own in word.letters.values():  # each turn replaces the first axis by two at the end
            tensor = np.moveaxis(_explicit(own, tensor), (0, 1), (-2, -1))
        starts = np.cumsum([0, *(system.count for system in word.systems)])
        rows, columns, order = [], [], list[int]()
        for name in word.letters:
            register = word.register(name)
            places = [*([] if register is None else [register]), *word.singles(name)]
            own_order = [i for place in places for i in range(starts[place], starts[place + 1])]
            rows += [2 * len(order) + i for i in range(len(own_order))]
            columns += [2 * len(order) + len(own_order) + i for i in range(len(own_order))]
            order += own_order
        shape = np.zeros(2 * len(sides), dtype=int)
        shape[rows] = shape[columns] = [sides[i] for i in order]
        back = stages.inverse_order(order)
        return (
            tensor.reshape(shape)
            .transpose([*(rows[i] for i in back), *(columns[i] for i in back)])
            .reshape(side, side)
        )


def hops(route: Sequence[routes.WordMap]) -> Route:
    return [Hop.of(WordAction(step), WordSystems(step.target)) for step in route]


def _explicit(own: Letter, entries: Array) -> Array:
    """The explicit matrices, as the first two axes, from a letter's entries along the first axis."""
    while own.register:
        stage = stages.release(own)
        rows, columns, _ = zip(*stage.matrix.entries(), strict=True)
        own, released = stage.target, entries[list(columns)]
        entries = np.zeros((own.dimension, *entries.shape[1:]), dtype=entries.dtype)
        entries[list(rows)] = released
    total = np.zeros(())
    for key, vectors in _path_vectors(own).items():
        size = own.sizes[key]
        block = entries[own.offsets[key] : own.offsets[key] + size**2].reshape(size, size, *entries.shape[1:])
        total = total + np.einsum("pam,pq...,qbm->ab...", vectors, block, vectors, optimize=True)
    return total


@lru_cache(maxsize=8)
def _path_vectors(own: Letter) -> dict[Key, Array]:
    """For each block and each of its paths, orthonormal columns on which operators act as that block says.

    A random sum of swaps and contractions is known both explicitly and in the blocks. Those that involve one system
    and all before it are diagonal in the blocks and tell the paths apart. Another then aligns their bases.
    """
    count, source = len(own.signs), np.random.default_rng(0)
    side, weights = own.d**count, source.uniform(1, 2, count)
    separating, mixing = np.zeros((2, side, side))
    levels = {key: np.zeros(size) for key, size in own.sizes.items()}
    links = {key: np.zeros((size, size)) for key, size in own.sizes.items()}
    for i, j in combinations(range(count), 2):
        sign, weight = own.signs[i] * own.signs[j], source.normal()
        explicit = np.eye(side).reshape(2 * count * [own.d]).swapaxes(i, j)
        explicit = (explicit if sign > 0 else explicit.swapaxes(j, count + j)).reshape(side, side)
        separating, mixing = separating + sign * weights[j] * explicit, mixing + weight * explicit
        order = [j if place == i else i if place == j else place for place in range(count)]
        blocks = stages.reordering(own, order) if sign > 0 else stages.contraction(own, i, j)
        for key, block in blocks.items():
            lengths = np.sqrt(_floats(own.norms(key)))
            floats = _floats(block.tolist()) * np.outer(lengths, 1 / lengths)
            levels[key] += sign * weights[j] * floats.diagonal()
            links[key] += weight * floats
    values, vectors = np.linalg.eigh(separating)
    mixing, result = _wave(mixing), {}
    for key, level in levels.items():
        spaces = [vectors[:, np.argsort(abs(values - one))[: own.repeats[key]]] for one in level]
        link, done = _wave(links[key]), [0]
        while len(done) < len(level):  # along the strongest link, which loses the least accuracy
            strengths = abs(link[:, done])
            strengths[done] = 0
            path, index = np.unravel_index(strengths.argmax(), strengths.shape)
            spaces[path] = (
                spaces[path] @ (spaces[path].T @ (mixing @ spaces[done[index]])) / link[path, done[index]]
            )
            done.append(int(path))
        result[key] = np.array(spaces)
    return result


def _floats(fractions: Any) -> Array:
    return np.vectorize(lambda x: int(x.p) / int(x.q), otypes=[float])(np.array(fractions, dtype=object))


def _wave(matrix: Array) -> Array:
    """The sine of a symmetric matrix, which lies in its algebra and has few small entries."""
    return spectral(matrix, lambda values: np.sin(3 * values))
