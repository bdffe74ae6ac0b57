"""The search for a good code on a given number of copies."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from . import starts
from .climb import climb, flat
from .frames import Frame
from .landscape import NOISE, Landscape
from .margins import approach
from .witnesses import FloatCode

FEW_COPIES = 12  # up to which every start is tried
_FINALISTS = 2
_SCOUTING_ENTRIES = {True: 2000, False: 500}  # with and without covariance
_RING_COPIES, _NEAR = 200, 8  # from these copies on, a comb that falls short by less gets a second start


@dataclass(frozen=True)
class Trial:
    """The comb in one frame, by how much its margin falls short of 0, and the positive codes after short climbs."""

    comb: FloatCode
    shortfall: float
    found: list[FloatCode]


@dataclass(frozen=True)
class Search:
    """For codes with a reference of dimension at most `rank`. The deadline is a reading of `time.monotonic`."""

    rank: int = 2
    patience: float = 20
    deadline: float = math.inf
    report: Callable[[str], None] = lambda _: None

    def best(self, frames: Sequence[Frame], k: int) -> FloatCode | None:
        """The best code that is found with a positive coherent information."""
        trials = [self.trial(frame, min(k, scouting_copies(frame))) for frame in frames]
        if k > trials[0].comb.k:
            leader = leading(trials)
            trials = [self.trial(leader.comb.frame, k, leader.found)]
        return self.polished([code for trial in trials for code in trial.found])

    def trial(self, frame: Frame, k: int, known: Sequence[FloatCode] = (), approaches: bool = True) -> Trial:
        """`known` are codes on fewer copies, to try here too."""
        self.report(f"searching on {k} copies")
        weights = starts.weights_for(frame, k)
        rank, target = min(self.rank, weights), Landscape.of(frame, k, weights)
        others = sorted(map(target.placed, [*starts.others(frame, k, weights, rank), *known]), key=_bits)
        if k > FEW_COPIES:
            others = [code for code in others[-_FINALISTS:] if code.bits > NOISE]
        found = [climb(target.information, code, flat(15, 0.01), None, self.deadline) for code in others]

        comb, shortfall = target.placed(starts.comb(frame, k, weights, rank)), 0.0
        if comb.bits <= NOISE:
            comb = approach(target, comb, self.patience, self.deadline) if approaches else comb
            shortfall = max(-comb.bits, 0) if approaches else math.inf
        if 0 < shortfall < _NEAR and k >= _RING_COPIES and rank == 2 and frame.is_covariant:
            ring = starts.ring(frame, k, min(k**0.6, 36))
            ring = approach(
                Landscape.of(frame, k, ring.amplitudes.shape[1]), ring, self.patience, self.deadline
            )
            comb, shortfall = (ring, max(-ring.bits, 0)) if ring.bits > comb.bits else (comb, shortfall)
        if not shortfall:
            if comb.amplitudes.shape[1] != weights:
                target = Landscape.of(frame, k, comb.amplitudes.shape[1])
            comb = climb(
                target.information, comb, flat(25, 0.01), 6 if comb.period > 1 else None, self.deadline
            )
            found.append(comb)
        return Trial(comb, shortfall, [code for code in found if code.bits > NOISE])

    def polished(self, found: Sequence[FloatCode]) -> FloatCode | None:
        """The best of the leading codes, after a long climb."""
        finalists, results = sorted(found, key=_bits)[-_FINALISTS:], []
        for code in finalists:
            if code.bits > finalists[-1].bits * (0.5 if code.k <= FEW_COPIES else 0.9):
                self.report(f"climbing from {code.bits / code.k:.3g} bits per use on {code.k} copies")
                height = Landscape.of(code.frame, code.k, code.amplitudes.shape[1]).information
                is_done = flat(300, 1e-10) if code.k <= FEW_COPIES else flat(60, 3e-4)
                if code.period > 1 and code.k > FEW_COPIES:
                    code = climb(height, code, is_done, 8, self.deadline)
                results.append(climb(height, code, is_done, None, self.deadline))
        return max(results, key=_bits, default=None)


def scouting_copies(frame: Frame) -> int:
    """The copies on which frames are compared."""
    return max(
        k
        for k in range(1, FEW_COPIES + 1)
        if k == 1 or starts.entries(frame, k) <= _SCOUTING_ENTRIES[frame.is_covariant]
    )


def leading(trials: Sequence[Trial]) -> Trial:
    """The one that got furthest. Where several arrived about as well, that whose blocks will be the smallest."""
    best = max(trials, key=lambda trial: (-trial.shortfall, trial.comb.bits))
    near = [trial for trial in trials if not trial.shortfall and trial.comb.bits > 0.7 * best.comb.bits]
    return max(near, key=lambda trial: trial.comb.frame.parts[0][0, 0, 0, 0].real, default=best)


def _bits(code: FloatCode) -> float:
    return code.bits
