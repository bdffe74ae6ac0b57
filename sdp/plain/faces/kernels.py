"""The face that a central path tends to, read from its floats as fractions. All that is found here is a guess."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import arb_mat, fmpz_mat
from scipy import linalg

from symcap.algebra.numbers.precision import workprec
from symcap.verify.plain.program import PlainProgram
from symcap.verify.plain.rationals import Array, Rationals
from symcap.verify.plain.semidefinite import symmetric_matrix

from ..rational.programs import triangle_place
from ..rational.vectors import from_fractions
from .derived import Kernel, Vanishing
from .refinement import BITS, float_matrix

FLOAT_ERRORS = (1e-12, 1e-10, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
FINE_ERRORS = (1e-70, 1e-40, 1e-25, 1e-16, 1e-14, *FLOAT_ERRORS)
_CHANCE = 0.1  # denominator² · error, which is about the chance that such a fraction is near by accident
_LARGE_SIDE = 60


@dataclass(frozen=True, eq=False)
class Limit:
    """The inequalities that tend to zero, and for each block some columns that span the range of its limit."""

    tight: Array
    ranges: list[Array]

    @classmethod
    def of(cls, program: PlainProgram, late: Array, early: Array, stays: float) -> "Limit":
        """What vanishes in the limit keeps less than `stays` of its size from early to late, whatever its scale."""
        matrix, first, ranges = float_matrix(program), 1 + program.equalities, []
        new, old = (matrix @ np.concatenate([[1], point]) for point in (late, early))
        scalars = slice(first, first + program.inequalities)
        for block, span in program.spans():
            places = triangle_place(block.side, *np.indices((block.side, block.side)))
            ranges.append(_staying(new[span][places], old[span][places], stays))
        noise = 1e-13 * (abs(matrix[scalars]) @ np.concatenate([[1], abs(late)]))
        return cls(new[scalars] <= np.maximum(stays * old[scalars], noise), ranges)

    def faces(
        self, program: PlainProgram, point: Rationals, errors: tuple[float, ...]
    ) -> Iterator[Vanishing]:
        """Guesses from a point near the limit, which may be off by ever more."""
        slack, options = _slack(program, point), {}
        for number, ((block, span), spanning) in enumerate(zip(program.spans(), self.ranges, strict=True)):
            if spanning.shape[1] < block.side:
                matrix = symmetric_matrix(block, slack[span], 1)
                if not (found := _kernels(matrix, spanning, errors, program.variables)):
                    return
                options[number] = found
        for at in range(max(map(len, options.values()), default=1)):
            yield Vanishing(self.tight, {n: found[min(at, len(found) - 1)] for n, found in options.items()})


def complementary(program: PlainProgram, point: Rationals, unknowns: float = math.inf) -> Vanishing:
    """The face of all that is orthogonal to the slack of an exact point, for a program with so many variables."""
    return _orthogonal(program, _slack(program, point), 1, unknowns)


def orthogonal_face(program: PlainProgram, dual: Rationals) -> Vanishing:
    """The face of all that is orthogonal to a positive dual vector."""
    return _orthogonal(program, np.concatenate([[0], dual.numerators]), 2, math.inf)


def _orthogonal(program: PlainProgram, slack: Array, diagonal_weight: int, unknowns: float) -> Vanishing:
    first, kernels = 1 + program.equalities, {}
    for number, (block, span) in enumerate(program.spans()):
        if (slack[span] != 0).any():
            matrix = symmetric_matrix(block, slack[span], diagonal_weight)
            kernels[number] = (
                _sampled(matrix, unknowns) if _is_large(block.side, unknowns) else range_of(matrix)
            )
    return Vanishing(slack[first : first + program.inequalities] > 0, kernels)


def range_of(matrix: Array) -> Kernel:
    """The range of a symmetric matrix of integers, in an echelon form whose entries are not large."""
    floats = (matrix / abs(matrix).max()).astype(float)
    order = linalg.qr(floats, mode="r", pivoting=True)[1]
    echelon, _, rank = fmpz_mat(matrix[:, order].tolist()).rref()
    rows = np.array(list(map(int, echelon.entries()[: rank * len(matrix)])), dtype=object).reshape(rank, -1)
    vectors = rows.T[np.argsort(order)]
    return Kernel(vectors // np.gcd.reduce(vectors, axis=0), order[(rows != 0).argmax(axis=1)])


def simple_fractions(vector: Rationals, error: float) -> Rationals | None:
    """The simplest fractions within an error of the entries, if they are all too simple to be near by accident."""
    found, most, slack = [], int((_CHANCE / error) ** 0.5), Fraction(error)
    for numerator in vector.values:
        number = Fraction(numerator, vector.denominator)
        if abs((fraction := number.limit_denominator(max(1, most))) - number) > slack:
            return None
        found.append(fraction)
    return from_fractions(found, vector.index)


def readings(vector: Rationals, errors: tuple[float, ...]) -> Iterator[Rationals]:
    """The different vectors of simple fractions that are within these errors."""
    last = None
    for error in errors:
        found = simple_fractions(vector, error)
        if found and (key := (found.denominator, found.values.tolist())) != last:
            last = key
            yield found


def on_grid(floats: Array) -> Rationals:
    """Floats to 2^−46 of the largest, so that there are few distinct values where they differ by rounding alone."""
    shift = max(0, 46 - math.frexp(abs(floats).max(initial=0))[1])
    values, index = np.unique(np.rint(np.ldexp(floats, shift)), return_inverse=True)
    return Rationals(np.array(list(map(int, values)), dtype=object), index.ravel(), 1 << shift)


def _slack(program: PlainProgram, point: Rationals) -> Array:
    return program.times(np.concatenate([np.array([point.denominator], dtype=object), point.numerators]))


def _staying(late: Array, early: Array, stays: float) -> Array:
    """From the eigenvalues of the late block against the early one. What both lack counts as gone."""
    sizes = np.sqrt(np.maximum(abs(early.diagonal()), 1e-13 * abs(early).max() + 1e-300))
    values, vectors = np.linalg.eigh(early / sizes / sizes[:, None])
    values = np.maximum(values, 0) + max(1e-13, -10 * values.min())
    inverse = vectors / np.sqrt(values) / sizes[:, None]
    ratios, turns = np.linalg.eigh(inverse.T @ late @ inverse)
    return late @ inverse @ turns[:, ratios > stays]


def _kernels(matrix: Array, spanning: Array, errors: tuple[float, ...], unknowns: int) -> list[Kernel]:
    side, rank = spanning.shape
    if not rank:
        return [Kernel(np.eye(side, dtype=int).astype(object), np.arange(side))]
    if _is_large(side, unknowns):  # the projector has the symmetry, and so has few and simple entries
        basis = np.linalg.qr(spanning)[0]
        projectors = readings(on_grid(np.eye(side) - basis @ basis.T), FLOAT_ERRORS)
        return [_sampled(one.numerators.reshape(side, side), unknowns) for one in projectors]
    kept, pivots = np.split(linalg.qr(spanning.T, mode="r", pivoting=True)[1], [rank])
    with workprec(BITS):
        square, rest = (arb_mat(matrix[np.ix_(kept, columns)].tolist()) for columns in (kept, pivots))
        try:
            solved = (square.solve(rest, algorithm="approx") * 2**BITS).entries()
        except ZeroDivisionError:
            return []
        values = np.array([int(entry.mid().floor().unique_fmpz()) for entry in solved], dtype=object)
    kernels = []
    for found in readings(Rationals(values, np.arange(len(values)), 1 << BITS), errors):
        vectors = np.zeros((side, side - rank), dtype=object)
        vectors[kept] = -found.numerators.reshape(rank, -1)
        vectors[pivots, np.arange(side - rank)] = found.denominator
        kernels.append(Kernel(vectors // np.gcd.reduce(vectors, axis=0), pivots))
    return kernels


def _is_large(side: int, unknowns: float) -> bool:
    """Whether a block is large and has so few unknowns that a few vectors of its kernel settle them."""
    return side > _LARGE_SIDE and unknowns < side


def _sampled(matrix: Array, unknowns: float) -> Kernel:
    """Random vectors of the range. A *-algebra of dimension n acts faithfully on √n of them."""
    weights = np.random.default_rng(0).integers(-9, 10, (len(matrix), math.isqrt(int(unknowns))))
    return Kernel(matrix @ weights.astype(object))
