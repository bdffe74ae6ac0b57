"""One step of the interior-point method, in the scaling of Nesterov and Todd."""

from dataclasses import dataclass

import numpy as np

from ...conic.nesterov_todd import ScaledPair
from ...conic.packing import Array
from ...solvers.kernels import Cholesky
from .cones import packed
from .schur import Schur
from .standard import Solution, Standard

_FRACTION = 0.9  # of the way to the boundary
_REFINEMENTS = 12
_NEAR = 1e-10  # a residual against its point
_SMALL_STEP = 0.5  # in the local norm, in which the boundary is at least 1 away


@dataclass(frozen=True)
class _Direction:
    """dy, and the scaled dX and dS of each cone."""

    multipliers: Array
    primal: list[Array]
    slack: list[Array]


@dataclass(frozen=True)
class Newton:
    """An iterate with its scaling, its factorised Newton system, and what it misses of its equalities."""

    standard: Standard
    point: Solution
    pairs: list[ScaledPair]
    factor: Cholesky
    primal_residual: Array
    dual_residual: Array

    @classmethod
    def at(cls, standard: Standard, point: Solution, schur: Schur) -> "Newton":
        pairs = [ScaledPair.of(c.matrices(point.slack), c.matrices(point.primal)) for c in standard.cones]
        dual = standard.cost - point.slack - standard.matrix.T @ point.multipliers
        factor = Cholesky.of(schur.at([pair.frame for pair in pairs])[None])
        return cls(standard, point, pairs, factor, standard.right - standard.matrix @ point.primal, dual)

    def settled(self) -> Solution:
        """The point on the equalities of each side that a small step reaches, which then is `feasible`."""
        point, zeros = self.point, [0 * pair.diagonal for pair in self.pairs]
        dual = self._is_small(self._scaled(self.dual_residual))
        change = self._direction(
            zeros, zeros, 1e-14 * (point.primal @ point.slack) / len(point.primal)
        ).primal
        moved = point.primal + self._unscaled(change)
        missed = np.linalg.norm(self.standard.right - self.standard.matrix @ moved)
        primal = self._is_small(change) and bool(missed <= _NEAR * (1 + np.linalg.norm(moved)))
        slack = point.slack + self.dual_residual if dual else point.slack
        return Solution(moved if primal else point.primal, point.multipliers, slack, (primal, dual))

    def is_near_equalities(self) -> tuple[bool, bool]:
        pairs = (self.primal_residual, self.point.primal), (self.dual_residual, self.point.slack)
        primal, dual = (np.linalg.norm(rest) <= _NEAR * (1 + np.linalg.norm(own)) for rest, own in pairs)
        return bool(primal), bool(dual)

    def step(self, floor: float) -> tuple[Solution, Array]:
        """The next iterate and the two lengths of the step. The gap is not to shrink below `floor` times."""
        pairs, point = self.pairs, self.point
        total, order = point.primal @ point.slack, sum(pair.values.size for pair in pairs)
        offset = self._scaled(self.dual_residual)

        guide = self._direction([-pair.diagonal for pair in pairs], offset, 1e-4 * total / order)
        lengths = self._lengths(guide, 1)
        predicted = sum(
            np.vdot(pair.diagonal + lengths[0] * primal, pair.diagonal + lengths[1] * slack).real
            for pair, primal, slack in zip(pairs, guide.primal, guide.slack, strict=True)
        )
        kept = min(1, max(floor, (max(predicted, 0) / total) ** max(1, 3 * lengths.min() ** 2)))
        # The predictor's second-order term is no guide for a step that hardly shrinks the gap.
        targets = [
            pair.aim(kept * total / order, primal @ slack if floor < 0.2 else None)
            for pair, primal, slack in zip(pairs, guide.primal, guide.slack, strict=True)
        ]
        direction = self._direction(targets, offset, 1e-14 * total / order)
        lengths = self._lengths(direction, _FRACTION)
        change = self.dual_residual - self.standard.matrix.T @ direction.multipliers
        following = Solution(
            point.primal + lengths[0] * self._unscaled(direction.primal),
            point.multipliers + lengths[1] * direction.multipliers,
            point.slack + lengths[1] * change,
        )
        return following, lengths

    def _direction(self, targets: list[Array], offset: list[Array], enough: float) -> _Direction:
        """dX + dS = targets. Near the optimum the factor is inexact, so it preconditions conjugate gradients."""
        matrix, factor = self.standard.matrix, self.factor
        primal = [target - own for target, own in zip(targets, offset, strict=True)]
        multipliers = search = np.zeros(matrix.shape[0])
        error = np.inf
        for number in range(_REFINEMENTS * bool(len(search))):
            residual = self.primal_residual - matrix @ self._unscaled(primal)
            correction = factor.solve(factor.solve(residual[None, :, None]), transposed=True).ravel()
            previous, error = error, residual @ correction
            if not np.isfinite(error):
                raise np.linalg.LinAlgError("the direction is not finite")
            if not error or (number and error < enough):
                break
            search = correction + error / previous * search
            changes = self._scaled(matrix.T @ search)
            length = residual @ search / sum(np.vdot(change, change).real for change in changes)
            multipliers = multipliers + length * search
            primal = [own + length * change for own, change in zip(primal, changes, strict=True)]
        return _Direction(multipliers, primal, [t - own for t, own in zip(targets, primal, strict=True)])

    def _is_small(self, steps: list[Array]) -> bool:
        squares = (
            (abs(step) ** 2 / (pair.values[:, :, None] * pair.values[:, None])).sum(axis=(1, 2)).max()
            for pair, step in zip(self.pairs, steps, strict=True)
        )
        return all(square < _SMALL_STEP**2 for square in squares)

    def _lengths(self, direction: _Direction, fraction: float) -> Array:
        shrinkages = [
            max(pair.shrinkage(step).max() for pair, step in zip(self.pairs, steps, strict=True))
            for steps in (direction.primal, direction.slack)
        ]
        return fraction / np.maximum(fraction, shrinkages)

    def _scaled(self, slack: Array) -> list[Array]:
        return [
            pair.scaled(c.matrices(slack)) for pair, c in zip(self.pairs, self.standard.cones, strict=True)
        ]

    def _unscaled(self, primal: list[Array]) -> Array:
        return packed(self.standard.cones, map(ScaledPair.unscaled, self.pairs, primal))
