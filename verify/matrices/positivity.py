"""A proof that a Hermitian matrix, known only as balls, is positive definite."""

import numpy as np
from flint import ctx

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.sparse_balls import exact_zeros
from symcap.algebra.numbers.precision import workprec


def is_positive_definite(matrix: Balls) -> bool:
    """True only if every Hermitian matrix in the balls is positive definite.

    Floats suggest a K that brings the matrix near the identity. They are not trusted: if K · matrix · K* has a
    positive and strictly dominant diagonal in ball arithmetic, it is positive definite by Gershgorin's theorem,
    so K is invertible and the matrix is positive definite too.
    """
    diagonal = balls.real_diagonal(matrix)
    if not all(entry > 0 and entry.is_finite() for entry in diagonal):
        return False
    if len(matrix) == 1:
        return True
    if len(matrix) == 2:
        return bool(diagonal[0] * diagonal[1] > abs(matrix[0, 1]) * abs(matrix[0, 1]))
    scaled = balls.rescale(matrix, [-(balls.exponent(entry) // 2) for entry in diagonal])
    try:
        with np.errstate(all="ignore"):
            whitening = np.linalg.inv(np.linalg.cholesky(balls.to_floats(scaled)))
    except np.linalg.LinAlgError:
        return False
    with workprec(min(ctx.prec, 128)):  # what floats can whiten needs no more
        white = balls.congruence(balls.from_floats(whitening), +scaled)
    return all(
        2 * entry > row for entry, row in zip(balls.real_diagonal(white), abs(white).sum(axis=1), strict=True)
    )


def is_positive_semidefinite(matrix: Balls) -> bool:
    """True only if the Hermitian matrix in the balls is positive definite but for rows that are exactly zero."""
    if not exact_zeros(matrix.diagonal()).any():
        return is_positive_definite(matrix)
    rows = np.flatnonzero(~exact_zeros(matrix).all(axis=1))
    return not len(rows) or is_positive_definite(matrix[np.ix_(rows, rows)])
