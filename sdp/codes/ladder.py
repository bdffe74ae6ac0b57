"""The search over the number of copies, for the best rate."""

from collections.abc import Callable, Iterator, Sequence

from .frames import Frame
from .search import Search, leading, scouting_copies
from .witnesses import FloatCode

_FEW = (2, 3, 4, 5, 7)
_HOPE = 3  # the shortfall's fall shrinks by about 0.6 at each doubling of k, so 1.5 times the last is still to come
_PATIENCE = 3  # more copies are a quicker way to a noisy channel than a long climb


def rising(frames: Sequence[Frame], time_for: Callable[[Frame, int], float | None]) -> Iterator[FloatCode]:
    """Codes on ever more copies, with ever better positive rates.

    `time_for(frame, k)` is the deadline of that search, or None if it should not begin. The ladder also ends once the
    rate has peaked, or if more copies bring the channel within reach too slowly.
    """
    best = 0.0

    def better(search: Search, found: list[FloatCode]) -> Iterator[FloatCode]:
        nonlocal best
        promising = [code for code in found if code.bits / code.k > 0.9 * best]
        if (code := search.polished(promising)) and code.bits / code.k > 1.001 * best:
            best = code.bits / code.k
            yield code

    scouting = max(scouting_copies(frames[0]), 2)
    for k in [*(k for k in _FEW if k < scouting), scouting]:
        searches = [(Search(2, _PATIENCE, end), frame) for frame in frames if (end := time_for(frame, k))]
        if not searches:
            return
        trials = [search.trial(frame, k, approaches=k == scouting) for search, frame in searches]
        yield from better(searches[0][0], [code for trial in trials for code in trial.found])
    trial = leading(trials)
    frame = trial.comb.frame
    while True:
        k, last = 2 * k if trial.shortfall and frame.is_covariant else 3 * k // 2, trial
        if best * k > 1 or not (end := time_for(frame, k)):  # the reference holds one bit
            return
        trial = (search := Search(2, _PATIENCE, end)).trial(frame, k, last.found)
        yield from better(search, trial.found)
        if trial.shortfall:
            hope = _HOPE * (1 if frame.is_covariant else 2) * (last.shortfall - trial.shortfall)
            if trial.shortfall > hope or best * k > 0.01:
                return
        elif not last.shortfall and trial.comb.bits / k < last.comb.bits / last.comb.k:
            return
