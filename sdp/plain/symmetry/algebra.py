"""A *-algebra inside a product of cones, and the isometry from its blocks."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from symcap.verify.plain.program import Block

from ...conic.packing import Array, adjoint, congruence, packing
from ..numeric.cones import Cone, cones_of
from .splitting import Splitting


class Algebra:
    """`cones` are those of its blocks. A cone of the program whose splitting is None stays whole."""

    def __init__(self, given: Sequence[Cone], splittings: Sequence[Splitting | None]) -> None:
        counts: Counter[Block] = Counter()
        for cone, splitting in zip(given, splittings, strict=True):
            counts.update(
                [part.block for part in splitting.components] if splitting else {cone.block: cone.count}
            )
        self.cones = cones_of(counts)
        self.dimension = self.cones[-1].span.stop
        free = {cone.block: cone.start for cone in self.cones}
        # For each cone, its bases and the map to the entries of its matrices in them; or no bases, and the map to it.
        self._parts: list[tuple[Cone, Array | None, sparse.csc_array]] = []
        for cone, splitting in zip(given, splittings, strict=True):
            if splitting is None:
                size = cone.count * cone.packing.dimension
                self._parts.append(
                    (cone, None, sparse.eye_array(size, self.dimension, k=free[cone.block], format="csc"))
                )
                free[cone.block] += size
            else:
                bases = splitting.bases if cone.side > 1 else None
                self._parts.append((cone, bases, self._embedding(splitting, free)))

    def lifted(self, reduced: Array) -> Array:
        parts = []
        for cone, bases, embedding in self._parts:
            entries = embedding @ reduced
            if bases is not None:
                matrices = congruence(bases, entries.reshape(bases.shape))
                entries = cone.packing.pack(matrices if cone.packing.is_complex else matrices.real)
            parts.append(entries)
        return np.concatenate(parts, axis=None)

    def compressed(self, vector: Array) -> Array:
        """The adjoint of `lifted`."""
        reduced = np.zeros(self.dimension)
        for cone, bases, embedding in self._parts:
            entries = (
                vector[cone.span] if bases is None else congruence(adjoint(bases), cone.matrices(vector))
            )
            reduced += (embedding.T @ entries.ravel().conj()).real
        return reduced

    def distance(self, vector: Array) -> float:
        return float(np.linalg.norm(vector - self.lifted(self.compressed(vector))))

    def _embedding(self, splitting: Splitting, free: dict[Block, int]) -> sparse.csc_array:
        """Each copy of a component gets its block, from the next `free` coordinates.

        The weights make that an isometry, once a real cone has taken the real part.
        """
        side, terms = splitting.bases.shape[1], []
        for part in splitting.components:
            own, weight = packing(*part.block), np.sqrt((1 + part.is_paired) / len(part.members))
            entries = side * part.members[:, :, None] + part.members[:, None, :] % side
            if part.is_complex:
                sources: list[tuple[Array, Any]] = [
                    (own.coordinate, 0.5 + 0.5j),
                    (own.coordinate.T, 0.5 - 0.5j),
                ]
            else:
                sources = [(own.coordinate, 1 / own.weights[own.coordinate])]
            terms += [
                np.broadcast_arrays(weight * factor, entries, free[part.block] + at) for at, factor in sources
            ]
            free[part.block] += own.dimension
        values, rows, columns = (np.concatenate(field, axis=None) for field in zip(*terms, strict=True))
        return sparse.csc_array((values, (rows, columns)), shape=(splitting.bases.size, self.dimension))
