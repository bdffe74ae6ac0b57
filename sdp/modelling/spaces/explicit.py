"""Between orbit coefficients and explicit matrices: the system that is not copied first, then copy after copy."""

from collections import defaultdict
from collections.abc import Mapping
from functools import reduce

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ZERO, Scalar
from symcap.algebra.orbits.basis import Orbit
from symcap.algebra.orbits.wreath import MAX_EXPLICIT_DIMENSION

from .space import Site


def explicit_side(site: Site) -> int:
    """The side of an explicit matrix, refused if it is past the limit."""
    side = site.beside * site.invariants.one_copy.ambient_dimension ** min(site.invariants.k, 64)
    if side > MAX_EXPLICIT_DIMENSION:
        raise LimitError(
            f"Explicit matrices are limited to side {MAX_EXPLICIT_DIMENSION}; lower k, or use on_copies()."
        )
    return side


def to_matrix(site: Site, coefficients: Mapping[Orbit, Scalar]) -> Matrix:
    algebra, side, corners = site.invariants, explicit_side(site), defaultdict[Orbit, dict](dict)
    for key, z in coefficients.items():
        corner, orbit = site.split(key)
        corners[corner][orbit] = z
    size, entries = side // site.beside, []
    for (i, j), part in corners.items():
        if size == 1:  # the one orbit of any number of copies of a number
            entries.append((i, j, algebra.element(part).trace()))
        elif any(part.values()):
            block = algebra.element(part).to_matrix()
            entries += [(i * size + row, j * size + column, z) for row, column, z in block.entries()]
    return Matrix.from_entries(side, side, entries)


def coefficients_of(site: Site, matrix: Matrix) -> dict[Orbit, Scalar]:
    """The z_E of an invariant matrix; of any other, those of an invariant one that is near it if any is.

    z_E is the entry between any two products of the vectors v[a, 0] whose letters E counts.
    """
    algebra, sums = site.invariants, defaultdict[Orbit, Scalar](lambda: ZERO)
    vectors = Matrix.from_columns([part.leading_vectors for part in algebra.one_copy.components])
    letters, cells = vectors.shape[1], {pair: cell for cell, pair in enumerate(algebra.orbits.cells)}
    words = reduce(Matrix.kron, [vectors] * algebra.k, Matrix.identity(site.beside))
    for row, column, z in (words.adjoint() @ matrix @ words).entries():
        counts = [0] * (len(cells) + 1)  # the last is for letters of different components
        for _ in range(algebra.k):
            (row, a), (column, b) = divmod(row, letters), divmod(column, letters)
            counts[cells.get((a, b), -1)] += 1
        if not counts.pop():
            sums[site.joined((row, column), tuple(counts))] += z
    return {key: z / algebra.orbits.size(site.split(key)[1]) for key, z in sums.items() if z}
