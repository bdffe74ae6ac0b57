"""Splitting the *-algebra that random elements generate in one cone, by their eigenspaces.

The eigenspaces of a first element are the rows of the blocks. A second links them into components, and its polar
factors align their bases. A third tests the result.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from symcap.verify.plain.program import Block

from ...conic.packing import Array, adjoint, congruence
from .clusters import clusters

# The elements have entries of such a size that their eigenvalues are near 1.
GAP = 1e-8
_LINK = 1e-7
_MISFIT = 1e-7


@dataclass(frozen=True)
class Component:
    """`members[copy, row]` numbers a basis vector, counted through all the cone's blocks.

    A component of a real block that `is_paired` stands for its complex conjugate too.
    """

    members: Array
    is_complex: bool = False
    is_paired: bool = False

    @property
    def block(self) -> Block:
        return Block(self.members.shape[1], self.is_complex)


@dataclass(frozen=True)
class Splitting:
    """For each block of a cone a unitary, in whose columns the algebra is a sum of components."""

    bases: Array
    components: list[Component]


@dataclass(frozen=True)
class Eigenspaces:
    """Orthonormal bases of the cone's blocks. Vectors with one label span an eigenspace, across the blocks."""

    bases: Array
    labels: Array

    def links(self, element: Array) -> sparse.csr_array:
        """The tree of the strongest links that an element makes between the eigenspaces."""
        weights, count = abs(congruence(adjoint(self.bases), element)) ** 2, self.labels.max() + 1
        is_link = (weights > _LINK**2) & (self.labels[:, :, None] < self.labels[:, None, :])
        block, row, column = np.nonzero(is_link)
        places = self.labels[block, row], self.labels[block, column]
        graph = sparse.csr_matrix((weights[is_link], places), shape=(count, count))
        graph.data = 1 / graph.data
        return csgraph.minimum_spanning_tree(graph)

    def refined(self, first: Array, second: Array, random: np.random.Generator) -> "Eigenspaces | None":
        """Split further by a product of the elements: by its Hermitian part, or else by the other over ℂ."""
        weights = random.normal(size=self.labels.max() + 1)[self.labels]
        left, right = (congruence(adjoint(self.bases), element) for element in (first, second))
        product = (left * weights[:, None]) @ right + left
        return self._split(product + adjoint(product)) or self._split(1j * (product - adjoint(product)))

    def _split(self, inner: Array) -> "Eigenspaces | None":
        bases, labels = self.bases.astype(inner.dtype), self.labels.ravel().copy()
        count = start = labels.max() + 1
        for members in _members(self.labels):
            runs = _runs(members, bases.shape[1])
            spectra = [np.linalg.eigh(inner[block][np.ix_(own, own)]) for block, own in runs]
            finer = clusters(np.concatenate([values for values, _ in spectra]), 100 * _MISFIT)
            if finer.any():
                labels[members] = np.where(finer, count + finer - 1, labels[members])
                count += finer.max()
                for (block, own), (_, vectors) in zip(runs, spectra, strict=True):
                    bases[block][:, own] = bases[block][:, own] @ vectors
        return Eigenspaces(bases, labels.reshape(self.labels.shape)) if count > start else None

    def aligned(self, tree: sparse.csr_array, first: Array, second: Array, is_real: bool) -> Splitting | None:
        """None unless both elements lie in the algebra that results. `is_real` is said of the cone."""
        side, members = self.bases.shape[1], _members(self.labels)
        bases = self.bases.astype(np.result_type(self.bases, first))
        images, tables = first @ bases, []
        for root in np.unique(csgraph.connected_components(tree, directed=False)[1], return_index=True)[1]:
            order, parents = csgraph.breadth_first_order(tree, root, directed=False)
            for child in order[1:]:
                own, known = members[child], members[parents[child]]
                if not np.array_equal(own // side, known // side):
                    return None
                for (block, columns), (_, rows) in zip(_runs(own, side), _runs(known, side), strict=True):
                    left, _, right = np.linalg.svd(adjoint(bases[block][:, rows]) @ images[block][:, columns])
                    bases[block][:, columns] = bases[block][:, columns] @ adjoint(left @ right)
            tables.append(np.stack([members[label] for label in order], axis=1))

        is_complex = np.zeros(len(tables), dtype=bool)
        for element in (first, second):
            inner = congruence(adjoint(bases), element).reshape(-1, side)
            for number, table in enumerate(tables):
                places = table[:, :, None], table[:, None, :] % side
                inner[places] -= (mean := inner[places].mean(axis=0))
                is_complex[number] |= abs(mean.imag).max() > _MISFIT
            if abs(inner).max() > _MISFIT:
                return None
        components = [Component(table, bool(flag)) for table, flag in zip(tables, is_complex, strict=True)]
        return Splitting(
            bases, _paired(bases, components) if is_real and np.iscomplexobj(bases) else components
        )


def cells(labels: Array) -> Splitting:
    """Of a cone of scalars, those with one label are equal."""
    return Splitting(np.ones((labels.size, 1, 1)), [Component(own[:, None]) for own in _members(labels)])


def _paired(bases: Array, components: list[Component]) -> list[Component]:
    """One of each pair of conjugate components."""
    side, owners, kept = bases.shape[1], np.zeros(bases.shape[:2], dtype=int), []
    for number, part in enumerate(components):
        owners.ravel()[part.members] = number
    for number, part in enumerate(components):
        block, column = divmod(part.members[0, 0], side)
        partner = owners[block, abs(bases[block][:, column] @ bases[block]).argmax()]
        if partner >= number:
            kept.append(Component(part.members, part.is_complex, partner > number))
    return kept


def _members(labels: Array) -> list[Array]:
    return np.split(np.argsort(labels, axis=None, kind="stable"), np.bincount(labels.ravel()).cumsum()[:-1])


def _runs(members: Array, side: int) -> list[tuple[int, Array]]:
    """The members in each block."""
    runs = np.split(members, 1 + np.flatnonzero(np.diff(members // side)))
    return [(run[0] // side, run % side) for run in runs]
