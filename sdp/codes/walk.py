"""Following a code from an easy channel to a noisy one.

Every classical or pure input has no coherent information, so a climb from a negative value ends at 0. The walk never
leaves the positive values: it adds as much noise as the code can bear, climbs, and repeats.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from .climb import NOISE, Landscape, climb
from .witnesses import FloatCode

_MOST_STAGES = 40
_EASIEST = 4
_CLEARLY_POSITIVE = 1e-5


@dataclass(frozen=True)
class Reached:
    """A code with a positive information for the channel that is eased by `level`, or no code if that is infinite."""

    level: float
    code: FloatCode

    @property
    def merit(self) -> tuple[float, float]:
        return -self.level, self.code.bits


def walk(
    at: Callable[[float], Landscape],
    start: FloatCode,
    level: float = 0.02,
    patience: float = 8,
    deadline: float = math.inf,
) -> Reached:
    """Towards the level 0, from the first of `level` and its doubles at which the start is positive.

    It stops once the rest of the way is more than `patience` times the last step.
    """
    while (code := (here := at(level)).placed(start)).bits < _CLEARLY_POSITIVE:
        if (level := 2 * level) > _EASIEST or time.monotonic() > deadline:
            return Reached(math.inf, start)
    earlier, before = 1.05 * level, at(1.05 * level)
    for _ in range(_MOST_STAGES):
        reached = Reached(level, code := climb(here, code, 12, 0.02, deadline))
        if not level or time.monotonic() > deadline:
            break
        # The information is convex in the channel, so it stays above its secant.
        slope = (before.placed(code).bits - code.bits) / (earlier - level)
        step = 0.97 * code.bits / slope if slope > 0 else level
        if step * patience < level:
            break
        earlier, before, level = level, here, max(level - step, 0)
        if (code := (here := at(level)).placed(code)).bits < NOISE:
            code = climb(here, code, 6, 0.02, deadline)
        if code.bits < NOISE:
            break
    return reached
