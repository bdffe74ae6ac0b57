"""What a user asks of the capacities: which of them, how closely, and for which channels."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from numbers import Real
from re import fullmatch
from typing import Any

from symcap.algebra.errors import InputError
from symcap.verify.intervals.orders import CAPACITIES, HOLEVO

NAMES = (*CAPACITIES, HOLEVO)
LEAST_RTOL = 1e-6
_LEAST_DISTANCE = Fraction(1, 10**100)
_NUMBER = r"\+?([0-9]{1,60}/[0-9]{0,59}[1-9]0{0,60}|([0-9]{1,60}\.?[0-9]{0,60}|\.[0-9]{1,60})([eE][-+]?[0-9]{1,3})?)"


@dataclass(frozen=True)
class Aim:
    """The quantities that get the budget, or none for all; a relative width; and half a diamond distance."""

    only: tuple[str, ...] = ()
    rtol: float | None = None
    within: Decimal | None = None

    @classmethod
    def of(cls, only: Any = None, rtol: Any = None, within: Any = None) -> "Aim":
        """From the keywords as users give them."""
        is_number = isinstance(rtol, Real) and not isinstance(rtol, bool)
        if rtol is not None and not (is_number and LEAST_RTOL <= float(rtol) < 1):
            raise InputError(
                f"The relative tolerance rtol must be a number from {LEAST_RTOL:g} up to, but below, 1."
            )
        return cls(_names(only), None if rtol is None else float(rtol), _distance(within))


def _names(only: Any) -> tuple[str, ...]:
    if only is None:
        return ()
    given = only.split(",") if isinstance(only, str) else list(only) if isinstance(only, Iterable) else [only]
    names = [str(name).strip().replace("_", "-").removesuffix("-capacity") for name in given]
    if unknown := [name for name in names or [""] if name not in NAMES]:
        raise InputError(f"'only' takes one or more of {', '.join(NAMES)}, and not {unknown[0][:40]!a}.")
    return tuple(name for name in NAMES if name in names)


def _distance(within: Any) -> Decimal | None:
    """A float is read as it prints, and what is no short decimal is rounded up. The distance 0 is the channel."""
    if within is None:
        return None
    text = str(within).strip()
    if not fullmatch(_NUMBER, text) or (distance := Fraction(text)) > 1:
        raise InputError(
            f"'within' is half a diamond distance, so a number from 0 to 1, and not {text[:40]!a}."
        )
    if not distance:
        return None
    return (
        Context(17, ROUND_CEILING)
        .divide(*max(distance, _LEAST_DISTANCE).as_integer_ratio())
        .normalize(Context(17))
    )
