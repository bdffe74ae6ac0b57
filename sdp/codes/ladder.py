"""The search over the number of copies, for the best rate."""

import math
from collections.abc import Callable, Iterator, Sequence

from .frames import Frame
from .search import FEW_COPIES, Search, leading
from .witnesses import FloatCode

_FEW = (2, 3, 4, 5, 7, FEW_COPIES)
_HOPE = (
    3  # the level falls by about 0.6 at each doubling of k, so that 1.5 times the last fall is still to come
)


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

    for k in _FEW:
        searches = [(Search(deadline=end), frame) for frame in frames if (end := time_for(frame, k))]
        if not searches:
            return
        tried = [search.candidates(frame, k, walks=k == FEW_COPIES) for search, frame in searches]
        yield from better(searches[0][0], [code for _, codes in tried for code in codes])
    reached = leading([each for each, _ in tried])
    frame, found, rate = reached.code.frame, next(codes for each, codes in tried if each is reached), 0.0
    while math.isfinite(level := reached.level):
        known = max(found, key=lambda code: code.bits, default=None)
        earlier, rate = rate, 0 if level else reached.code.bits / k
        k = 2 * k if level and frame.is_covariant else 3 * k // 2
        if (earlier and rate < earlier) or best * k > 1 or not (end := time_for(frame, k)):
            return
        reached, found = (search := Search(deadline=end)).candidates(frame, k, level, known)
        yield from better(search, found)
        if reached.level > _HOPE * (level - reached.level) * (1 if frame.is_covariant else 2) or (
            reached.level and best * k > 1e-2
        ):
            return
