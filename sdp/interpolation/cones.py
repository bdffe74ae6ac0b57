"""Stacks of Hermitian matrices: real coordinates, and the Nesterov–Todd scaling of a primal-dual pair."""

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


class Scaling:
    """The frames G with G S G* = Λ = G⁻* Z G⁻¹ diagonal, for stacks of slacks S and multipliers Z."""

    def __init__(self, slack: np.ndarray, multiplier: np.ndarray) -> None:
        left, right = np.linalg.cholesky(slack), adjoint(np.linalg.cholesky(multiplier))
        vectors, self.values, _ = np.linalg.svd(right @ left)
        self.frame = adjoint(vectors) @ right / np.sqrt(self.values)[..., None]
        self.metric = adjoint(self.frame) @ self.frame

    def operator(self, block: int) -> np.ndarray:
        """X ↦ G* G X G* G in coordinates, for one block of every node."""
        metric = self.metric[:, block]
        outer = metric[:, :, None, :, None] * metric.conj()[:, None, :, None, :]
        return (outer.real + outer.imag.swapaxes(-1, -2)).reshape(len(metric), metric[0].size, -1)

    def scaled(self, slack: np.ndarray) -> np.ndarray:
        return self.frame @ slack @ adjoint(self.frame)

    def unscaled(self, multiplier: np.ndarray) -> np.ndarray:
        return adjoint(self.frame) @ multiplier @ self.frame

    def aim(self, centre: np.ndarray, product: np.ndarray | None = None) -> np.ndarray:
        """The sum of the two scaled steps that leads to S Z = centre · I, given the product of two trial steps."""
        total = (centre[:, None, None] / self.values - self.values)[..., None] * np.eye(self.values.shape[-1])
        if product is None:
            return total
        return total - (product + adjoint(product)) / (self.values[..., None] + self.values[..., None, :])

    def shrinkage(self, step: np.ndarray) -> np.ndarray:
        """For each node, the reciprocal of how far Λ can go along a scaled step and stay positive."""
        root = np.sqrt(self.values)
        return -np.linalg.eigvalsh(step / root[..., None] / root[..., None, :])[..., 0].min(axis=1)
