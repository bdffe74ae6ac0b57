"""The commutant of a group of permutations, with or without phases, split through its orbitals.

Each minimal projector in the Hecke algebra of an orbit gives an irrep, and the orbitals from there into all
points carry it to its copies. Explicit vectors are formed only at the end.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations

import numpy as np

from ..linear.matrices import Matrix
from ..numbers.scalars import ONE, ZERO, root_of_unity, scalar
from ..numbers.work import charge
from ..powers.star_algebra import Component, StarAlgebra
from .closure import connected_parts, generated_by
from .orbitals import Move, Orbitals, as_move
from .sparse_bases import canonical_order
from .splitting import decompose

_PAIRED_GENERATORS = 8


def monomial_commutant(generators: Sequence[Matrix]) -> StarAlgebra:
    """The matrices that commute with monomial unitaries. Raises `Unsplit` if a Hecke algebra cannot be split."""
    moves = [as_move(each) for each in generators]
    orbits = connected_parts(len(moves[0]), ((j, i) for move in moves for j, (i, _) in enumerate(move)))
    homes = {point: orbit[0] for orbit in orbits for point in orbit}
    missing = {orbit[0]: len(orbit) for orbit in orbits}
    components, finished = [], set[int]()
    # Small orbits come first, since an irrep gets its simplest basis there.
    for orbit in sorted(orbits, key=len):
        if missing[orbit[0]]:
            orbitals = Orbitals.of(moves, orbit)
            for projector in _by_characters(orbitals, moves) or _by_splitting(orbitals):
                right = orbitals.right(projector)
                chosen = _spanning_columns(right.diagonal().real, partial(right.take, axis=1))
                reached = [homes[orbitals.rows[index]] for index in chosen]
                if finished.isdisjoint(reached):
                    components.append(_component(orbitals, projector, chosen))
                    for home in reached:
                        missing[home] -= components[-1].irrep_dimension
        finished.add(orbit[0])
    return StarAlgebra(tuple(sorted(components, key=canonical_order)))


def _by_splitting(orbitals: Orbitals) -> Iterator[Matrix]:
    """One minimal projector from each component of the Hecke algebra, found in its regular representation."""
    inner = range(orbitals.inner)
    # That is a *-representation once the orbitals are normalised.
    roots = [scalar(orbitals.sizes[k]).sqrt() for k in inner]
    regular = []
    for index in inner:
        entries = ((k, j, x * roots[k] / roots[j]) for k, j, x in orbitals.left(index).entries())
        regular.append(Matrix.from_entries(len(inner), len(inner), entries))
    for part in decompose(generated_by(regular, len(inner))).components:
        copies = range(part.irrep_dimension)
        weights = Matrix([part.basis[0, s].conjugate() / part.squared_lengths[s]] for s in copies)
        image_of_unit = part.basis.submatrix(inner, copies) @ weights
        yield Matrix([image_of_unit[k, 0] / roots[k]] for k in inner)


def _by_characters(orbitals: Orbitals, moves: Sequence[Move]) -> list[Matrix] | None:
    """The same, if the orbit is an abelian group of translations, as for circulants: no equation is solved.

    The characters of that group are eigenvectors of every orbital. Those with the same eigenvalues span an irrep.
    """
    orbit, size = orbitals.orbit, len(orbitals.orbit)
    if any(move[point][1] is not ONE for move in moves for point in orbit):
        return None
    places = {point: place for place, point in enumerate(orbit)}
    turns = _characters([np.array([places[move[point][0]] for point in orbit]) for move in moves])
    if turns is None:
        return None
    labels = np.array([orbitals.table[point, orbit[0]][0] for point in orbit])
    eigenvalues = np.exp(2j * np.pi * turns / size) @ (labels[:, None] == np.arange(orbitals.inner))
    charge(size * size * 20)
    alike = (np.argmax(np.abs(eigenvalues - row).max(axis=1) < 1e-8) for row in eigenvalues)
    columns = [places[row] for row in orbitals.rows[: orbitals.inner]]
    waves = {turn: root_of_unity(size, turn) for turn in np.unique(turns).tolist()}
    return [
        Matrix(
            [sum((waves[turn] for turn in turns[irrep, column].tolist()), ZERO) / size] for column in columns
        )
        for irrep in connected_parts(size, enumerate(map(int, alike)))
    ]


def _characters(permutations: list[np.ndarray]) -> np.ndarray | None:
    """The character table, in n-th turns, of a transitive abelian group among the generators and their products."""
    size = len(permutations[0])
    candidates = [*permutations, *(a[b] for a, b in combinations(permutations[:_PAIRED_GENERATORS], 2))]
    kept: list[np.ndarray] = []
    points, turns = np.array([0]), np.zeros((1, 1), dtype=int)
    for step in sorted(candidates, key=lambda each: len(connected_parts(size, enumerate(each.tolist())))):
        if (step == np.arange(size)).any() or any((step[other] != other[step]).any() for other in kept):
            continue
        cosets = [points]
        while (following := step[cosets[-1]])[0] not in points:
            cosets.append(following)
        # A character extends by each root, of order len(cosets), of its value where the cosets close up.
        count, closing = len(cosets), turns[:, points.tolist().index(following[0])]
        values = (closing[:, None] + size * np.arange(count)) // count
        table = turns[:, None, None, :] + (values[:, :, None] * np.arange(count))[..., None]
        points, kept = np.concatenate(cosets), [*kept, step]
        turns = table.reshape(len(points), -1) % size
    return turns[:, np.argsort(points)] if len(points) == size else None


def _component(orbitals: Orbitals, projector: Matrix, chosen: Sequence[int]) -> Component:
    """The copies of the range of a minimal projector P, given the orbitals A for which the A P are a basis.

    For two such members S and T, S* T is a multiple of P. So once they are orthogonal, they map an orthogonal
    basis of the range of P to orthogonal bases with the same proportions.
    """
    members = Matrix.from_columns([orbitals.left(index) @ projector for index in chosen])
    weighted = Matrix.from_entries(
        *members.shape, ((k, a, x * orbitals.sizes[k]) for k, a, x in members.entries())
    )
    # T -> T P is an orthogonal projection, so its matrix holds the inner products of its columns.
    members = members @ _diagonalising(weighted.submatrix(chosen, range(len(chosen))))

    def column(place: int) -> np.ndarray:
        return orbitals.explicit(projector, orbit, [orbit[place]]).to_numpy()[:, 0]

    orbit = orbitals.orbit
    points = [orbit[at] for at in _spanning_columns(np.full(len(orbit), float(projector[0, 0])), column)]
    mixing = _diagonalising(orbitals.explicit(projector, points, points))
    copies = []
    for member in map(members.column, range(len(chosen))):
        pivot = member.entries()[0][2]
        scaled = member / pivot if pivot.is_rational else member
        copies.append(orbitals.explicit(scaled, range(orbitals.side), points) @ mixing)
    return Component(len(copies), len(points), Matrix.from_columns(copies))


def _spanning_columns(diagonal: np.ndarray, column: Callable[[int], np.ndarray]) -> list[int]:
    """Columns that span the range of a projector in floats: each is the first that is well outside the rest."""
    chosen, factor = [], np.zeros((len(diagonal), round(diagonal.sum())), dtype=complex)
    for rank in range(factor.shape[1]):
        chosen.append(at := int(np.argmax(diagonal > diagonal.max() / 3)))
        factor[:, rank] = (column(at) - factor @ factor[at].conj()) / np.sqrt(diagonal[at])
        diagonal = diagonal - np.abs(factor[:, rank]) ** 2
    return chosen


def _diagonalising(gram: Matrix) -> Matrix:
    """The unit upper triangular C that makes C* gram C diagonal, by halves, so that FLINT does the work."""
    side = gram.shape[0]
    if side == 1:
        return Matrix.identity(1)
    top, bottom = range(side // 2), range(side // 2, side)
    corner, link = gram.submatrix(top, top), gram.submatrix(top, bottom)
    shift = link if link.is_zero() else corner.inverse() @ link
    last = _diagonalising(gram.submatrix(bottom, bottom) - link.adjoint() @ shift)
    pieces = (0, 0, _diagonalising(corner)), (0, len(top), -(shift @ last)), (len(top), len(top), last)
    entries = ((down + i, across + j, x) for down, across, piece in pieces for i, j, x in piece.entries())
    return Matrix.from_entries(side, side, entries)
