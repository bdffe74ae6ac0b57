"""Stacks of Hermitian matrices, and congruences of them, in real coordinates."""

import numpy as np

from ..conic.packing import adjoint


def times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., None])[..., 0]


def coordinates(stack: np.ndarray) -> np.ndarray:
    """Re X + Im X, flattened. This is an isometry from the Hermitian matrices onto the real ones."""
    return (stack.real + stack.imag).reshape(*stack.shape[:-2], -1)


def hermitian(flat: np.ndarray, side: int) -> np.ndarray:
    """The inverse of `coordinates`."""
    half = flat.reshape(*flat.shape[:-1], side, side) * (0.5 + 0.5j)
    return half + adjoint(half)


def congruence_matrix(metric: np.ndarray) -> np.ndarray:
    """X ↦ W X W in coordinates, for each Hermitian W of a stack."""
    outer = metric[:, :, None, :, None] * metric.conj()[:, None, :, None, :]
    return (outer.real + outer.imag.swapaxes(-1, -2)).reshape(len(metric), metric[0].size, -1)
