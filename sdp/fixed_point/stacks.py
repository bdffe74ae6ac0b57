"""One step of the iteration, on a stack of blocks of one shape. Write s = 1/α and C = U* (M #_s A)⁻¹ U."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from symcap.algebra.linear.stacks import spectral

from ..conic.packing import Array, adjoint
from .blocks import Block, FloatTrace

_GRADES = 300  # directions further than e^±this from those of U are moved nearer, so that floats hold them
_RANGE = 1e-13  # of the eigenvalues of A
_LEAST_FACTOR = 0.1  # by which a weight of Ω or ρ changes in a step


@dataclass(frozen=True)
class Stack:
    """The data of `Block`, stacked. `trace` takes the flattened blocks to the flattened input blocks.

    If `is_diagonal`, the blocks of ρ ⊗ I are diagonal, and `trace` acts on the diagonals alone.
    """

    lower: Array
    grades: Array
    root: Array
    weights: Array
    trace: sparse.csr_array
    is_diagonal: bool

    @classmethod
    def of(
        cls, blocks: Sequence[Block], traces: Sequence[FloatTrace], inputs: int, is_diagonal: bool
    ) -> "Stack":
        lower, grades, root, weights = (
            np.array([getattr(block, name) for block in blocks])
            for name in ("lower", "grades", "root", "weight")
        )
        centres = np.take_along_axis(grades, np.linalg.norm(root, axis=2).argmax(axis=1)[:, None], axis=1)
        size = lower.shape[1]
        columns = [
            at * size + trace.rows if is_diagonal else (at * size + trace.rows) * size + trace.columns
            for at, trace in enumerate(traces)
        ]
        values, rows = (
            np.concatenate([getattr(trace, name) for trace in traces]) for name in ("values", "targets")
        )
        shape = inputs, len(blocks) * (size if is_diagonal else size**2)
        trace = sparse.csr_array((values, (rows, np.concatenate(columns))), shape)
        return cls(lower, np.clip(grades - centres, -_GRADES, _GRADES), root, weights, trace, is_diagonal)

    def price(self, state: Array) -> Array:
        """The blocks R of ρ ⊗ I, or their diagonals."""
        entries = (state.conj() @ self.trace).conj()
        return (
            entries.real.reshape(self.grades.shape) if self.is_diagonal else entries.reshape(self.lower.shape)
        )


@dataclass(frozen=True)
class Point:
    """A = frame · frame*, with orthogonal columns, and Ω = multiplier · multiplier*.

    `floor` is the diagonal that A was kept above. The logarithms are those of A and Ω before momentum was added.
    """

    frame: Array
    multiplier: Array
    floor: Array
    log_a: Array
    log_multiplier: Array

    @classmethod
    def start(cls, stack: Stack) -> "Point":
        count, size, rank = stack.root.shape
        frame, multiplier = (np.tile(np.eye(side), (count, 1, 1)) for side in (size, rank))
        return cls(frame, multiplier, np.ones((count, size)), 0 * frame, 0 * multiplier)


@dataclass(frozen=True)
class Evaluation:
    """With A = basis · basis* and M = basis · q · basis*: C = whitened* · whitened, and the kernel of its gradient.

    For each block, e^`upper` · A is feasible. Every feasible A′ has ln tr(R A′) ≥ `lower`, and `value` is that
    logarithm at the multiple of A for which tr(Ω C) = tr Ω.
    """

    basis: Array
    whitened: Array
    kernel: Array
    constraint: tuple[Array, Array]
    upper: Array
    value: Array
    lower: Array | None


def evaluate(stack: Stack, point: Point, state: Array, alpha: float, with_lower: bool) -> Evaluation:
    weight, lengths = 1 / alpha, np.linalg.norm(point.frame, axis=1)
    inverse = adjoint(point.frame / lengths[:, None] ** 2)
    product = inverse @ stack.lower
    left, sizes, right = _graded_svd(product * np.exp(stack.grades)[:, None])
    logs = np.log(sizes)
    # Each entry of the change of basis comes from the side on which floats hold all the digits that matter.
    steps = stack.grades[:, None] - logs[:, :, None]
    change = np.where(steps > 0, right, adjoint(left) @ product)
    whitened = (change * np.exp(np.where(steps > 0, -weight, 1 - weight) * steps)) @ stack.root
    gaps = abs(logs[:, None] - logs[:, :, None]) + 1e-30
    kernel = np.exp((weight - 1) * gaps) * np.expm1(-2 * weight * gaps) / np.expm1(-2 * gaps)
    values, vectors = np.linalg.eigh(adjoint(whitened) @ whitened)

    weighted, root = whitened @ point.multiplier, _root(stack.price(state))
    paired = _square_norm(weighted)
    scale = stack.weights + alpha * np.log(paired / _square_norm(point.multiplier))
    value, lower = scale + np.log(_square_norm(_times(root, point.frame))), None
    if with_lower:
        back = _times(_inverse(root), adjoint(inverse)) @ left
        steepness = np.linalg.eigvalsh(back @ (kernel * (weighted @ adjoint(weighted))) @ adjoint(back))[
            :, -1
        ]
        lower = scale + np.log(weight * paired / steepness)
    upper = stack.weights + alpha * np.log(values[:, -1])
    return Evaluation(point.frame @ left, whitened, kernel, (values, vectors), upper, value, lower)


def marginal(stack: Stack, point: Point, weights: Array) -> Array:
    """The flattened input blocks of Σ weights · tr_Y A."""
    if stack.is_diagonal:
        return stack.trace @ (weights[:, None] * (abs(point.frame) ** 2).sum(axis=2)).ravel()
    return stack.trace @ (weights[:, None, None] * point.frame @ adjoint(point.frame)).ravel()


def advance(
    stack: Stack, point: Point, found: Evaluation, state: Array, floor: float, momentum: tuple[float, float]
) -> Point:
    """Move Ω towards where C is largest, and A to R⁻¹ # X, where −A⁻¹ X A⁻¹ is the gradient of tr(Ω C).

    Momentum acts on the logarithms. `floor` keeps every direction alive, relative to the largest.
    """
    multiplier, log_multiplier = point.multiplier, point.log_multiplier
    if multiplier.shape[1] > 1:
        values, vectors = found.constraint
        lengths = np.linalg.norm(multiplier, axis=1)
        current = compose(multiplier / lengths[:, None], 2 * np.log(lengths))
        step = compose(vectors, np.log(np.maximum(values / values[:, -1:], _LEAST_FACTOR)))
        log_multiplier = compose(*_floored(current + step, floor))
        vectors, logs = _floored(
            log_multiplier + momentum[1] * (log_multiplier - point.log_multiplier), floor
        )
        multiplier = vectors * np.exp(logs / 2)[:, None]
    if point.frame.shape[1] == 1:
        return point

    weighted, root = found.whitened @ multiplier, _root(stack.price(state))
    basis = _times(root, found.basis)
    values, vectors = np.linalg.eigh(basis @ (found.kernel * (weighted @ adjoint(weighted))) @ adjoint(basis))
    frame = _times(
        _inverse(root), vectors * ((np.maximum(values / values[:, -1:], 0) + floor**2) ** 0.25)[:, None]
    )
    values, vectors = np.linalg.eigh(frame @ adjoint(frame))
    total = values.sum(axis=1, keepdims=True)
    log_a = compose(vectors, np.log(np.maximum(values / total, _RANGE)))
    logs, vectors = np.linalg.eigh(log_a + momentum[0] * (log_a - point.log_a))
    lengths = np.exp(np.clip(logs, np.log(_RANGE), 1) / 2)
    least = (
        floor / root**2 / total if stack.is_diagonal else np.broadcast_to(lengths[:, :1] ** 2, lengths.shape)
    )
    return Point(vectors * lengths[:, None], multiplier, least, log_a, log_multiplier)


def compose(vectors: Array, values: Array) -> Array:
    return (vectors * values[:, None]) @ adjoint(vectors)


def _graded_svd(matrices: Array) -> tuple[Array, Array, Array]:
    """With columns of falling length, QR iteration keeps the small singular values. Divide and conquer does not."""
    if matrices.shape[1] <= 25:  # LAPACK divides only larger ones
        return np.linalg.svd(matrices)
    parts = [linalg.svd(matrix, lapack_driver="gesvd", check_finite=False) for matrix in matrices]
    left, sizes, right = map(np.array, zip(*parts, strict=True))
    return left, sizes, right


def _floored(logarithms: Array, floor: float) -> tuple[Array, Array]:
    values, vectors = np.linalg.eigh(logarithms)
    return vectors, np.maximum(values - values[:, -1:], np.log(floor))


def _root(price: Array) -> Array:
    if price.ndim == 2:
        return np.sqrt(price)
    return spectral(price, lambda values: np.sqrt(np.maximum(values, 1e-15 * values[:, -1:])))


def _inverse(root: Array) -> Array:
    return 1 / root if root.ndim == 2 else np.linalg.inv(root)


def _times(root: Array, matrices: Array) -> Array:
    return root[:, :, None] * matrices if root.ndim == 2 else root @ matrices


def _square_norm(matrices: Array) -> Array:
    return (abs(matrices) ** 2).sum(axis=(1, 2))
