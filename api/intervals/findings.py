"""What the methods have proved so far, and the claim and the proofs that go into a certificate."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from symcap.verify.intervals.intervals import LOWER, End, best

from .report import digits

_STEP = Decimal("1e-7")
# The verifier's floats may suggest other vectors on another machine, which moves a proved end by less than this.
_ROOM = Decimal("1e-9")
_SMALL, _LEAST = Decimal("1e-3"), Decimal("1e-300")  # between these a lower end has five significant digits
_CLOSED = Decimal("1e-6")
_EXACT = Context(prec=80)


@dataclass(frozen=True)
class Finding:
    """A proof, and the ends that the verifier drew from it."""

    ends: list[End]
    proof: dict[str, Any]


@dataclass
class Findings:
    """`kept` are the findings that still give a best end, beside the `evident` ends that need no proof."""

    quantities: tuple[str, ...]
    evident: list[End]
    kept: list[Finding] = field(default_factory=list)

    @property
    def ends(self) -> list[End]:
        return [end for finding in self.kept for end in finding.ends]

    def add(self, finding: Finding) -> None:
        """Keep a finding if it moves an end by more than the rounding."""
        if any(self._is_better(end) for end in finding.ends):
            self.kept.append(finding)
            winners = [end for quantity in self.quantities for end in self.best(quantity)]
            self.kept = [kept for kept in self.kept if any(end in winners for end in kept.ends)]

    def best(self, quantity: str) -> tuple[End, End]:
        return best([*self.evident, *self.ends], quantity)

    def is_closed(self, quantity: str) -> bool:
        below, above = self.best(quantity)
        return below.value == above.value or _EXACT.subtract(above.value, below.value) < _CLOSED

    def claim(self, quantity: str) -> dict[str, str]:
        return {end.side: digits(rounded(end)) for end in self.best(quantity)}

    def proofs(self) -> Iterable[dict[str, Any]]:
        return (finding.proof for finding in self.kept)

    def _is_better(self, end: End) -> bool:
        below, above = self.best(end.quantity)
        if end.side == LOWER:
            return rounded(end) > rounded(below)
        return rounded(end) < rounded(above)


def rounded(end: End) -> Decimal:
    """An end to seven decimals, or a small lower end to five significant digits, outward."""
    if end.value.is_infinite():
        return end.value
    if end.side == LOWER and 0 < end.value < _SMALL:
        safe = _EXACT.subtract(end.value, max(end.jitter, end.value.scaleb(-6, _EXACT)))
        return Context(5, ROUND_FLOOR).plus(safe) if safe > _LEAST else 0 * _STEP
    room, rounding = (-_ROOM, ROUND_FLOOR) if end.side == LOWER else (_ROOM, ROUND_CEILING)
    if end.value == (short := end.value.quantize(_STEP, context=_EXACT)):
        return short
    return _EXACT.add(end.value, room).quantize(_STEP, rounding, _EXACT)
