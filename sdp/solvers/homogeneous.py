"""Finding the region of the optimum from a start that is not feasible, by the homogeneous self-dual embedding.

The embedding scales the constants by an unknown τ, so a start that is many orders of magnitude off costs only a
few steps for each. Iterates are divided by τ after each step. A step that changes τ by t is then the usual step
for other shares of the infeasibility, plus t times the iterate. If τ falls without end, the iterate tends to a
ray that shows the program to be infeasible or unbounded.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..conic.float_program import ConicProgram, Iterate
from ..errors import Infeasible, NotCertified, Unbounded
from .directions import Direction, Scaling, directions
from .newton import NewtonSystem, Structure

_ITERATIONS = 200
_FIRST_GAP, _SPACING = 1e-2, 3e-2
_SETTLED = 1e-13  # a fall of the gap at a steady τ, which shows the optimum to be zero
_VANISHED = 1e-60  # of τ
_RAY = 1e-7  # the most that a ray may miss its constraints by, against what it gains
_FRACTION = 0.9


def anchors(
    conic: ConicProgram, start: Iterate, gap: float, progress: Callable[[str], None], blurred: list[Iterate]
) -> Iterator[Iterate]:
    """Iterates near the central path, not quite feasible, from a relative gap of a per cent down to `gap`.

    Those in which the summands of the objective cancel to near what floats resolve are added to `blurred`.
    """
    structure, iterate = Structure.of(conic), start
    tau, steady, settling = 1.0, 1.0, list[tuple[float, Iterate]]()
    kappa, goal, reached, anchored = 0.0, _FIRST_GAP, np.inf, 1.0
    system: NewtonSystem | None
    for iteration in range(_ITERATIONS):
        try:
            with np.errstate(all="ignore"):
                scaling = Scaling.at(conic, iterate)
                total, system = scaling.gaps.sum(), None  # the last system must go before the next is made
                if not iteration and total > _FIRST_GAP:  # a later start has been through this
                    system = NewtonSystem.of(structure, scaling.frames)
                    _refuse_lines(conic, system, scaling, iterate)
                if not iteration:
                    kappa = scaling.gaps.mean()
                reached = max(total / abs(conic.objective(iterate)), conic.gap(iterate))
            if not 0.2 < tau / steady < 5:
                steady, settling = tau, []
            settling.append((total, iterate))
            if reached > _FIRST_GAP and conic.is_blurred(iterate, total):
                blurred.append(iterate)
            progress(f"locating the optimum: iteration {iteration}, relative gap {reached:.1e}")
            if reached < goal and total < _FIRST_GAP * settling[0][0]:
                goal, anchored = reached * _SPACING, tau
                yield iterate
            if reached < gap or total < _SETTLED * settling[0][0] or tau < _VANISHED:
                break
            with np.errstate(all="ignore"):
                system = system or NewtonSystem.of(structure, scaling.frames)
                iterate, kappa, factor = _step(conic, system, scaling, iterate, kappa)
        except np.linalg.LinAlgError:
            break  # double precision is used up
        tau *= factor
    if goal < _FIRST_GAP and (reached < _FIRST_GAP or tau > _RAY * anchored):
        return
    # An optimum of zero has no relative gap, so the fall of the gap at a steady τ stands in.
    goal = _FIRST_GAP
    for total, early in settling:
        if total < goal * _FIRST_GAP * settling[0][0]:
            goal *= _SPACING
            yield early
    if goal == _FIRST_GAP:
        _refuse_rays(conic, iterate, tau)
        raise NotCertified(
            "The solver could not locate the optimum; the program may be infeasible or unbounded."
        )


def _step(
    conic: ConicProgram, system: NewtonSystem, scaling: Scaling, iterate: Iterate, kappa: float
) -> tuple[Iterate, float, float]:
    """The next iterate and its κ, both divided by the factor by which τ has changed, and that factor."""

    def solved(targets: list[np.ndarray], share: float) -> tuple[Direction, float]:
        *_, direction = directions(conic, system, scaling, iterate, targets, (share, share))
        return direction, conic.cost @ direction.primal + conic.offset @ direction.packed_dual(scaling)

    diagonals, gap = scaling.diagonals, conic.cost @ iterate.primal + conic.offset @ iterate.dual
    along, slope = solved([-2 * diagonal for diagonal in diagonals], 1)

    def full(targets: list[np.ndarray], share: float, target: float) -> tuple[Direction, float, float, float]:
        """The direction with dτ and dκ, for κ dτ + dκ = target, and the length that reaches the boundary."""
        rest, change = solved(targets, share)
        tau = -(share * (gap + kappa) + change + target) / (gap + slope - kappa)
        slack, dual = (
            [a + tau * (b + diagonal) for a, b, diagonal in zip(own, other, diagonals, strict=True)]
            for own, other in ((rest.slack, along.slack), (rest.dual, along.dual))
        )
        primal = rest.primal + tau * (along.primal + iterate.primal)
        multipliers = rest.multipliers + tau * (along.multipliers + iterate.dual[conic.cone_rows :])
        direction, other = Direction(primal, slack, dual, multipliers), target - kappa * tau
        length = min(*direction.lengths(scaling, _FRACTION), _FRACTION / max(_FRACTION, -tau, -other / kappa))
        return direction, tau, other, length

    guide, tau, other, length = full([-diagonal for diagonal in diagonals], 1, -kappa)
    kept = max(0.01, (1 - length) ** 3)
    share = kept * (scaling.gaps.sum() + kappa) / (len(scaling.gaps) + 1)
    weight = float(length > 0.1)
    targets = scaling.targets(share, guide, weight)
    direction, tau, other, length = full(targets, 1 - kept, share - kappa - weight * tau * other)
    if not np.isfinite(factor := 1 + length * tau):
        raise np.linalg.LinAlgError("no direction is finite")
    assert iterate.shift is not None
    moved = Iterate(
        (iterate.primal + length * direction.primal) / factor,
        (iterate.dual + length * direction.packed_dual(scaling)) / factor,
        iterate.shift * (1 - length * (1 - kept)) / factor,
    )
    return moved, (kappa + length * other) / factor, factor


def _refuse_lines(conic: ConicProgram, system: NewtonSystem, scaling: Scaling, iterate: Iterate) -> None:
    """Refuse what leaves the Newton system without a solution: a free direction with a cost, or a contradiction."""
    size, rows = len(conic.cost), slice(conic.cone_rows, None)
    line = system.solve(np.concatenate([conic.cost, np.zeros_like(conic.offset[rows])]))[:size]
    felt = sum(np.vdot(change, change).real for change in scaling.scale(conic.matrix @ line))
    is_level = (abs(conic.matrix[rows] @ line) <= _RAY * (abs(conic.matrix[rows]) @ abs(line))).all()
    is_unused = abs(conic.matrix).sum(axis=0) == 0
    if conic.cost[is_unused].any() or (
        is_level and felt < _RAY * (conic.cost @ line) > 1e6 * _RAY / scaling.gaps.mean()
    ):
        raise Unbounded._unproved(Iterate(-line, 0 * iterate.dual))
    missing = -conic.slack(iterate.primal)[rows]
    step = system.solve(np.concatenate([np.zeros(size), missing]))[:size]
    if abs(conic.matrix[rows] @ step - missing).max(initial=0) > 1e-3 * abs(missing).max(initial=0):
        raise Infeasible._unproved()


def _refuse_rays(conic: ConicProgram, iterate: Iterate, tau: float) -> None:
    if tau > _RAY:
        return
    gain = -conic.offset @ iterate.dual
    if abs(conic.matrix.T @ iterate.dual).max() < _RAY * gain:
        raise Infeasible._unproved(iterate)
    assert iterate.shift is not None
    missed = np.concatenate(
        [
            (conic.offset + iterate.shift)[: conic.cone_rows],
            (conic.matrix @ iterate.primal)[conic.cone_rows :],
        ]
    )
    if abs(missed).max() < _RAY * -(conic.cost @ iterate.primal):
        raise Unbounded._unproved(iterate)
