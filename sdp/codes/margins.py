"""Bringing a code within reach of a noisy channel.

Every classical or pure input has no coherent information, so a climb from a negative value ends at 0. The *margin*
has no such false summit. It is the information over what the code gains on a slightly easier channel: by the
secant, the further noise that it could bear, in units of the step between the two.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from .climb import climb
from .landscape import NOISE, Landscape
from .witnesses import FloatCode

MOST_WEIGHTS = 120
_EASING = 0.005
_DEGREES = (4, 6, 8)
_STRETCH, _MOST_STEPS = 8, 60  # steps over which progress is judged, and for one degree


@dataclass(frozen=True)
class Margin:
    """Of the codes on the same weights and copies of two channels. The information counts from `floor` on."""

    target: Landscape
    easier: Landscape
    floor: float = 10 * NOISE

    def __call__(self, amplitudes: np.ndarray, period: int) -> tuple[float, np.ndarray]:
        bits, gradient = self.target.information(amplitudes, period)
        more, other = self.easier.information(amplitudes, period)
        gain = max(more - bits, 0) + 1e-4 * self.floor  # so that a useless code has the margin −10⁴
        margin = (bits - self.floor) / gain
        return margin, (gradient - margin * (other - gradient) * (more > bits)) / gain


def approach(target: Landscape, code: FloatCode, patience: float, deadline: float = math.inf) -> FloatCode:
    """Climb the margin, which is the result's `bits`, until it is positive.

    A climb ends early if the rest of the way is over `patience` times its latest gain. A comb may grow to more weights.
    """

    def is_done(heights: list[float]) -> bool:
        gained = heights[-1] - heights[-1 - _STRETCH] if len(heights) > _STRETCH else math.inf
        return heights[-1] > 0 or gained * patience < -heights[-1] or len(heights) >= _MOST_STEPS

    def margin_of(target: Landscape) -> Margin:
        return Margin(target, Landscape.of(target.frame.eased(_EASING), target.k, target.weights))

    margin, before = margin_of(target), -math.inf
    for degree in (*_DEGREES, None) if code.period > 1 else (None,):
        if (wider := with_room(code)) is not code:
            code, margin = wider, margin_of(Landscape.of(code.frame, code.k, wider.amplitudes.shape[1]))
        code = climb(margin, code, is_done, degree, deadline)
        if code.bits > 0 or (code.bits - before) * patience < -code.bits:
            break
        before = code.bits
    return code


def with_room(code: FloatCode, most: int = MOST_WEIGHTS) -> FloatCode:
    """A comb whose last weight is six deviations above its mean, with a falling tail on the new weights."""
    probabilities = (abs(code.amplitudes) ** 2).sum(axis=0)
    weights = np.arange(had := len(probabilities))
    mean = probabilities @ weights
    wanted, most = mean + 6 * math.sqrt(probabilities @ (weights - mean) ** 2), min(most, code.k + 1)
    if code.period == 1 or had >= min(wanted, most):
        return code
    amplitudes = np.pad(code.amplitudes, [(0, 0), (0, min(int(wanted) + 9, most) - had)])
    for weight in range(had, amplitudes.shape[1]):
        amplitudes[:, weight] = amplitudes[:, weight - code.period] / 2
    return replace(code, amplitudes=amplitudes / np.linalg.norm(amplitudes))
