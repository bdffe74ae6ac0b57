"""The orthogonal projection onto the equalities of a standard form, which may depend on each other."""

import numpy as np
from scipy.linalg import lapack

from ...conic.packing import Array
from ..numeric.standard import Standard, independent_rows

_DENSE_ROWS = 1000
_ITERATIONS = 600
_ROUNDING, _ACCEPTED = 4e-16, 1e-12


class NoProjection(Exception):
    """The equalities are too ill-conditioned, or contradict each other."""


class Projection:
    """By conjugate gradients. A symmetric program has few distinct singular values, and so needs few steps."""

    def __init__(self, standard: Standard) -> None:
        self._matrix, self._adjoint = standard.matrix, standard.matrix.T.tocsr()
        self._factor = independent_rows(standard.matrix) if 0 < len(standard.right) <= _DENSE_ROWS else None

    def __call__(self, vector: Array, right: Array | float = 0.0) -> tuple[Array, Array]:
        """The nearest point with matrix · point = right, and the y with point = vector − matrixᵀ y."""
        multipliers = search = np.zeros(self._matrix.shape[0])
        error, size, best = np.inf, np.linalg.norm(vector), (np.inf, vector, multipliers)
        for _ in range(_ITERATIONS):
            residual = self._matrix @ vector - right
            missed, size = float(np.linalg.norm(residual)), max(size, np.linalg.norm(vector))
            if best[0] <= _ACCEPTED * size and missed > best[0] * 0.9 and best[0] < 100 * _ROUNDING * size:
                break
            if missed < best[0]:
                best = missed, vector, multipliers
            if missed <= _ROUNDING * size or missed > 1e6 * best[0]:
                break
            correction = self._preconditioned(residual)
            previous, error = error, residual @ correction
            search = correction + error / previous * search
            change = self._adjoint @ search
            if not error > 0 or not change.any():
                break
            length = (residual @ search) / (change @ change)
            vector, multipliers = vector - length * change, multipliers + length * search
        if not best[0] <= _ACCEPTED * size:
            raise NoProjection
        return best[1], best[2]

    def _preconditioned(self, residual: Array) -> Array:
        if self._factor is None:
            return residual
        (rows, triangle), correction = self._factor, np.zeros_like(residual)
        correction[rows] = lapack.dpotrs(triangle, residual[rows])[0]
        return correction
