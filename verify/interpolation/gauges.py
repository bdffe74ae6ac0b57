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
    If it `is_bordered`, the first matrix must exceed `bordered(V)` in place of V V*.
    """

    conditions: Callable[..., list[Array]]
    sides: tuple[int, ...]
    ceiling: float
    price: float  # of `conditions` in balls, in steps of work
    is_bordered: bool = False


def operator_norm(side: int) -> Gauge:
    """‖V‖²."""
    return Gauge(lambda value: [value * np.eye(side, dtype=int)], (), 1, 2 * side**2)


def trace_norm(side: int) -> Gauge:
    """‖V‖₁², which is at most (tr H)² if H² ≥ V V*, since the square root is operator monotone."""
    return Gauge(
        lambda value, h: [h @ h, h, value - _trace(h) * _trace(h)], (side,), side, side**3 + 4 * side**2
    )


def two_way(dx: int, dy: int, is_state: bool = False) -> Gauge:
    """The least ‖tr_Y R‖, or for a state tr R, with V V* ≤ M and R ± M^Γ ≥ 0."""

    def conditions(value: Any, m: Array, r: Array) -> list[Array]:
        turned = transpose_output(m, dy)
        return [m, r + turned, r - turned, _excess(value, r, dy, is_state)]

    return Gauge(conditions, (dx * dy, dx * dy), _ceiling(dx, dy, is_state), 6 * (dx * dy) ** 2)


def classical(dx: int, dy: int) -> Gauge:
    def conditions(value: Any, m: Array, r: Array, s: Array) -> list[Array]:
        turned, back, cover = (
            transpose_output(m, dy),
            transpose_output(r, dy),
            kron(np.eye(dx, dtype=int), s),
        )
        return [m, r + turned, r - turned, cover + back, cover - back, value - _trace(s)]

    return Gauge(conditions, (dx * dy, dx * dy, dy), _ceiling(dx, dy), 8 * (dx * dy) ** 2)


def secret_key(
    dx: int, dy: int, pieces: Sequence[Piece], product: Callable[..., Array], is_state: bool = False
) -> Gauge:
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
        return [m, *positive, _excess(value, m, dy, is_state)]

    price = 100 * len(frames) + adjoints.size * (4 + dx * dy / 16)
    return Gauge(conditions, tuple(frame.shape[1] for frame in frames), _ceiling(dx, dy, is_state), price)


def rains_dual(dx: int, dy: int, columns: int) -> Gauge:
    """The least ‖W^Γ‖ with [[W, −V], [−V*, τ]] ≥ 0 and tr τ ≤ 1.

    It is at most tr V V*, with W that multiple of I and τ in proportion to V* V.
    """
    side = dx * dy

    def conditions(value: Any, w: Array, tau: Array) -> list[Array]:
        both = np.zeros((*w.shape[:-2], side + columns, side + columns), np.result_type(w, tau))
        both[..., :side, :side], both[..., side:, side:] = w, tau
        level, turned = value * np.eye(side, dtype=int), transpose_output(w, dy)
        return [both, 1 - _trace(tau), level + turned, level - turned]

    return Gauge(conditions, (side, columns), 1, 8 * side**2, is_bordered=True)


def bordered(v: Array) -> Array:
    """[[0, V], [V*, 0]]."""
    rows, columns = v.shape[-2:]
    matrix = np.zeros((*v.shape[:-2], rows + columns, rows + columns), v.dtype)
    matrix[..., :rows, rows:], matrix[..., rows:, :rows] = v, v.conj().swapaxes(-1, -2)
    return matrix


def transpose_output(matrix: Array, dy: int) -> Array:
    return _split(matrix, dy).swapaxes(-1, -3).reshape(matrix.shape)


def trace_output(matrix: Array, dy: int) -> Array:
    return _split(matrix, dy).trace(axis1=-3, axis2=-1)


def _split(matrix: Any, dy: int) -> Array:
    dx = matrix.shape[-1] // dy
    return matrix.reshape(*matrix.shape[:-2], dx, dy, dx, dy)


def _trace(matrix: Array) -> Array:
    return trace_output(matrix, matrix.shape[-1])


def _excess(value: Any, matrix: Array, dy: int, is_state: bool) -> Array:
    """λ less the trace of a state, or λ I less the trace over the output of a channel."""
    marginal = _trace(matrix) if is_state else trace_output(matrix, dy)
    return value * np.eye(marginal.shape[-1], dtype=int) - marginal


def _ceiling(dx: int, dy: int, is_state: bool = False) -> float:
    """A unit vector with d Schmidt coefficients s has each gauge of a channel at most s₁ Σ s ≤ (d + 3)/4.

    As a state it has at most (Σ s)² ≤ d.
    """
    return min(dx, dy) if is_state else (min(dx, dy) + 3) / 4
