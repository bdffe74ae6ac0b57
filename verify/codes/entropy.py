"""The entropy of a positive semidefinite matrix that is known only as balls, and need not have trace 1."""

from collections.abc import Iterator

import numpy as np
from flint import arb

from symcap.algebra.linear.balls import Balls

from ..matrices.spectrum import eigenvalues

PRECISION = 64


def entropy(matrix: Balls) -> arb:
    """−tr X log₂ X."""
    values = (value for rows in _summands(matrix) for value in eigenvalues(matrix[np.ix_(rows, rows)]))
    return sum(map(_minus_x_log_x, values), arb(0)) / arb.const_log2()


def _summands(matrix: Balls) -> Iterator[np.ndarray]:
    """The rows of each direct summand that the exact zeros show."""
    linked = ~(matrix == 0)  # a ball equals 0 only if it is the point 0
    linked |= linked.T
    left = linked.any(axis=1)
    while left.any():
        rows = np.arange(len(left)) == left.argmax()
        while ((more := rows | linked[rows].any(axis=0)) != rows).any():
            rows = more
        left &= ~rows
        yield np.flatnonzero(rows)


def _minus_x_log_x(x: arb) -> arb:
    """−x ln x, for an x ≥ 0 in the ball. It rises up to 1/e, and is at most 1 on [0, 1], where eigenvalues lie."""
    if x > 0:
        return -x * x.log()
    if not (most := x.upper()) > 0:
        return arb(0)
    return arb(0).union(-most * most.log() if most < 0.25 else arb(1))
