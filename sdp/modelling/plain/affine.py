"""Arrays of affine functions of real variables, with complex rational coefficients, as sparse matrices."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from symcap.algebra.errors import InputError
from symcap.algebra.numbers.memory import require_room

from ...conic.packing import Array
from ...plain.rational.programs import summed
from ...plain.rational.vectors import from_fractions, from_numerators, from_typed, to_floats
from ..operators.atoms import BAD_DIVISOR, BAD_PRODUCT

_LARGE = 1_000_000  # terms, from which the memory is looked at


@dataclass(frozen=True, eq=False)
class Affine:
    """Entry r, counted row by row, is the sum over its terms of value · x[atom // 2] · i^(atom % 2) / denominator.

    x[0] is 1. The terms are in order, each atom occurs once in an entry, and the values are Python's integers.
    """

    size: int
    rows: Array
    atoms: Array
    values: Array
    denominator: int = 1

    @classmethod
    def of_terms(cls, size: int, rows: Array, atoms: Array, values: Array, denominator: int = 1) -> Affine:
        return cls(size, *summed(rows, atoms, values), denominator)

    @classmethod
    def constant(cls, given: Any) -> Affine:
        if sparse.issparse(given):
            entries = sparse.coo_array(given)
            rows, numbers = np.ravel_multi_index(entries.coords, entries.shape), entries.data
        else:
            rows = np.flatnonzero(given := np.asarray(given))
            numbers = given.ravel()[rows]
        parts = (
            np.stack([numbers.real, numbers.imag], axis=1) if np.iscomplexobj(numbers) else numbers[:, None]
        )
        exact, atoms = from_typed(parts), np.tile(np.arange(parts.shape[1]), len(rows))
        rows = np.repeat(rows, parts.shape[1])
        return cls.of_terms(math.prod(given.shape), rows, atoms, exact.numerators, exact.denominator)

    @classmethod
    def joined(cls, parts: Sequence[Affine], added: bool = False) -> Affine:
        """The parts one after another, or their sum."""
        sizes = [part.size for part in parts]
        size, starts = (sizes[0], [0] * len(parts)) if added else (sum(sizes), np.cumsum([0, *sizes[:-1]]))
        pairs = [(part, start) for part, start in zip(parts, starts, strict=False) if len(part.rows)]
        if not pairs:
            return cls(size, np.zeros(0, int), np.zeros(0, int), np.zeros(0, object))
        if len(pairs) == 1 and pairs[0][0].size == size:
            return pairs[0][0]
        common = math.lcm(*{part.denominator for part, _ in pairs})
        return cls.of_terms(
            size,
            np.concatenate([part.rows + start for part, start in pairs]),
            np.concatenate([part.atoms for part, _ in pairs]),
            np.concatenate(
                [
                    p.values * (common // p.denominator) if p.denominator != common else p.values
                    for p, _ in pairs
                ]
            ),
            common,
        )

    @property
    def is_constant(self) -> bool:
        return not (self.atoms > 1).any()

    @property
    def is_real(self) -> bool:
        return not (self.atoms & 1).any()

    def picked(self, places: Array) -> Affine:
        """The entries at these places, where −1 stands for a zero."""
        rows, terms = self._terms_at(places.ravel())
        return Affine(places.size, rows, self.atoms[terms], self.values[terms], self.denominator)

    def gathered(self, size: int, targets: Array) -> Affine:
        """Each entry is added to its target."""
        return Affine.of_terms(size, targets.ravel()[self.rows], self.atoms, self.values, self.denominator)

    def times(self, factor: Affine, size: int, targets: Array, places: Array) -> Affine:
        """Term t of a constant factor multiplies the entries at places[t], and adds them to targets[t]."""
        pairs, terms = self._terms_at(places.ravel())
        own = pairs // max(1, places.size // max(1, len(places)))
        atoms, is_turned = self.atoms[terms], factor.atoms[own]
        values = self.values[terms] * factor.values[own]
        values[(atoms & is_turned) == 1] *= -1
        denominator = self.denominator * factor.denominator
        return Affine.of_terms(size, targets.ravel()[pairs], atoms ^ is_turned, values, denominator)

    def __mul__(self, other: Affine) -> Affine:
        """Entry by entry."""
        factor, rest = (self, other) if is_left_constant(self, other) else (other, self)
        return rest.times(factor, self.size, factor.rows, factor.rows)

    def __neg__(self) -> Affine:
        return Affine(self.size, self.rows, self.atoms, -self.values, self.denominator)

    def __sub__(self, other: Affine) -> Affine:
        return Affine.joined([self, -other], added=True)

    def part(self, imaginary: bool = False) -> Affine:
        """The real or the imaginary part."""
        if not imaginary and self.is_real:
            return self
        kept = (self.atoms & 1) == imaginary
        return Affine(self.size, self.rows[kept], self.atoms[kept] & ~1, self.values[kept], self.denominator)

    def conjugate(self) -> Affine:
        if self.is_real:
            return self
        values = np.where(self.atoms & 1, -self.values, self.values)
        return Affine(self.size, self.rows, self.atoms, values, self.denominator)

    def inverse(self) -> Affine:
        """Entry by entry."""
        if not self.is_constant or len((squares := self * self.conjugate()).rows) < self.size:
            raise InputError(BAD_DIVISOR)
        distinct = from_numerators(squares.values, squares.denominator)
        inverses = from_fractions(
            [Fraction(distinct.denominator, v) for v in distinct.values], distinct.index
        )
        whole = Affine(self.size, squares.rows, squares.atoms, inverses.numerators, inverses.denominator)
        return (self.conjugate() * whole).in_lowest_terms()

    def in_lowest_terms(self) -> Affine:
        common = math.gcd(self.denominator, *set(self.values))
        return Affine(self.size, self.rows, self.atoms, self.values // common, self.denominator // common)

    def equals(self, other: Affine) -> bool:
        """True only if they are equal; it sees that where their denominators are."""
        pairs = (self.rows, other.rows), (self.atoms, other.atoms), (self.values, other.values)
        return self.denominator == other.denominator and all(np.array_equal(*pair) for pair in pairs)

    def at(self, point: Array) -> Array:
        """The entries in floats, given the variables; or if these are `Fraction`s, then in such."""
        if point.dtype == object:
            if not self.is_real:
                raise InputError("An exact value must be real; cp.real() and cp.imag() take the two parts.")
            total = np.full(self.size, Fraction(0))
            np.add.at(total, self.rows, self.values * np.concatenate([[1], point])[self.atoms // 2])
            return total / self.denominator
        factors = to_floats(from_numerators(self.values, self.denominator))
        terms = factors * np.concatenate([[1], point])[self.atoms // 2]
        real, imaginary = (np.bincount(self.rows, terms * ((self.atoms & 1) == k), self.size) for k in (0, 1))
        return real if self.is_real else real + 1j * imaginary

    @cached_property
    def _starts(self) -> Array:
        """Of each entry's terms. The place −1 has none."""
        counts = np.bincount(self.rows, minlength=self.size + 1)
        return np.stack([np.cumsum(counts) - counts, counts])

    def _terms_at(self, places: Array) -> tuple[Array, Array]:
        """For all terms of the entries at these places: which of the places, and which term."""
        starts, counts = self._starts[:, places]
        if (total := int(counts.sum())) > _LARGE:
            require_room(100 * total, f"An expression with {total:,} terms")
        owners = np.repeat(np.arange(len(places)), counts)
        return owners, np.arange(total) + (starts - counts.cumsum() + counts)[owners]


def is_left_constant(left: Affine, right: Affine) -> bool:
    if not left.is_constant and not right.is_constant:
        raise InputError(BAD_PRODUCT)
    return left.is_constant
