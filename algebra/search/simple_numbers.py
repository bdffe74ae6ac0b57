"""Simple numbers behind floats: 0.8366600265340756 is sqrt(7/10).

Each family of numbers is searched only as far as keeps a match by chance unlikely at the given
accuracy: about one in a thousand for one double, and callers want every entry to match.
"""

import cmath
import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np
from flint import fmpz_mat

from ..numbers.scalars import ZERO, I, Scalar, root_of_unity, scalar

MAX_ROOT_ORDER = 64
MAX_QUADRATIC_HEIGHT = 1000
# Below this radius there is room to tell apart the richer families.
FINE_RADIUS = 1e-10
_SHORT_DIGITS = 12
TYPED_DENOMINATOR = 10**6


def as_typed(number: float) -> Fraction:
    """The short decimal or else the simple fraction that gives this float, or else the decimal that it prints as."""
    printed = Decimal(repr(number))
    if len(printed.normalize().as_tuple().digits) <= _SHORT_DIGITS:
        return Fraction(printed)
    return fraction_near(number, 0, TYPED_DENOMINATOR) or Fraction(printed)


def fraction_near(number: float, error: float, denominator: int) -> Fraction | None:
    """The nearest fraction with at most this denominator, if its float is within `error` of the number."""
    fraction = Fraction(number).limit_denominator(denominator)
    return fraction if abs(float(fraction) - number) <= error else None


def cosine_near(number: float, error: float, order: int = MAX_ROOT_ORDER) -> Scalar | None:
    """The real part of a root of unity of at most this order, if one is within `error` of the number."""
    if abs(number) >= 1:
        return None
    turn = Fraction(math.acos(number) / math.tau).limit_denominator(order)
    if abs(math.cos(math.tau * turn) - number) > error:
        return None
    return root_of_unity(turn.denominator, turn.numerator).real


def recognize_all(
    values: np.ndarray, floats: np.ndarray, radii: np.ndarray, rounded: np.ndarray
) -> np.ndarray | None:
    """The array with each rounded entry replaced by the simple number it stands for, if all have one."""
    values = values.copy()
    for index in zip(*np.nonzero(rounded), strict=True):
        values[index] = recognize(complex(floats[index]), float(radii[index]))
        if values[index] is None:
            return None
    return values


@lru_cache(maxsize=1024)
def recognize(number: complex, radius: float) -> Scalar | None:
    """A simple number whose real and imaginary parts are within `radius` of those of `number`."""
    if not 0 < radius < 1:
        return None
    parts = [_root_of_rational(part, radius) for part in (number.real, number.imag)]
    if any(part is None for part in parts) and radius < FINE_RADIUS:
        if (polar := _polar(number, radius)) is not None:
            return polar
        parts = [_algebraic(part, radius) for part in (number.real, number.imag)]
    real, imaginary = parts
    return None if real is None or imaginary is None else real + I * imaginary


def _rational(number: float, error: float, radius: float) -> Fraction | None:
    """A short decimal or a fraction within `error` of `number`; `radius` sets how simple it must be."""
    # There are about 0.3 q^2 fractions with a denominator up to q in a unit interval.
    fraction = Fraction(number).limit_denominator(max(1, int(0.1 * radius**-0.4)))
    decimal = round(Fraction(number), max(0, int(-math.log10(radius) - 3.3)))
    return next((guess for guess in (fraction, decimal) if abs(guess - Fraction(number)) <= error), None)


def _root_of_rational(number: float, radius: float) -> Scalar | None:
    if abs(number) <= radius:
        return ZERO
    if rational := _rational(number, radius, radius):
        return scalar(rational)
    # The coarser radius keeps the radicand small enough to factor.
    if square := _rational(number**2, 2 * abs(number) * radius, max(radius, 1e-15)):
        return scalar(square).sqrt() * (1 if number > 0 else -1)
    return None


def _polar(number: complex, radius: float) -> Scalar | None:
    """The root of a rational times a root of unity."""
    turn = Fraction(cmath.phase(number) / math.tau % 1).limit_denominator(MAX_ROOT_ORDER)
    if abs(cmath.rect(abs(number), math.tau * turn) - number) > 2 * radius:
        return None
    modulus = _root_of_rational(abs(number), 2 * radius)
    return None if modulus is None else modulus * root_of_unity(turn.denominator, turn.numerator)


def _algebraic(number: float, radius: float) -> Scalar | None:
    """The root of a rational, a quadratic irrational, or the cosine of a simple angle."""
    for family in (_root_of_rational, _quadratic, cosine_near):
        if (found := family(number, radius)) is not None:
            return found
    return None


def _quadratic(number: float, radius: float) -> Scalar | None:
    """A root of a x^2 + b x + c with small integers, which lattice reduction finds."""
    height = min(MAX_QUADRATIC_HEIGHT, (1e-6 / radius) ** (1 / 3))
    scaled = [round(Fraction(number) ** power / Fraction(radius)) for power in (2, 1, 0)]
    lattice = fmpz_mat([[int(row == column) for column in range(3)] + [scaled[row]] for row in range(3)])
    a, b, c = (int(entry) for entry in lattice.lll().tolist()[0][:3])
    discriminant = b * b - 4 * a * c
    if a == 0 or discriminant <= 0 or max(abs(a), abs(b), abs(c)) > height:
        return None
    root = (scalar(discriminant).sqrt() * (1 if 2 * a * number + b > 0 else -1) - b) / (2 * a)
    return root if abs(complex(root) - number) <= radius else None
