"""Floating-point channels near a matrix that misses being one by more than rounding.

Both methods commute with unitaries on the input and the output, so they keep every symmetry.
"""

from dataclasses import replace

import numpy as np

from symcap.algebra.linear.stacks import spectral

from ..float_choi import FloatChoi, Trace, norm
from ..given_numbers import DOUBLE_RADIUS

MAX_STEPS = 3000
# The nearest channel is found to this share of its distance.
ACCURACY = 1e-7


def nearest(estimate: FloatChoi, trace: Trace) -> FloatChoi:
    """The channel nearest in the Frobenius norm, or for a free trace the nearest positive matrix.

    It is the positive part of J + L (x) I, for the Hermitian L at which that preserves the trace. L
    maximises the concave dual function, whose gradient is the defect of the trace, and is found by
    accelerated ascent with restarts.
    """
    choi = (estimate.choi + estimate.choi.conj().T) / 2
    if trace == "free":
        return _settled(estimate, _positive_part(choi), trace)
    identity, outputs = np.eye(estimate.input_dim), np.eye(estimate.output_dim)
    multiplier = ahead = np.zeros_like(identity, dtype=complex)
    run = 0
    for _ in range(MAX_STEPS):
        positive = _positive_part(choi + np.kron(ahead, outputs))
        gradient = identity - estimate.marginal(positive)
        if np.linalg.norm(gradient) <= max(ACCURACY * min(float(np.linalg.norm(positive - choi)), 1), 1e-14):
            break
        step = ahead + gradient / estimate.output_dim - multiplier
        run = run + 1 if np.vdot(gradient, step).real > 0 else 0
        multiplier = multiplier + step
        ahead = multiplier + step * run / (run + 3)
    return _settled(estimate, positive, "preserving")


def denoised(estimate: FloatChoi, trace: Trace) -> FloatChoi:
    """The map without the eigenvalues that are no larger than the negative ones. The rank never grows."""
    choi = (estimate.choi + estimate.choi.conj().T) / 2
    return _settled(estimate, _positive_part(choi, max(-1.5 * estimate.least_eigenvalue(), 0)), trace)


def _positive_part(hermitian: np.ndarray, floor: float = 0) -> np.ndarray:
    return spectral(hermitian, lambda values: np.where(values > floor, values, 0))


def _settled(estimate: FloatChoi, positive: np.ndarray, trace: Trace) -> FloatChoi:
    """The estimate of a positive matrix, after a congruence on the input has put its trace right."""
    if trace != "free":
        values, vectors = np.linalg.eigh(estimate.marginal(positive))
        values = np.maximum(values, 1e-6 if trace == "preserving" else 1)
        factor = np.kron((vectors / np.sqrt(values)) @ vectors.conj().T, np.eye(estimate.output_dim))
        positive = factor @ positive @ factor
    if not estimate.choi.imag.any():
        positive = positive.real.astype(complex)
    scale = float(np.abs(positive).max())
    # Digits that were few stay few, but they must not hide how far the matrix has moved.
    coarsest = norm(positive - estimate.choi) / (100 * len(positive))
    radii = np.maximum(np.minimum(estimate.radii, coarsest), 4 * DOUBLE_RADIUS * scale)
    settled = replace(estimate, choi=positive, radii=radii, slack=1e-10 * scale, floor=None)
    return replace(settled, origin=estimate.given).widened(trace == "preserving")
