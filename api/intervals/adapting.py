"""Fitting the methods for the capacities to one request: to its aim, to a ball of channels, or to a flagged part."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.cp_map import CPMap
from symcap.sdp.entropic.flags import find_split
from symcap.verify.intervals import error_bars, flags
from symcap.verify.intervals.capacities import from_part
from symcap.verify.intervals.intervals import LOWER, UPPER, End
from symcap.verify.intervals.orders import HOLEVO, PRIVATE, QUANTUM, SECRET_KEY, TWO_WAY, implied

from . import capacity_methods
from .aims import Aim
from .capacity_methods import CapacityMethod
from .findings import Finding

Search = Callable[[CPMap, float], Iterator[Finding]]

_QUICK_FAMILY_SIDE = 4  # of a Choi matrix whose family takes less time than a worker does to start
# Below this chance of arriving, inputs that are entangled across uses gain next to nothing.
_RARE = Fraction(1, 100)


@dataclass(frozen=True)
class Campaign:
    """The methods for one channel and aim. `split` is the stored and the checked split of its flag, if it has one."""

    channel: CPMap
    aim: Aim
    split: tuple[dict[str, Any], flags.Split] | None

    @classmethod
    def of(cls, channel: CPMap, aim: Aim) -> "Campaign":
        return cls(channel, aim, find_split(channel))

    def evident(self) -> list[Finding]:
        """What the split alone proves."""
        if self.split is None:
            return []
        finding = Finding(from_part(self.split[1], None), _flagged(self.split[0], None))
        return [_widened(self.channel, self.aim.within, finding)]

    def first_look(self, channel: CPMap) -> Iterator[Finding]:
        if self.split and not self.aim.within:
            with suppress(LimitError):
                for finding in capacity_methods.first_look(self.split[1].part):
                    yield _lifted(*self.split, finding)
        for finding in capacity_methods.first_look(channel):
            yield _widened(channel, self.aim.within, finding)

    def methods(self) -> list[CapacityMethod]:
        chosen = [
            placed
            for method in filter(self._serves, capacity_methods.METHODS)
            for placed in self._placed(method)
        ]
        if not self.aim.only:
            return chosen
        # A family that needs no worker goes before the quick searches for a converse that take longer.
        return sorted(
            chosen, key=lambda method: method.side == UPPER and not method.can_pay and method.is_quick
        )

    def _placed(self, method: CapacityMethod) -> Iterator[CapacityMethod]:
        """The method on the ball, or on the part, or on the channel itself; and some rates on both of these."""
        search: Callable[..., Iterator[Finding]] = method.search
        search = partial(search, aim=self.aim) if method.takes_aim else search

        def on(subject: CPMap, search: Search) -> CapacityMethod:
            is_short = (
                method.takes_aim and bool(self.aim.only) and subject.choi.shape[0] <= _QUICK_FAMILY_SIDE
            )
            return replace(method, search=search, is_quick=method.is_quick or is_short)

        if self.aim.within:
            if method.can_pay:
                yield on(self.channel, partial(_on_ball, search, self.aim.within))
        elif self.split and _suits_part(self.split[1], method):
            yield on(self.split[1].part, partial(_on_part, search, *self.split))
            if method.side != UPPER and _has_other_uses(self.split[1], method):
                yield on(self.channel, search)
        elif method.has_one_use or not (self.split and self.split[1].weight < _RARE):
            yield on(self.channel, search)

    def _serves(self, method: CapacityMethod) -> bool:
        """Whether the method's bounds pass on to a quantity that is wanted."""
        sides = [method.side] if method.side else [LOWER, UPPER]
        ends = [end for side in sides for end in implied(End(method.quantity, side, Decimal(0), ""))]
        served = method.serves or [end.quantity for end in ends]
        return not self.aim.only or any(quantity in served for quantity in self.aim.only)


def _suits_part(split: flags.Split, method: CapacityMethod) -> bool:
    if method.side == UPPER and method.quantity in (QUANTUM, PRIVATE):  # loss harms these beyond its share
        return False
    if method.side == LOWER:
        return split.is_heralded and method.has_one_use and (split.is_loss or method.quantity != HOLEVO)
    return split.is_loss or method.quantity in (TWO_WAY, SECRET_KEY)


def _has_other_uses(split: flags.Split, method: CapacityMethod) -> bool:
    """Whether a search for a rate may give more on the whole channel than on its part."""
    if method.quantity in (QUANTUM, PRIVATE):
        return not (split.is_loss and 2 * split.weight <= 1)
    return not (split.is_heralded and (split.is_loss or method.quantity in (TWO_WAY, SECRET_KEY)))


def _on_part(
    search: Search, stored: dict[str, Any], split: flags.Split, _: CPMap, deadline: float
) -> Iterator[Finding]:
    return (_lifted(stored, split, finding) for finding in search(split.part, deadline))


def _on_ball(search: Search, within: Decimal, channel: CPMap, deadline: float) -> Iterator[Finding]:
    return (_widened(channel, within, finding) for finding in search(channel, deadline))


def _lifted(stored: dict[str, Any], split: flags.Split, finding: Finding) -> Finding:
    return Finding(
        flags.lifted(split, finding.proof["method"], finding.ends), _flagged(stored, finding.proof)
    )


def _widened(channel: CPMap, within: Decimal | None, finding: Finding) -> Finding:
    if within is None:
        return finding
    return replace(finding, ends=error_bars.widened(channel, within, finding.proof, finding.ends))


def _flagged(stored: dict[str, Any], proof: dict[str, Any] | None) -> dict[str, Any]:
    return {"method": "flag", "split": stored, "proof": proof}
