"""Bases inside the blocks of an algebra that make the one-copy maps sparse and real.

Any unitary change of basis in a block describes the same algebra, but the cost of the k-th power of a map
grows quickly with its number of terms, and complex blocks cost a solver several times more than real ones.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from ..linear.matrices import Matrix, diagonal
from ..numbers.scalars import ONE, I, Scalar
from ..powers.star_algebra import Component, StarAlgebra

_TOLERANCE = 1e-11


def adapt(algebra: StarAlgebra, projectors: Sequence[Matrix] = (), unit: Matrix | None = None) -> StarAlgebra:
    """The algebra, or its corner at `unit`, in a basis of eigenvectors of projectors that lie in it.

    Projectors that do not commute with the unit or with earlier ones are passed over. What freedom is left
    goes to standard vectors. Components come by decreasing multiplicity, then by irrep dimension.
    """
    adapted = (_adapt(component, projectors, unit) for component in algebra.components)
    return StarAlgebra(tuple(sorted((part for part in adapted if part is not None), key=canonical_order)))


def minimal_projectors(algebra: StarAlgebra) -> list[Matrix]:
    """The diagonal matrix units of every block."""
    return [
        part.element(Matrix.from_entries(part.multiplicity, part.multiplicity, [(a, a, norm)]))
        for part in algebra.components
        for a, norm in enumerate(part.norms)
    ]


def canonical_order(part: Component) -> tuple[int, int, int]:
    """The key by which the components of an algebra are sorted."""
    return -part.multiplicity, part.irrep_dimension, part.basis.entries()[0][0]


def _adapt(part: Component, projectors: Sequence[Matrix], unit: Matrix | None) -> Component | None:
    """Work with coefficients c of vectors sum_a c[a] v[a, 0], on which X acts as diag(1/g) blocks(X)."""
    size, copies = part.multiplicity, part.irrep_dimension
    metric = diagonal(part.norms)
    coordinates = diagonal([1 / norm for norm in part.norms]) @ part.leading_vectors.adjoint()
    cells = [Matrix.identity(size) if unit is None else coordinates @ unit @ part.leading_vectors]
    if cells[0].is_zero():
        return None
    if size == 1:
        return part
    for projector in projectors:
        action = coordinates @ projector @ part.leading_vectors
        cells = [piece for cell in cells for piece in _refine(cell, action)]
    # Column j*d + s holds the part of the standard vector e_j in copy s.
    standard = Matrix.from_entries(
        size,
        part.basis.shape[0] * copies,
        ((k // copies, j * copies + k % copies, x.conjugate()) for j, k, x in part.basis.entries()),
    )
    standard = diagonal([1 / norm for norm in part.norms]) @ standard
    occupied = sorted({j for _, j, _ in standard.entries()})
    vectors = []
    for cell in cells:
        while not cell.is_zero():
            vector = next(v for j in occupied if not (v := cell @ standard.column(j)).is_zero())
            position, _, pivot = (part.leading_vectors @ vector).entries()[0]
            vector = vector / pivot
            dual = vector.adjoint() @ metric
            cell = cell - vector @ (dual / (dual @ vector)[0, 0])
            vectors.append((position, vector))
    return _rebased(part, Matrix.from_columns([vector for _, vector in sorted(vectors, key=lambda v: v[0])]))


def _refine(cell: Matrix, projector: Matrix) -> list[Matrix]:
    inside = cell @ projector
    if inside != projector @ cell or inside @ inside != inside:
        return [cell]
    return [piece for piece in (inside, cell - inside) if not piece.is_zero()]


def _rebased(part: Component, coefficients: Matrix) -> Component:
    basis = part.basis @ coefficients.kron(Matrix.identity(part.irrep_dimension))
    return Component(coefficients.shape[1], part.irrep_dimension, basis)


def make_real(algebra: StarAlgebra, witnesses: Iterable[Matrix], at_least: int = 0) -> StarAlgebra | None:
    """The algebra with phases on its vectors that make the witnesses' blocks real, or None if none do.

    Nonzero entries tie phases together along a spanning forest. After the first `at_least` witnesses,
    more are read only while some phase is still free.
    """
    forests = [_Forest(part) for part in algebra.components]
    pending, read = iter(witnesses), 0
    while read < at_least or not all(forest.is_connected for forest in forests):
        if (witness := next(pending, None)) is None:
            break
        read += 1
        array = witness.to_numpy()
        if not (np.abs(array) < 1e100).all() or not all(forest.read(witness, array) for forest in forests):
            return None
    return StarAlgebra(tuple(forest.rephased() for forest in forests))


class _Forest:
    """Ties between the phases of one component. Floats try them out before any exact division is paid."""

    def __init__(self, part: Component) -> None:
        self.part = part
        with np.errstate(all="ignore"):
            vectors = part.leading_vectors.to_numpy()
            self.vectors = vectors / np.linalg.norm(vectors, axis=0)
        self.trees = np.arange(part.multiplicity)
        self.ties: list[tuple[Matrix, int, int, list[int]]] = []

    @property
    def is_connected(self) -> bool:
        return len(self.ties) == self.part.multiplicity - 1

    def read(self, witness: Matrix, array: np.ndarray) -> bool:
        """Tie phases by the witness's entries, and say whether its block has become real."""
        noise = _TOLERANCE * np.abs(array).max()
        for a, b in np.argwhere(np.abs(self._block(array)) > noise).tolist():
            if self.trees[a] != self.trees[b]:
                entry, moved = self._block(array)[a, b], np.flatnonzero(self.trees == self.trees[b])
                self.vectors[:, moved] *= abs(entry) / entry
                self.trees[moved] = self.trees[a]
                self.ties.append((witness, a, b, moved.tolist()))
        return bool(np.abs(self._block(array).imag).max() <= noise)

    def _block(self, array: np.ndarray) -> np.ndarray:
        return self.vectors.conj().T @ array @ self.vectors

    def rephased(self) -> Component:
        """The component after the same ties in exact arithmetic. A factor need not have modulus 1."""
        factors, vectors = [ONE] * self.part.multiplicity, self.part.leading_vectors
        for witness, a, b, moved in self.ties:
            entry = (vectors.column(a).adjoint() @ witness @ vectors.column(b))[0, 0]
            turn = _direction(entry * factors[a].conjugate() * factors[b]).conjugate()
            for index in moved:
                factors[index] = _direction(factors[index] * turn)
        return _rebased(self.part, diagonal(factors))


def _direction(number: Scalar) -> Scalar:
    """The simplest real multiple of a number: 1, i or 1 + it."""
    if number.is_real:
        return ONE
    return 1 + I * number.imag / number.real if number.real else I
