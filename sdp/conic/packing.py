"""Hermitian matrices as real vectors, isometrically, with any leading batch axes.

A real symmetric matrix is its upper triangle, weighted by √2 off the diagonal. A complex Hermitian matrix X is the
real square matrix Re X + Im X, so that nothing is doubled.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from symcap.algebra.linear.stacks import adjoint

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Packing:
    """Coordinate n is the pairing with phase[n] · |rows[n]⟩⟨columns[n]| + its adjoint."""

    side: int
    is_complex: bool
    rows: Array
    columns: Array
    weights: Array
    phases: Array
    coordinate: Array  # of each entry of the matrix

    @property
    def dimension(self) -> int:
        return len(self.rows)

    def pack(self, matrices: Array) -> Array:
        """The coordinates of Hermitian matrices."""
        flat = matrices.reshape(*matrices.shape[:-2], self.side**2)
        if self.is_complex:
            return flat.real + flat.imag
        return np.take(flat, self.rows * self.side + self.columns, axis=-1) * self.weights

    def pack_hermitian_part(self, matrices: Array) -> Array:
        return self.pack(matrices + adjoint(matrices)) / 2

    def unpack(self, vectors: Array) -> Array:
        if self.is_complex:
            square = vectors.reshape(*vectors.shape[:-1], self.side, self.side)
            return square * (0.5 + 0.5j) + square.mT * (0.5 - 0.5j)
        return np.take(vectors / self.weights, self.coordinate, axis=-1)


@cache
def packing(side: int, is_complex: bool) -> Packing:
    coordinate = np.empty((side, side), dtype=np.intp)
    if is_complex:
        rows, columns = np.divmod(np.arange(side**2), side)
        coordinate[rows, columns] = np.arange(side**2)
        return Packing(side, True, rows, columns, np.ones(side**2), np.full(side**2, 0.5 + 0.5j), coordinate)
    rows, columns = np.triu_indices(side)
    coordinate[rows, columns] = coordinate[columns, rows] = np.arange(len(rows))
    weights = np.where(rows == columns, 1, np.sqrt(2))
    return Packing(side, False, rows, columns, weights, weights / 2, coordinate)


def congruence(frames: Array, matrices: Array) -> Array:
    """frame · matrix · frame*."""
    return frames @ matrices @ adjoint(frames)


def real_embedding(packing: Packing) -> tuple[sparse.csr_array, int]:
    """The map from coordinates to the entries of a real symmetric matrix with the same positivity, and its side.

    That matrix is X itself, or [[Re X, −Im X], [Im X, Re X]].
    """
    entries = np.arange(packing.side**2)
    same = sparse.csr_array(
        ((1 / packing.weights)[packing.coordinate].ravel(), (entries, packing.coordinate.ravel()))
    )
    if not packing.is_complex or packing.side == 1:
        return same, packing.side
    square = entries.reshape(packing.side, packing.side)
    transposed = same[square.T.ravel()]
    real, imag = (same + transposed) / 2, (same - transposed) / 2
    order = np.block([[square, square + square.size], [square + 2 * square.size, square]])
    return sparse.vstack([real, -imag, imag], format="csr")[order.ravel()], 2 * packing.side
