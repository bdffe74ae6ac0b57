"""Stacks of matrices: arrays whose last two axes are the rows and the columns."""

import numpy as np


def adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().mT


def kron(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    table = left[..., :, None, :, None] * right[..., None, :, None, :]
    return table.reshape(*table.shape[:-4], table.shape[-4] * table.shape[-3], -1)
