"""Stacks of matrices: arrays whose last two axes are the rows and the columns."""

from collections.abc import Callable

import numpy as np


def adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().mT


def kron(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    table = left[..., :, None, :, None] * right[..., None, :, None, :]
    return table.reshape(*table.shape[:-4], table.shape[-4] * table.shape[-3], -1)


def spectral(hermitian: np.ndarray, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """A function of Hermitian matrices in floats. It gets the eigenvalues of each in ascending order."""
    values, vectors = np.linalg.eigh(hermitian)
    return (vectors * function(values)[..., None, :]) @ adjoint(vectors)
