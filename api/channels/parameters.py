"""The parameters of named channels, as exact numbers.

A parameter is a number or a string in the grammar of entries, such as "3/10" or "sin(pi/8)^2". A float
stands for its shortest decimal, so 0.3 is 3/10.
"""

import math
from decimal import Decimal, localcontext
from fractions import Fraction

from symcap.algebra.errors import InputError
from symcap.algebra.numbers.scalars import ONE, ZERO, Scalar, scalar

from ..exact.given_numbers import exact_number
from ..io.files import naming, quoted

Parameter = str | int | float | Fraction | Scalar

# An exponential and its complement keep this many digits. Past the last exponent, it is taken as zero.
DECAY_DIGITS, LAST_EXPONENT = 16, 230


def parameter(given: Parameter, name: str, largest: Fraction | None = Fraction(1)) -> Scalar:
    """The exact value, which must lie between 0 and `largest`."""
    with naming():
        value = exact_number(given)
    if not value.is_real or value.sign() < 0 or (largest is not None and value > largest):
        shown = given if isinstance(given, str | float) else value
        allowed = "at least 0" if largest is None else f"between 0 and {largest}"
        raise InputError(f"The parameter {name} is out of range: it must be {allowed}, not {quoted(shown)}.")
    return value


def decay(exponent: Scalar, base: int | None = None) -> Scalar:
    """A decimal near base^(-exponent), or by default exp(-exponent)."""
    scale = 1 if base is None else math.log(base)
    if not exponent or exponent > Fraction(LAST_EXPONENT / scale):
        return ZERO if exponent else ONE
    size = max(complex(exponent).real, 1e-300)
    least = min(math.exp(-size * scale), -math.expm1(-size * scale))
    places = DECAY_DIGITS - 1 - math.floor(math.log10(least))
    ratio = exponent.as_fraction() if exponent.is_rational else Fraction(size)
    with localcontext(prec=places + 10):
        power = -Decimal(ratio.numerator) / ratio.denominator
        return scalar(round(Fraction(power.exp() if base is None else base**power), places))
