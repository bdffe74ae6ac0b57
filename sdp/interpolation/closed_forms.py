"""Feasible witnesses for the capacities' gauges that take no search, for T on X ⊗ Y with dim Y = `dy`."""

import numpy as np

from symcap.algebra.linear.stacks import spectral
from symcap.verify.interpolation import bounds
from symcap.verify.interpolation.gauges import PPT_IS_SEPARABLE, transpose_output


def two_way(dy: int, t: np.ndarray) -> list[np.ndarray]:
    """Q = T and R = |T^Γ|."""
    return [t, spectral(transpose_output(t, dy), abs)]


def classical(dy: int, t: np.ndarray) -> list[np.ndarray]:
    """Q = T and R = I ⊗ Sᵀ, with the better of two shapes for S."""
    dx, turned = len(t) // dy, transpose_output(t, dy)

    def cover(shape: np.ndarray) -> np.ndarray:
        root = np.kron(np.eye(dx), spectral(shape, lambda values: values**-0.5))
        return shape * np.linalg.norm(root @ turned @ root, 2)

    mean = spectral(turned, abs).reshape(dx, dy, dx, dy).trace(axis1=0, axis2=2) + 1e-6 * np.eye(dy)
    least = min(cover(mean), cover(np.eye(dy)), key=lambda s: s.trace().real)
    return [t, np.kron(np.eye(dx), least), least.T]


def secret_key(dy: int, t: np.ndarray) -> list[np.ndarray]:
    """One piece, the whole space, for a T with tr_Y T = I."""
    if len(t) <= PPT_IS_SEPARABLE:
        return [t + max(-np.linalg.eigvalsh(transpose_output(t, dy))[0], 0) * np.eye(len(t))]
    largest = np.linalg.norm(t, 2)
    return [t * largest / (1 + largest)]  # c (T + I) ≥ T


WITNESSES = {bounds.TWO_WAY: two_way, bounds.CLASSICAL: classical, bounds.SECRET_KEY: secret_key}
