"""Exact matrices modulo a large prime, where linear dependence costs almost nothing to find.

Residues only guide a search. A dependence over the complex numbers is one here too; the converse fails
with a chance of about 2^-50. Whatever is built on them is checked in exact arithmetic.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, count
from math import gcd, isqrt, lcm, prod
from typing import TypeAlias

from flint import fmpz, nmod, nmod_mat

from ..linear.elimination import leading_columns
from ..linear.matrices import Matrix
from ..numbers.monomials import Monomial, Radicand, check_order, radicand_key
from .patience import spend

MAX_MATCHED_ROOTS = 10
"""Square roots that the search for a prime provides for, beyond those of 2, 3, 5, 7, 11 and 13.

Each doubles the search. Further roots get arbitrary values, so relations that rest on them are missed.
"""

_ALWAYS_SQUARE = 8 * 3 * 5 * 7 * 11 * 13  # by reciprocity, its divisors are squares if p = 1 modulo it

Vector: TypeAlias = list[nmod]


@dataclass(frozen=True, eq=False)
class Reduction:
    """A ring homomorphism to the integers modulo a prime, given by its values on monomials."""

    prime: int
    values: dict[Monomial, int]

    def __call__(self, matrix: Matrix) -> nmod_mat:
        residue = nmod_mat(*matrix.shape, self.prime)
        for i, j, entry in matrix.entries():
            terms, denominator = entry.as_terms()
            numerator = sum(coefficient * self.values[monomial] for monomial, coefficient in terms.items())
            residue[i, j] = nmod(numerator, self.prime) * nmod(denominator, self.prime) ** (self.prime - 2)
        return residue


def reduction_for(matrices: Iterable[Matrix]) -> Reduction:
    """A reduction that is defined on all entries of these matrices."""
    entries = (entry for matrix in matrices for _, _, entry in matrix.entries())
    return _reduction(frozenset(monomial for entry in entries for monomial in entry.as_terms()[0]))


def independent(vectors: Sequence[Vector], prime: int) -> list[int]:
    """The indices of the vectors that are not combinations of earlier ones."""
    return leading_columns(*_stacked(vectors, prime).transpose().rref())


@dataclass(frozen=True)
class Subspace:
    """A subspace that grows in layers. Each has rows in reduced echelon form, zero at earlier pivots."""

    prime: int
    layers: tuple[tuple[nmod_mat, nmod_mat], ...] = ()

    def extended(self, vectors: Sequence[Vector]) -> tuple["Subspace", list[int]]:
        """The span with these vectors, and the indices of those that enlarged it."""
        rest = self._remainders(vectors)
        chosen = leading_columns(*rest.transpose().rref())
        if not chosen:
            return self, chosen
        rows, rank = (_selector(rest.nrows(), chosen, self.prime).transpose() * rest).rref()
        layer = _selector(rest.ncols(), leading_columns(rows, rank), self.prime), rows
        return Subspace(self.prime, (*self.layers, layer)), chosen

    def holds(self, vectors: Sequence[Vector]) -> list[bool]:
        """Whether each vector lies in the subspace."""
        return [not any(row) for row in self._remainders(vectors).tolist()]

    def _remainders(self, vectors: Sequence[Vector]) -> nmod_mat:
        rest = _stacked(vectors, self.prime)
        for selector, rows in self.layers:
            rest -= rest * selector * rows
        return rest


def _stacked(vectors: Sequence[Vector], prime: int) -> nmod_mat:
    spend(len(vectors) * len(vectors[0]))
    return nmod_mat(len(vectors), len(vectors[0]), list(chain.from_iterable(vectors)), prime)


def _selector(size: int, indices: Sequence[int], prime: int) -> nmod_mat:
    """The matrix whose columns are the standard vectors with these indices."""
    selector = nmod_mat(size, len(indices), prime)
    for column, index in enumerate(indices):
        selector[index, column] = 1
    return selector


@lru_cache(maxsize=64)
def _reduction(wanted: frozenset[Monomial]) -> Reduction:
    monomials, inner = set(wanted), set[Radicand]()
    while fresh := {radicand for monomial in monomials for radicand in monomial.nested} - inner:
        inner |= fresh
        monomials |= {monomial for radicand in fresh for monomial, _ in radicand}
    order = lcm(*(monomial.order for monomial in monomials))
    check_order(order)
    cyclotomic = [int(prime) for prime, _ in fmpz(order).factor()]
    base = _coprime_base(cyclotomic + sorted({monomial.radicand for monomial in monomials}))
    order = lcm(order, 8)
    step = lcm(order, _ALWAYS_SQUARE)
    nested = sorted(inner, key=radicand_key)
    matched_nested = nested[: MAX_MATCHED_ROOTS // 2]
    matched = [number for number in base if step % number][: MAX_MATCHED_ROOTS - len(matched_nested)]
    # A radicand that is a square times a fixed non-square could defeat every prime, so patience ends.
    patience = 8 << len(matched_nested)
    prime = 2**62 // step * step + 1
    while True:
        spend()
        prime -= step
        if any(fmpz(number).jacobi(prime) != 1 for number in matched) or not fmpz(prime).is_prime():
            continue
        roots = _Roots(prime, order, base, nested)
        patience -= 1
        if not patience or all(fmpz(roots.total(radicand)).jacobi(prime) == 1 for radicand in matched_nested):
            return Reduction(prime, {monomial: roots.value(monomial) for monomial in wanted})


def _coprime_base(numbers: list[int]) -> list[int]:
    """Pairwise coprime integers above 1, in increasing order, of which each number is a product."""
    base: set[int] = set()
    pending = list(numbers)
    while pending:
        number = pending.pop()
        other = next((other for other in base if gcd(other, number) > 1), None)
        if other is None:
            base |= {number} - {1}
        else:
            shared = gcd(other, number)
            base.remove(other)
            pending += [shared, other // shared, number // shared]
    return sorted(base)


class _Roots:
    """Values of a root of unity and of square roots modulo one prime, consistent with each other."""

    def __init__(self, prime: int, order: int, base: list[int], nested: list[Radicand]) -> None:
        self.prime, self.order = prime, order
        powers = (pow(start, (prime - 1) // order, prime) for start in count(2))
        divisors = [order // int(factor) for factor, _ in fmpz(order).factor()]
        self.primitive = next(x for x in powers if all(pow(x, divisor, prime) != 1 for divisor in divisors))
        self.simple = {number: self._integer_root(number) for number in base}
        self.nested: dict[Radicand, int] = {}
        for radicand in nested:
            self.nested[radicand] = self._root(self.total(radicand))

    def _unity(self, power: int, order: int) -> int:
        return pow(self.primitive, power * self.order // order, self.prime)

    def _root(self, number: int) -> int:
        residue = fmpz(number % self.prime)
        return int(residue.sqrtmod(self.prime) if residue.jacobi(self.prime) == 1 else residue)

    def _integer_root(self, number: int) -> int:
        if number == 2:
            return self._unity(1, 8) + self._unity(7, 8)
        if self.order % number == 0:
            # Gauss: the sum of exp(2 pi i a^2/q) is sqrt(q) or i sqrt(q), as q is 1 or 3 modulo 4.
            gauss = sum(self._unity(a * a, number) for a in range(number))
            return gauss * (self._unity(3, 4) if number % 4 == 3 else 1)
        return isqrt(number) if isqrt(number) ** 2 == number else self._root(number)

    def value(self, monomial: Monomial) -> int:
        value = self._unity(monomial.power, monomial.order) * prod(self.nested[r] for r in monomial.nested)
        rest = monomial.radicand
        for number, root in self.simple.items():
            while rest % number == 0:
                rest, value = rest // number, value * root
        return value % self.prime

    def total(self, radicand: Radicand) -> int:
        return sum(int(coefficient) * self.value(monomial) for monomial, coefficient in radicand) % self.prime
