"""The scaling of Nesterov and Todd, which makes a slack and its multiplier one diagonal matrix."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .packing import Array, adjoint, congruence


@dataclass(frozen=True)
class ScaledPair:
    """For stacks of slacks S and multipliers Z, the frames P and the diagonals Λ with P S P* = P⁻* Z P⁻¹ = Λ."""

    frame: Array
    values: Array

    @classmethod
    def of(cls, slack: Array, multiplier: Array) -> "ScaledPair":
        root = np.linalg.cholesky(slack)
        squares, vectors = np.linalg.eigh(congruence(adjoint(root), multiplier))
        if not squares.min() > 0:
            raise np.linalg.LinAlgError("the iterate has left the cone")
        return cls(squares[..., None] ** 0.25 * (adjoint(vectors) @ np.linalg.inv(root)), np.sqrt(squares))

    @cached_property
    def diagonal(self) -> Array:
        return self.values[..., None] * np.eye(self.values.shape[-1])

    def scaled(self, slack: Array) -> Array:
        return congruence(self.frame, slack)

    def unscaled(self, multiplier: Array) -> Array:
        return congruence(adjoint(self.frame), multiplier)

    def aim(self, centre: Array | float, product: Array | None = None) -> Array:
        """The sum of the two scaled steps that leads to S Z = centre · I, given the product of two trial steps."""
        total = self.diagonal * (centre / self.values[..., None] ** 2 - 1)
        if product is None:
            return total
        return total - (product + adjoint(product)) / (self.values[..., None] + self.values[..., None, :])

    def shrinkage(self, step: Array) -> Array:
        """For each matrix, the reciprocal of how far Λ can go along a scaled step and stay positive."""
        root = np.sqrt(self.values)
        return -np.linalg.eigvalsh(step / (root[..., None] * root[..., None, :]))[..., 0]
