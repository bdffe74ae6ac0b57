"""The search for a family: Σ w log λ over the nodes of both edges, which only the coefficients couple.

The logarithm is replaced by a tangent, which leaves a convex program. Each node's λ and witnesses are eliminated,
and one dense system in the coefficients remains.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ..conic.packing import adjoint
from ..threads import threads_for
from .cones import times
from .grid import Family, Grid
from .node_program import NodeProgram
from .nodes import Nodes, Step

_MOST_STEPS = 70
_FREE_STEPS = 35  # after these the tangents stay, so that the program is convex
_Solver = Callable[[np.ndarray], np.ndarray]


def tangent_point(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Where to take the tangent of the logarithm. At λ itself, the family would put a zero on a node."""
    values = np.maximum(values, 1e-200)
    return 0.7 * values + 0.3 * (weights @ values) / weights.sum()


def factorised(upper: np.ndarray) -> _Solver:
    """The solver for a positive matrix, of which the upper triangle is given and then overwritten."""
    upper[np.diag_indices(len(upper))] *= 1 + 1e-13
    factor = cho_factor(upper.T, lower=True, overwrite_a=True, check_finite=False)
    return lambda right: cho_solve(factor, right.ravel(), check_finite=False).reshape(right.shape)


def descend(
    programs: Sequence[NodeProgram], grid: Grid, start: Family, accuracy: float, deadline: float
) -> tuple[Family, float]:
    """The best family met by the deadline, and about its bound in nats."""
    centre, unknowns = start.centre, grid.fitted(start, start.centre)
    # Light nodes get more than their weight of the gap, or the tails of the edges would block every step.
    edges = [
        Nodes(program, x, weights, np.sqrt(np.minimum(weights, 1 / len(x)) / len(x)))
        for program, x, weights in zip(programs, grid.values(centre, unknowns), grid.weights, strict=True)
    ]
    best, last, begun = (np.inf, unknowns), 0.0, time.monotonic()
    with suppress(np.linalg.LinAlgError), threads_for(unknowns.size):  # rounding may catch up with the gap
        for count in range(_MOST_STEPS):
            xs = grid.values(centre, unknowns)
            jacobians, hessians = zip(*map(_linearised, edges, xs), strict=True)
            gap = sum(edge.gaps().sum() for edge in edges)
            if (value := sum(map(_estimate, edges, xs))) < best[0]:
                best = value, unknowns
            last, begun = time.monotonic() - begun, time.monotonic()
            if gap + sum(edge.violations().sum() for edge in edges) < accuracy or begun + last > deadline:
                break
            direction = partial(_direction, edges, grid, jacobians, factorised(grid.hessian(list(hessians))))
            del hessians
            for_trial = [edge.aim(0.0) for edge in edges]
            change, trials = direction(for_trial)
            length = _reach(edges, trials, 1)
            mu = (
                max((1 - length) ** 2, 0.1)
                * gap
                / sum(edge.share.sum() * edge.program.degree for edge in edges)
            )
            parts = zip(edges, trials, grid.values(0, change), strict=True)
            change, steps = direction(
                [edge.aim(mu, trial, length**0.5, _bend(edge, dx)) for edge, trial, dx in parts]
            )
            del direction
            length = _reach(edges, steps, 0.9)
            unknowns = unknowns + length * change
            for edge, step in zip(edges, steps, strict=True):
                edge.advance(step, np.full(len(edge.y), length))
                if 3 <= count < _FREE_STEPS and gap > 10 * accuracy:
                    wanted = edge.weights / tangent_point(edge.y[:, 0], edge.weights)
                    edge.cost = np.clip(wanted, 0.7 * edge.cost, 1.4 * edge.cost)
    return grid.family(centre, best[1]), float(best[0])


def _linearised(edge: Nodes, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Jacobian of V V*, and the Hessian in x."""
    program = edge.program
    if program.is_bordered:
        return np.eye(program.squares, x.shape[1])[None], edge.linearise(program.square(x))[:, :-1, :-1]
    jacobian = 2 * program.half_jacobian(x)
    hessian = adjoint(jacobian) @ (edge.linearise(times(jacobian, x) / 2) @ jacobian)
    hessian -= program.quadratic(2 * program.pulled_back(edge.multipliers)[:, program.unknowns :])
    return jacobian, hessian


def _bend(edge: Nodes, change: np.ndarray) -> np.ndarray | None:
    """The term of second order in a step of the slacks."""
    return None if edge.program.is_bordered else edge.program.square(change)


def _estimate(edge: Nodes, x: np.ndarray) -> float:
    """The edge's part of the bound, from above."""
    if edge.program.unknowns == 1:
        return edge.weights @ np.log(np.maximum(edge.program.norms(x), 1e-200))
    repair = edge.program.degree * edge.violations() / edge.cost
    return edge.weights @ np.log(abs(edge.y[:, 0]) + repair)


def _direction(
    edges: list[Nodes],
    grid: Grid,
    jacobians: Sequence[np.ndarray],
    solve: _Solver,
    gradients: list[np.ndarray],
) -> tuple[np.ndarray, list[Step]]:
    change = -solve(grid.gradient([times(adjoint(j), g) for j, g in zip(jacobians, gradients, strict=True)]))
    parts = zip(edges, jacobians, grid.values(0, change), strict=True)
    return change, [edge.step(times(jacobian, dx)) for edge, jacobian, dx in parts]


def _reach(edges: list[Nodes], steps: list[Step], fraction: float) -> float:
    return min(edge.reach(step, fraction).min() for edge, step in zip(edges, steps, strict=True))
