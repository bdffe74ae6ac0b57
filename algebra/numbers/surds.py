"""Exact numbers that stand in for balls: square roots of rationals with their signs, and complex pairs of them.

The entries of the maps between blocks are of this form where a program's data are rational. A ball of radius zero is
exact too, and may take part in any operation. Whatever would leave the form, or is known only as a ball, raises
NotASurd. So a computation that ends in surds has the true values.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from flint import acb, arb, fmpq, fmpz

from .precision import workprec
from .scalars import Scalar
from .work import charge

_SHORT_BITS = 256
_PRECISION = 1024  # products of whole numbers stay exact up to this
is_exact = ContextVar("is_exact", default=False)


@contextmanager
def exactly() -> Iterator[None]:
    """Let `balls.enclose` and `balls.root` give surds, so that what is built from them is exact."""
    token = is_exact.set(True)
    try:
        with workprec(_PRECISION):
            yield
    finally:
        is_exact.reset(token)


class NotASurd(Exception):
    """A number is not of this form, or is known only as a ball."""


class Surd:
    """sign(square) · √|square|."""

    __slots__ = ("square",)

    def __init__(self, square: fmpq) -> None:
        if (bits := square.height_bits()) > _SHORT_BITS:
            charge((bits / _SHORT_BITS) ** 2)
        self.square = square

    @classmethod
    def of(cls, number: Any) -> "Surd":
        if isinstance(number, Surd):
            return number
        if isinstance(number, int | fmpz | fmpq):
            return cls(fmpq(number) * abs(fmpq(number)))
        if isinstance(number, Scalar) and number.is_real and (square := number * number).is_rational:
            return cls(fmpq(*square.as_fraction().as_integer_ratio()) * number.sign())
        if not isinstance(number, arb) or not number.is_exact() or not number.is_finite():
            raise NotASurd
        mantissa, exponent = number.man_exp()
        if abs(exponent) > 1 << 16:
            raise NotASurd
        return cls(mantissa * abs(mantissa) * fmpq(4) ** int(exponent))

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, ComplexSurd | acb):
            return ComplexSurd(self, _ZERO) * other
        return Surd(self.square * Surd.of(other).square)

    def __truediv__(self, other: Any) -> "Surd":
        return Surd(self.square / Surd.of(other).square)

    def __rtruediv__(self, other: Any) -> Any:
        return Surd(1 / self.square) * other

    def __pow__(self, exponent: int) -> "Surd":
        charge((self.square.height_bits() * exponent / _SHORT_BITS) ** 2)
        return Surd(self.square**exponent)

    def __neg__(self) -> "Surd":
        return Surd(-self.square)

    def __add__(self, other: Any) -> Any:
        """a + b = (1 + b/a) a, which is again a surd exactly if b/a is rational."""
        if isinstance(other, ComplexSurd | acb):
            return ComplexSurd(self, _ZERO) + other
        other = Surd.of(other)
        if not self.square:
            return other
        factor = 1 + _rational_root(other.square / self.square)
        return Surd(self.square * factor * abs(factor))

    __rmul__, __radd__ = __mul__, __add__

    def sqrt(self) -> "Surd":
        """Of a number that is not negative."""
        if self.square < 0:
            raise NotASurd
        return Surd(self.rational())

    def rsqrt(self) -> "Surd":
        return 1 / self.sqrt()

    def rational(self) -> fmpq:
        return _rational_root(self.square)

    def is_zero(self) -> bool:
        return not self.square

    def ball(self) -> arb:
        root = arb(abs(self.square)).sqrt()
        return -root if self.square < 0 else root


class ComplexSurd:
    """real + i · imag. A sum or a product that is real is a `Surd`."""

    __slots__ = ("imag", "real")

    def __init__(self, real: Surd, imag: Surd) -> None:
        self.real, self.imag = real, imag

    @classmethod
    def of(cls, number: Any) -> "ComplexSurd":
        if isinstance(number, ComplexSurd | acb | Scalar):
            return cls(Surd.of(number.real), Surd.of(number.imag))
        return cls(Surd.of(number), _ZERO)

    def __mul__(self, other: Any) -> Any:
        other = ComplexSurd.of(other)
        real = self.real * other.real + -(self.imag * other.imag)
        return ComplexSurd(real, self.real * other.imag + self.imag * other.real).simplest()

    def __add__(self, other: Any) -> Any:
        other = ComplexSurd.of(other)
        return ComplexSurd(self.real + other.real, self.imag + other.imag).simplest()

    __rmul__, __radd__ = __mul__, __add__

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / Surd.of(other))

    def conjugate(self) -> "ComplexSurd":
        return ComplexSurd(self.real, -self.imag)

    def simplest(self) -> "Surd | ComplexSurd":
        return self.real if self.imag.is_zero() else self

    def is_zero(self) -> bool:
        return self.real.is_zero() and self.imag.is_zero()


def _rational_root(square: fmpq) -> fmpq:
    (above, rest), (below, more) = abs(square.p).sqrtrem(), square.q.sqrtrem()
    if rest or more:
        raise NotASurd
    return fmpq(-above if square < 0 else above, below)


_ZERO = Surd(fmpq(0))
