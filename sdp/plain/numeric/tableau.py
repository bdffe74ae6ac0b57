"""Eliminating free variables from a sparse program, many pivots at a time."""

from dataclasses import dataclass, field
from itertools import count

import numpy as np
from scipy import sparse

from symcap.algebra.numbers.memory import require_room

from ...conic.packing import Array

_THRESHOLD = 0.1  # of a pivot against the best of its column
_SHAKE = 1e-13  # well above the rounding of an entry


@dataclass(frozen=True)
class _Round:
    """Pivots that form a diagonal matrix, with their columns, and their rows divided by them."""

    rows: Array
    columns: Array
    values: Array
    across: sparse.csr_array
    down: sparse.csr_array

    @classmethod
    def of(cls, matrix: sparse.csr_array, rows: Array, columns: Array) -> "_Round":
        down = matrix[:, columns].tocsr()
        values = down[rows].diagonal()
        return cls(rows, columns, values, (sparse.diags_array(1 / values) @ matrix[rows]).tocsr(), down)

    def update(self) -> sparse.csr_array:
        heights = np.bincount(self.down.indices, minlength=len(self.rows)).astype(float)
        fill = min(heights @ np.diff(self.across.indptr), self.down.shape[0] * self.across.shape[1])
        require_room(100 * fill, "Eliminating the free variables")
        return self.down @ self.across


@dataclass
class Tableau:
    """Minimise entry 0 of matrix · v, where v[0] = 1 and all other entries of the product vanish.

    Multipliers u with u[0] = 1 make matrixᵀ u vanish at the free variables. Eliminated rows and columns are zero.
    """

    matrix: sparse.csr_array
    rounds: list[_Round] = field(default_factory=list)

    def eliminate(self, is_free: Array) -> None:
        """What dependent rows leave is rounding, and must not become a pivot.

        From the second round on, a shaken twin goes through the same steps, and so shows how far each entry is known.
        """
        random, twin = np.random.default_rng(0), None
        for number in count():
            if not len((pivots := self._pivots(is_free, random))[0]):
                return
            if number == 1:
                twin = self.matrix.astype(complex)
                twin.data *= 1 + _SHAKE * (random.normal(size=twin.nnz) + 1j * random.normal(size=twin.nnz))
            self.rounds.append(step := _Round.of(self.matrix, *pivots))
            rest = self.matrix - (update := step.update())
            doubt = _SHAKE * abs(update)
            if twin is not None:
                twin = twin - _Round.of(twin, *pivots).update()
                doubt = doubt + abs(twin - rest)
            is_known = abs(rest) > 10 * doubt
            self.matrix = sparse.csr_array(rest.multiply(is_known))
            self.matrix.eliminate_zeros()
            twin = None if twin is None else sparse.csr_array(twin.multiply(is_known))

    def variables(self, known: Array) -> Array:
        """The vector v, given all but its eliminated entries, which are zero."""
        for step in reversed(self.rounds):
            known[step.columns] = -(step.across @ known)
        return known

    def multipliers(self, known: Array) -> Array:
        for step in reversed(self.rounds):
            known[step.rows] = -(step.down.T @ known) / step.values
        return known

    def _pivots(self, is_free: Array, random: np.random.Generator) -> tuple[Array, Array]:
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
        return rows[chosen[is_kept]], columns[chosen[is_kept]]


def _extreme(function: np.ufunc, places: Array, values: Array, length: int, default: float) -> Array:
    result = np.full(length, default, dtype=values.dtype)
    function.at(result, places, values)
    return result
