"""The dense kernels of the Newton system, over stacks of equal blocks."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import blas, lapack

from ..conic.packing import Array, Packing
from ..threads import threads_for

_CACHE_ENTRIES = 1 << 16
_RUN = 16
_SHIFTS = (0.0, 1e-15, 1e-13, 1e-11, 1e-9, 1e-7)


def kronecker(packing: Packing, lefts: Array, rights: Array, out: Array | None = None) -> Array:
    """The transposed matrix of X ↦ Σ_t lefts[:, t] · X · rights[:, t]*, which must keep X Hermitian.

    A basis element has rank two, so its image is one thin matrix product; they are made a cacheful at a time.
    """
    count, side, dimension = len(lefts), packing.side, packing.dimension
    out = np.empty((count, dimension, dimension)) if out is None else out
    lefts, rights = lefts.transpose(0, 3, 1, 2), rights.conj().transpose(0, 3, 1, 2)
    step = max(1, _CACHE_ENTRIES // (count * side**2))
    for first in range(0, dimension, step):
        part = slice(first, first + step)
        rows, columns, phases = packing.rows[part], packing.columns[part], packing.phases[part, None, None]
        thin = np.concatenate([lefts[:, rows] * phases, lefts[:, columns] * phases.conj()], axis=2)
        wide = np.concatenate([rights[:, columns], rights[:, rows]], axis=2)
        if packing.is_complex:  # Re Y + Im Y = Re((1 − i) Y), as one real product
            thin = np.concatenate([thin.real + thin.imag, thin.real - thin.imag], axis=2)
            wide = np.concatenate([wide.real, wide.imag], axis=2)
            out[:, part] = (thin.mT @ wide).reshape(count, -1, dimension)
        else:
            out[:, part] = packing.pack(thin.mT @ wide)
    return out


def add_at(matrix: Array, rows: Array, columns: Array, values: Array) -> None:
    """Add to a submatrix, in place. Columns that follow each other are far quicker as slices."""
    starts = np.flatnonzero(np.diff(columns, prepend=-2) != 1)
    if _RUN * len(starts) > len(columns):
        matrix[np.ix_(rows, columns)] += values
        return
    for start, stop in pairwise([*starts, len(columns)]):
        matrix[rows, columns[start] : columns[start] + stop - start] += values[:, start:stop]


@dataclass(frozen=True)
class Cholesky:
    """Lower triangular factors L of a stack of positive definite matrices."""

    factors: Array

    @classmethod
    def of(cls, matrices: Array) -> "Cholesky":
        """Factors of the matrices, with the least relative shift of the diagonal that rounding errors call for."""
        diagonals = np.einsum("bii->bi", matrices)
        original = diagonals.copy()
        for shift in _SHIFTS:
            diagonals[...] = original * (1 + shift)
            try:
                with threads_for(matrices.shape[1]):
                    return cls(_factor(matrices))
            except np.linalg.LinAlgError:
                continue
        raise np.linalg.LinAlgError("the Newton system is not positive definite")

    def solve(self, right: Array, *, transposed: bool = False) -> Array:
        """L⁻¹ · right, or L⁻ᵀ · right, looping over the blocks or over the rows, whichever are fewer."""
        count, size, width = right.shape
        result = np.empty_like(right)
        if count <= size and width == 1:
            for block, factor in enumerate(self.factors):
                result[block, :, 0] = blas.dtrsv(factor.T, right[block, :, 0], lower=0, trans=not transposed)
            return result
        if count <= size:
            with threads_for(size):
                for block, factor in enumerate(self.factors):
                    result[block] = blas.dtrsm(1.0, factor.T, right[block], lower=0, trans_a=not transposed)
            return result
        factors, order = (self.factors.mT, -1) if transposed else (self.factors, 1)
        for row in range(size)[::order]:
            known = slice(row + 1, None) if transposed else slice(row)
            residual = right[:, row] - (factors[:, row, None, known] @ result[:, known])[:, 0]
            result[:, row] = residual / factors[:, row, row, None]
        return result


def _factor(matrices: Array) -> Array:
    if matrices.shape[1] < 64:
        return np.linalg.cholesky(matrices)
    factors = matrices.copy()
    for factor in factors:  # the transposed view is in Fortran order, so LAPACK works in place
        if lapack.dpotrf(factor.T, lower=0, overwrite_a=1, clean=0)[1]:
            raise np.linalg.LinAlgError
    return factors
