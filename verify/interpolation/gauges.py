"""The gauges λ(V V*), each as linear matrix inequalities. The search reads the same ones, on stacks of floats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symcap.algebra.linear.stacks import kron

Array = np.ndarray
Piece = tuple[Array, Array]
PPT_IS_SEPARABLE = 6  # up to this product of the two dimensions


@dataclass(frozen=True)
class Gauge:
    """`conditions(λ, *witnesses)` gives matrices. If the first exceeds V V* and the others 0, the gauge is at most λ.

    The witnesses are Hermitian, of the given `sides`. The gauge is at most `ceiling` times tr V V*, for any V.
    """

    conditions: Callable[..., list[Array]]
    sides: tuple[int, ...]
    ceiling: float
    price: float  # of `conditions` in balls, in steps of work


def operator_norm(side: int) -> Gauge:
    """‖V‖²."""
    return Gauge(lambda value: [value * np.eye(side, dtype=int)], (), 1, 2 * side**2)


def trace_norm(side: int) -> Gauge:
    """‖V‖₁², which is at most (tr H)² if H² ≥ V V*, since the square root is operator monotone."""
    return Gauge(
        lambda value, h: [h @ h, h, value - _trace(h) * _trace(h)], (side,), side, side**3 + 4 * side**2
    )


def two_way(dx: int, dy: int) -> Gauge:
    def conditions(value: Any, m: Array, r: Array) -> list[Array]:
        turned = transpose_output(m, dy)
        return [m, r + turned, r - turned, value * np.eye(dx, dtype=int) - trace_output(r, dy)]

    return Gauge(conditions, (dx * dy, dx * dy), _ceiling(dx, dy), 6 * (dx * dy) ** 2)


def classical(dx: int, dy: int) -> Gauge:
    def conditions(value: Any, m: Array, r: Array, s: Array) -> list[Array]:
        turned, back, cover = (
            transpose_output(m, dy),
            transpose_output(r, dy),
            kron(np.eye(dx, dtype=int), s),
        )
        return [m, r + turned, r - turned, cover + back, cover - back, value - _trace(s)]

    return Gauge(conditions, (dx * dy, dx * dy, dy), _ceiling(dx, dy), 8 * (dx * dy) ** 2)


def secret_key(dx: int, dy: int, pieces: Sequence[Piece], product: Callable[..., Array]) -> Gauge:
    """M is a sum of separable terms (A ⊗ B) S (A ⊗ B)*, with one witness P ≥ 0 for each piece (A, B).

    In small dimensions S = P, with a positive partial transpose. Beyond them S = P + tr_Y P ⊗ I.
    """
    frames = [kron(*piece) for piece in pieces]
    adjoints = np.hstack(frames).conj().T

    def conditions(value: Any, *witnesses: Array) -> list[Array]:
        positive, halves = list(witnesses), []
        for (_, right), frame, p in zip(pieces, frames, witnesses, strict=True):
            side = right.shape[1]
            if frame.shape[1] <= PPT_IS_SEPARABLE:
                positive.append(transpose_output(p, side))
                halves.append(product(frame, p))
            else:
                halves.append(product(frame, p + kron(trace_output(p, side), np.eye(side, dtype=int))))
        m = product(np.concatenate(halves, axis=-1), adjoints)
        return [m, *positive, value * np.eye(dx, dtype=int) - trace_output(m, dy)]

    price = 100 * len(frames) + adjoints.size * (4 + dx * dy / 16)
    return Gauge(conditions, tuple(frame.shape[1] for frame in frames), _ceiling(dx, dy), price)


def transpose_output(matrix: Array, dy: int) -> Array:
    return _split(matrix, dy).swapaxes(-1, -3).reshape(matrix.shape)


def trace_output(matrix: Array, dy: int) -> Array:
    return _split(matrix, dy).trace(axis1=-3, axis2=-1)


def _split(matrix: Any, dy: int) -> Array:
    dx = matrix.shape[-1] // dy
    return matrix.reshape(*matrix.shape[:-2], dx, dy, dx, dy)


def _trace(matrix: Array) -> Array:
    return trace_output(matrix, matrix.shape[-1])


def _ceiling(dx: int, dy: int) -> float:
    """A unit vector with d Schmidt coefficients s has each of the three gauges at most s₁ Σ s ≤ (d + 3)/4."""
    return (min(dx, dy) + 3) / 4
