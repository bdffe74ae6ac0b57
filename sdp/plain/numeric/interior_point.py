"""An infeasible primal-dual method on the standard form, with Mehrotra's predictor and corrector.

A proof needs points well inside the cones, so the gap is not allowed to fall far below what was asked for.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from symcap.algebra.numbers.memory import require_room

from ...conic.nesterov_todd import ScaledPair
from ...conic.packing import Array
from ...solvers.kernels import Cholesky
from .cones import identity, packed
from .schur import Schur
from .standard import Diverges, Solution, Standard, independent_rows

_ITERATIONS = 150
_KEPT = 24  # iterates
_PATIENCE = 10  # iterations without real progress
_FRACTION = 0.9  # of the way to the boundary
_REFINEMENTS = 12
_FEASIBLE = 1e-10  # a residual against its terms
_RAY = 1e-9  # the most that a ray may miss its constraints by, against what it gains
_SMALLEST_GAP = 1e-18


def solutions(
    standard: Standard, gap: float, report: Callable[[str], None], start: float = 1.0
) -> Iterator[Solution]:
    """The iterate that reached the relative `gap`, then ever earlier and safer ones. `start` scales the first.

    Raises `Diverges` if the iterates tend to a ray.
    """
    count = len(standard.right)
    require_room(32 * count**2 + 16 * _KEPT * len(standard.cost), f"Solving with {count:,} equalities")
    rows = needed_rows(standard)
    primal_scale = float(np.linalg.norm(standard.right)) or 1.0
    dual_scale = float(np.linalg.norm(standard.cost)) or 1.0
    scaled = Standard(
        standard.cones,
        standard.matrix[rows],
        standard.right[rows] / primal_scale,
        standard.cost / dual_scale,
        standard.level / primal_scale / dual_scale,
    )

    def restored(found: Solution) -> Solution:
        multipliers = np.zeros(count)
        multipliers[rows] = found.multipliers * dual_scale
        return Solution(found.primal * primal_scale, multipliers, found.slack * dual_scale, found.feasible)

    try:
        with np.errstate(all="ignore"):
            history = _iterates(scaled, gap, report, start)
    except Diverges as found:
        raise Diverges(found.primal_is_infeasible, restored(found.ray)) from None
    yield from map(restored, reversed(history))


def needed_rows(standard: Standard) -> Array:
    """Independent rows that imply the others. Raises `Diverges` if the rows contradict each other."""
    if not len(standard.right):
        return np.arange(0)
    rows, factor = independent_rows(standard.matrix)
    if len(rows) < len(standard.right):
        shortest = standard.matrix[rows].T @ lapack.dpotrs(factor, standard.right[rows])[0]
        missed = standard.right - standard.matrix @ shortest
        if abs(missed).max() > 1e-6 * abs(standard.right).max():
            raise Diverges(True)
    return np.sort(rows)


def _iterates(standard: Standard, gap: float, report: Callable[[str], None], start: float) -> deque[Solution]:
    unit, schur = identity(standard.cones), Schur(standard)
    point = Solution(10 * start * unit, np.zeros(len(standard.right)), 10 * start * unit)
    history: deque[Solution] = deque(maxlen=_KEPT)
    if not len(unit):
        return deque([point])
    left, distances, waited = np.ones(2), [], 0  # the shares of the first infeasibilities that are left
    for iteration in range(_ITERATIONS):
        values = float(standard.cost @ point.primal), float(standard.right @ point.multipliers)
        total = point.primal @ point.slack
        reached = max(total, abs(values[0] - values[1])) / max(
            *(abs(v + standard.level) for v in values), 1e-300
        )
        try:
            newton = _Newton.at(standard, point)
            history.append(replace(point, feasible=newton.feasible()))
            report(f"solving: iteration {iteration}, relative gap {reached:.1e}")
            waited += reached <= gap
            distances.append(total * max(left.max(), 1e-12))
            is_done = (reached <= gap or total < _SMALLEST_GAP) and all(history[-1].feasible)
            if is_done or waited > _PATIENCE or _has_stalled(distances):
                break
            _refuse_rays(standard, point, values)
            point, lengths = newton.step(schur, min(1, gap / reached / 2))
        except np.linalg.LinAlgError:
            break  # double precision is used up
        left *= 1 - lengths
    return history


def _has_stalled(distances: list[float]) -> bool:
    recent = distances[-1 - _PATIENCE :]
    return len(distances) > 3 * _PATIENCE and recent[-1] > 0.7 * recent[0] and recent[-1] < 10 * recent[0]


def _refuse_rays(standard: Standard, point: Solution, values: tuple[float, float]) -> None:
    if np.linalg.norm(standard.matrix.T @ point.multipliers + point.slack) < _RAY * values[1]:
        raise Diverges(True, point)
    if 1 + np.linalg.norm(standard.matrix @ point.primal) < -_RAY * values[0]:
        raise Diverges(False, point)


@dataclass(frozen=True)
class _Direction:
    """dy, and the scaled dX and dS of each cone."""

    multipliers: Array
    primal: list[Array]
    slack: list[Array]


@dataclass(frozen=True)
class _Newton:
    """An iterate in the scaling of Nesterov and Todd, with what it misses of its equalities."""

    standard: Standard
    point: Solution
    pairs: list[ScaledPair]
    primal_residual: Array
    dual_residual: Array

    @classmethod
    def at(cls, standard: Standard, point: Solution) -> "_Newton":
        pairs = [ScaledPair.of(c.matrices(point.slack), c.matrices(point.primal)) for c in standard.cones]
        dual = standard.cost - point.slack - standard.matrix.T @ point.multipliers
        return cls(standard, point, pairs, standard.right - standard.matrix @ point.primal, dual)

    def feasible(self) -> tuple[bool, bool]:
        pairs = (self.primal_residual, self.point.primal), (self.dual_residual, self.point.slack)
        primal, dual = (np.linalg.norm(rest) <= _FEASIBLE * (1 + np.linalg.norm(own)) for rest, own in pairs)
        return bool(primal), bool(dual)

    def step(self, schur: Schur, floor: float) -> tuple[Solution, Array]:
        """The next iterate and the two lengths of the step. The gap is not to shrink below `floor` times."""
        pairs, point = self.pairs, self.point
        factor = Cholesky.of(schur.at([pair.frame for pair in pairs])[None])
        total, order = point.primal @ point.slack, sum(pair.values.size for pair in pairs)
        offset = self._scaled(self.dual_residual)

        guide = self._direction(factor, [-pair.diagonal for pair in pairs], offset, 1e-4 * total / order)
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
        direction = self._direction(factor, targets, offset, 1e-14 * total / order)
        lengths = self._lengths(direction, _FRACTION)
        change = self.dual_residual - self.standard.matrix.T @ direction.multipliers
        following = Solution(
            point.primal + lengths[0] * self._unscaled(direction.primal),
            point.multipliers + lengths[1] * direction.multipliers,
            point.slack + lengths[1] * change,
        )
        return following, lengths

    def _direction(
        self, factor: Cholesky, targets: list[Array], offset: list[Array], enough: float
    ) -> _Direction:
        """dX + dS = targets. Near the optimum the factor is inexact, so it preconditions conjugate gradients."""
        matrix = self.standard.matrix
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
