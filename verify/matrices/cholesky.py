"""Cholesky's factorisation in balls, with pivoting."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import acb_mat, arb, arb_mat

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls


@dataclass(frozen=True)
class Factorisation:
    """matrix = lower · diag(pivots) · lower*, and lower · solution = right.

    `lower` is triangular up to the order of its rows. Its entries are at most 1, and in practice it is well
    conditioned: the whole range of the matrix has gone into the pivots, which fall.
    """

    lower: Balls
    pivots: Balls
    solution: Balls


def factorise(matrix: Balls, right: Balls, order: Sequence[int] | None = None) -> Factorisation:
    """The factors of a positive definite matrix, with the largest pivot first.

    A singular matrix needs the `order` of the pivots, as many as its exact rank, and `right` in its range.
    Raises ZeroDivisionError if a pivot is not proved positive.
    """
    size, width = right.shape
    rank = size if order is None else len(order)
    kind: Any = arb_mat if balls.is_real(matrix) and balls.is_real(right) else acb_mat
    conjugate = (lambda entries: entries) if kind is arb_mat else balls.conjugate
    columns, lower = balls.zeros(size, rank), balls.zeros(size, rank)
    pivots, solution = balls.zeros(rank), balls.zeros(rank, width)
    # Arb holds the rows of `lower` that are still to be eliminated, and skips the zeros in place of the others.
    pending, solved = kind(size, rank), kind(rank, width)
    rows, diagonal, zero = np.arange(size), balls.real_diagonal(matrix), arb(0)
    for step in range(rank):
        place = int(np.argmax(balls.midpoints(diagonal) if order is None else rows == order[step]))
        row = int(rows[place])
        update = np.array((pending * kind(rank, 1, conjugate(columns[row]).tolist())).entries(), dtype=object)
        column = matrix[rows, row] - update[rows]
        pivots[step] = pivot = column[place].real
        if not pivot > 0:
            raise ZeroDivisionError("a pivot is not proved positive")
        solution[step] = right[row] - (kind(1, rank, lower[row].tolist()) * solved).entries()
        for index, entry in enumerate(solution[step]):
            solved[step, index] = entry
        rows, column, diagonal = (np.delete(entries, place) for entries in (rows, column, diagonal))
        ratios = column * (1 / pivot)
        columns[rows, step], lower[rows, step], lower[row, step] = column, ratios, arb(1)
        for index, ratio in zip(rows.tolist(), ratios, strict=True):
            pending[index, step] = ratio
        for index in range(step):
            pending[row, index] = zero
        diagonal = diagonal - [entry.real for entry in ratios * conjugate(column)]
    return Factorisation(lower, pivots, solution)
