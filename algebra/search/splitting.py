"""The exact Wedderburn decomposition of a *-algebra that is given by a basis of words.

A cell is a projector P in the algebra A. Cells are split into eigenspaces of Hermitian elements of the
corner P A P until one is minimal. The words then carry that cell around its whole component.
"""

import operator
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from flint import nmod_mat

from ..linear.matrices import Matrix
from ..numbers.scalars import ONE, I, Scalar
from ..powers.star_algebra import Component, StarAlgebra
from .closure import Span
from .eigenspaces import combinations, guess_eigenvalues, spectrum
from .modular_matrices import Reduction, independent, reduction_for
from .polynomial_roots import polynomial_roots

_ATTEMPTS = 6  # elements tried by each method before the next method takes over


class Unsplit(Exception):
    """No element of a corner showed an eigenvalue that roots of unity and square roots can express."""

    def __init__(self, cell: Matrix) -> None:
        super().__init__("some eigenvalues cannot be written with square roots and roots of unity")
        self.cell = cell


def decompose(span: Span, hints: Sequence[Matrix] = ()) -> StarAlgebra:
    """The blocks of the algebra. Hints are Hermitian members with simple eigenvalues, tried first.

    Diagonal blocks on which it holds everything are taken as they are, with no arithmetic on its words.
    """
    side, full = span.unit.shape[0], span.full_parts()
    if not full:
        return _by_cells(span, hints)
    components = []
    for part in full:
        if not (unit := span.unit.submatrix(part, part)).is_zero():
            components.append(Component(_rank(unit), 1, inclusion(part, side) @ orthogonal_columns(unit)))
    if rest := sorted(set(range(side)).difference(*full)):
        into = inclusion(rest, side)
        try:
            found = _by_cells(span.restricted(rest), [hint.submatrix(rest, rest) for hint in hints])
        except Unsplit as failure:
            raise Unsplit(into @ failure.cell @ into.transpose()) from None
        components += [replace(piece, basis=into @ piece.basis) for piece in found.components]
    return StarAlgebra(tuple(components))


def inclusion(indices: Sequence[int], side: int) -> Matrix:
    """The matrix whose columns are the standard vectors with these indices."""
    return Matrix.from_entries(side, len(indices), ((i, a, ONE) for a, i in enumerate(indices)))


def _by_cells(span: Span, hints: Sequence[Matrix]) -> StarAlgebra:
    words = _Words(span)
    cells, components = [span.unit], []
    while cells:
        cell = cells.pop()
        corner = _Corner(words, cell)
        if corner.dimension == 1:
            frame = orthogonal_columns(cell)
        elif corner.dimension == corner.rank**2:
            frame = cell.column(cell.entries()[0][1])
        else:
            cells += sorted(corner.split(hints), key=_rank, reverse=True)
            continue
        components.append(_component(words, frame))
        # The component's unit is central, so what it leaves of a cell is again a cell.
        unit = StarAlgebra((components[-1],)).unit()
        cells = [rest for other in cells if not (rest := other - unit @ other).is_zero()]
    return StarAlgebra(tuple(components))


def orthogonal_columns(projector: Matrix) -> Matrix:
    """Gram-Schmidt on the columns of an orthogonal projector, with each vector's first entry 1."""
    vectors = []
    while entries := projector.entries():
        _, index, pivot = entries[0]
        column = projector.column(index)
        vectors.append(column / pivot)
        projector = projector - vectors[-1] @ column.adjoint()
    return Matrix.from_columns(vectors)


def _rank(projector: Matrix) -> int:
    return int(projector.trace().as_fraction())


class _Words:
    """The basis of an algebra in three arithmetics: exact, floating point and modular."""

    def __init__(self, span: Span) -> None:
        self.exact = span.word
        self.letters = [span.unit, *(generator() for generator in span.generators)]
        self.is_real = all(letter.is_real() for letter in self.letters)
        self.floats = cache(lambda: span.evaluate(Matrix.to_numpy, operator.matmul))
        self._residues = cache(lambda reduction: span.evaluate(reduction, operator.mul))

    def modulo(self, other: Matrix) -> tuple[Reduction, list[nmod_mat]]:
        """A reduction that takes another matrix too, and the words under it."""
        reduction = reduction_for([*self.letters, other])
        return reduction, self._residues(reduction)


def _component(words: _Words, frame: Matrix) -> Component:
    """The component of a minimal cell with this orthogonal basis.

    For words u and w, P u* w P is a multiple of P. So the copies w frame are orthogonal as soon as their
    first vectors are, and each keeps the frame's proportions.
    """
    reduction, residues = words.modulo(frame)
    first = reduction(frame.column(0))
    copies: list[Matrix] = []
    duals: list[Matrix] = []
    for index in independent([(word * first).entries() for word in residues], reduction.prime):
        copy = words.exact(index) @ frame
        for earlier, dual in zip(copies, duals, strict=True):
            copy = copy - earlier * (dual @ copy.column(0))[0, 0]
        if not copy.is_zero():
            copies.append(copy / copy.column(0).entries()[0][2])
            vector = copies[-1].column(0)
            duals.append(vector.adjoint() / (vector.adjoint() @ vector)[0, 0])
    return Component(len(copies), frame.shape[1], Matrix.from_columns(copies))


class _Corner:
    """The algebra P A P of a cell P, with a basis chosen among the words."""

    def __init__(self, words: _Words, cell: Matrix) -> None:
        self.words, self.cell, self.rank = words, cell, _rank(cell)
        reduction, residues = words.modulo(cell)
        projector, self.prime = reduction(cell), reduction.prime
        compressed = [projector * word * projector for word in residues]
        self.indices = independent([word.entries() for word in compressed], self.prime)
        self.residues = [compressed[index] for index in self.indices]
        self.dimension = len(self.indices)
        self.element = cache(lambda index: cell @ words.exact(index) @ cell)
        self.centre = cache(self._centre)

    def split(self, hints: Sequence[Matrix]) -> list[Matrix]:
        """At least two cells that add up to this one."""
        for pieces in self._attempts(hints):
            rest = self.cell - sum(pieces, self.cell * 0)
            if len(cells := pieces if rest.is_zero() else [*pieces, rest]) > 1:
                return cells
        raise Unsplit(self.cell)

    def _attempts(self, hints: Sequence[Matrix]) -> Iterator[list[Matrix]]:
        """Families of eigenprojectors, from the cheapest method to the dearest."""
        frame = np.linalg.eigh(self.cell.to_numpy())[1][:, -self.rank :]
        arrays = [frame.conj().T @ hint.to_numpy() @ frame for hint in hints]
        yield from self._by_guessing(arrays, lambda index: self.cell @ hints[index] @ self.cell, [ONE])
        with np.errstate(all="ignore"):
            arrays = [frame.conj().T @ word @ frame for word in self.words.floats()]
        # A real algebra stays real for as long as its symmetric elements split it.
        for phases in ([ONE], [I]) if self.words.is_real else ([ONE, I],):
            yield from self._by_guessing(arrays, self.element, phases)
            yield from self._by_solving(self.centre(), phases)
            if len(self.centre()) < self.dimension:
                yield from self._by_solving([self.element(i) for i in self.indices[: 4 * _ATTEMPTS]], phases)

    def _by_guessing(
        self, arrays: Sequence[np.ndarray], exact: Callable[[int], Matrix], phases: Sequence[Scalar]
    ) -> Iterator[list[Matrix]]:
        """Use elements whose eigenvalues can be read off floats: rational ones first, then small spaces."""
        candidates = []
        for index, array in enumerate(arrays):
            for phase in phases if (np.abs(array) < 1e100).all() else ():
                turned = array * complex(phase)
                eigenvalues = guess_eigenvalues(turned + turned.conj().T)
                known = {value: size for value, size in eigenvalues if value is not None}
                rational = {value: size for value, size in known.items() if value.is_rational}
                if known and len(eigenvalues) > 1:
                    usable = rational or known
                    cost = (not rational, min(usable.values()), len(eigenvalues))
                    candidates.append((cost, index, phase, list(usable)))
        for _, index, phase, values in sorted(candidates, key=operator.itemgetter(0))[:_ATTEMPTS]:
            yield spectrum(_hermitian_part(exact(index), phase), self.cell).projectors(values)

    def _by_solving(self, elements: Sequence[Matrix], phases: Sequence[Scalar]) -> Iterator[list[Matrix]]:
        """Use exact roots of minimal polynomials, of the element whose roots are simplest."""
        candidates = []
        for element in elements:
            for phase in phases:
                found = spectrum(_hermitian_part(element, phase), self.cell)
                if len(found.powers) == 1 or not (roots := polynomial_roots(found.polynomial)):
                    continue
                present = reduction_for([*self.words.letters, self.cell]).values.keys()
                simple = [root for root in roots if root.is_rational or root.as_terms()[0].keys() <= present]
                if simple:
                    yield found.projectors(simple)
                root = min(roots, key=lambda root: len(str(root)))
                candidates.append((len(str(root)), found, root))
            if len(candidates) >= _ATTEMPTS:
                break
        if candidates:
            _, found, root = min(candidates, key=operator.itemgetter(0))
            yield found.projectors([root])

    def _centre(self) -> list[Matrix]:
        """A basis of the elements that commute with two random ones, which almost always generate all."""
        elements = [self.element(index) for index in self.indices]
        source = random.Random(0)
        weights = [[source.randint(-99, 99) for _ in elements] for _ in range(2)]
        probes = [sum(map(operator.mul, self.residues, row), self.residues[0] * 0) for row in weights]
        table = [[x for y in probes for x in (word * y - y * word).entries()] for word in self.residues]
        needed = independent([list(equation) for equation in zip(*table, strict=True)], self.prime)
        if not needed:
            return elements
        side, exact_probes = self.cell.shape[0], combinations(Matrix(weights), elements)
        commutators = [[element @ y - y @ element for y in exact_probes] for element in elements]
        equations = Matrix(
            [pair[row // side**2][divmod(row % side**2, side)] for pair in commutators] for row in needed
        )
        return combinations(Matrix.from_columns(equations.kernel()).transpose(), elements)


def _hermitian_part(matrix: Matrix, phase: Scalar) -> Matrix:
    turned = matrix * phase
    return turned + turned.adjoint()
