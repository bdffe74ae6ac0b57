"""Exact expressions for the roots of an irreducible rational polynomial, guessed from their digits."""

from collections.abc import Sequence
from itertools import combinations, count, islice
from math import gcd
from typing import Any

from flint import acb, acb_poly, fmpq, fmpq_poly, fmpz, fmpz_mat, fmpz_poly, nmod_poly

from ..numbers.precision import workprec
from ..numbers.scalars import ZERO, I, Scalar, root_of_unity, scalar
from ..numbers.work import charge, price

MAX_CYCLOTOMIC_DEGREE = 48
MAX_TOWER_DEGREE = 16

_LARGEST_CONDUCTOR = 210  # the last n with φ(n) ≤ 48
_SPLITTING_PRIMES = 12


def value_at(coefficients: Sequence[Scalar], point: Scalar) -> Scalar:
    """Σ coefficients[k]·pointᵏ."""
    value = ZERO
    for coefficient in reversed(coefficients):
        value = value * point + coefficient
    return value


def quadratic_roots(total: Scalar, product: Scalar) -> list[Scalar]:
    """The two numbers with this sum and this product."""
    square = total * total / 4 - product
    real, imag = square.real, square.imag
    if imag:
        # (u + iv)² = z gives 2u² = |z| + Re z and 2uv = Im z.
        first = (((real * real + imag * imag).sqrt() + real) / 2).sqrt()
        root = first + I * imag / (2 * first)
    else:
        root = real.sqrt() if real >= 0 else I * (-real).sqrt()
    return [total / 2 - root, total / 2 + root]


def irreducible_roots(polynomial: fmpq_poly) -> list[Scalar]:
    """Roots of an irreducible polynomial that square roots or roots of unity express. Check them."""
    monic, degree = polynomial / polynomial.leading_coefficient(), polynomial.degree()
    if degree == 1:
        return [scalar(-monic[0])]
    if degree == 2:
        return quadratic_roots(scalar(-monic[1]), scalar(monic[0]))
    scale = _integral_scale(monic)
    integral = (monic(fmpq_poly([0, fmpq(1, scale)])) * scale**degree).numer()
    order = integral.is_cyclotomic()
    if order and 24 % order:
        roots = [root_of_unity(order, power) for power in range(order) if gcd(power, order) == 1]
    else:
        roots = _roots_in_pairs(integral)
        # Nested roots hide their relations to one another, which roots of unity do not.
        if not roots or any(monomial.nested for root in roots for monomial in root.as_terms()[0]):
            roots = _cyclotomic_roots(integral) or roots
    return [root / scale for root in roots]


def _integral_scale(monic: fmpq_poly) -> fmpz:
    """A small positive integer whose products with the roots are algebraic integers."""
    scale = fmpz(1)
    for power in range(1, monic.degree() + 1):
        missing = (monic[monic.degree() - power] * scale**power).q
        root = missing.root(power)
        scale *= root if root**power == missing else missing
    return scale


def _root_bits(polynomial: fmpz_poly) -> int:
    """A bound on the bits of the roots of a monic polynomial (Fujiwara)."""
    degree = polynomial.degree()
    return 2 + max(polynomial[degree - power].bit_length() // power for power in range(1, degree + 1))


def _enclosed_roots(polynomial: fmpz_poly) -> list[acb]:
    with_multiplicities: Any = polynomial.complex_roots()  # FLINT's type stub leaves the multiplicities out
    return [root for root, _ in with_multiplicities]


def _roots_in_pairs(polynomial: fmpz_poly) -> list[Scalar]:
    """Roots that pair up so that the sum and the product of a pair have half the degree or less."""
    degree = polynomial.degree()
    if degree % 2 or degree > MAX_TOWER_DEGREE:
        return []
    precision = degree**2 * (_root_bits(polynomial) + 1) + 128
    charge(degree**4 * (1 + price(precision)))
    with workprec(precision):
        pairs = list(combinations(_enclosed_roots(polynomial), 2))
        totals = _recognised([first + second for first, second in pairs], degree // 2)
        products = _recognised([first * second for first, second in pairs], degree // 2)
    roots, used = [], set[int]()
    for index, pair in enumerate(combinations(range(degree), 2)):
        if index in totals and index in products and used.isdisjoint(pair):
            used.update(pair)
            roots += quadratic_roots(totals[index], products[index])
    return roots


def _recognised(balls: list[acb], degree: int) -> dict[int, Scalar]:
    """Exact values, by index, of those of a Galois-stable list of algebraic integers that have low degree."""
    polynomial = acb_poly.from_roots(balls).unique_fmpz_poly()
    factors = polynomial.factor()[1] if polynomial is not None else []
    found = {}
    for factor, _ in factors:
        for root in irreducible_roots(fmpq_poly(factor)) if factor.degree() <= degree else []:
            enclosure = root.ball()
            found.update({index: root for index, ball in enumerate(balls) if ball.overlaps(enclosure)})
    return found


def _cyclotomic_roots(polynomial: fmpz_poly) -> list[Scalar]:
    """The roots of a monic polynomial as integer combinations of the powers of one root of unity."""
    for order in range(3, _LARGEST_CONDUCTOR + 1):
        degree = int(fmpz(order).euler_phi())
        if degree > MAX_CYCLOTOMIC_DEGREE or degree % polynomial.degree() or not _splits(polynomial, order):
            continue
        coordinates = _coordinates(polynomial, order, degree)
        conjugates = [
            sum(
                (value * root_of_unity(order, exponent * power) for power, value in enumerate(coordinates)),
                ZERO,
            )
            for exponent in range(order)
            if gcd(exponent, order) == 1
        ]
        if not value_at([scalar(value) for value in polynomial.coeffs()], conjugates[0]):
            return list(dict.fromkeys(conjugates))
    return []


def _splits(polynomial: fmpz_poly, order: int) -> bool:
    """Whether it splits modulo some primes p ≡ 1 (mod order), as it must if its roots lie in ℚ(ζ)."""
    primes = (number for number in count(1000 * order + 1, order) if fmpz(number).is_prime())
    return all(
        sum(multiplicity for _, multiplicity in nmod_poly(polynomial.coeffs(), prime).roots())
        == polynomial.degree()
        for prime in islice(primes, _SPLITTING_PRIMES)
    )


def _coordinates(polynomial: fmpz_poly, order: int, degree: int) -> list[fmpz]:
    """The likeliest integers c with Σ cₖ ζᵏ a root, from a short vector of a lattice."""
    bits = (degree + 1) * (_root_bits(polynomial) + 16)
    charge(degree**3 * bits / 256 * (1 + price(bits)))
    with workprec(2 * bits):
        balls = [-_enclosed_roots(polynomial)[0]]
        balls += [acb(fmpq(2 * power, order)).exp_pi_i() for power in range(degree)]
        rows = [
            [int(i == j) for j in range(degree + 1)]
            + [(part * 2**bits).mid().floor().unique_fmpz() for part in (ball.real, ball.imag)]
            for i, ball in enumerate(balls)
        ]
    sign, *coordinates = fmpz_mat(rows).lll().tolist()[0][: degree + 1]
    return [sign * value for value in coordinates]
