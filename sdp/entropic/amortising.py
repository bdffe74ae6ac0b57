"""The search for amortised pairs: a pure ψ and a σ with a large D(N(ψ)‖M(σ)) − D(ψ‖σ).

The best σ has a ladder of eigenvalues, a few bits apart, over which ψ is spread. One rung is an input to one use.
Each further ladder starts from the last with its middle rungs repeated, and climbs by L-BFGS.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.precision import workprec
from symcap.verify.entropic.amortised import MAX_DEPTH, require_work
from symcap.verify.entropic.spectra import PRECISION
from symcap.verify.hierarchy import supports_nest
from symcap.verify.matrices.factors import factor

from ..threads import one_thread
from .ascent import entropy, gaussian
from .distinguishing import one_use
from .witnesses import write_array

_RUNGS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
_GAP = 7  # bits between the first two rungs, at the start
_TALLEST = 800  # bits from the first rung to the last, within the range of floats
_LENGTH = 4  # of ψ in L-BFGS, whose first step has length 1
_GAP_UNIT = 10  # the bits of a gap that are of length 1 there
_JOLT = 1e-2  # of each vector of a start
_FRESH_RUNGS, _FRESH_SIDE = 4, 32  # the largest ladder that gets fresh starts, and the largest side of its σ
_STEPS = 400  # of one climb
_WORTHWHILE = 5e-5  # bits; the search ends when two ladders together gain less
_SPARE_DEPTH = 40  # the verifier's floor under M(σ) costs about 2^−this


@dataclass(frozen=True)
class Ladder:
    """ψ = Σ c_j v_j and σ = Σ 2^(−ℓ_j) |v_j⟩⟨v_j|, for a basis v indexed [j, reference, input]."""

    basis: np.ndarray
    levels: np.ndarray
    amplitudes: np.ndarray

    def proof(self, depth: int) -> dict[str, Any]:
        arrays = {"basis": self.basis, "levels": self.levels, "amplitudes": self.amplitudes[None]}
        return {"method": "amortised", "depth": depth} | {name: write_array(a) for name, a in arrays.items()}


def pairs(channel: CPMap, reference: CPMap, deadline: float = math.inf) -> Iterator[dict[str, Any]]:
    """Ever better proofs, the first from one use. There are none if the divergence is infinite.

    A ladder is begun only if the last one, with the time that the caller took to check it, says that it will fit.
    """
    if not supports_nest(channel, reference):
        return
    first, second = _float_factor(channel), _float_factor(reference)
    amplitudes = one_use(channel, reference, Fraction(1), deadline).arrays["input"]
    if np.isrealobj(first) and np.isrealobj(second):
        # The divergence is concave in the input state, so its real part does as well.
        amplitudes = np.linalg.qr(np.vstack([amplitudes.real, amplitudes.imag])).R
    ladder, spread = Ladder(amplitudes[None], np.zeros(1), np.ones(1)), _range_bits(second)
    records, until, checking = [-math.inf, -math.inf], deadline, 0.0
    for rungs, more in pairwise((*_RUNGS, 0)):
        start = time.monotonic()
        with one_thread():
            ends = [_climb(first, second, begin, until) for begin in (ladder, *_fresh(ladder, spread))]
        bits, ladder = max(ends, key=lambda end: end[0])
        found = time.monotonic()
        if (depth := _depth(reference, ladder, spread)) and bits > records[-1] + 1e-8:
            yield ladder.proof(depth)
            checking = time.monotonic() - found
        records.append(max(bits, records[-1]))
        if not more or records[-1] < records[-3] + _WORTHWHILE:
            return
        ladder, checking = _lengthened(ladder, more), checking * (more / rungs) ** 3.5
        until = deadline - checking
        if until - time.monotonic() < (found - start) / 3 or not _depth(reference, ladder, spread):
            return


def gain(
    first: np.ndarray, second: np.ndarray, pieces: np.ndarray, levels: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """The bound at ψ ∝ Σ u_j and σ = Σ 2^(−ℓ_j) |u_j⟩⟨u_j|, and its gradients in the pieces u and the levels ℓ.

    `first` and `second` are factors of the Choi matrices of N and M, indexed [input, output, environment].
    """
    rungs, references, inputs = pieces.shape
    norm = np.linalg.norm(pieces.sum(axis=0))
    pieces, scale = pieces / norm, np.exp2(-levels / 2)[:, None, None]
    state, roots, side = pieces.sum(axis=0), pieces * scale, references * first.shape[1]
    first, second = first.reshape(inputs, -1), second.reshape(inputs, -1)

    output = (state @ first).reshape(side, -1)
    image = (roots @ second).reshape(rungs, side, -1).swapaxes(0, 1).reshape(side, -1)
    own, by_own = entropy(output)
    after, by_output, by_image = _mean_logarithm(output, image)
    before, by_state, by_roots = _mean_logarithm(state.reshape(-1, 1), roots.reshape(rungs, -1).T)

    by_image = by_image.reshape(side, rungs, -1).swapaxes(0, 1).reshape(rungs, references, -1)
    by_roots = by_roots.T.reshape(roots.shape) - by_image @ second.conj().T
    by_state = by_state.reshape(state.shape) - (by_own + by_output).reshape(references, -1) @ first.conj().T
    by_pieces = by_roots * scale + by_state
    by_pieces = (by_pieces - np.vdot(pieces, by_pieces).real * state) / norm
    return before - after - own, by_pieces, (by_roots.conj() * roots).real.sum(axis=(1, 2)) * -math.log(2) / 2


def _mean_logarithm(first: np.ndarray, second: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """tr A* log₂(B B*) A, and its gradients in A and B, for an A in the range of B."""
    left, values, right = _graded_decomposition(second)
    logarithms, rotated = 2 * np.log(values), left.conj().T @ first
    weight = rotated @ rotated.conj().T
    # The divided differences of the logarithm, in a form that neither cancels nor overflows.
    apart, larger = abs(logarithms[:, None] - logarithms) + 1e-300, np.maximum(values[:, None], values)
    slopes = apart / -np.expm1(-apart) * (values / larger) / larger
    return (
        logarithms @ weight.diagonal().real / math.log(2),
        2 / math.log(2) * (left * logarithms) @ rotated,
        2 / math.log(2) * left @ (slopes * weight) @ right,
    )


def _graded_decomposition(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The thin (U, s, V*) of a matrix whose columns differ widely in length.

    Pivoting and the QR iteration keep the small values accurate, which divide and conquer does not. The gradient
    also needs the small entries of V, which LAPACK drops, so these are solved for.
    """
    from scipy.linalg import qr, solve_triangular, svd

    outer, triangle, order = qr(matrix, mode="economic", pivoting=True, check_finite=False)
    left, values, right = svd(triangle, full_matrices=False, lapack_driver="gesvd", check_finite=False)
    if triangle.diagonal().all():
        solved = solve_triangular(triangle, left * values, check_finite=False).conj().T
        right = np.where((abs(right) < 1e-10) & (abs(solved) < 1e-9), solved, right)
    return outer @ left, np.maximum(values, 1e-250), right[:, np.argsort(order)]


def _climb(first: np.ndarray, second: np.ndarray, start: Ladder, deadline: float) -> tuple[float, Ladder]:
    """One ascent in the pieces c_j v_j, which need not stay orthogonal, and in the gaps between their levels."""
    from scipy.optimize import Bounds, minimize

    gaps = len(start.levels) - 1

    def unpacked(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        pieces = point[gaps:].view(start.basis.dtype).reshape(start.basis.shape)
        return pieces, _GAP_UNIT * np.cumsum([0, *point[:gaps]])

    def loss(point: np.ndarray) -> tuple[float, np.ndarray]:
        bits, by_pieces, by_levels = gain(first, second, *unpacked(point))
        by_gaps = _GAP_UNIT * np.cumsum(by_levels[:0:-1])[::-1]
        return -bits, -np.concatenate([by_gaps, by_pieces.ravel().view(float)])

    def watch(_: np.ndarray) -> None:
        if time.monotonic() > deadline:
            raise StopIteration

    pieces = _LENGTH * start.amplitudes[:, None, None] * start.basis
    levels = start.levels + 2 * np.log2(start.amplitudes)
    point = np.concatenate([np.diff(levels) / _GAP_UNIT, pieces.ravel().view(float)])
    # The best gaps grow with the spread of M's eigenvalues. A rung that ψ has left would drift without a bound.
    widest = min(4 * _GAP + _range_bits(second), _TALLEST / max(gaps, 1))
    reach = np.where(np.arange(len(point)) < gaps, widest / _GAP_UNIT, np.inf)
    options = {"maxiter": _STEPS, "maxcor": 20, "ftol": 1e-11, "gtol": 1e-8}
    bounds = Bounds(-reach, reach)
    end = minimize(loss, point, jac=True, method="L-BFGS-B", bounds=bounds, callback=watch, options=options).x
    return -loss(end)[0], _diagonalised(*unpacked(end))


def _diagonalised(pieces: np.ndarray, levels: np.ndarray) -> Ladder:
    """The same pair along the eigenvectors of σ, with positive amplitudes and levels that rise from 0."""
    columns = pieces.reshape(len(levels), -1).T
    vectors, values, _ = _graded_decomposition(columns * np.exp2(-levels / 2))
    amplitudes = vectors.conj().T @ columns.sum(axis=1)
    basis = (vectors * _phases(amplitudes)).T.reshape(pieces.shape)
    return Ladder(basis, 2 * np.log2(values[0] / values), abs(amplitudes) / np.linalg.norm(amplitudes))


def _lengthened(ladder: Ladder, rungs: int) -> Ladder:
    """A start with this many rungs, up to twice as many: the upper part stays, and the lower part is shifted.

    The reference is first turned so that each rung adds its own coordinates to those of the rungs above it.
    """
    old, references, inputs = ladder.basis.shape
    triangle = np.linalg.qr(ladder.basis.swapaxes(0, 1).reshape(references, -1)).R
    triangle /= _phases(triangle.diagonal())[:, None]
    triangle = triangle.reshape(references, old, inputs).swapaxes(0, 1)
    kept, shift = rungs // 2, rungs - old
    basis = np.zeros((rungs, rungs * inputs, inputs), triangle.dtype)
    basis[:kept, :references], basis[kept:, shift * inputs :] = triangle[:kept], triangle[kept - shift :]
    origins = np.r_[:kept, kept - shift : old]
    gaps = np.diff(ladder.levels, prepend=-_GAP)[origins]
    return _jolted(basis, np.cumsum(gaps) - gaps[0], ladder.amplitudes[origins])


def _fresh(ladder: Ladder, spread: float) -> list[Ladder]:
    """Other starts of this size, while they are cheap: the best input to one use can be a local maximum."""
    rungs, references, inputs = ladder.basis.shape
    if rungs > _FRESH_RUNGS or references * inputs > _FRESH_SIDE:
        return []
    entangled = np.eye(references, dtype=ladder.basis.dtype).reshape(rungs, inputs, -1).swapaxes(1, 2)
    gaps = (_GAP, 2 * _GAP, 2 * _GAP + spread) if rungs > 1 else (0,)
    return [_jolted(entangled / math.sqrt(inputs), gap * np.arange(rungs), np.ones(rungs)) for gap in gaps]


def _jolted(basis: np.ndarray, levels: np.ndarray, amplitudes: np.ndarray) -> Ladder:
    """A start nearby. Gradient steps neither break a symmetry, nor raise a rank, nor bring ψ back to a rung."""
    jolt = gaussian(np.random.default_rng(0), *basis.shape) * _JOLT / math.sqrt(basis[0].size)
    basis = basis + (jolt if np.iscomplexobj(basis) else jolt.real)
    amplitudes = np.maximum(amplitudes, _JOLT)
    return Ladder(basis, levels, amplitudes / np.linalg.norm(amplitudes))


def _phases(numbers: np.ndarray) -> np.ndarray:
    return np.where(numbers == 0, 1, np.sign(numbers))


def _float_factor(given: CPMap) -> np.ndarray:
    with workprec(PRECISION):
        return balls.to_floats(factor(given.choi)).reshape(given.input_dim, given.output_dim, -1)


def _range_bits(second: np.ndarray) -> float:
    """About −log₂ of the least nonzero eigenvalue of the Choi matrix. Its pivots show what floats would blur."""
    columns = second.reshape(-1, second.shape[2])
    pivots = abs(columns[(columns != 0).argmax(axis=0), range(columns.shape[1])])
    return -2 * math.log2(max(min(1, pivots.min(), _graded_decomposition(columns)[1][-1]), 1e-250))


def _depth(reference: CPMap, ladder: Ladder, spread: float) -> int | None:
    """The depth of this ladder's proof, unless the verifier would refuse the work."""
    depth = math.ceil(ladder.levels[-1] + spread + _SPARE_DEPTH)
    try:
        require_work(reference, len(ladder.basis), ladder.basis.shape[1], depth)
    except LimitError:
        return None
    return depth if depth <= MAX_DEPTH else None
