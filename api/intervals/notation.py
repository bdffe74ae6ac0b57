"""How the bounds of an interval are rounded and printed: with decimals, or if one is small, with significant digits."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from ..bounds.presentation import digits

DECIMALS, SIGNIFICANT = 7, 5
EXACT = Context(prec=400)
_SMALL = Decimal("1e-3")  # below this, the decimals hold fewer than the significant digits


def to_digits(
    number: Decimal, rounding: str, decimals: int = DECIMALS, significant: int = SIGNIFICANT
) -> Decimal:
    """The number with these decimals, or with more if it takes more to have these significant digits."""
    if number.is_infinite():
        return number
    exponent = min(-decimals, number.adjusted() + 1 - significant) if number > 0 else -decimals
    return number.quantize(Decimal(1).scaleb(exponent, EXACT), rounding, EXACT)


def bracketed(lower: Decimal, upper: Decimal) -> str:
    """The exact numbers, both in the same notation."""
    is_small = any(0 < abs(bound) < _SMALL for bound in (lower, upper))
    return f"[{', '.join(map(_scientific if is_small else digits, (lower, upper)))}]"


def brief(lower: float, upper: float, decimals: int) -> str:
    """An interval for a glance, rounded outward, in which no positive bound looks like 0."""
    significant = min(decimals - 1, SIGNIFICANT)
    return bracketed(
        to_digits(Decimal(repr(lower)), ROUND_FLOOR, decimals, significant),
        to_digits(Decimal(repr(upper)), ROUND_CEILING, decimals, significant),
    )


def _scientific(number: Decimal) -> str:
    if not number or number.is_infinite():
        return digits(number) if number else "0"
    held, needed = (len(form.as_tuple().digits) for form in (number, number.normalize(EXACT)))
    return f"{number:.{max(needed, min(held, SIGNIFICANT)) - 1}e}"
