"""The search for a good code on a given number of copies."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from . import starts
from .climb import NOISE, Landscape, climb
from .frames import Frame
from .walk import Reached, walk
from .witnesses import FloatCode

FEW_COPIES = 12  # up to which every start is tried in every frame
_FINALISTS = 2


@dataclass(frozen=True)
class Search:
    """For codes with a reference of dimension at most `rank`. The deadline is a reading of `time.monotonic`."""

    rank: int = 2
    deadline: float = math.inf
    report: Callable[[str], None] = lambda _: None

    def best(self, frames: Sequence[Frame], k: int) -> FloatCode | None:
        """The best code that is found with a positive coherent information."""
        if k <= FEW_COPIES:
            found = [code for frame in frames for code in self.candidates(frame, k)[1]]
        else:
            scouted = [self.candidates(frame, FEW_COPIES) for frame in frames]
            leader = leading([reached for reached, _ in scouted])
            small = max((code for _, codes in scouted for code in codes), key=_bits, default=None)
            found = self.candidates(leader.code.frame, k, leader.level / 2, small)[1]
        return self.polished(found)

    def candidates(
        self, frame: Frame, k: int, level: float = 0.02, known: FloatCode | None = None, walks: bool = True
    ) -> tuple[Reached, list[FloatCode]]:
        """How far the comb gets, with its walk begun at `level`, and the positive codes after short climbs.

        `known` is a code on fewer copies, to try here too.
        """
        self.report(f"searching on {k} copies")
        weights = starts.weights_for(frame, k)
        rank, target = min(self.rank, weights), Landscape.of(frame, k, weights)

        def at(level: float) -> Landscape:
            return Landscape.of(frame.eased(level), k, weights) if level else target

        comb = target.placed(starts.comb(frame, k, weights, rank))
        if comb.bits > NOISE:
            reached = Reached(0, climb(target, comb, 12, 0.02, self.deadline))
        elif not walks:
            reached = Reached(math.inf, comb)
        else:
            reached = walk(at, comb, min(max(level, 0.005), 1), deadline=self.deadline)
            reached = Reached(reached.level, replace(reached.code, frame=frame))
        others = starts.others(frame, k, weights, rank)
        others += [known] if known is not None and known.frame is frame else []
        found = [] if reached.level else [reached.code]
        placed = sorted(map(target.placed, others), key=_bits, reverse=True)
        for start in placed if k <= FEW_COPIES else [code for code in placed[:2] if code.bits > NOISE]:
            if time.monotonic() < self.deadline:
                found.append(climb(target, start, 15, 0.01, self.deadline))
        return reached, [code for code in found if code.bits > NOISE]

    def polished(self, found: Sequence[FloatCode]) -> FloatCode | None:
        """The best of the leading codes, after a long climb."""
        finalists = sorted(found, key=_bits, reverse=True)[:_FINALISTS]
        results = []
        for code in finalists:
            if code.bits > finalists[0].bits / 2:
                self.report(f"climbing from {code.bits / code.k:.3g} bits per use on {code.k} copies")
                landscape = Landscape.of(code.frame, code.k, code.amplitudes.shape[1])
                steps, tolerance = (300, 1e-10) if code.k <= FEW_COPIES else (80, 3e-4)
                results.append(climb(landscape, code, steps, tolerance, self.deadline))
        return max(results, key=_bits, default=None)


def leading(reached: Sequence[Reached]) -> Reached:
    """The one that got furthest. Where several arrived about as well, that whose blocks will be the smallest."""
    best = max(reached, key=lambda each: each.merit)
    near = [each for each in reached if not each.level and each.code.bits > 0.7 * best.code.bits]
    return max(near, key=lambda each: each.code.frame.parts[0][0, 0, 0, 0].real, default=best)


def _bits(code: FloatCode) -> float:
    return code.bits
