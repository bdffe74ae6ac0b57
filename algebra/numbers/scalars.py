"""Exact complex numbers built from rationals, roots of unity and square roots of positive reals.

A number is an integer combination of monomials over a positive denominator. It belongs to no fixed
field, so numbers made independently mix freely. Every result passes the exact test of
`zero_test`, and is stored as a rational exactly when it is one. That decides zero,
and with it equality and sign.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import gcd, lcm
from numbers import Integral
from typing import Any, TypeAlias

from flint import acb, arb, ctx, fmpq, fmpq_poly, fmpz, fmpz_poly

from ..errors import InputError, LimitError
from . import grammar, monomials
from .monomials import UNIT, Monomial, Terms
from .precision import workprec
from .work import GCD_STEPS, charge, price, work_limit
from .zero_test import enclosures, independent, integer_value

MAX_BITS = 2**18
MAX_ROOT_DEPTH = 12

_IMAGINARY = Monomial(power=1, order=4)
_SHORT_BITS = 512
_DENESTING_DEPTH = 4
_FREE_LENGTH = 1000


def _mixed(operation: Callable[[Scalar, Scalar], Any]) -> Callable[[Scalar, Any], Any]:
    """Let an operator take integers and fractions too, and leave other types to answer for themselves."""

    def method(self: Scalar, other: Any) -> Any:
        if type(other) is Scalar:
            return operation(self, other)
        if isinstance(other, int | fmpz | fmpq | Fraction | Integral):
            return operation(self, scalar(int(other) if isinstance(other, Integral) else other))
        return NotImplemented

    return method


class Scalar:
    """An exact algebraic number. Make one with `scalar`. Equality and signs are decided exactly."""

    __slots__ = ("_rational", "_terms", "_denominator")
    _rational: fmpq | None
    _terms: Terms
    _denominator: fmpz

    def __new__(cls, value: Operand | str = 0) -> Scalar:
        return scalar(value)

    def __reduce__(self) -> tuple[Any, ...]:
        return from_terms, self.as_terms()

    def as_terms(self) -> tuple[Terms, fmpz]:
        """The numerator, which must not be changed, and the denominator."""
        if self._rational is None:
            return self._terms, self._denominator
        return {UNIT: self._rational.p} if self._rational else {}, self._rational.q

    def _add(self, other: Scalar) -> Scalar:
        if self._rational is not None and other._rational is not None:
            return _from_rational(self._rational + other._rational)
        if not self or not other:
            return self or other
        (left, a), (right, b) = self.as_terms(), other.as_terms()
        shared = a.gcd(b)
        a, b = a // shared, b // shared
        parts = [(m, c * b) for m, c in left.items()] + [(m, c * a) for m, c in right.items()]
        return from_terms(monomials.collect(parts), a * b * shared)

    def _multiply(self, other: Scalar) -> Scalar:
        if self._rational is not None:
            if other._rational is not None:
                return _from_rational(self._rational * other._rational)
            self, other = other, self
        factor = other._rational
        if factor is None:
            with work_limit():
                product = monomials.multiply(self._terms, other._terms)
                return from_terms(product, self._denominator * other._denominator)
        if not factor:
            return ZERO
        return _irrational({m: c * factor.p for m, c in self._terms.items()}, self._denominator * factor.q)

    def _equals(self, other: Scalar) -> bool:
        if self._rational is not None or other._rational is not None:
            return self.is_rational and other.is_rational and self._rational == other._rational
        if self._denominator == other._denominator and self._terms == other._terms:
            return True
        return not independent(self._terms | other._terms) and not self - other

    __add__ = __radd__ = _mixed(_add)
    __mul__ = __rmul__ = _mixed(_multiply)
    __sub__ = _mixed(lambda self, other: self._add(-other))
    __rsub__ = _mixed(lambda self, other: other._add(-self))
    __truediv__ = _mixed(lambda self, other: self._multiply(other.inverse()))
    __rtruediv__ = _mixed(lambda self, other: other._multiply(self.inverse()))
    __eq__ = _mixed(_equals)
    __lt__ = _mixed(lambda self, other: (self - other).sign() < 0)
    __le__ = _mixed(lambda self, other: (self - other).sign() <= 0)
    __gt__ = _mixed(lambda self, other: (self - other).sign() > 0)
    __ge__ = _mixed(lambda self, other: (self - other).sign() >= 0)

    def __neg__(self) -> Scalar:
        if self._rational is not None:
            return _from_rational(-self._rational)
        return _stored({m: -c for m, c in self._terms.items()}, self._denominator)

    def __pow__(self, exponent: int) -> Scalar:
        if not isinstance(exponent, Integral):
            return NotImplemented
        with work_limit():
            base, result = self if exponent >= 0 else self.inverse(), ONE
            for bit in f"{abs(exponent):b}":
                result = result * result * (base if bit == "1" else ONE)
            return result

    def __bool__(self) -> bool:
        return self._rational is None or bool(self._rational)

    def __hash__(self) -> int:
        if self._rational is not None:
            return hash(self.as_fraction())
        # Equal numbers may differ in form, so hash a rounding. π is transcendental: there are no ties.
        precision = 64
        while True:
            with workprec(precision):
                ball, pi = self.ball(), arb.pi()
                cell = ((ball.real + pi * ball.imag + pi * pi) * 2**32).floor().unique_fmpz()
            if cell is not None:
                return hash(int(cell))
            precision *= 2

    def inverse(self) -> Scalar:
        """1/x. Square roots leave the denominator one at a time, by (a + b)(a − b) = a² − b²."""
        if self._rational is not None:
            if not self._rational:
                raise ZeroDivisionError("division by zero")
            return _from_rational(1 / self._rational)
        with work_limit():
            rest, cofactors = self, []
            while halves := rest._halves():
                even, odd = halves
                if cofactor := even - odd:
                    rest = even * even - odd * odd
                    cofactors.append(cofactor)
                else:
                    rest = 2 * even
            result = rest.inverse() if rest.is_rational else rest._cyclotomic_inverse()
            for cofactor in reversed(cofactors):
                result *= cofactor
            return result

    def _halves(self) -> tuple[Scalar, Scalar] | None:
        """x as a + b, where a and b² are free of one of the square roots in x, if it has any."""
        terms, denominator = self.as_terms()
        split = monomials.split_off_root([terms])
        if split is None:
            return None
        return from_terms(split[0][0], denominator), from_terms(split[0][1], denominator)

    def _cyclotomic_inverse(self) -> Scalar:
        """1/x for a polynomial x in a root of unity, by Euclid's algorithm."""
        order = lcm(*(monomial.order for monomial in self._terms))
        monomials.check_order(order)
        modulus = fmpq_poly(fmpz_poly.cyclotomic(order))
        coefficients = [fmpz(0)] * order
        for monomial, coefficient in self._terms.items():
            coefficients[monomial.power * order // monomial.order] = coefficient
        degree, bits = modulus.degree(), monomials.height(self._terms) + len(self._terms).bit_length()
        charge(degree**2 * (bits * degree / 2048 + price(bits * degree)))
        _, inverse, _ = (fmpq_poly(coefficients) % modulus).xgcd(modulus)
        parts = [
            (Monomial(1, power // gcd(power, order), order // gcd(power, order)), value * self._denominator)
            for power, value in enumerate(inverse.numer().coeffs())
        ]
        return from_terms(monomials.collect(parts), inverse.denom())

    def conjugate(self) -> Scalar:
        """The complex conjugate. Every square root is real, so only roots of unity move."""
        if self._rational is not None or all(monomial.order == 1 for monomial in self._terms):
            return self
        return _stored(monomials.galois_image(self._terms, -1), self._denominator)

    @property
    def real(self) -> Scalar:
        """The real part."""
        conjugate = self.conjugate()
        return self if conjugate is self else (self + conjugate) * _HALF

    @property
    def imag(self) -> Scalar:
        """The imaginary part, a real number."""
        conjugate = self.conjugate()
        return ZERO if conjugate is self else (conjugate - self) * _HALF * I

    @property
    def is_real(self) -> bool:
        """Whether the imaginary part is exactly zero."""
        return self == self.conjugate()

    @property
    def is_rational(self) -> bool:
        """Whether the value is rational, in whatever form it was computed."""
        return self._rational is not None

    @property
    def size(self) -> tuple[int, int]:
        """The number of terms and the bits of the longest integer, which set the cost of arithmetic."""
        if self._rational is not None:
            return 1, self._rational.height_bits()
        return len(self._terms), max(monomials.height(self._terms), self._denominator.bit_length())

    def as_fraction(self) -> Fraction:
        """The value of a rational number."""
        if self._rational is None:
            raise InputError(f"The number {self} is not rational.")
        return Fraction(int(self._rational.p), int(self._rational.q))

    def sign(self) -> int:
        """−1, 0 or 1, for a real number."""
        if self._rational is not None:
            return (self._rational > 0) - (self._rational < 0)
        if not self.is_real:
            raise InputError(f"The number {self} is not real, so it has no sign.")
        return 1 if self._approximate(8).real > 0 else -1

    def sqrt(self) -> Scalar:
        """The non-negative square root of a non-negative real number."""
        if self.sign() < 0:
            raise InputError(f"The number {self} is negative, so it has no real square root.")
        if self._rational is not None:
            return _rational_root(self._rational)
        with work_limit():
            if root := self._denested_root(_DENESTING_DEPTH):
                return root
            content = _content(self._terms, fmpz(0))
            radicand = monomials.interned(frozenset((m, c // content) for m, c in self._terms.items()))
            if monomials.depth(radicand) > MAX_ROOT_DEPTH:
                raise LimitError(f"Square roots are nested past the limit of {MAX_ROOT_DEPTH} levels.")
            nested = from_terms({Monomial(nested=frozenset([radicand])): fmpz(1)}, fmpz(1))
            return nested * _rational_root(fmpq(content, self._denominator))

    def _denested_root(self, depth: int) -> Scalar | None:
        """√x without a new nested root, if √(a + b) = u + b/2u with 2u² = a + √(a² − b²) finds one."""
        if self._rational is not None:
            return _rational_root(self._rational)
        terms, bits = self.size
        if depth == 0 or terms > 2**depth or bits > monomials.MAX_RADICAND_BITS // 8:
            return None
        halves = self._halves()
        if halves is None:
            return None
        even, odd = halves
        norm = even * even - odd * odd
        if not (even.is_real and norm.is_real and norm > 0):
            return None
        root = norm._denested_root(depth - 1)
        first = root and ((even + root) * _HALF)._denested_root(depth - 1)
        return first and first + odd / (2 * first)

    def _approximate(self, bits: int) -> acb:
        """A ball around an irrational number with this relative accuracy. It exists as x ≠ 0."""
        with work_limit():
            ball = next(b for b in enclosures(self._terms, bits + 32) if b.rel_accuracy_bits() >= bits)
        with workprec(bits + 32):
            return ball / self._denominator

    def ball(self) -> acb:
        """An enclosure whose real and imaginary parts are each accurate to `flint.ctx.prec` bits."""
        if self._rational is not None:
            return acb(arb(self._rational))
        if self._terms.keys() <= {UNIT, _IMAGINARY}:  # as are all entries that came from floats
            return acb(*(arb(self._terms.get(part, 0)) / self._denominator for part in (UNIT, _IMAGINARY)))
        real, imag = (
            part._approximate(ctx.prec).real if part._rational is None else arb(part._rational)
            for part in (self.real, self.imag)
        )
        return acb(real, imag)

    def __complex__(self) -> complex:
        with workprec(96):
            return complex(self.ball())

    def __float__(self) -> float:
        if not self.is_real:
            raise TypeError("a number that is not real has no float value")
        return complex(self).real

    def __str__(self) -> str:
        from .spelling import spell  # no proof needs it

        terms, denominator = self.as_terms()
        return spell(terms.items(), denominator)

    def __repr__(self) -> str:
        return f"scalar({str(self)!r})"

    def to_sympy(self) -> Any:
        """The same number as a sympy expression."""
        from .spelling import sympy_expression

        terms, denominator = self.as_terms()
        return sympy_expression(terms.items()) / int(denominator)


Operand: TypeAlias = Scalar | int | Fraction | fmpz | fmpq


def _pay_for_length(bits: int, count: int) -> None:
    if bits > MAX_BITS:
        raise LimitError(f"A number is past the limit of {MAX_BITS} bits.")
    charge((2 * GCD_STEPS + 2 * count) * price(bits))


def _from_rational(value: fmpq) -> Scalar:
    if value.height_bits() > _SHORT_BITS:
        _pay_for_length(value.height_bits(), 1)
    number = object.__new__(Scalar)
    number._rational = value
    return number


def _stored(terms: Terms, denominator: fmpz) -> Scalar:
    number = object.__new__(Scalar)
    number._rational, number._terms, number._denominator = None, terms, denominator
    return number


def _content(terms: Terms, divisor: fmpz) -> fmpz:
    for coefficient in terms.values():
        if (divisor := divisor.gcd(coefficient)) == 1:
            break
    return divisor


def _irrational(terms: Terms, denominator: fmpz) -> Scalar:
    """terms/denominator in lowest terms, for a value known to be irrational."""
    charge(8 + len(terms))
    if (shared := _content(terms, denominator)) != 1:
        terms, denominator = {m: c // shared for m, c in terms.items()}, denominator // shared
    if (bits := max(monomials.height(terms), denominator.bit_length())) > _SHORT_BITS:
        _pay_for_length(bits, len(terms))
    return _stored(terms, denominator)


def from_terms(terms: Terms, denominator: fmpz) -> Scalar:
    """The number with this numerator, as `monomials.collect` gives it, and this positive denominator."""
    value = integer_value(terms)
    return _irrational(terms, denominator) if value is None else _from_rational(fmpq(value, denominator))


def _rational_root(value: fmpq) -> Scalar:
    if value.p.is_square() and value.q.is_square():
        return _from_rational(fmpq(value.p.isqrt(), value.q.isqrt()))
    charge(32 + 2 * value.height_bits())
    (a, upper), (b, lower) = monomials.split_square(int(value.p)), monomials.split_square(int(value.q))
    root, radicand = monomials.split_square(upper * lower)
    return from_terms({Monomial(radicand): fmpz(a * root)}, fmpz(b * lower))


def scalar(value: Operand | str) -> Scalar:
    """The exact number given by an integer, a fraction or a text in the grammar of entries."""
    if isinstance(value, Scalar):
        return value
    if isinstance(value, int | fmpz | fmpq) and not isinstance(value, bool):
        return _from_rational(fmpq(value))
    if isinstance(value, str):
        return parse_scalar(value)
    if isinstance(value, Fraction | Integral) and not isinstance(value, bool):
        return _from_rational(fmpq(int(value.numerator), int(value.denominator)))
    raise InputError(
        f"An exact number is an integer, a fraction or a text such as '0.3', not a {type(value).__name__}."
    )


def parse_scalar(text: str) -> Scalar:
    """The exact number that a text in the grammar of entries denotes.

    A number that is much longer than its text pays for being printed, so that whatever is read can be shown.
    """
    number = grammar.parse(text, _CONSTANTS)
    terms, denominator = number.as_terms()
    charge(8 * max(0, monomials.written_length(terms.items(), denominator) - len(text) - _FREE_LENGTH))
    return number


def root_of_unity(order: int, power: int = 1) -> Scalar:
    """exp(2πi·power/order)."""
    if order < 1:
        raise InputError("The order of a root of unity must be a positive integer.")
    turn = Fraction(power, order) % 1
    monomials.check_order(turn.denominator)
    if turn.denominator in (3, 6, 8, 12, 24):
        # These are sums of square roots, the form in which they meet the rest of a channel.
        return _ROOT_24 ** int(turn * 24)
    return from_terms(monomials.collect([(Monomial(1, turn.numerator, turn.denominator), fmpz(1))]), fmpz(1))


ZERO, ONE, _HALF = scalar(0), scalar(1), scalar(fmpq(1, 2))
I = root_of_unity(4)  # noqa: E741
_ROOT_24 = (scalar(6).sqrt() * (1 + I) + scalar(2).sqrt() * (1 - I)) / 4
_CONSTANTS = grammar.Constants(_from_rational, I, root_of_unity)
