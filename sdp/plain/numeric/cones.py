"""A product of cones as one real vector, in which equal blocks stand together."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symcap.verify.plain.program import Block

from ...conic.packing import Array, Packing, packing

SCALAR = Block(1)


@dataclass(frozen=True, eq=False)
class Cone:
    """So many blocks of one kind, packed one after another from `start`."""

    packing: Packing
    count: int
    start: int

    @property
    def side(self) -> int:
        return self.packing.side

    @property
    def block(self) -> Block:
        return Block(self.side, self.packing.is_complex)

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + self.count * self.packing.dimension)

    def matrices(self, vector: Array) -> Array:
        return self.packing.unpack(vector[self.span].reshape(self.count, -1))


def cones_of(counts: dict[Block, int]) -> tuple[Cone, ...]:
    """The smallest blocks come first."""
    cones, start = [], 0
    for block, count in sorted(counts.items()):
        if count:
            cones.append(Cone(packing(*block), count, start))
            start = cones[-1].span.stop
    return tuple(cones)


def packed(cones: Sequence[Cone], matrices: Iterable[Array]) -> Array:
    parts = [cone.packing.pack_hermitian_part(stack) for cone, stack in zip(cones, matrices, strict=True)]
    return np.concatenate([np.zeros(0), *parts], axis=None)


def identity(cones: Sequence[Cone]) -> Array:
    return packed(cones, (np.broadcast_to(np.eye(c.side), (c.count, c.side, c.side)) for c in cones))


def sides(cones: Sequence[Cone]) -> tuple[int, ...]:
    """The side of each block, from the largest down."""
    return tuple(cone.side for cone in reversed(cones) for _ in range(cone.count))


def layout(scalars: int, blocks: Sequence[Block]) -> tuple[tuple[Cone, ...], sparse.csr_array]:
    """The cones, and the map that packs the coordinates of a plain program: scalars first, then its blocks."""
    starts, start = defaultdict(list, {SCALAR: [np.arange(scalars)]}), scalars
    for block in blocks:
        starts[SCALAR if block.side == 1 else block].append(np.array([start]))
        start += block.dimension
    firsts = {block: np.concatenate(parts) for block, parts in starts.items()}
    cones = cones_of({block: len(found) for block, found in firsts.items()})
    targets, sources, weights = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
    for cone in cones:
        target, source, weight = _packing_entries(cone.packing)
        targets.append(
            (cone.start + cone.packing.dimension * np.arange(cone.count)[:, None] + target).ravel()
        )
        sources.append((firsts[cone.block][:, None] + source).ravel())
        weights.append(np.tile(weight, cone.count))
    entries = np.concatenate(weights), (np.concatenate(targets), np.concatenate(sources))
    return cones, sparse.csr_array(entries, shape=(start, start))


def _packing_entries(block: Packing) -> tuple[Array, Array, Array]:
    if not block.is_complex:
        return np.arange(block.dimension), np.arange(block.dimension), block.weights
    real, (rows, columns) = packing(block.side, False), np.triu_indices(block.side, 1)
    imaginary = real.dimension + np.arange(len(rows))
    targets = [np.arange(block.dimension), block.coordinate[rows, columns], block.coordinate[columns, rows]]
    weights = np.repeat([1.0, -1.0], [block.dimension + len(rows), len(rows)])
    return np.concatenate(targets), np.concatenate([real.coordinate.ravel(), imaginary, imaginary]), weights
