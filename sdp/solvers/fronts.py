"""Eliminating equalities group by group, where they couple few blocks, as those of a comb do.

An equality that has an entry of a lone variable to itself is independent of all others, so such rows make a positive
definite corner of the Newton system. It splits into groups that share no block. Each is factorised on its own, in a
*front* that also holds the other rows and the global columns that it meets.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular
from scipy.sparse.csgraph import connected_components

from ..conic.packing import Array
from ..threads import threads_for
from .kernels import Cholesky, add_at

_FEWEST_ROWS = 200  # for which fronts are worth their overhead
_PANEL = 1024
_SMALL_FRONT = 60  # smaller groups share one


@dataclass(frozen=True)
class Front:
    """Its `own` rows of the border; the `others`, by their rank among the rows that are left; the global `columns`."""

    own: Array
    others: Array
    columns: Array
    entries: sparse.csr_array  # of the own rows in these columns

    def eliminate(self, corner: Array, hessian: Array, border: Array, inner: Array) -> "EliminatedFront":
        """Factorise the lone variables' corner in (own, others), and add what is left to the rest of the system."""
        size, width = len(self.own), len(self.columns)
        cholesky = Cholesky.of(corner[None, :size, :size])
        coupling = np.hstack([self.entries.toarray(), -corner[:size, size:]])
        with threads_for(size):
            schur = _substitute(cholesky.factors[0], coupling)
        add_at(hessian, self.columns, self.columns, schur[:width, :width])
        add_at(border, self.others, self.columns, schur[width:, :width])
        add_at(inner, self.others, self.others, corner[size:, size:] - schur[width:, width:])
        return EliminatedFront(self, cholesky, coupling)


@dataclass(frozen=True)
class EliminatedFront:
    front: Front
    cholesky: Cholesky
    coupling: Array

    def forward(self, rows: Array, right: Array, rest: Array) -> Array:
        """What `backward` needs. Changes the right-hand side in the global columns, and in the rows that are left."""
        front = self.front
        local = self.cholesky.solve(rows[None, front.own, None])[0, :, 0]
        change = local @ self.coupling
        right[front.columns] += change[: len(front.columns)]
        rest[front.others] += change[len(front.columns) :]
        return local

    def backward(self, local: Array, step: Array, rest: Array) -> Array:
        """The multipliers of the own rows, from the solution in the global columns and the other rows."""
        outer = np.concatenate([step[self.front.columns], rest[self.front.others]])
        return self.cholesky.solve((self.coupling @ outer - local)[None, :, None], transposed=True)[0, :, 0]


@dataclass(frozen=True)
class Fronts:
    """The fronts, and the rows that are `left`, which count as a last one.

    The corners of all lie in one buffer, from their `starts` on. `owners` has the front of each row of the border.
    """

    fronts: list[Front]
    left: Array
    owners: Array
    rows: list[Array]
    starts: Array

    @classmethod
    def of(cls, border: sparse.csc_array, blocks: Sequence[Array], shared: Array, first: int) -> "Fronts":
        """For the columns of these lone blocks. Rows from `first` on are equalities."""
        owners, meets = np.full(border.shape[0], -1), None
        if blocks:
            lone = abs(border[:, np.concatenate(blocks)])
            is_own = np.zeros(len(owners), dtype=bool)
            is_own[lone[:, np.flatnonzero(np.diff(lone.indptr) == 1)].indices] = True
            is_own[:first] = False
            if is_own.sum() >= _FEWEST_ROWS:
                numbers = np.repeat(np.arange(len(blocks)), list(map(len, blocks)))
                meets = (
                    lone @ sparse.csr_array((np.ones(len(numbers)), (np.arange(len(numbers)), numbers)))
                ).tocsr()
                owners[is_own] = _groups(meets[is_own])
        left, fronts, rows = np.flatnonzero(owners < 0), [], []
        for number in range(owners.max(initial=-1) + 1):
            assert meets is not None
            own = np.flatnonzero(owners == number)
            others = np.flatnonzero(meets[left] @ meets[own].sum(axis=0))
            entries = border[:, shared].tocsr()[own]
            columns = np.unique(entries.indices)
            fronts.append(Front(own, others, columns, entries[:, columns]))
            rows.append(np.concatenate([own, left[others]]))
        rows.append(left)
        return cls(fronts, left, owners, rows, np.cumsum([0, *(len(own) ** 2 for own in rows)]))

    @property
    def floats(self) -> int:
        """About how many the fronts hold at once: their corners, factors and couplings, and one more corner."""
        sizes = [len(rows) for rows in self.rows[:-1]]
        couplings = sum(len(front.own) * len(front.columns) for front in self.fronts)
        return 2 * sum(size**2 for size in sizes) + 2 * couplings + max(sizes, default=0) ** 2

    def place(self, rows: Array) -> tuple[int, Array]:
        """The front of a block that enters these rows of the border, and their places in it."""
        number = int(self.owners[rows].max(initial=-1)) % len(self.rows)
        order = np.argsort(self.rows[number])
        return number, order[np.searchsorted(self.rows[number], rows, sorter=order)]

    def corners(self, buffer: Array) -> list[Array]:
        pieces = np.split(buffer, self.starts[1:-1])
        return [piece.reshape(len(rows), len(rows)) for piece, rows in zip(pieces, self.rows, strict=True)]


def _substitute(factor: Array, coupling: Array) -> Array:
    """Replace B by L⁻¹ B, and return the Gram matrix of its columns. Leading zeros of a column stay, at no cost."""
    order = np.argsort(firsts := np.argmax(coupling != 0, axis=0), kind="stable")
    own, firsts, schur = coupling[:, order], firsts[order], np.zeros(2 * [len(order)])
    for start in range(0, len(own), _PANEL):
        rows, width = slice(start, start + _PANEL), np.searchsorted(firsts, start + _PANEL)
        for first in range(0, start, _PANEL):
            known, count = slice(first, first + _PANEL), np.searchsorted(firsts, first + _PANEL)
            own[rows, :count] -= factor[rows, known] @ own[known, :count]
        own[rows, :width] = solve_triangular(
            factor[rows, rows], own[rows, :width], lower=True, check_finite=False
        )
        schur[:width, :width] += own[rows, :width].T @ own[rows, :width]
    back = np.argsort(order)
    np.take(own, back, axis=1, out=coupling)
    return schur[back][:, back]


def _groups(meets: sparse.csr_array) -> Array:
    """For each row, the number of its group. Rows that meet in a block have the same."""
    graph = sparse.block_array([[None, meets], [meets.T, None]])
    _, groups, counts = np.unique(
        connected_components(graph, directed=False)[1][: meets.shape[0]],
        return_inverse=True,
        return_counts=True,
    )
    is_small = counts < _SMALL_FRONT
    bins = np.where(is_small, -1 - np.cumsum(counts * is_small) // _SMALL_FRONT, np.arange(len(counts)))
    return np.unique(bins, return_inverse=True)[1][groups]
