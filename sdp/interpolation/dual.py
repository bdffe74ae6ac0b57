"""The search for a dual family. Its gauges are trace norms, which are smoothed ever less under Newton's method."""

import time
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..conic.packing import adjoint
from ..threads import threads_for
from .cones import coordinates
from .descent import factorised, tangent_point
from .grid import Family, Grid, complex_form, real_form

_MOST_STEPS = 12  # for one smoothing


def ascend(
    views: Sequence[np.ndarray],
    dilation: np.ndarray,
    grid: Grid,
    start: Family,
    accuracy: float,
    deadline: float,
) -> tuple[Family, float]:
    """The best dual family met by the deadline, and about its bound in nats.

    `views` hold the matrices V of each free entry, and `dilation` the entries that the centre is paired with.
    """
    pairing = np.outer(grid.change[0], dilation).real
    unknowns = grid.fitted(start, 0)
    unknowns /= np.vdot(pairing, unknowns)

    def matrices(at: np.ndarray) -> list[np.ndarray]:
        return [
            np.tensordot(complex_form(x), view, 1) for x, view in zip(grid.values(0, at), views, strict=True)
        ]

    def norms(at: np.ndarray, smoothing: Sequence[np.ndarray]) -> list[np.ndarray]:
        values = [np.linalg.svd(v, compute_uv=False) for v in matrices(at)]
        return [np.hypot(s, e[:, None]).sum(axis=1) for s, e in zip(values, smoothing, strict=True)]

    def bound(at: np.ndarray) -> float:
        plain = norms(at, [0 * w for w in grid.weights])
        return -2 * sum(w @ np.log(np.maximum(n, 1e-200)) for w, n in zip(grid.weights, plain, strict=True))

    best, level = (bound(unknowns), unknowns), 0.1
    with suppress(np.linalg.LinAlgError), threads_for(unknowns.size):
        while level > accuracy / 3 and time.monotonic() < deadline:
            plain = norms(unknowns, [0 * w for w in grid.weights])
            points = [tangent_point(n**2, w) for n, w in zip(plain, grid.weights, strict=True)]
            costs = [w / point for w, point in zip(grid.weights, points, strict=True)]
            smoothing = [
                level * np.sqrt(p) / np.maximum(1, len(w) * w)
                for p, w in zip(points, grid.weights, strict=True)
            ]
            for _ in range(_MOST_STEPS):
                gradients, hessians = zip(
                    *map(_derivatives, matrices(unknowns), views, smoothing, costs), strict=True
                )
                gradient, solve = grid.gradient(list(gradients)), factorised(grid.hessian(list(hessians)))
                step, normal = -solve(gradient), solve(pairing)
                step -= normal * np.vdot(pairing, step) / np.vdot(pairing, normal)
                if (decrement := -np.vdot(gradient, step)) < level / 100 or time.monotonic() > deadline:
                    break
                before = norms(unknowns, smoothing)
                for length in 0.5 ** np.arange(20):
                    parts = zip(costs, before, norms(unknowns + length * step, smoothing), strict=True)
                    if sum(cost @ (old**2 - new**2) for cost, old, new in parts) > length * decrement / 4:
                        unknowns = unknowns + length * step
                        break
            if (value := bound(unknowns)) > best[0]:
                best = value, unknowns
            level /= 3
    return grid.family(0 * dilation, best[1]), float(best[0])


def _derivatives(
    v: np.ndarray, view: np.ndarray, smoothing: np.ndarray, cost: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The gradients and the Hessians in x of cost · N², where N is the sum of the smoothed singular values of V."""
    if v.shape[1] > v.shape[2]:
        v, view = v.swapaxes(1, 2), view.swapaxes(1, 2)
    left, values, right = np.linalg.svd(v, full_matrices=False)
    roots = np.hypot(values, smoothing[:, None])
    gradients, hessians = [], []
    for frame, plain, root, rows in zip(left, values, roots, right, strict=True):
        turned = adjoint(frame) @ view
        turned = np.concatenate([turned, 1j * turned])
        half = turned @ (adjoint(rows) * plain)  # of the change of V V*, in its eigenbasis
        gradient = (half.diagonal(axis1=1, axis2=2).real / root).sum(axis=1)
        convex = real_form((turned / np.sqrt(root)[:, None]).reshape(len(turned), -1))
        concave = coordinates(
            (half + adjoint(half)) / np.sqrt(2 * np.outer(root, root) * (root[:, None] + root))
        )
        gradients.append(root.sum() * gradient)
        hessians.append(root.sum() * (convex @ convex.T - concave @ concave.T) + np.outer(gradient, gradient))
    return 2 * cost[:, None] * gradients, 2 * cost[:, None, None] * hessians
