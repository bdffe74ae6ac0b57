"""Which blocks and rows of the output carry weight. These are estimates: the verifier pays for all that they miss.

A Dicke state of weight a is |0⟩ in k − a places. These give binomial numbers of singlets and flags, to which each
of the other places adds at most 1. The rows of a block are the levels of an oscillator, on which the channel acts
nearly as a Gaussian one, with a gain and thermal noise.
"""

import math

import numpy as np

from symcap.verify.codes.witness import Window

from .frames import Frame


def window(frame: Frame, k: int, probabilities: np.ndarray, tolerance: float) -> Window:
    """The window for a code with these probabilities of the Dicke weights, which loses about `tolerance`."""
    weights = np.flatnonzero(probabilities > tolerance)
    depths = np.log(probabilities[weights] / tolerance)
    qubit, *flags = frame.parts
    heavy, light = qubit[0, 0].diagonal().real.clip(0)
    rows = np.array([k + 1])
    if light < 0.99 * heavy:
        gain = (abs(qubit[1, 0, 1, 0]) + abs(qubit[0, 1, 1, 0])) ** 2 / (heavy - light)
        thermal = depths / math.log(heavy / max(light, 1e-300))
        rows = 3 + (np.sqrt(gain * weights) + np.sqrt(depths * heavy / (heavy - light))) ** 2
        if gain <= 1 and frame.is_covariant:
            rows = np.minimum(rows, 3 + weights + 1.5 * thermal)
    singlets, spread = _span(k, min(heavy, light), weights, depths), int(rows.max()) // 2
    singlets = range(min(max(singlets.start - spread, 0), k // 2), min(singlets.stop, k // 2 + 1))
    counts = tuple(_span(k, flag[0, 0, 0, 0].real, weights, depths) for flag in flags)
    return Window(singlets, counts, min(int(rows.max()), k + 1 - 2 * singlets.start))


def _span(k: int, chance: float, weights: np.ndarray, depths: np.ndarray) -> range:
    """The counts that Chernoff's bound leaves possible."""
    chance, least, most = min(max(chance, 1e-300), 1 - 1e-16), k, 0
    reach = int(10 * math.sqrt(k * chance * (1 - chance))) + 60
    for weight, depth in zip(weights.tolist(), depths, strict=True):
        trials = k - weight
        counts = np.arange(
            max(int(trials * chance) - reach, 0), min(int(trials * chance) + reach, trials) + 1
        )
        surprise = _surprise(counts, trials * chance) + _surprise(trials - counts, trials * (1 - chance))
        likely = counts[surprise <= surprise.min() + depth]
        least, most = min(least, int(likely[0])), max(most, int(likely[-1]) + weight)
    return range(least, most + 1)


def _surprise(counts: np.ndarray, mean: float) -> np.ndarray:
    return counts * (np.log(np.maximum(counts, 1)) - math.log(max(mean, 1e-300)))
