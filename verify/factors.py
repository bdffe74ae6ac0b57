"""Cholesky factors of exact Choi matrices, in balls. Stored witnesses refer to their columns."""

from functools import reduce

import numpy as np
from flint import arb

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.precision import workprec

from .errors import Rejected

_PRECISIONS = (256, 1024, 4096, 16384)


def factor(positive: Matrix) -> Balls:
    """The Cholesky factor F of a positive semidefinite matrix, F F* = matrix, with one column for each pivot."""
    pivots = positive.pivots()
    for precision in _PRECISIONS:
        with workprec(precision):
            columns = np.array(
                [[balls.enclose(row[pivot]) for pivot in pivots] for row in positive.rows], dtype=object
            )
            for step, pivot in enumerate(pivots):
                columns[:, step] *= columns[pivot, step].real.rsqrt()
                columns[pivots[:step], step] = balls.zeros(step)  # what they are, without the rounding
                later = balls.conjugate(columns[pivots[step + 1 :], step])
                columns[:, step + 1 :] -= np.outer(columns[:, step], later)
        roots = [columns[pivot, step].real for step, pivot in enumerate(pivots)]
        allowed = reduce(arb.min, roots, arb(1)) * 1e-45  # so that dividing by a pivot keeps the digits
        if all(entry.is_finite() and entry.rad() < allowed for entry in columns.flat):
            return columns
    raise LimitError("A Choi matrix is too close to one of lower rank to be factored.")


def factors(small: Matrix, large: Matrix) -> tuple[Balls, Balls]:
    """The factor K of `large`, and the W for which K W is the factor of `small`."""
    if not is_supported(small, large):
        raise Rejected("The support of N is not inside that of M.")
    frame, pivots = factor(large), large.pivots()
    triangle, solution = frame[pivots], factor(small)[pivots]
    for step in range(len(pivots)):
        solution[step] /= triangle[step, step].real
        solution[step + 1 :] -= np.outer(triangle[step + 1 :, step], solution[step])
    return frame, solution


def is_supported(small: Matrix, large: Matrix) -> bool:
    """Whether the support of one positive semidefinite matrix lies inside that of another."""
    return all((small @ vector).is_zero() for vector in large.kernel())
