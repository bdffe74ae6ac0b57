"""A standard form in the blocks of its symmetry, and lifting its solutions."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from symcap.algebra.numbers.memory import available_memory

from ...conic.packing import Array
from ..numeric.cones import Cone
from ..numeric.schur import dense_iteration_cost, iteration_cost
from ..numeric.standard import Solution, Standard
from .algebra import Algebra
from .projection import NoProjection, Projection
from .search import find_algebra

_STEPS = 20  # of the interior-point method
_NEGLIGIBLE = 1e10  # operations, which take a fraction of a second
_DEPENDENT = 1e-6
_CLEAR = 0.02  # of the largest singular value. Smaller ones would magnify the rounding, and wait for the next batch.
_FIRST_BATCH = 3


@dataclass(frozen=True)
class Reduction:
    """`standard` is the program in blocks. It has the optimum of the `given` one, and dense orthonormal rows."""

    standard: Standard
    given: Standard
    algebra: Algebra
    projection: Projection

    def lifted(self, solution: Solution, primal: bool, weight: int = 1) -> Solution:
        """The given program's primal point or else its dual one; the other is left empty. A ray has weight 0."""
        nothing = np.zeros(0)
        if primal:
            point = self.projection(self.algebra.lifted(solution.primal), weight * self.given.right)[0]
            return Solution(point, nothing, nothing)
        cost = weight * self.given.cost
        multipliers = self.projection(cost - self.algebra.lifted(solution.slack))[1]
        return Solution(nothing, multipliers, cost - self.given.matrix.T @ multipliers)


def reduction(standard: Standard, report: Callable[[str], None]) -> Reduction | None:
    """None if the program has no symmetry, or so little that it is quicker to solve as it stands."""
    if not standard.cones:
        return None
    budget, count = max(_NEGLIGIBLE, _STEPS * iteration_cost(standard)), len(standard.right)
    compression = sum(c.count * c.side**2 * (4 * c.side + 500) for c in standard.cones)

    def is_worthwhile(cones: Sequence[Cone]) -> bool:
        most = min(count, dimension := cones[-1].span.stop)
        rows = min(most, 2 * count * dimension // len(standard.cost) + 1)  # a group thins out both alike
        cost = _STEPS * dense_iteration_cost(cones, rows) + rows * (compression + 10 * rows * dimension)
        return dimension < len(standard.cost) and cost < budget and 40 * most * dimension < available_memory()

    with suppress(NoProjection, np.linalg.LinAlgError):
        projection = Projection(standard)
        shortest = projection(np.zeros(len(standard.cost)), standard.right)[0]
        cost = projection(standard.cost)[0]
        cost *= np.linalg.norm(cost) > 1e-13 * np.linalg.norm(standard.cost)
        if algebra := find_algebra(standard.cones, projection, [shortest, cost], is_worthwhile, report):
            report("stating the program in blocks")
            rows, level = _rows(standard, algebra), standard.level + standard.cost @ shortest
            right = rows @ algebra.compressed(shortest)
            reduced = Standard(algebra.cones, rows, right, algebra.compressed(cost), float(level))
            return Reduction(reduced, standard, algebra, projection)
    return None


def _rows(standard: Standard, algebra: Algebra) -> Array:
    """An orthonormal basis of the equalities in blocks, from random combinations until the rank stops rising."""
    random, basis, size = np.random.default_rng(0), np.zeros((0, algebra.dimension)), _FIRST_BATCH
    while True:
        combinations = (standard.matrix.T @ random.normal(size=len(standard.right)) for _ in range(size))
        rest = batch = np.array(list(map(algebra.compressed, combinations)))
        for _ in range(2):
            rest = rest - (rest @ basis.T) @ basis
        _, values, vectors = np.linalg.svd(rest, full_matrices=False)
        if values[0] <= (noise := _DEPENDENT * (1 + np.linalg.norm(batch[0]))):
            return basis
        basis = np.vstack([basis, vectors[values > max(noise, _CLEAR * values[0])]])
        size = _FIRST_BATCH + (len(basis) // 5 if len(values) == size and values[-1] > noise else 0)
