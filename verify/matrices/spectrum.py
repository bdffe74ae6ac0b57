"""Bounds on the eigenvalues of Hermitian matrices that are known only as balls.

Floats suggest the eigenvectors, and are not trusted: their error is bounded afterwards.
"""

from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls

from ..errors import Rejected

_NOT_DEFINITE = "A matrix is not proved positive definite."
_NOT_ENCLOSED = "A matrix could not be enclosed."


def eigenvalues(matrix: Balls, metric: Balls | None = None) -> list[arb]:
    """Balls around the rising λ with X v = λ M v. This also proves M positive definite; by default it is I.

    Floats suggest vectors V and values D. By Weyl, the eigenvalues of V* X V are within ‖V* X V − D‖ of D. By
    Ostrowski, they are the λ, each times a factor that is within ‖V* M V − I‖ of 1.
    """
    if len(matrix) == 1 and metric is None and matrix[0, 0].is_finite():
        return [matrix[0, 0].real]
    floats, scale = scaled_floats(matrix)
    values, columns = _suggest(floats, metric)
    kind: Any = acb_mat if np.iscomplexobj(columns) else arb_mat
    # Tiny entries would make Arb split each product into many. Adding and subtracting a constant rounds them away.
    unit, size = (1 + 1j if kind is acb_mat else 1), len(matrix)
    columns, flat = (columns + unit) - unit, kind(size, size, [unit] * size**2)
    vectors, adjoint = kind(columns.tolist()), kind(columns.conj().T.tolist())
    rotated = adjoint * (kind(matrix.tolist()) * (1 / scale) + flat - flat) * vectors
    gram = adjoint * vectors if metric is None else adjoint * kind(metric.tolist()) * vectors
    for index, value in enumerate(values.tolist()):
        rotated[index, index] -= value
        gram[index, index] -= 1
    error, stretch = (_hermitian_norm(part.entries(), size) for part in (rotated, gram))
    if not stretch < 1:
        raise Rejected(_NOT_DEFINITE)
    return [scale * arb(value, error) / arb(1, stretch) for value in sorted(values.tolist())]


def largest_eigenvalue(matrix: Balls, metric: Balls | None = None) -> arb:
    """An exact number that is nearly the least λ with matrix ≤ λ · metric."""
    if metric is not None:
        diagonal = balls.real_diagonal(metric)
        if not all(entry > 0 for entry in diagonal):
            raise Rejected(_NOT_DEFINITE)
        scale = np.array([entry.rsqrt().mid() for entry in diagonal], dtype=object)
        matrix, metric = (part * np.outer(scale, scale) for part in (matrix, metric))
    return eigenvalues(matrix, metric)[-1].upper()


def distance_from_identity(matrix: Balls) -> arb:
    """An η < 1 with (1 − η) I ≤ matrix ≤ (1 + η) I."""
    distance = _hermitian_norm((matrix - balls.identity(len(matrix))).ravel().tolist(), len(matrix))
    if not distance < 1:
        raise Rejected("No basis was found that diagonalises its matrices.")
    return distance


def norm(matrix: Balls) -> arb:
    """An exact number that is at least the Frobenius norm, and so the operator norm."""
    return _length([entry.abs_upper() for entry in matrix.ravel().tolist()])


def scaled_floats(matrix: Balls) -> tuple[np.ndarray, arb]:
    """Floats of about norm 1, and the power of two that they must be multiplied by."""
    with np.errstate(all="ignore"):
        floats = balls.to_floats(matrix)
        largest = abs(floats).max(initial=0)
    if 1e-100 < largest < 1e100:
        exponent = int(np.frexp(largest)[1])
        return floats * 2.0**-exponent, arb((1, exponent))
    size = norm(matrix)
    scale = arb((1, balls.exponent(size))) if size > 0 else arb(1)
    return balls.to_floats(matrix / scale), scale


def coarse(matrix: Balls) -> Balls:
    """Slightly wider balls without tiny midpoints, which would make Arb split a product into many."""
    shift = arb(1) if balls.is_real(matrix) else acb(1, 1)
    return (matrix + shift) - shift


def _suggest(floats: np.ndarray, metric: Balls | None) -> tuple[np.ndarray, np.ndarray]:
    if metric is None:
        return np.linalg.eigh(floats)
    try:
        whitening = np.linalg.inv(np.linalg.cholesky(balls.to_floats(metric)))
        values, vectors = np.linalg.eigh(whitening @ floats @ whitening.conj().T)
    except np.linalg.LinAlgError:
        raise Rejected(_NOT_DEFINITE) from None
    return values, whitening.conj().T @ vectors


def _hermitian_norm(entries: list[Any], side: int) -> arb:
    """Both the Frobenius norm and the largest sum of a row bound the norm of a Hermitian matrix."""
    sizes = [entry.abs_upper() for entry in entries]
    sums = arb_mat(side, side, sizes) * arb_mat(side, 1, [1] * side)
    return min(_length(sizes), max(total.upper() for total in sums.entries()))


def _length(sizes: list[arb]) -> arb:
    row = arb_mat(1, len(sizes), sizes)
    bound = (row * row.transpose())[0, 0].upper().sqrt().upper()
    if not bound.is_finite():
        raise Rejected(_NOT_ENCLOSED)
    return bound
