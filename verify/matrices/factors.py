"""Cholesky factors of exact Choi matrices, in balls. Stored witnesses refer to their columns."""

from contextlib import suppress
from functools import reduce

import numpy as np
from flint import arb

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.precision import workprec

from ..errors import Rejected
from .cholesky import factorise

_PRECISIONS = (256, 1024, 4096, 16384)


def factor(positive: Matrix) -> Balls:
    """The Cholesky factor F of a positive semidefinite matrix, F F* = matrix, with one column for each pivot."""
    return _factorise(positive, balls.zeros(positive.shape[0], 0))[0]


def factors(small: Matrix, large: Matrix) -> tuple[Balls, Balls]:
    """The factor K of `large`, and the W for which K W is the factor of `small`."""
    if not is_supported(small, large):
        raise Rejected("The support of N is not inside that of M.")
    return _factorise(large, factor(small))


def _factorise(positive: Matrix, right: Balls) -> tuple[Balls, Balls]:
    """F, and the W with F W = right, at a precision that leaves every entry of F its digits."""
    order = positive.pivots()
    for precision in _PRECISIONS:
        with workprec(precision), suppress(ZeroDivisionError):
            found = factorise(balls.from_exact(positive.rows), right, order)
            roots = np.array([pivot.sqrt() for pivot in found.pivots], dtype=object)
            columns = found.lower * roots
            allowed = reduce(arb.min, roots, arb(1)) * 1e-45  # so that dividing by a pivot keeps the digits
            if all(entry.is_finite() and entry.rad() < allowed for entry in columns.flat):
                return columns, found.solution / roots[:, None]
    raise LimitError("A Choi matrix is too close to one of lower rank to be factored.")


def is_supported(small: Matrix, large: Matrix) -> bool:
    """Whether the support of one positive semidefinite matrix lies inside that of another."""
    return all((small @ vector).is_zero() for vector in large.kernel())
