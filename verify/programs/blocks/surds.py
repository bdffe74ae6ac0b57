"""The matrices of terms in exact arithmetic, where all entries are square roots of rationals up to their signs."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from symcap.algebra.numbers.scalars import Scalar
from symcap.algebra.numbers.work import charge

from .own_maps import OwnMaps

_SHORT_BITS = 256


class NotASurd(Exception):
    """A number is not of this form, or is known only as a ball."""


class Surd:
    """sign(square) · √|square|. A ball of radius zero may stand for one in sums and products."""

    __slots__ = ("square",)

    def __init__(self, square: fmpq) -> None:
        if (bits := square.height_bits()) > _SHORT_BITS:
            charge((bits / _SHORT_BITS) ** 2)
        self.square = square

    @classmethod
    def of(cls, number: Any) -> "Surd":
        if isinstance(number, Surd):
            return number
        if not isinstance(number, arb) or not number.is_exact() or not number.is_finite():
            raise NotASurd
        mantissa, exponent = number.man_exp()
        if abs(exponent) > 1 << 16:
            raise NotASurd
        return cls(mantissa * abs(mantissa) * fmpq(4) ** int(exponent))

    def __mul__(self, other: Any) -> "Surd":
        return Surd(self.square * Surd.of(other).square)

    def __truediv__(self, other: "Surd") -> "Surd":
        return Surd(self.square / other.square)

    def __neg__(self) -> "Surd":
        return Surd(-self.square)

    def __add__(self, other: Any) -> "Surd":
        """a + b = (1 + b/a) a, which is again a surd exactly if b/a is rational."""
        other = Surd.of(other)
        if not self.square:
            return other
        ratio = other.square / self.square
        (above, rest), (below, more) = abs(ratio.p).sqrtrem(), ratio.q.sqrtrem()
        if rest or more:
            raise NotASurd
        factor = fmpq(below - above if ratio < 0 else below + above, below)
        return Surd(self.square * factor * abs(factor))

    __rmul__, __radd__ = __mul__, __add__

    def is_zero(self) -> bool:
        return not self.square

    def ball(self) -> arb:
        root = arb(abs(self.square)).sqrt()
        return -root if self.square < 0 else root


@dataclass(eq=False)
class SurdMaps(OwnMaps):
    """Its matrices hold surds and balls. Making them, or `Surd.of` on an entry, may raise NotASurd."""

    @staticmethod
    def number(value: Scalar) -> Surd:
        if not value.is_real or not (square := value * value).is_rational:
            raise NotASurd
        return SurdMaps.root(square.as_fraction() * value.sign())

    @staticmethod
    def root(square: Fraction | int) -> Surd:
        return Surd(fmpq(square.numerator, square.denominator))
