"""Solving, verifying and reframing until an enclosure is narrow enough."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from symcap.algebra.errors import LimitError
from symcap.verify.errors import Rejected

from ..conic.float_program import ConicProgram, Iterate
from ..errors import NotCertified
from ..stages import Stages
from .preparation import Prepared, Reframer, reframe

_ROUNDS = 3
_MORE_ROUNDS, _PROGRESS = 2, 1e-4  # while each round narrows the width by this factor
_ANCHOR_GAP = 1e-4  # frames are built around an iterate that is still well inside the cones

Verdict = TypeVar("Verdict")


@dataclass(frozen=True)
class Accepted(Generic[Verdict]):
    """A certificate that the verifier accepted, with its relative gap. Of equal gaps, the least `rank` is best.

    `width` is the gap on any fixed scale, where the relative one may not show progress.
    """

    certificate: dict[str, Any]
    verdict: Verdict
    gap: float
    rank: Any
    is_enough: bool
    width: float | None = None


def narrowest(
    prepared: Prepared,
    runs: Callable[[Prepared], Iterable[Iterator[Iterate]]],
    judge: Callable[[Prepared, Iterate], Accepted[Verdict]],
    reframer: Reframer,
    stages: Stages,
    recentres: bool = False,
) -> Accepted[Verdict]:
    """The best of what `judge` accepts. Each run of the solver yields ever earlier and safer iterates."""
    best: Accepted[Verdict] | None = None
    reason = "The solver found no feasible point."
    for number in range(1, _ROUNDS + _MORE_ROUNDS + 1):
        conic, anchor, before = prepared.conic, None, best
        for run in runs(prepared):
            for iterate in _timed(run, stages):
                if iterate.shift is None and (anchor is None or _is_late(conic, anchor, recentres)):
                    anchor = iterate
                if best is not None and conic.gap(iterate) >= best.gap:
                    break
                try:
                    accepted = judge(prepared, iterate)
                except Rejected as rejection:
                    reason = str(rejection)
                    continue
                except LimitError:  # new frames can make the maps too dense
                    if best is None:
                        raise
                    return best
                if accepted.is_enough:
                    return accepted
                if best is None or (accepted.gap, accepted.rank) < (best.gap, best.rank):
                    best = accepted
        if anchor is None or not _goes_on(number, best, before):
            break
        try:
            prepared = reframe(prepared, anchor, reframer, stages, recentres)
        except (ZeroDivisionError, Rejected, LimitError):
            break  # the anchor is singular beyond the precision, or its frames are past the limits
    if best is None:
        raise NotCertified(f"No bound could be certified. {reason}")
    return best


def _is_late(conic: ConicProgram, iterate: Iterate, recentres: bool) -> bool:
    """Whether an iterate is too near the optimum, or too near what floats resolve, to be an anchor."""
    gap = conic.gap(iterate)
    return gap < _ANCHOR_GAP or (recentres and conic.is_blurred(iterate, gap * abs(conic.objective(iterate))))


def _goes_on(number: int, best: Accepted[Verdict] | None, before: Accepted[Verdict] | None) -> bool:
    if best is None or before is None:
        return number < _ROUNDS
    new, old = (one.gap if one.width is None else one.width for one in (best, before))
    if number < _ROUNDS:
        return new < old / 2
    return best.width is not None and new < _PROGRESS * old and number < _ROUNDS + _MORE_ROUNDS


def _timed(run: Iterator[Iterate], stages: Stages) -> Iterator[Iterate]:
    while True:
        with stages.timing("solve"):
            iterate = next(run, None)
        if iterate is None:
            return
        yield iterate
