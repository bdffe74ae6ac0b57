"""Decompositions in balls. Floats suggest the vectors, and are not trusted: the error is bounded afterwards."""

from dataclasses import dataclass

import numpy as np
from flint import acb, arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.numbers.work import charge

from ..errors import Rejected
from ..matrices.spectrum import norm, scaled_floats

PRECISION = 128


@dataclass(frozen=True)
class Spectrum:
    """An isometry's columns and exact values, which give a matrix to within `error` in the operator norm.

    By Weyl's inequalities, the true values then differ from these by at most `error` each.
    """

    vectors: Balls
    values: Balls
    error: arb


def steps(rows: int, columns: int) -> float:
    """About the steps of work of a decomposition, for each isometry of this shape in it."""
    return 200 + rows * columns * (25 + columns / 16)


def isometry(matrix: Balls) -> Balls:
    """Balls around an exact isometry, for a matrix that is nearly one.

    The polar factor of X is within ‖X* X − I‖ of X, since |s − 1| ≤ |s² − 1| for each singular value s. One
    Newton step first squares that distance.
    """
    rows, columns = matrix.shape
    charge(steps(rows, columns))

    def defect(near: Balls) -> Balls:
        return balls.product(balls.adjoint(near), near) - balls.identity(columns)

    if rows < columns or not norm(first := defect(matrix)) < 0.01:
        raise Rejected("A matrix that must be an isometry is not one.")
    closer = matrix - balls.product(matrix, first) / 2
    radius = arb(0, norm(defect(closer)))
    return closer + (radius if balls.is_real(closer) else acb(radius, radius))


def eigen(hermitian: Balls) -> Spectrum:
    """A unitary U and values d with ‖matrix − U diag(d) U*‖ ≤ error."""
    floats, scale = scaled_floats(hermitian)
    found, columns = np.linalg.eigh(floats)
    vectors, values = isometry(balls.from_floats(columns)), balls.from_floats(found) * scale
    error = norm(hermitian - balls.product(vectors * values, balls.adjoint(vectors)))
    return Spectrum(vectors, values, error)


def singular(matrix: Balls) -> Spectrum:
    """An isometry U and values s ≥ 0 with ‖matrix − U diag(s) V*‖ ≤ error for some isometry V."""
    floats, scale = scaled_floats(matrix)
    left, found, right = np.linalg.svd(floats, full_matrices=False)
    vectors, values = isometry(balls.from_floats(left)), balls.from_floats(abs(found)) * scale
    error = norm(matrix - balls.product(vectors * values, isometry(balls.from_floats(right.T)).T))
    return Spectrum(vectors, values, error)


def entropy(factor: Balls) -> arb:
    """−tr X log₂ X for X = factor · factor*, which need not have trace 1."""
    spectrum = singular(factor)
    roots = [value + arb(0, spectrum.error) for value in spectrum.values]
    return sum((entropy_term(root * root) for root in roots), arb(0))


def entropy_term(x: arb) -> arb:
    """−x log₂ x, for a ball around a number that is not negative."""
    if x > 2 * x.rad():
        return -x * x.log_base(2)
    if (most := x.abs_upper()) == 0:
        return arb(0)
    if not most < 1:
        raise Rejected("An entropy could not be enclosed.")
    # −x log x is below x (1 − log x), which rises up to x = 1.
    return arb(0).union(most * (1 - most.log()) / arb.const_log2())
