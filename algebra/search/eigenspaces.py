"""Exact eigenprojectors of Hermitian matrices, as polynomials in the matrix.

Only products and traces are used, so the numbers that occur do not depend on the basis.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..linear.matrices import Matrix
from ..numbers.scalars import ZERO, Scalar, scalar
from .simple_numbers import cosine_near, fraction_near

_GUESSED_DENOMINATOR = 10**5
_GUESSED_ORDER = 360
_TOLERANCE = 1e-13


@dataclass(frozen=True)
class Spectrum:
    """The minimal polynomial of a Hermitian matrix on the range of a projector, constant term first."""

    powers: tuple[Matrix, ...]
    polynomial: tuple[Scalar, ...]

    def projectors(self, eigenvalues: Sequence[Scalar]) -> list[Matrix]:
        """The eigenprojectors of those among these distinct numbers that are eigenvalues."""
        rows = []
        for eigenvalue in eigenvalues:
            *quotient, remainder = _horner(self.polynomial[::-1], eigenvalue)
            if not remainder:
                # With q = f/(x - eigenvalue), the projector is q(matrix)/q(eigenvalue).
                scale = _horner(quotient, eigenvalue)[-1].inverse()
                rows.append([coefficient * scale for coefficient in reversed(quotient)])
        return combinations(Matrix(rows), self.powers) if rows else []


def spectrum(matrix: Matrix, unit: Matrix) -> Spectrum:
    """The spectrum of a Hermitian matrix that lives on the range of the projector `unit`.

    The polynomials orthogonal under tr(p(matrix) q(matrix)) obey a three-term recurrence, and the first
    of length zero is the minimal polynomial.
    """
    powers, moments = [unit], [unit.trace()]
    previous: list[Scalar] = []
    current, length, previous_length = [scalar(1)], moments[0], scalar(1)
    while length:
        powers.append(powers[-1] @ matrix if previous else matrix)
        moments += [_inner_product(powers[-2], powers[-1]), _inner_product(powers[-1], powers[-1])]
        degree = len(current) - 1
        shift = _dot(current, moments[degree + 1 :]) / length + (current[-2] if degree else 0)
        ratio = length / previous_length
        terms = zip([ZERO, *current], [*current, ZERO], [*previous, ZERO, ZERO], strict=True)
        previous, current = current, [a - shift * b - ratio * c for a, b, c in terms]
        previous_length, length = length, _dot(current, moments[degree + 1 :])
    return Spectrum(tuple(powers[:-1]), tuple(current))


def combinations(coefficients: Matrix, matrices: Sequence[Matrix]) -> list[Matrix]:
    """For each row of coefficients, that linear combination of the square matrices."""
    side = matrices[0].shape[0]
    flattened = ((k, i * side + j, x) for k, matrix in enumerate(matrices) for i, j, x in matrix.entries())
    entries: list[list[tuple[int, int, Scalar]]] = [[] for _ in range(coefficients.shape[0])]
    for k, position, x in (coefficients @ Matrix.from_entries(len(matrices), side**2, flattened)).entries():
        entries[k].append((position // side, position % side, x))
    return [Matrix.from_entries(side, side, part) for part in entries]


def guess_eigenvalues(matrix: np.ndarray) -> list[tuple[Scalar | None, int]]:
    """The distinct eigenvalues of a Hermitian array, as (guess, multiplicity).

    The guess is a short fraction, or 2 cos(2 pi a/b) as in g + g* for g of finite order, or None.
    """
    values = np.linalg.eigvalsh(matrix)
    clusters = np.split(values, np.flatnonzero(np.diff(values) > 100 * _TOLERANCE) + 1)
    return [(_guess(float(cluster.mean())), len(cluster)) for cluster in clusters]


def _guess(value: float) -> Scalar | None:
    if (fraction := fraction_near(value, _TOLERANCE, _GUESSED_DENOMINATOR)) is not None:
        return scalar(fraction)
    cosine = cosine_near(value / 2, _TOLERANCE / 2, _GUESSED_ORDER)
    return None if cosine is None else 2 * cosine


def _horner(descending: Sequence[Scalar], point: Scalar) -> list[Scalar]:
    """The coefficients of the quotient by x - point, highest first, and then the value at the point."""
    partial_sums = [descending[0]]
    for coefficient in descending[1:]:
        partial_sums.append(partial_sums[-1] * point + coefficient)
    return partial_sums


def _dot(left: Sequence[Scalar], right: Sequence[Scalar]) -> Scalar:
    return sum((a * b for a, b in zip(left, right, strict=False)), ZERO)


def _inner_product(left: Matrix, right: Matrix) -> Scalar:
    """tr(left right)."""
    return sum((x * right[j, i] for i, j, x in left.entries()), ZERO)
