"""Between orbit coefficients and explicit matrices. Factor follows factor, and in each copy follows copy."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import cache, reduce
from math import prod
from typing import Any

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ONE, ZERO, I, Scalar, scalar
from symcap.algebra.orbits.basis import Orbit
from symcap.algebra.orbits.wreath import MAX_EXPLICIT_DIMENSION

from ...conic.packing import Array
from .space import Site


def explicit_side(site: Site) -> int:
    """The side of an explicit matrix, refused if it is past the limit."""
    if (side := prod(_side(site, index) for index in range(len(site.factors)))) > MAX_EXPLICIT_DIMENSION:
        raise LimitError(
            f"Explicit matrices are limited to side {MAX_EXPLICIT_DIMENSION}; lower k, or use on_copies()."
        )
    return side


def _side(site: Site, index: int) -> int:
    if algebra := site.algebras.get(index):
        return algebra.one_copy.ambient_dimension ** min(algebra.k, 64)
    blocks = site.factors[index].layout()
    return sum(size * blocks.repeats[label] for label, size in blocks.sizes.items())


def to_matrix(site: Site, coefficients: Mapping[Orbit, Scalar]) -> Matrix:
    side, last = explicit_side(site), len(site.factors) - 1
    parts: dict[tuple[Orbit, ...], dict[Orbit, Scalar]] = defaultdict(dict)
    for key, z in coefficients.items():
        if z:
            parts[site.split(key)[:last]][site.split(key)[last]] = z

    def own(index: int, part: Mapping[Orbit, Scalar]) -> Matrix:
        size = _side(site, index)
        if index not in site.algebras:
            return Matrix.from_entries(size, size, ((i, j, z) for (i, j), z in part.items()))
        element = site.algebras[index].element(part)
        # One copy of a number has one orbit, for any number of copies.
        return Matrix.identity(1) * element.trace() if size == 1 else element.to_matrix()

    unit, entries = cache(lambda index, piece: own(index, {piece: ONE})), []
    for pieces, part in parts.items():
        units = [unit(index, piece) for index, piece in enumerate(pieces)]
        entries += reduce(Matrix.kron, [*units, own(last, part)]).entries()
    return Matrix.from_entries(side, side, entries)


def to_array(site: Site, coefficients: Any) -> Array:
    """The matrix in floats, from the coefficients of all orbits."""
    exact = (scalar(Fraction(z.real)) + I * scalar(Fraction(z.imag)) for z in coefficients)
    return to_matrix(site, dict(zip(site.orbits, exact, strict=True))).to_numpy()


def coefficients_of(site: Site, matrix: Matrix) -> dict[Orbit, Scalar]:
    """The z_E of an invariant matrix; of any other, those of an invariant one that is near it if any is.

    z_E is the entry between any two products of the vectors v[a, 0] whose letters E counts.
    """
    sums, vectors, cells = defaultdict[Orbit, Scalar](lambda: ZERO), [], {}
    for index in range(len(site.factors)):
        if algebra := site.algebras.get(index):
            own = Matrix.from_columns([part.leading_vectors for part in algebra.one_copy.components])
            vectors += [(index, own)] * algebra.k
            cells[index] = {pair: cell for cell, pair in enumerate(algebra.orbits.cells)}
        else:
            vectors.append((index, Matrix.identity(site.side(index))))
    words = reduce(Matrix.kron, (own for _, own in vectors))
    for row, column, z in (words.adjoint() @ matrix @ words).entries():
        pieces = [[0] * len(cells.get(index, ())) for index in range(len(site.factors))]
        for index, own in reversed(vectors):
            (row, a), (column, b) = divmod(row, own.shape[1]), divmod(column, own.shape[1])
            if index not in cells:
                pieces[index] = [a, b]
            elif (a, b) in cells[index]:
                pieces[index][cells[index][a, b]] += 1
            else:  # the letters belong to different components
                break
        else:
            sums[site.joined(*map(tuple, pieces))] += z
    return {
        key: z / prod(algebra.orbits.size(site.split(key)[index]) for index, algebra in site.algebras.items())
        for key, z in sums.items()
        if z
    }
