"""A claimed enclosure, and whether it follows from a proved one."""

from decimal import Decimal
from typing import Any

from flint import arb, fmpq

from symcap.algebra.numbers.precision import workprec

from . import document
from .errors import Rejected


def read_claim(stored: Any) -> tuple[Decimal, Decimal]:
    """The lower and the upper bound."""
    claim = document.fields(stored, "claim", ["lower", "upper"])
    return document.decimal(claim["lower"], "lower claim"), document.decimal(claim["upper"], "upper claim")


def require_claim(
    claim: tuple[Decimal, Decimal], lower: arb | Decimal, upper: arb | Decimal, gap: str = "", of: str = ""
) -> None:
    """Reject a claim that does not contain [lower, upper].

    `gap` says why `lower` is −∞, if it is. `of` names the quantity, where a certificate has several.
    """
    name = f" ({of})" if of else ""
    if not _is_at_most(upper, claim[1]):
        raise Rejected(f"The claimed upper bound {claim[1]}{name} is below the proved {float(upper):.12g}.")
    if not _is_at_most(claim[0], lower):
        reason = gap or f"It is above the proved {float(lower):.12g}."
        raise Rejected(f"The claimed lower bound {claim[0]}{name} does not follow. {reason}")


def rounded_outward(ball: arb, direction: int, decimals: int) -> Decimal:
    """A number with so many decimals that is above a finite ball for the direction 1, and below it for −1."""
    with workprec(256):
        digits = direction * (direction * ball * fmpq(10) ** decimals).upper().ceil().fmpq()
    return Decimal(f"{digits}e{-decimals}")


def _is_at_most(small: arb | Decimal, large: arb | Decimal) -> bool:
    if isinstance(small, Decimal) and isinstance(large, Decimal):
        return small <= large
    with workprec(512):
        return bool(_ball(small) <= _ball(large))


def _ball(number: arb | Decimal) -> arb:
    if isinstance(number, arb):
        return number
    if number.is_infinite():
        return arb.pos_inf() if number > 0 else arb.neg_inf()
    return arb(fmpq(*number.as_integer_ratio()))
