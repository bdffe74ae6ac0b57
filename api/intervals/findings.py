"""What the methods have proved so far, and the claim and the proofs that go into a certificate."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

from symcap.verify.intervals.intervals import LOWER, End, best

from ..bounds.presentation import digits
from .notation import EXACT, SIGNIFICANT, to_digits

# The verifier's floats may suggest other vectors on another machine, which moves a proved end by less than this.
_ROOM = Decimal("1e-9")
_SMALL, _LEAST = Decimal("1e-3"), Decimal("1e-300")  # between these a lower bound has its own, smaller room
_CLOSED, _CLOSED_SHARE = Decimal("1e-6"), Decimal("1e-3")


@dataclass(frozen=True)
class Finding:
    """A proof, and the ends that the verifier drew from it."""

    ends: list[End]
    proof: dict[str, Any]


@dataclass
class Findings:
    """`kept` are the findings that still give a best end, beside the `evident` ends that need no proof.

    An interval is closed once its width is `rtol` times its lower bound. Once those of `only` are, all count as closed.
    """

    quantities: tuple[str, ...]
    evident: list[End]
    kept: list[Finding] = field(default_factory=list)
    only: tuple[str, ...] = ()
    rtol: float | None = None

    @property
    def ends(self) -> list[End]:
        return [end for finding in self.kept for end in finding.ends]

    def add(self, finding: Finding) -> None:
        """Keep a finding if it moves an end by more than the rounding."""
        if any(self._is_better(end) for end in finding.ends):
            self.kept.append(finding)
            # By identity, as several proofs may give equal ends, and one of them is enough.
            winners = {id(end) for quantity in self.quantities for end in self.best(quantity)}
            self.kept = [kept for kept in self.kept if not winners.isdisjoint(map(id, kept.ends))]

    def best(self, quantity: str) -> tuple[End, End]:
        return best([*self.evident, *self.ends], quantity)

    def is_closed(self, quantity: str) -> bool:
        return self._is_narrow(quantity) or (bool(self.only) and all(map(self._is_narrow, self.only)))

    def claim(self, quantity: str) -> dict[str, str]:
        return {end.side: digits(self._rounded(end)) for end in self.best(quantity)}

    def proof_of(self, end: End) -> dict[str, Any] | None:
        return next((finding.proof for finding in self.kept if end in finding.ends), None)

    def proofs(self) -> Iterable[dict[str, Any]]:
        return (finding.proof for finding in self.kept)

    def _is_narrow(self, quantity: str) -> bool:
        """Without `rtol` the width must be small, and also beside a positive lower bound."""
        below, above = self.best(quantity)
        if below.value == above.value:
            return True
        lower, width = self._rounded(below), EXACT.subtract(above.value, below.value)
        if self.rtol is not None:
            return EXACT.subtract(self._rounded(above), lower) <= Decimal(self.rtol) * lower
        return width < _CLOSED * above.scale and (not lower or width < _CLOSED_SHARE * lower)

    def _is_better(self, end: End) -> bool:
        if end.quantity not in self.quantities:
            return False
        below, above = self.best(end.quantity)
        if end.side == LOWER:
            return self._rounded(end) > self._rounded(below)
        return self._rounded(end) < self._rounded(above)

    def _rounded(self, end: End) -> Decimal:
        return rounded(end, max(SIGNIFICANT, 2 + math.ceil(-math.log10(self.rtol or 1))))


def rounded(end: End, significant: int = SIGNIFICANT) -> Decimal:
    """An end to seven decimals, or to these significant digits if they are more, outward."""
    if end.side == LOWER and 0 < end.value < _SMALL:
        room = max(end.jitter * end.scale, end.value.scaleb(-1 - significant, EXACT))
        safe = EXACT.subtract(end.value, room)
        return to_digits(safe if safe > _LEAST else Decimal(0), ROUND_FLOOR, significant=significant)
    if 0 < end.value < _LEAST:  # a claim's exponent has at most three digits
        return _LEAST
    room, rounding = (-_ROOM, ROUND_FLOOR) if end.side == LOWER else (_ROOM, ROUND_CEILING)
    if end.value == (short := to_digits(end.value, rounding, significant=significant)):
        return short
    return to_digits(EXACT.add(end.value, room * end.scale), rounding, significant=significant)
