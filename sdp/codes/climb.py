"""The climb to a local maximum of a function of the amplitudes."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.optimize import minimize

from .witnesses import FloatCode

# From amplitudes of norm 1 and their period to a value, and its gradient on the sphere.
Height = Callable[[np.ndarray, int], tuple[float, np.ndarray]]

_FIRST_STEP = 0.02
_MOST_TRIALS = 12  # in one search along a line


class _Stop(Exception):
    pass


def climb(
    height: Height,
    start: FloatCode,
    is_done: Callable[[list[float]], bool],
    degree: int | None = None,
    deadline: float = math.inf,
) -> FloatCode:
    """BFGS, until `is_done` accepts the heights of the steps so far. The greatest is the result's `bits`.

    With a `degree`, only the envelope changes: the logarithm of each amplitude gains a polynomial in the root of its
    weight. A comb is so stiff against ripples that this is the only way along its ridge.
    """
    shape, best, trials = start.amplitudes.shape, replace(start, bits=-math.inf), 0
    heights: list[float] = []
    free = np.subtract.outer(range(shape[0]), range(shape[1])) % start.period == 0
    values = start.amplitudes[free]
    directions = _FIRST_STEP * (np.eye(len(values)) if degree is None else _envelopes(free, values, degree))

    def moved(point: np.ndarray) -> np.ndarray:
        amplitudes, change = np.zeros_like(start.amplitudes), directions @ point.view(values.dtype)
        amplitudes[free] = (
            values + change if degree is None else values * np.exp((change - change.max()).clip(-200))
        )
        return amplitudes

    def depth(point: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal best, trials
        if (trials := trials + 1) > _MOST_TRIALS or (best.bits > -math.inf and time.monotonic() > deadline):
            raise _Stop
        length = np.linalg.norm(amplitudes := moved(point))
        value, gradient = height(amplitudes / length, start.period)
        if value > best.bits:
            best = replace(start, amplitudes=amplitudes / length, bits=value)
        pulled = gradient if degree is None else gradient * amplitudes
        return -value, -(pulled[free] @ directions).view(float) / length

    def watch(_: np.ndarray) -> None:
        nonlocal trials
        trials = 0
        heights.append(best.bits)
        if is_done(heights):
            raise _Stop

    point = np.zeros(directions.shape[1], dtype=values.dtype).view(float)
    options = {"gtol": 1e-13, "hess_inv0": np.eye(len(point)) / _FIRST_STEP**2}
    with suppress(_Stop):
        minimize(depth, point, jac=True, method="BFGS", callback=watch, options=options)
    return best


def flat(steps: int, tolerance: float) -> Callable[[list[float]], bool]:
    """Stop after so many steps, or once five gain less than the fraction `tolerance`."""

    def is_done(heights: list[float]) -> bool:
        return len(heights) >= steps or (
            len(heights) > 5 and heights[-1] - heights[-6] < tolerance * abs(heights[-1])
        )

    return is_done


def _envelopes(free: np.ndarray, values: np.ndarray, degree: int) -> np.ndarray:
    """Polynomials for all words, and ones of half the degree for each, about orthonormal where the code lives."""
    words, weights = np.nonzero(free)
    shared = chebvander(2 * np.sqrt(weights / free.shape[1]) - 1, degree)
    own = [
        shared[:, : degree // 2 + 1] * ((words == r) - 1 / len(free))[:, None] for r in range(1, len(free))
    ]
    polynomials = np.hstack([shared, *own])
    _, lengths, turn = np.linalg.svd(polynomials * np.sqrt(abs(values))[:, None], full_matrices=False)
    return polynomials @ (turn.T / lengths)[:, lengths > 1e-7 * lengths[0]]
