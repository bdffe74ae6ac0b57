"""An infeasible primal-dual method on the standard form, with Mehrotra's predictor and corrector.

A proof needs points well inside the cones, so the gap is not allowed to fall far below what was asked for.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from symcap.algebra.numbers.memory import require_room

from ...conic.packing import Array
from .cones import identity
from .newton import Newton
from .schur import Schur
from .standard import Diverges, Solution, Standard, independent_rows

_ITERATIONS = 150
_KEPT = 24  # iterates
_PATIENCE = 10  # iterations without real progress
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
        total, reached = point.primal @ point.slack, _relative_gap(standard, point)
        report(f"solving: iteration {iteration}, relative gap {reached:.1e}")
        try:
            newton = Newton.at(standard, point, schur)
            settled = newton.settled()
            (primal, dual), is_near = settled.feasible, newton.is_near_equalities()
            history.append(replace(settled, feasible=(primal or is_near[0], dual or is_near[1])))
            waited += bool(reached <= gap or total < _SMALLEST_GAP)
            distances.append(total * max(left.max(), 1e-12))
            if waited and primal and dual and _relative_gap(standard, settled) <= 1.5 * reached:
                break
            if waited > (_PATIENCE // 3 if all(is_near) else _PATIENCE) or _has_stalled(distances):
                break
            _refuse_rays(standard, point)
            point, lengths = newton.step(min(1, gap / reached / 2))
        except np.linalg.LinAlgError:
            break  # double precision is used up
        left *= 1 - lengths
    return history


def _has_stalled(distances: list[float]) -> bool:
    recent = distances[-1 - _PATIENCE :]
    return len(distances) > 3 * _PATIENCE and recent[-1] > 0.7 * recent[0] and recent[-1] < 10 * recent[0]


def _relative_gap(standard: Standard, point: Solution) -> float:
    primal, dual = float(standard.cost @ point.primal), float(standard.right @ point.multipliers)
    size = max(abs(primal + standard.level), abs(dual + standard.level), 1e-300)
    return max(float(point.primal @ point.slack), abs(primal - dual)) / size


def _refuse_rays(standard: Standard, point: Solution) -> None:
    missed = np.linalg.norm(standard.matrix.T @ point.multipliers + point.slack)
    if missed < _RAY * (standard.right @ point.multipliers):
        raise Diverges(True, point)
    if 1 + np.linalg.norm(standard.matrix @ point.primal) < -_RAY * (standard.cost @ point.primal):
        raise Diverges(False, point)
