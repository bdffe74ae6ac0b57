"""The commutant of a group of permutations, with or without phases, split through its orbitals.

Each minimal projector in the Hecke algebra of an orbit gives an irrep, and the orbitals from there into all
points carry it to its copies. Explicit vectors are formed only at the end.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from ..errors import InputError
from ..linear.matrices import Matrix
from ..linear.orbitals import Member, Orbitals
from ..numbers.scalars import ONE, ZERO, Scalar, root_of_unity, scalar
from ..numbers.work import charge
from ..powers.star_algebra import Component
from .closure import connected_parts, generated_by
from .hecke import Hecke
from .splitting import decompose

_PAIRED_GENERATORS = 8
_QUADRATIC = (
    3  # a Hecke algebra of this dimension needs one square root, which is shorter than a sum of characters
)


def monomial_components(orbitals: Orbitals) -> list["OrbitalComponent"]:
    """In the order of `canonical_order`. Raises `Unsplit` if a Hecke algebra cannot be split."""
    moves = [generator.transpose().entries() for generator in orbitals.generators]
    orbits = connected_parts(orbitals.side, ((j, i) for move in moves for j, i, _ in move))
    homes = {point: orbit[0] for orbit in orbits for point in orbit}
    missing = {orbit[0]: len(orbit) for orbit in orbits}
    components, finished = [], set[int]()
    # Small orbits come first, since an irrep gets its simplest basis there.
    for orbit in sorted(orbits, key=len):
        if missing[orbit[0]]:
            hecke = Hecke.of(orbitals, orbit)
            for projector in _by_characters(hecke, moves) or _by_splitting(hecke):
                right = hecke.right(projector)
                chosen = _spanning_columns(right.diagonal().real, partial(right.take, axis=1))
                reached = [homes[hecke.rows[index]] for index in chosen]
                if finished.isdisjoint(reached):
                    components.append(OrbitalComponent(hecke, projector, chosen))
                    for home in reached:
                        missing[home] -= components[-1].irrep_dimension
        finished.add(orbit[0])
    return sorted(components, key=lambda part: (-part.multiplicity, part.irrep_dimension, part._first_row))


def _by_splitting(hecke: Hecke) -> Iterator[Matrix]:
    """One minimal projector from each component of the Hecke algebra, found in its regular representation."""
    inner = range(hecke.inner)
    # That is a *-representation once the orbitals are normalised.
    roots = [scalar(hecke.sizes[k]).sqrt() for k in inner]
    regular = []
    for index in inner:
        entries = ((k, j, x * roots[k] / roots[j]) for k, j, x in hecke.left(index).entries())
        regular.append(Matrix.from_entries(len(inner), len(inner), entries))
    for part in decompose(generated_by(regular, len(inner))).components:
        copies = range(part.irrep_dimension)
        weights = Matrix([part.basis[0, s].conjugate() / part.squared_lengths[s]] for s in copies)
        image_of_unit = part.basis.submatrix(inner, copies) @ weights
        yield Matrix([image_of_unit[k, 0] / roots[k]] for k in inner)


def _by_characters(hecke: Hecke, moves: Sequence[Sequence[tuple[int, int, Scalar]]]) -> list[Matrix] | None:
    """The same, if the orbit is an abelian group of translations, as for circulants: no equation is solved.

    The characters of that group are eigenvectors of every orbital. Those with the same eigenvalues span an irrep.
    """
    orbit, size = hecke.orbit, len(hecke.orbit)
    if any(move[point][2] != ONE for move in moves for point in orbit):
        return None
    places = {point: place for place, point in enumerate(orbit)}
    turns = _characters([np.array([places[move[point][1]] for point in orbit]) for move in moves])
    if turns is None:
        return None
    labels = np.array([hecke.table[cell][0] for cell in hecke.orbitals.cells[orbit, orbit[0]]])
    eigenvalues = np.exp(2j * np.pi * turns / size) @ (labels[:, None] == np.arange(hecke.inner))
    charge(size * size * (hecke.inner / 50 + 0.1))
    alike = (np.argmax(np.abs(eigenvalues - row).max(axis=1) < 1e-8) for row in eigenvalues)
    columns = [places[row] for row in hecke.rows[: hecke.inner]]
    irreps = [turns[np.ix_(irrep, columns)].T for irrep in connected_parts(size, enumerate(map(int, alike)))]
    if hecke.inner <= _QUADRATIC:
        known = list(_by_splitting(hecke))
        floats = np.array([projector.to_numpy()[:, 0] for projector in known])
        sums = (np.exp(2j * np.pi * irrep / size).sum(axis=1) / size for irrep in irreps)
        return [known[np.abs(floats - wanted).max(axis=1).argmin()] for wanted in sums]
    charge(20 * size * hecke.inner)
    waves = {turn: root_of_unity(size, turn) for turn in np.unique(turns).tolist()}
    return [
        Matrix([sum(map(waves.__getitem__, row), ZERO) / size] for row in irrep.tolist()) for irrep in irreps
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


class OrbitalComponent(Component):
    """The copies of the range of a minimal projector P, given the orbitals A for which the A P are a basis.

    For two such members S and T, S* T is a multiple of P. So once they are orthogonal, they map an orthogonal
    basis of the range of P to orthogonal bases with the same proportions. The blocks need only these members.
    """

    _hecke: Hecke
    _projector: Matrix
    _carriers: list[Matrix]
    _units: dict[tuple[int, int], Member]

    def __init__(self, hecke: Hecke, projector: Matrix, chosen: Sequence[int]) -> None:
        members = Matrix.from_columns([hecke.left(index) @ projector for index in chosen])
        weighted = Matrix.from_entries(
            *members.shape, ((k, a, x * hecke.sizes[k]) for k, a, x in members.entries())
        )
        # T -> T P is an orthogonal projection, so its matrix holds the inner products of its columns.
        members = members @ _diagonalising(weighted.submatrix(chosen, range(len(chosen))))
        columns = ((member, member.entries()[0][2]) for member in map(members.column, range(len(chosen))))
        vars(self).update(
            multiplicity=len(chosen),
            irrep_dimension=int((projector[0, 0] * len(hecke.orbit)).as_fraction()),
            _hecke=hecke,
            _projector=projector,
            _carriers=[member / pivot if pivot.is_rational else member for member, pivot in columns],
            _units={},
        )

    @cached_property
    def basis(self) -> Matrix:
        """Its entries grow long with the dimension of the irrep."""
        hecke, projector, orbit = self._hecke, self._projector, self._hecke.orbit

        def column(place: int) -> np.ndarray:
            return hecke.explicit(projector, orbit, [orbit[place]]).to_numpy()[:, 0]

        points = [orbit[at] for at in _spanning_columns(np.full(len(orbit), float(projector[0, 0])), column)]
        mixing, rows = _diagonalising(hecke.explicit(projector, points, points)), range(hecke.orbitals.side)
        return Matrix.from_columns(
            [hecke.explicit(member, rows, points) @ mixing for member in self._carriers]
        )

    @property
    def _is_real(self) -> bool:
        return all(value.is_real for member in self._members for value in member.values())

    @property
    def _first_row(self) -> int:
        """The first row in which the basis has an entry."""
        cells = [cell for member in self._members for cell in member]
        return int(self._hecke.orbitals.firsts[cells, 0].min())

    @cached_property
    def _members(self) -> list[Member]:
        return list(map(self._hecke.member, self._carriers))

    @cached_property
    def leading_vectors(self) -> Matrix:
        rows, first = range(self._hecke.orbitals.side), self._hecke.orbit[:1]
        return Matrix.from_columns([self._hecke.explicit(member, rows, first) for member in self._carriers])

    @cached_property
    def norms(self) -> tuple[Scalar, ...]:
        return tuple(
            sum((x.conjugate() * x * self._hecke.sizes[k] for k, _, x in member.entries()), ZERO)
            for member in self._carriers
        )

    def _unit(self, a: int, b: int) -> Member:
        """S_a S_b*. Its block has the one entry g[a] g[b] / p, at (a, b), where p is the diagonal entry of P."""
        if (a, b) not in self._units:
            orbitals = self._hecke.orbitals
            self._units[a, b] = orbitals.product(self._members[a], orbitals.adjoint(self._members[b]))
        return self._units[a, b]

    def _member(self, block: Matrix) -> Member:
        """The member that has this block, and no other."""
        if block.shape != (self.multiplicity, self.multiplicity):
            raise InputError("A block does not have the size of its component's multiplicity.")
        sums: dict[int, Scalar] = defaultdict(lambda: ZERO)
        for a, b, entry in block.entries():
            factor = entry * self._projector[0, 0] / (self.norms[a] * self.norms[b])
            for cell, value in self._unit(a, b).items():
                sums[cell] += factor * value
        return {cell: value for cell, value in sums.items() if value}

    def element(self, block: Matrix) -> Matrix:
        return self._hecke.orbitals.matrix(self._member(block))

    def _block(self, member: Member) -> Matrix:
        """S_a* X S_b is a multiple of P, so its first entry v[a, 0]* X v[b, 0] is its mean diagonal entry."""
        sizes, span = self._hecke.orbitals.sizes, range(self.multiplicity)

        def trace(unit: Member) -> Scalar:
            return sum(
                (x.conjugate() * member[c] * int(sizes[c]) for c, x in unit.items() if c in member), ZERO
            )

        return Matrix([trace(self._unit(a, b)) / len(self._hecke.orbit) for b in span] for a in span)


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
