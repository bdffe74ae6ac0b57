"""Eliminating free variables from a sparse program, many pivots at a time."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from symcap.algebra.numbers.memory import require_room

from ...conic.packing import Array

_THRESHOLD = 0.1  # of a pivot against the best of its column
_CANCELLED = 1e-12  # what is left of an entry that is taken to have cancelled


@dataclass(frozen=True)
class _Round:
    """Pivots that form a diagonal matrix, with their rows and their columns divided by them."""

    rows: Array
    columns: Array
    across: sparse.csr_array
    down: sparse.csr_array


@dataclass
class Tableau:
    """Minimise entry 0 of matrix · v, where v[0] = 1 and all other entries of the product vanish.

    Multipliers u with u[0] = 1 make matrixᵀ u vanish at the free variables. Eliminated rows and columns are zero.
    """

    matrix: sparse.csr_array
    rounds: list[_Round] = field(default_factory=list)

    def eliminate(self, is_free: Array) -> None:
        random = np.random.default_rng(0)
        while len((pivots := self._pivots(is_free, random))[0]):
            rows, columns, values = pivots
            inverse = sparse.diags_array(1 / values)
            across, down = (inverse @ self.matrix[rows]).tocsr(), self.matrix[:, columns].tocsr()
            fill = np.bincount(down.indices, minlength=len(rows)) @ np.diff(across.indptr).astype(float)
            require_room(
                60 * min(fill, np.prod(self.matrix.shape, dtype=float)), "Eliminating the free variables"
            )
            update = down @ across
            rest = self.matrix - update
            self.matrix = sparse.csr_array(rest.multiply(abs(rest) > _CANCELLED * abs(update)))
            self.matrix.eliminate_zeros()
            self.rounds.append(_Round(rows, columns, across, (down @ inverse).tocsr()))

    def variables(self, known: Array) -> Array:
        """The vector v, given all but its eliminated entries, which are zero."""
        for step in reversed(self.rounds):
            known[step.columns] = -(step.across @ known)
        return known

    def multipliers(self, known: Array) -> Array:
        for step in reversed(self.rounds):
            known[step.rows] = -(step.down.T @ known)
        return known

    def _pivots(self, is_free: Array, random: np.random.Generator) -> tuple[Array, Array, Array]:
        """For each column its shortest good row, but for those that get in the way of a cheaper pivot."""
        height, width = self.matrix.shape
        lengths = np.diff(self.matrix.indptr)
        rows = np.repeat(np.arange(height, dtype=np.int32), lengths)
        kept = is_free[self.matrix.indices] & (rows > 0)
        rows, columns, values = rows[kept], self.matrix.indices[kept], self.matrix.data[kept]
        shares = abs(values) / _extreme(np.maximum, rows, abs(values), height, 0)[rows]
        is_good = shares >= _THRESHOLD * _extreme(np.maximum, columns, shares, width, 0)[columns]
        cost = np.where(is_good, lengths[rows] + random.random(len(rows)), np.inf)
        chosen = np.flatnonzero(cost == _extreme(np.minimum, columns, cost, width, np.inf)[columns])
        chosen = chosen[np.argsort(cost[chosen])]
        ranks = np.arange(len(chosen))
        of_row = _extreme(np.minimum, rows[chosen], ranks, height, len(chosen))
        is_kept = of_row[rows[chosen]] == ranks
        of_column = _extreme(np.minimum, columns[chosen[is_kept]], ranks[is_kept], width, len(chosen))
        first, second = of_row[rows], of_column[columns]
        later = np.maximum(first, second)
        is_kept[later[(first != second) & (later < len(chosen))]] = False
        return rows[chosen[is_kept]], columns[chosen[is_kept]], values[chosen[is_kept]]


def _extreme(function: np.ufunc, places: Array, values: Array, length: int, default: float) -> Array:
    result = np.full(length, default, dtype=values.dtype)
    function.at(result, places, values)
    return result
