"""The matrix geometric mean as cvxpy constraints."""

from fractions import Fraction
from typing import Any

import cvxpy as cp

from symcap.algebra.errors import InputError
from symcap.verify.programs.statements.mean_chain import mediation


def self_adjoint_variable(size: int, is_complex: bool) -> cp.Variable:
    """A size x size variable: Hermitian if `is_complex`, otherwise real symmetric."""
    if is_complex and size > 1:
        return cp.Variable((size, size), hermitian=True)
    return cp.Variable((size, size), symmetric=True)


def below_geometric_mean(lower: Any, left: Any, right: Any, weight: Fraction) -> list[cp.Constraint]:
    """Constraints that can be met exactly when left, right >= 0 and lower <= left #_weight right.

    Here L #_w R = L^(1/2) (L^(-1/2) R L^(-1/2))^w L^(1/2), for a rational w in [0, 1]. The three matrices
    are arrays or affine expressions of one size, real symmetric or Hermitian. The auxiliary variables are
    complex only if one of the three is.
    """
    matrices = [cp.Expression.cast_to_const(matrix) for matrix in (lower, left, right)]
    lower, left, right = matrices
    if lower.ndim != 2 or any(matrix.shape != (lower.shape[0],) * 2 for matrix in matrices):
        shapes = ", ".join(str(matrix.shape) for matrix in matrices)
        raise InputError(f"A geometric-mean inequality needs square matrices of one size, not {shapes}.")
    if not 0 <= weight <= 1:
        raise InputError(f"The weight of a geometric mean must lie between 0 and 1, not {weight}.")
    if weight in (0, 1):
        return [left >> 0, right >> 0, (right if weight else left) >> lower]

    # Point t stands for a matrix below left #_t right, and [[X, Z], [Z, Y]] >= 0 forces Z <= X #_(1/2) Y.
    steps = mediation(weight)
    is_complex = any(matrix.is_complex() for matrix in matrices)
    points = {Fraction(0): left, Fraction(1): right}
    points |= {middle: self_adjoint_variable(lower.shape[0], is_complex) for _, middle, _ in steps}
    means = [cp.bmat([[points[a], points[m]], [points[m], points[b]]]) >> 0 for a, m, b in steps]
    return [*means, points[weight] >> lower]
