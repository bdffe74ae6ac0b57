"""The standard form: minimise cost · X + level with matrix · X = right and X in the cones.

Its dual maximises right · y + level with the slack S = cost − matrixᵀ y in the cones.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ...conic.packing import Array
from ...errors import NotCertified
from .cones import Cone

_DEPENDENT = 1e-13  # the squared distance of a row from the span of the others


@dataclass(frozen=True, eq=False)
class Standard:
    """`matrix` is sparse by rows, or dense. Its rows have norm 1, and may depend on each other."""

    cones: tuple[Cone, ...]
    matrix: Any
    right: Array
    cost: Array
    level: float


@dataclass(frozen=True, eq=False)
class Solution:
    """X, y and S. `feasible` says whether X and (y, S) meet their equalities to rounding."""

    primal: Array
    multipliers: Array
    slack: Array
    feasible: tuple[bool, bool] = (True, True)


class Diverges(NotCertified):
    """One of a pair of programs seems infeasible. If that is the primal, the `ray` is one of the dual.

    The ray is a `Solution` of the standard form, or a vector of the plain program, or None if there is none.
    """

    def __init__(self, primal_is_infeasible: bool, ray: Any = None) -> None:
        super().__init__("The solver finds no optimum.")
        self.primal_is_infeasible, self.ray = primal_is_infeasible, ray


def row_norms(matrix: Any) -> Array:
    return np.sqrt(np.asarray((matrix * matrix).sum(axis=1)).ravel())


def independent_rows(matrix: Any) -> tuple[Array, Array]:
    """Rows that span the others, and the upper triangular Cholesky factor of their inner products."""
    gram = matrix @ matrix.T
    factor, order, rank, _ = lapack.dpstrf(gram.toarray() if sparse.issparse(gram) else gram, tol=_DEPENDENT)
    return order[:rank] - 1, np.asfortranarray(factor[:rank, :rank])
