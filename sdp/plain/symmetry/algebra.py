"""A *-algebra inside a product of cones, and the isometry from its blocks."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...conic.packing import Array, packing
from ..numeric.cones import Cone, cones_of
from .splitting import Splitting


class Algebra:
    """`cones` are those of its blocks. A cone of the program whose splitting is None stays whole."""

    def __init__(self, given: Sequence[Cone], splittings: Sequence[Splitting | None]) -> None:
        self._given, self._splittings = given, splittings
        blocks = [
            [cone.block] * cone.count if splitting is None else [part.block for part in splitting.components]
            for cone, splitting in zip(given, splittings, strict=True)
        ]
        self.cones = cones_of(Counter(block for own in blocks for block in own))
        self.dimension = self.cones[-1].span.stop
        free = {cone.block: cone.start for cone in self.cones}
        self._spans: list[list[slice]] = []
        for own in blocks:
            self._spans.append([])
            for block in own:
                self._spans[-1].append(slice(free[block], free[block] + block.dimension))
                free[block] += block.dimension

    def lifted(self, reduced: Array) -> Array:
        parts = []
        for cone, splitting, spans in zip(self._given, self._splittings, self._spans, strict=True):
            if splitting is None:
                parts.append(reduced[spans[0].start : spans[-1].stop])
                continue
            pairs = zip(splitting.components, spans, strict=True)
            matrices = splitting.lifted([packing(*part.block).unpack(reduced[span]) for part, span in pairs])
            parts.append(cone.packing.pack(matrices if cone.packing.is_complex else matrices.real))
        return np.concatenate(parts, axis=None)

    def compressed(self, vector: Array) -> Array:
        """The adjoint of `lifted`."""
        reduced = np.zeros(self.dimension)
        for cone, splitting, spans in zip(self._given, self._splittings, self._spans, strict=True):
            if splitting is None:
                reduced[spans[0].start : spans[-1].stop] = vector[cone.span]
                continue
            blocks = splitting.compressed(cone.matrices(vector))
            for part, span, block in zip(splitting.components, spans, blocks, strict=True):
                reduced[span] = packing(*part.block).pack_hermitian_part(block)
        return reduced

    def distance(self, vector: Array) -> float:
        return float(np.linalg.norm(vector - self.lifted(self.compressed(vector))))
