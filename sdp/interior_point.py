"""A primal-feasible interior-point method: Nesterov–Todd scaling with Mehrotra's predictor and corrector.

The slack is recomputed from x at every step and stays strictly inside the cones, as does the dual, so any late
iterate can become a certificate as it stands.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from symcap.sdp.conic import ConicProgram, Iterate, Stack
from symcap.sdp.newton import NewtonSystem, Structure
from symcap.sdp.packing import Array, adjoint, congruence

MAX_ITERATIONS = 300
_PATIENCE = 12  # iterations without real progress before giving up
_REFINEMENTS = 4
DEBUG = False


@dataclass(frozen=True)
class _Scaling:
    """For each cone, the P and the diagonal Λ with P S P* = P⁻* Z P⁻¹ = Λ."""

    frames: dict[Stack, Array]
    values: list[Array]

    def scale(self, slack: Array) -> list[Array]:
        return [congruence(frame, cone.matrices(slack)) for cone, frame in self.frames.items()]

    def unscale(self, duals: list[Array]) -> Array:
        pairs = zip(self.frames.items(), duals, strict=True)
        packed = [
            cone.packing.pack_hermitian_part(congruence(adjoint(frame), dual))
            for (cone, frame), dual in pairs
        ]
        return np.concatenate(packed, axis=None)

    def spectrum(self, steps: list[Array]) -> tuple[float, float]:
        """The least and the greatest eigenvalue of Λ^(−1/2) · step · Λ^(−1/2)."""
        spectra = [
            np.linalg.eigvalsh(step / np.sqrt(values[..., None] * values[:, None]))
            for step, values in zip(steps, self.values, strict=True)
        ]
        return min(spectrum[:, 0].min() for spectrum in spectra), max(
            spectrum[:, -1].max() for spectrum in spectra
        )


def solve(
    conic: ConicProgram, start: Iterate, gap: float, progress: Callable[[str], None]
) -> Iterator[Iterate]:
    """Iterates for the verifier to try: the one that reached the relative `gap`, then ever earlier and safer ones."""
    structure = Structure.of(conic)
    history: list[tuple[float, Iterate]] = []
    iterate, infeasibility = start, 1.0
    for iteration in range(MAX_ITERATIONS):
        try:
            with np.errstate(all="ignore"):
                scaling = _nesterov_todd(conic, iterate)
                total = sum((values**2).sum() for values in scaling.values)
                reached = total / iterate.primal[0]
                history.append((total, iterate))
                progress(f"solving: iteration {iteration}, relative gap {reached:.1e}")
                converged = reached <= gap
                if (converged and infeasibility == 0) or _has_stalled(history):
                    break
                iterate, length = _step(
                    conic, structure, scaling, iterate, gap * iterate.primal[0] / 2 / total
                )
        except np.linalg.LinAlgError as e:
            if DEBUG:
                print("LINALG", e)
            break
        infeasibility *= 1 - length
    least = 0.0
    for total, iterate in reversed(history):
        if total > 4 * least:
            least = total
            yield iterate


def _has_stalled(history: list[tuple[float, Iterate]]) -> bool:
    return len(history) > _PATIENCE and history[-1][0] > 0.7 * max(
        total for total, _ in history[-1 - _PATIENCE :]
    )


def _nesterov_todd(conic: ConicProgram, iterate: Iterate) -> _Scaling:
    slack, frames, values = conic.slack(iterate.primal), {}, []
    for cone in conic.cones:
        root = np.linalg.cholesky(cone.matrices(slack))
        squares, vectors = np.linalg.eigh(congruence(adjoint(root), cone.matrices(iterate.dual)))
        if not squares.min() > 0:
            raise np.linalg.LinAlgError("the iterate has left the cone")
        frames[cone] = squares[..., None] ** 0.25 * (adjoint(vectors) @ np.linalg.inv(root))
        values.append(np.sqrt(squares))
    return _Scaling(frames, values)


def _step(
    conic: ConicProgram, structure: Structure, scaling: _Scaling, iterate: Iterate, floor: float
) -> tuple[Iterate, float]:
    """The next iterate and the dual step length. The gap is not asked to shrink below `floor` times its size."""
    system = NewtonSystem.of(structure, scaling.frames)
    diagonals = [values[..., None] * np.eye(values.shape[1]) for values in scaling.values]
    mean = np.concatenate([values**2 for values in scaling.values], axis=None).mean()

    # Predictor: aim at the optimum, dS + dZ = −Λ in scaled terms.
    slack_steps = scaling.scale(conic.matrix @ system.solve(-conic.cost))
    dual_steps = [-diagonal - step for diagonal, step in zip(diagonals, slack_steps, strict=True)]
    least, greatest = scaling.spectrum(slack_steps)
    primal_length, dual_length = _length(least, 1), _length(-1 - greatest, 1)
    predicted = sum(
        np.vdot(diagonal + primal_length * slack, diagonal + dual_length * dual).real
        for diagonal, slack, dual in zip(diagonals, slack_steps, dual_steps, strict=True)
    )
    shortest = min(primal_length, dual_length)
    ratio = max(predicted, 0) / sum((values**2).sum() for values in scaling.values)
    centring = min(1, max(floor, ratio ** max(1, 3 * shortest**2)))

    # Corrector: aim at the central path, with the predictor's second-order term.
    targets = []
    for values, diagonal, slack, dual in zip(scaling.values, diagonals, slack_steps, dual_steps, strict=True):
        second = slack @ dual * (centring < 1 and floor < 0.2)
        correction = (second + adjoint(second)) / (values[..., None] + values[:, None])
        targets.append(diagonal * (centring * mean / values[..., None] ** 2 - 1) - correction)
    step, slack_steps, dual_steps = _direction(conic, system, scaling, iterate, targets, mean)
    fraction = 0.9 + 0.08 * shortest
    primal_length = _length(scaling.spectrum(slack_steps)[0], fraction)
    dual_length = _length(scaling.spectrum(dual_steps)[0], fraction)
    if DEBUG:
        print(
            f"y={iterate.primal[0]:.3e} d={-conic.offset @ iterate.dual:.3e} aff={shortest:.2f} sig={centring:.2f} p={primal_length:.2f} d={dual_length:.2f} spread={min(v.min() for v in scaling.values) ** 2 / mean:.1e} {max(v.max() for v in scaling.values) ** 2 / mean:.1e}"
        )
    dual = iterate.dual + dual_length * scaling.unscale(dual_steps)
    return Iterate(iterate.primal + primal_length * step, dual), dual_length


def _direction(
    conic: ConicProgram,
    system: NewtonSystem,
    scaling: _Scaling,
    iterate: Iterate,
    targets: list[Array],
    mean: float,
) -> tuple[Array, list[Array], list[Array]]:
    """dx and the scaled dS and dZ with dS + dZ = targets and Z + dZ feasible, by iterative refinement."""
    step, dual_steps, error = np.zeros_like(iterate.primal), targets, np.inf
    for _ in range(1 + _REFINEMENTS):
        residual = conic.matrix.T @ (iterate.dual + scaling.unscale(dual_steps)) - conic.cost
        correction = system.solve(residual)
        previous, error = error, abs(residual @ correction)
        if DEBUG:
            print(f"{error / mean:.0e}", end=" ")
        if not error < previous:
            break
        step += correction
        changes = scaling.scale(conic.matrix @ correction)
        dual_steps = [dual - change for dual, change in zip(dual_steps, changes, strict=True)]
        if error < 1e-4 * mean:
            break
    return step, [target - dual for target, dual in zip(targets, dual_steps, strict=True)], dual_steps


def _length(least_eigenvalue: float, fraction: float) -> float:
    """The step that goes this fraction of the way to the boundary, at most 1."""
    return fraction / max(fraction, -least_eigenvalue)


def cold_start(conic: ConicProgram, primal: Array) -> Iterate:
    """A strictly feasible x with a dual on its central path, which is not feasible yet."""
    slack = conic.slack(primal)
    inverses = [cone.packing.pack_hermitian_part(np.linalg.inv(cone.matrices(slack))) for cone in conic.cones]
    dual = np.concatenate(inverses, axis=None)
    return Iterate(primal, dual / (conic.matrix.T @ dual)[0])
