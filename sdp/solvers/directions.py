"""Search directions of the interior-point method, in the scaling of Nesterov and Todd."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..conic.float_program import ConicProgram, Iterate, Stack
from ..conic.nesterov_todd import ScaledPair
from ..conic.packing import Array
from .newton import NewtonSystem

_CONJUGATE_GRADIENTS = 40
# Of the dual equalities: squared, in the local norm, against one direction's share of the gap.
_RESIDUAL = 1e-11


@dataclass(frozen=True)
class Scaling:
    """The scaled pair of each cone."""

    pairs: dict[Stack, ScaledPair]

    @classmethod
    def at(cls, conic: ConicProgram, iterate: Iterate) -> "Scaling":
        slack = conic.slack(iterate.primal)
        if iterate.shift is not None:
            slack += iterate.shift
        return cls(
            {cone: ScaledPair.of(cone.matrices(slack), cone.matrices(iterate.dual)) for cone in conic.cones}
        )

    @property
    def frames(self) -> dict[Stack, Array]:
        return {cone: pair.frame for cone, pair in self.pairs.items()}

    @property
    def diagonals(self) -> list[Array]:
        return [pair.diagonal for pair in self.pairs.values()]

    def targets(self, share: float, guide: "Direction", weight: float) -> list[Array]:
        """dS + dZ towards the central point with this share of the gap, with a direction's second-order term."""
        steps = zip(self.pairs.values(), guide.slack, guide.dual, strict=True)
        return [pair.aim(share, weight * slack @ dual) for pair, slack, dual in steps]

    @cached_property
    def gaps(self) -> Array:
        """Each direction's share of the duality gap tr(S Z)."""
        return np.concatenate([pair.values**2 for pair in self.pairs.values()], axis=None)

    def scale(self, slack: Array) -> list[Array]:
        return [pair.scaled(cone.matrices(slack)) for cone, pair in self.pairs.items()]

    def unscale(self, duals: list[Array]) -> Array:
        packed = [
            cone.packing.pack_hermitian_part(pair.unscaled(dual))
            for (cone, pair), dual in zip(self.pairs.items(), duals, strict=True)
        ]
        return np.concatenate(packed, axis=None)

    def length(self, steps: list[Array], fraction: float) -> float:
        """The multiple of a scaled step that goes this fraction of the way from Λ to the boundary, at most 1."""
        rates = (pair.shrinkage(step).max() for pair, step in zip(self.pairs.values(), steps, strict=True))
        return fraction / max(fraction, *rates)


@dataclass(frozen=True)
class Direction:
    """dx, the scaled dS and dZ that go with it, and the change of the equalities' multipliers."""

    primal: Array
    slack: list[Array]
    dual: list[Array]
    multipliers: Array

    def lengths(self, scaling: Scaling, fraction: float) -> tuple[float, float]:
        return scaling.length(self.slack, fraction), scaling.length(self.dual, fraction)

    def packed_dual(self, scaling: Scaling) -> Array:
        return np.concatenate([scaling.unscale(self.dual), self.multipliers])


def directions(
    conic: ConicProgram,
    system: NewtonSystem,
    scaling: Scaling,
    iterate: Iterate,
    targets: list[Array],
    shares: tuple[float, float] = (1, 1),
) -> Iterator[Direction]:
    """Two or more ever better directions with dS + dZ = targets.

    A full step removes these `shares` of the primal and of the dual infeasibility. Near the optimum the
    factorisation is inexact, so it only preconditions conjugate gradients. Their last step is a plain correction,
    which clears the part of the residual that is small in the local norm alone: the verifier cannot absorb that
    part. So is their first, if it must reach the equalities.
    """
    primal = search = np.zeros_like(iterate.primal)
    duals, error, equalities = targets, np.inf, conic.matrix[conic.cone_rows :]
    if iterate.shift is not None:
        duals = [
            dual + shares[0] * shift for dual, shift in zip(duals, scaling.scale(iterate.shift), strict=True)
        ]
    missing = -shares[0] * (equalities @ iterate.primal + conic.offset[conic.cone_rows :])
    multipliers = np.zeros_like(missing)
    for number in range(_CONJUGATE_GRADIENTS):
        dual = shares[1] * iterate.dual + np.concatenate([scaling.unscale(duals), multipliers])
        residual = conic.matrix.T @ dual - shares[1] * conic.cost
        solution = system.solve(np.concatenate([residual, missing - equalities @ primal]))
        correction, change = np.split(solution, [len(primal)])
        multipliers, residual = multipliers - change, residual - equalities.T @ change
        previous, error = error, abs(residual @ correction)
        if not np.isfinite(error):
            break
        is_last = error < _RESIDUAL * scaling.gaps.mean()
        is_plain = is_last or (len(missing) > 0 and not number)
        search = correction if is_plain else correction + error / previous * search
        changes = scaling.scale(conic.matrix @ search)
        length = (
            1 if is_plain else residual @ search / sum(np.vdot(change, change).real for change in changes)
        )
        primal, error = primal + length * search, np.inf if is_plain else error
        duals = [dual - length * change for dual, change in zip(duals, changes, strict=True)]
        slacks = [target - dual for target, dual in zip(targets, duals, strict=True)]
        yield Direction(primal, slacks, duals, multipliers)
        if is_last and number:
            return
    raise np.linalg.LinAlgError("the Newton system could not be solved accurately")
