"""The entropy of a positive semidefinite matrix that is known only as balls, and need not have trace 1."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import acb_mat, arb, arb_mat

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls

from ..errors import Rejected

PRECISION = 64


def entropy(matrix: Balls) -> arb:
    """−tr X log₂ X."""
    values = (value for rows in _summands(matrix) for value in _eigenvalues(matrix[np.ix_(rows, rows)]))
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


def _eigenvalues(matrix: Balls) -> list[arb]:
    """Balls around the eigenvalues. Floats suggest vectors V and values D, and are not trusted.

    By Weyl, the eigenvalues of V* X V are within ‖V* X V − D‖ of D. By Ostrowski, they are those of X, each times a
    factor that is within ‖V* V − I‖ of 1.
    """
    floats = balls.to_floats(matrix)
    if not np.isfinite(floats).all():
        raise Rejected("A block of the output could not be enclosed.")
    values, columns = np.linalg.eigh(floats)
    kind: Any = acb_mat if np.iscomplexobj(floats) else arb_mat
    # Tiny entries would make Arb split each product into many. Adding and subtracting a constant rounds them away.
    unit, size = (1 + 1j if kind is acb_mat else 1), len(matrix)
    columns, flat = (columns + unit) - unit, kind(size, size, [unit * abs(values).max().item()] * size**2)
    vectors, adjoint = kind(columns.tolist()), kind(columns.conj().T.tolist())
    rotated, gram = adjoint * (kind(matrix.tolist()) + flat - flat) * vectors, adjoint * vectors
    for index, value in enumerate(values.tolist()):
        rotated[index, index] -= value
        gram[index, index] -= 1
    error, stretch = _norm(rotated), _norm(gram)
    if not (error.is_finite() and stretch < 1):
        raise Rejected("A block of the output could not be enclosed.")
    return [arb(value, error) / arb(1, stretch) for value in values.tolist()]


def _norm(matrix: Any) -> arb:
    """An exact number that is at least the Frobenius norm."""
    row = arb_mat([[entry.abs_upper() for entry in matrix.entries()]])
    return (row * row.transpose())[0, 0].upper().sqrt().upper()


def _minus_x_log_x(x: arb) -> arb:
    """−x ln x, for an x ≥ 0 in the ball. It rises up to 1/e, and is at most 1 on [0, 1], where eigenvalues lie."""
    if x > 0:
        return -x * x.log()
    if not (most := x.upper()) > 0:
        return arb(0)
    return arb(0).union(-most * most.log() if most < 0.25 else arb(1))
