"""An interior-point method that makes its iterates feasible early, with Mehrotra's predictor and corrector.

The slack is recomputed from x at every step and stays strictly inside the cones, as does the dual, so any late
iterate can become a certificate as it stands.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..conic.float_program import ConicProgram, Iterate
from ..conic.packing import Array
from .directions import Scaling, directions
from .newton import NewtonSystem, Structure

MAX_ITERATIONS = 300
_PATIENCE = 12  # iterations without real progress before giving up
_FEASIBLE_BY = 1e-2  # the relative gap at which the iterate is made feasible
_FEASIBLE_WITHIN = (
    12  # iterations from an anchor, which is then taken to be too early; short steps count triple
)
_SMALLEST_GAP = 1e-20  # against the first: an optimum of zero has no relative gap
_CORRECTORS = 4
_FRACTION = 0.9  # of the way to the boundary


def solve(
    conic: ConicProgram,
    start: Iterate,
    gap: float,
    progress: Callable[[str], None],
    sides: tuple[bool, bool] = (True, True),
    patience: int = 1,
) -> Iterator[Iterate]:
    """Iterates for the verifier to try: the one that reached the relative `gap`, then ever earlier and safer ones.

    `sides` says whether the primal and the dual are to become feasible. A side that is not only approaches its
    constraints as the gap falls, which is all that one without an interior can do. `patience` multiplies the wait.
    """
    structure = Structure.of(conic)
    history: list[tuple[float, Iterate]] = []
    distances: list[float] = []
    # The shares that are left of the start's primal and dual infeasibility.
    iterate, residues, waited = start, np.array([start.shift is not None, 1.0]), 0
    for iteration in range(MAX_ITERATIONS):
        try:
            with np.errstate(all="ignore"):
                scaling, residue = Scaling.at(conic, iterate), residues[list(sides)].max()
                total = scaling.gaps.sum()
                if start.shift is None or not residue:
                    history.append((total, iterate))
                distances.append(total * max(residue, 1e-200))
                reached = total / max(abs(conic.objective(iterate)), 1e-100 * total)
                progress(f"solving: iteration {iteration}, relative gap {reached:.1e}")
                is_done = not residue and (reached <= gap or total < _SMALLEST_GAP * history[0][0])
                if is_done or _has_stalled(distances) or waited > patience * _FEASIBLE_WITHIN:
                    break
                # Only a full step clears a residue, and it is easiest to take far from the optimum.
                is_waiting = residue and (reached <= _FEASIBLE_BY or start.shift is not None)
                floor = 1 if is_waiting else gap / reached / 2
                iterate, removed = _step(conic, structure, scaling, iterate, floor, sides)
        except np.linalg.LinAlgError:
            break  # double precision is used up
        residues *= 1 - removed
        if residue and start.shift is not None:
            waited += 1 if residues[list(sides)].max() < 0.8 * residue else 3
    least, spacing = 0.0, 1
    for total, iterate in reversed(history):
        if total > spacing * least:
            least, spacing = total, 2 * spacing
            yield iterate


def cold_start(conic: ConicProgram, primal: Array) -> Iterate:
    """A strictly feasible x with a dual on its central path, which is not feasible yet."""
    slack = conic.slack(primal)
    inverses = [cone.packing.pack_hermitian_part(np.linalg.inv(cone.matrices(slack))) for cone in conic.cones]
    dual = np.concatenate(inverses, axis=None)
    return Iterate(primal, dual / (conic.matrix.T @ dual)[0])


def _has_stalled(distances: list[float]) -> bool:
    recent = distances[-1 - _PATIENCE :]
    return len(recent) > _PATIENCE and recent[-1] > 0.7 * max(recent)


def _step(
    conic: ConicProgram,
    structure: Structure,
    scaling: Scaling,
    iterate: Iterate,
    floor: float,
    sides: tuple[bool, bool],
) -> tuple[Iterate, Array]:
    """The next iterate, and the shares of infeasibility removed. The gap is not to shrink below `floor` times."""
    system, diagonals = NewtonSystem.of(structure, scaling.frames), scaling.diagonals

    # Predictor: aim at the optimum, and see how far the gap could fall.
    direction = next(directions(conic, system, scaling, iterate, [-diagonal for diagonal in diagonals]))
    lengths = direction.lengths(scaling, 1)
    predicted = sum(
        np.vdot(diagonal + lengths[0] * slack, diagonal + lengths[1] * dual).real
        for diagonal, slack, dual in zip(diagonals, direction.slack, direction.dual, strict=True)
    )
    kept = min(1, max(floor, (max(predicted, 0) / scaling.gaps.sum()) ** 3))
    shares = (1 if sides[0] else 1 - kept), (1 if sides[1] else 1 - kept)

    # Correctors: aim at the central path, with the last direction's second-order term, while the steps grow.
    # The predictor's term is no guide for a step that hardly shrinks the gap.
    reach, weight = -1.0, float(floor < 0.2)
    for _ in range(_CORRECTORS):
        targets = scaling.targets(kept * scaling.gaps.mean(), direction, weight)
        refinements = directions(conic, system, scaling, iterate, targets, shares)
        direction = next(refinements)
        if not (candidate := sum(direction.lengths(scaling, _FRACTION))) > reach:
            break
        reach, chosen, weight = candidate, refinements, 1
        if reach == 2:
            break
    if reach < 0:
        raise np.linalg.LinAlgError("no direction is finite")

    *_, direction = chosen
    lengths = direction.lengths(scaling, _FRACTION)
    if not all(sides) and floor < 1:  # unequal steps would let the gap outrun the side that only approaches
        lengths = min(lengths), min(lengths)
    removed = np.multiply(lengths, shares)
    shift = None if iterate.shift is None or removed[0] == 1 else iterate.shift * (1 - removed[0])
    dual = iterate.dual + lengths[1] * direction.packed_dual(scaling)
    return Iterate(iterate.primal + lengths[0] * direction.primal, dual, shift), removed
