"""Enclosures of combinations of monomials, and the exact test of whether one is an integer.

The test rests on Liouville's inequality. If an algebraic integer x ≠ 0 has degree at most d and all its
conjugates have modulus at most H ≥ 1, then |x| ≥ H^(1−d), because their product is a nonzero integer.
So a ball around x that lies below this bound proves x = 0, whatever relations hold among its roots.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import gcd, lcm

from flint import acb, arb, ctx, fmpq, fmpz

from ..errors import LimitError
from .monomials import SQUAREFREE_BELOW, UNIT, Monomial, Radicand, Terms, check_order, height
from .precision import workprec
from .work import charge, price, work_limit

MAX_FIELD_DEGREE = 2**14


def _enclose(terms: Iterable[tuple[Monomial, fmpz]], roots: dict[Radicand, arb]) -> acb:
    total, each = acb(0), 4 + 3 * price(ctx.prec)
    for (radicand, power, order, nested), coefficient in terms:
        charge(each * (1 + len(nested) + (0 if order in (1, 4) else 16)))
        size = arb(radicand).sqrt() * coefficient
        for inner in nested:
            if inner not in roots:
                roots[inner] = _enclose(inner, roots).real.nonnegative_part().sqrt()
            size *= roots[inner]
        sine, cosine = arb.sin_cos_pi_fmpq(fmpq(2 * power, order))
        total += acb(size * cosine, size * sine)
    return total


def enclosures(terms: Terms, precision: int) -> Iterator[acb]:
    """Balls around the value, at doubling precision, until the limit on work ends them."""
    while True:
        with workprec(precision):
            ball = _enclose(terms.items(), {})
        yield ball
        precision *= 2


def independent(terms: Terms) -> bool:
    """Whether the monomials are known to be linearly independent over ℚ, together with 1.

    That holds for the cyclotomic basis, and for √m and i√m with distinct squarefree m (Besicovitch).
    """
    return all(
        not nested and radicand < SQUAREFREE_BELOW and order in (1, 4) for radicand, _, order, nested in terms
    ) or all(not nested and radicand == 1 for radicand, _, _, nested in terms)


def degree_bound(terms: Terms) -> int:
    """An upper bound on the degree over ℚ of the field that the roots in the combination generate."""
    monomials, nested = set(terms), set[Radicand]()
    pending = list(terms)
    while pending:
        for radicand in pending.pop().nested - nested:
            nested.add(radicand)
            monomials.update(monomial for monomial, _ in radicand)
            pending.extend(monomial for monomial, _ in radicand)
    order = 1
    for monomial in monomials:
        check_order(order := lcm(order, monomial.order))
    degree = int(fmpz(order).euler_phi()) << len(nested)
    span = {1}  # integers whose square roots lie in the field so far
    for number in sorted({monomial.radicand for monomial in monomials}):
        if number not in span and degree <= MAX_FIELD_DEGREE:
            charge(len(span) * (1 + 64 * price(max(span).bit_length() + number.bit_length())))
            span |= {number * other // gcd(number, other) ** 2 for other in span}
            degree *= 2
    if degree > MAX_FIELD_DEGREE:
        raise LimitError(
            f"The roots in a number generate a field past the limit of degree {MAX_FIELD_DEGREE}."
        )
    return degree


@lru_cache(maxsize=2**10)
def _house_bits(terms: Radicand) -> int:
    """A number b such that every conjugate of the combination has modulus at most 2ᵇ."""
    largest = max(
        coefficient.bit_length()
        + (monomial.radicand.bit_length() + sum(map(_house_bits, monomial.nested)) + 1) // 2
        for monomial, coefficient in terms
    )
    return largest + len(terms).bit_length()


def integer_value(terms: Terms) -> fmpz | None:
    """The value of the combination if it is rational (and so an integer), otherwise None."""
    if terms.keys() <= {UNIT}:
        return terms.get(UNIT, fmpz(0))
    if len(terms) == 1 and not next(iter(terms)).nested and next(iter(terms)).order == 1:
        return None  # no radicand other than 1 is a square
    if independent(terms):
        return None
    return _integer_by_enclosures(terms)


@work_limit()
def _integer_by_enclosures(terms: Terms) -> fmpz | None:
    balls = enclosures(terms, height(terms) + 128)
    gap = None
    while True:
        ball = next(balls)
        if not ball.contains_integer():
            return None
        candidate = ball.real.unique_fmpz()
        if candidate is None:
            continue
        if gap is None:
            bits = max(_house_bits(frozenset(terms.items())), candidate.bit_length()) + 1
            gap = arb((1, -bits * (degree_bound(terms) - 1) - 2))
        # The value and the candidate are in one ball, so they differ by less than 4·gap = H^(1−d).
        if ball.real.rad() < gap and ball.imag.rad() < gap:
            return candidate
