"""The map from codes to blocks for a covariant channel, from sums of positive terms.

With Z = [[A, c y], [c x, D]], t = xy, i = m' − l and e = n − m − i, the entry (m, m') of Sym^n(Z) is

    x^(m − m') Σ_l √(m! (n − m)! m'! (n − m')!) / (l! i! (m − l)! e!) · c^(m + m' − 2l) t^i D^l A^e.

Each polynomial in t is held as the distribution of its exponent, at the t where the input's mean weight is half the
largest. So nothing leaves the range of floats, whatever k.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from symcap.verify.codes.witness import Window

from .frames import Frame


@dataclass(frozen=True)
class SeriesTables:
    """Entry (m + d, m) of block i is Σ_b diagonals[d][i, m, b] G[r, b + d] G[s, b], for real amplitudes G."""

    diagonals: list[np.ndarray]

    def pruned(self, probabilities: np.ndarray, tolerance: float) -> "SeriesTables":
        """Without the blocks and the last rows that are light under these probabilities of the weights."""
        shares = self.diagonals[0] @ probabilities
        heavy = shares.sum(axis=1) > tolerance
        rows = np.flatnonzero(shares.sum(axis=0) > tolerance)[-1] + 1
        return SeriesTables(
            [table[heavy, : rows - d].copy() for d, table in enumerate(self.diagonals[:rows])]
        )

    def blocks(self, amplitudes: np.ndarray) -> list[np.ndarray]:
        """Stacks of blocks, indexed [block, m, r, m', s]."""
        (count, rows, weights), references = self.diagonals[0].shape, len(amplitudes)
        stack = np.zeros((rows, rows, count, references, references))
        for d, table in enumerate(self.diagonals):
            pairs = amplitudes.T[d:, :, None] * amplitudes.T[: weights - d, None]
            entries = table.reshape(-1, weights - d) @ pairs.reshape(weights - d, -1)
            entries, m = (
                entries.reshape(count, -1, references, references).swapaxes(0, 1),
                np.arange(rows - d),
            )
            stack[m + d, m], stack[m, m + d] = entries, entries.swapaxes(2, 3)
        return [stack.transpose(2, 0, 3, 1, 4)]

    def gradient(self, amplitudes: np.ndarray, slopes: list[np.ndarray]) -> np.ndarray:
        """The gradient of Σ tr(slope · block)."""
        (references, weights), total = amplitudes.shape, np.zeros_like(amplitudes)
        for d, table in enumerate(self.diagonals):
            slope = slopes[0].diagonal(-d, 1, 3).transpose(1, 2, 0, 3).reshape(references**2, -1)
            pulled = (slope @ table.reshape(-1, weights - d)).reshape(references, references, -1)
            pulled *= 2 if d else 1
            total[:, d:] += (pulled * amplitudes[:, : weights - d]).sum(axis=1)
            total[:, : weights - d] += (pulled * amplitudes[:, None, d:]).sum(axis=0)
        return total


def sampled_labels(frame: Frame, k: int, window: Window) -> tuple[np.ndarray, int]:
    """Rows (singlets, each flag's count) on a lattice in the window, and how many blocks each stands for.

    On many copies the blocks vary slowly beside their binomial weights, and the trapezoidal rule is then exact but
    for the characteristic function of those at the lattice's frequency. That is e^−12 here.
    """
    chances = [
        frame.parts[0][0, 0].diagonal().real.min(),
        *(flag[0, 0, 0, 0].real for flag in frame.parts[1:]),
    ]
    spans, strides = [window.singlets, *window.flags], []
    for chance in chances:
        variance = (k - window.rows) * chance * (1 - sum(chances))
        strides.append(int(2 * math.pi / math.acos(1 - 12 / variance)) if variance > 6 else 1)
    lattice = product(*(span[::stride] for span, stride in zip(spans, strides, strict=True)))
    labels = [label for label in lattice if label[0] + sum(label) <= k]
    return np.array(labels).reshape(-1, len(spans)), math.prod(strides)


def log_repeats(k: int, labels: np.ndarray) -> np.ndarray:
    """The logarithm of how often each block occurs."""
    n = k - labels[:, 0] - labels.sum(axis=1)
    return gammaln(k + 1) + np.log(n + 1) - gammaln(labels + 1).sum(axis=1) - gammaln(n + labels[:, 0] + 2)


def series_tables(frame: Frame, k: int, weights: int, window: Window) -> SeriesTables:
    (labels, stands_for), rows = sampled_labels(frame, k, window), window.rows
    chance = (weights - 1) / (2 * k)
    t, coherence = chance / (1 - chance), abs(frame.parts[0][1, 0, 1, 0])
    a, d, *flags = (
        np.array([part[0, 0, u, u].real, part[1, 1, u, u].real * t]).clip(0)
        for part in frame.parts
        for u in range(part.shape[-1])
    )
    determinant = (np.convolve(a, d) - [0, coherence**2 * t, 0]).clip(0)
    n = k - labels[:, 0] - labels.sum(axis=1)
    logs = log_repeats(k, labels) + math.log(stands_for) - k * math.log1p(t)
    logs += xlogy(labels, [factor.sum() for factor in (determinant, *flags)]).sum(axis=1)

    # series[i, l, rows − l + u] is the coefficient of t^u in the block's scalar factor times D^l A^e.
    series, last = np.zeros((len(labels), rows, rows + weights)), 2 * rows - 2
    powers_of_d = _binomial(np.arange(rows)[:, None], _share(d), weights)
    for own, label, size in zip(series, labels.tolist(), n, strict=True):
        scalar = _power(determinant, label[0], weights)
        for flag, count in zip(flags, label[1:], strict=True):
            scalar = np.convolve(scalar, _binomial(count, _share(flag), weights))[:weights]
        powers_of_a = _binomial((size - last + np.arange(rows)).clip(0)[:, None], _share(a), weights)
        for power, (first, second) in enumerate(zip(powers_of_a, powers_of_d, strict=True)):
            own[power, rows - power :][:weights] = np.convolve(np.convolve(scalar, first)[:weights], second)[
                :weights
            ]

    diagonals = [np.zeros((len(labels), rows - d, weights - d)) for d in range(min(rows, weights))]
    for total in range(last, -1, -1):  # m + m'
        column = np.arange(max(total - rows + 1, (total - weights + 2) // 2, 0), total // 2 + 1)
        row, low = total - column, np.arange(total // 2 + 1)
        e, i, above = n[:, None] - total + low, column[:, None] - low, row[:, None] - low
        outer = sum(gammaln(m + 1) + gammaln((n[:, None] - m).clip(0) + 1) for m in (row, column)) / 2
        inner = xlogy(e.clip(0), a.sum()) - gammaln(e.clip(0) + 1) + xlogy(low, d.sum()) - gammaln(low + 1)
        mixed = xlogy((i + above).clip(0), coherence * math.sqrt(t)) - gammaln(i.clip(0) + 1)
        mixed = np.where(i < 0, -np.inf, mixed - gammaln(above.clip(0) + 1))
        terms = (logs[:, None] + outer)[:, :, None] + inner[:, None] + mixed
        summed = np.exp(np.where(e[:, None] < i * 0, -np.inf, terms)) @ series[:, : len(low)]
        for at, m in enumerate(column.tolist()):
            diagonals[total - 2 * m][:, m] = summed[:, at, rows - m :][:, : weights - total + 2 * m]
        step, live = np.where(e >= 0, _share(a), 0)[:, :, None], series[:, : len(low)]
        moved = live[:, :, :-1] * step
        live *= 1 - step
        live[:, :, 1:] += moved
    scale = _binomial(k, chance, weights) ** -0.5
    return SeriesTables([table * scale[d:] * scale[: weights - d] for d, table in enumerate(diagonals)])


def narrowed(frame: Frame, k: int, probabilities: np.ndarray, window: Window, tolerance: float) -> Window:
    """The part of a window in which a code with these probabilities of the weights has more than `tolerance`."""
    labels = sampled_labels(frame, k, window)[0]
    shares = series_tables(frame, k, len(probabilities), window).diagonals[0] @ probabilities
    spans = []
    for span, counts in zip([window.singlets, *window.flags], labels.T, strict=True):
        heavy = counts[shares.sum(axis=1) > tolerance]
        below, above = counts[counts < heavy.min()], counts[counts > heavy.max()]
        spans.append(range(int(below.max(initial=span.start - 1)) + 1, int(above.min(initial=span.stop))))
    return Window(spans[0], tuple(spans[1:]), int(np.flatnonzero(shares.sum(axis=0) > tolerance)[-1]) + 1)


def _share(linear: np.ndarray) -> float:
    return linear[1] / max(linear.sum(), 1e-300)


def _binomial(trials: np.ndarray | int, chance: float, length: int) -> np.ndarray:
    u = np.arange(length)
    rest = (trials - u).clip(0)
    logs = (
        gammaln(trials + 1) - gammaln(u + 1) - gammaln(rest + 1) + xlogy(u, chance) + xlog1py(rest, -chance)
    )
    return np.where(u <= trials, np.exp(logs), 0)


def _power(polynomial: np.ndarray, exponent: int, length: int) -> np.ndarray:
    if not exponent:
        return np.ones(1)
    half = _power(polynomial, exponent // 2, length)
    square = np.convolve(half, half)[:length]
    return (
        np.convolve(square, polynomial / max(polynomial.sum(), 1e-300))[:length] if exponent % 2 else square
    )
