"""Codes from which to climb."""

import math

import numpy as np

from .frames import Frame
from .witnesses import FloatCode

_TABLE_ENTRIES = 1.5e7


def weights_for(frame: Frame, k: int) -> int:
    """How many of the lowest Dicke weights a search uses."""
    if frame.is_covariant:
        return min(k + 1, 48)
    return min(k + 1, 24, max(8, math.isqrt(int(_TABLE_ENTRIES // entries(frame, k)))))


def entries(frame: Frame, k: int) -> int:
    """Of all blocks of the output together."""
    return math.comb(k + sum(size**2 for size in frame.sizes) - 1, k)


def comb(frame: Frame, k: int, weights: int, rank: int) -> FloatCode:
    """Word r on the weights r modulo rank + 1, under half a Gaussian. At rank 2 it bears much noise."""
    a, mean = np.arange(weights), min(_mean_weight(k), weights / 6)
    teeth = np.subtract.outer(range(rank), a) % (rank + 1) == 0
    return _code(frame, k, teeth * np.exp(-((a / (2.7 * mean)) ** 2)), rank + 1)


def ring(frame: Frame, k: int, mean: float) -> FloatCode:
    """A comb of rank 2 whose weights gather about a mean. On many copies it bears more noise, at far smaller rates."""
    a = np.arange(min(k + 1, round(mean + 8 * math.sqrt(mean))))
    teeth = np.subtract.outer(range(2), a) % 3 == 0
    return _code(frame, k, teeth * np.exp(-((np.sqrt(a + 0.5) - math.sqrt(mean)) ** 2) / 4), 3)


def others(frame: Frame, k: int, weights: int, rank: int) -> list[FloatCode]:
    """Codes that are better on few copies or at little noise: single weights, as in repetition, and random ones."""
    codes, generator = [], np.random.default_rng(k)
    for top in sorted({rank - 1, weights - 1} if weights > k else {rank - 1}):
        for fall in 1, 0.3, 0.03:
            amplitudes = np.zeros((rank, weights))
            amplitudes[range(rank), np.linspace(0, top, rank).round().astype(int)] = [1] + [fall] * (rank - 1)
            codes.append(_code(frame, k, amplitudes, 1))
    for _ in range(3):
        real, imaginary = generator.normal(size=(2, rank, weights))
        codes.append(_code(frame, k, real if frame.is_covariant else real + 1j * imaginary, 1))
    return codes


def _mean_weight(k: int) -> float:
    """Near the threshold, as fitted to generalised damping."""
    return 0.85 * k**0.37


def _code(frame: Frame, k: int, amplitudes: np.ndarray, period: int) -> FloatCode:
    return FloatCode(frame, k, amplitudes / np.linalg.norm(amplitudes), period if frame.is_covariant else 1)
