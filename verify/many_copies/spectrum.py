"""Bounds on the eigenvalues of Hermitian matrices that are known only as balls."""

import numpy as np
from flint import acb, arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls

from ..errors import Rejected


def distance_from_identity(matrix: Balls) -> arb:
    """An η < 1 with (1 − η) I ≤ matrix ≤ (1 + η) I."""
    distance = _norm(matrix - balls.identity(len(matrix)))
    if not distance < 1:
        raise Rejected("No basis was found that diagonalises its matrices.")
    return distance


def least_multiple(matrix: Balls, metric: Balls) -> arb:
    """Nearly the least λ ≥ 0 with matrix ≤ λ · metric. It also proves the metric positive definite.

    Floats suggest a Q that diagonalises both. Then Q* matrix Q ≤ its norm, and Q* metric Q ≥ 1 − η.
    """
    diagonal = balls.real_diagonal(metric)
    if not all(entry > 0 for entry in diagonal):
        raise Rejected("A matrix is not proved positive definite.")
    if not all(entry.is_finite() for entry in matrix.ravel().tolist()):
        raise Rejected("A number could not be enclosed.")
    if len(matrix) == 1:
        return _norm(matrix / diagonal[0])
    scale = np.array([entry.rsqrt().mid() for entry in diagonal], dtype=object)
    matrix, metric = (part * np.outer(scale, scale) for part in (matrix, metric))
    (size,) = balls.powers_of_two([max(-(1 << 30), *map(balls.exponent, matrix.diagonal()))])
    matrix = coarse(matrix / size)
    try:
        whitening = np.linalg.inv(np.linalg.cholesky(balls.to_floats(metric)))
        vectors = np.linalg.eigh(whitening @ balls.to_floats(matrix) @ whitening.conj().T)[1]
    except np.linalg.LinAlgError:
        raise Rejected("A matrix is not proved positive definite.") from None
    frame = coarse(balls.from_floats(vectors.conj().T @ whitening))
    room = 1 - distance_from_identity(balls.congruence(frame, metric))
    return (size * _norm(balls.congruence(frame, matrix)) / room).upper()


def coarse(matrix: Balls) -> Balls:
    """Slightly wider balls without tiny midpoints, which would make Arb split a product into many."""
    shift = arb(1) if balls.is_real(matrix) else acb(1, 1)
    return (matrix + shift) - shift


def _norm(matrix: Balls) -> arb:
    """An upper bound on the norm of a Hermitian matrix: its largest sum of a row."""
    sums = abs(matrix).sum(axis=1)
    if not all(entry.is_finite() for entry in sums):
        raise Rejected("A number could not be enclosed.")
    return max(entry.upper() for entry in sums)
