"""A local variable that stands in one cone, beside nothing but constants, as X does in X ≥ 0.

Its Hessian is one Kronecker product, with a closed-form inverse. So a block of side n costs n³ for each row of the
border that it enters, where a factorisation would cost n⁶. If the rows hold few entries each, it costs less still:
two products for each pair of those entries.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..conic.float_program import Placement, Stack
from ..conic.packing import Array, Packing, adjoint, congruence
from .fronts import Fronts
from .kernels import add_at
from .local_variables import Placements

# What a pair of entries, and a block on its own, cost in the time of one operation of a matrix product.
_PAIR_COST, _BLOCK_COST = 150, 1e6
_BATCH_ENTRIES, _BATCH_ROWS = 1 << 16, 512


@dataclass(frozen=True, eq=False)
class Lone:
    """The blocks of one size, with the `border` in their columns."""

    cone: Stack
    placement: Placement
    border: sparse.csc_array

    @staticmethod
    def of(cones: Placements, border: sparse.csc_array, fronts: Fronts) -> "DenseLone | SparseLone":
        ((cone, (placement,)),) = cones.items()
        own, packing = border[:, placement.columns.ravel()], cone.packing
        entries = own.tocoo()
        block, coordinate = np.divmod(entries.col.astype(np.intp), packing.dimension)
        touched, which = np.unique(block * border.shape[0] + entries.row, return_inverse=True)
        owners, rows = np.divmod(touched, max(1, border.shape[0]))
        places = np.arange(len(touched)) - np.searchsorted(owners, owners)
        by_block = np.split(rows, np.searchsorted(owners, np.arange(1, cone.count)))
        height, used = (
            places.max(initial=-1) + 1,
            (np.diff(own.indptr) > 0).reshape(cone.count, -1).sum(axis=1),
        )
        dense = cone.count * height * (4.0 * packing.side**3 + float(height) * packing.dimension)
        if (_PAIR_COST * used**2.0 + _BLOCK_COST).sum() + 10.0 * own.nnz * used.max() < dense:
            pairs = zip(placement.columns, by_block, strict=True)
            return SparseLone(cone, placement, own, [_Entered.of(border[:, c], r, fronts) for c, r in pairs])
        table, values = (
            np.zeros((cone.count, height), dtype=np.intp),
            np.zeros((cone.count, height, packing.dimension)),
        )
        table[owners, places] = rows
        values[block, places[which], coordinate] = entries.data
        numbers, spots = np.full(cone.count, len(fronts.fronts)), table.copy()
        for number, entered in enumerate(by_block if fronts.fronts else ()):
            numbers[number], spots[number, : len(entered)] = fronts.place(entered)
        sides = np.array([len(rows) for rows in fronts.rows])[numbers, None]
        starts = np.where(sides, fronts.starts[numbers, None] + spots * sides, 0)
        return DenseLone(cone, placement, own, table, packing.unpack(values), starts, spots)

    def root(self, scalings: Mapping[Stack, Array]) -> Array:
        """Q⁻*. The variable enters the cone as ± s X s, so its Hessian is Q* Q ⊗ Q* Q for Q = P s."""
        scale = np.sqrt(abs(self.placement.left * self.placement.right))
        return adjoint(np.linalg.inv(scalings[self.cone]) / scale[..., None])


@dataclass(frozen=True, eq=False)
class DenseLone(Lone):
    """Each block enters the `rows` of the border, with these `matrices`; zeros fill up both.

    In the buffer of the fronts, two rows meet at the start of the one plus the spot of the other.
    """

    rows: Array
    matrices: Array
    starts: Array
    spots: Array

    def eliminate(self, scalings: Mapping[Stack, Array], buffer: Array, fronts: Fronts) -> "EliminatedLone":
        """Factorise, and add to the border's corner of the system what that leaves there."""
        root = self.root(scalings)
        coupling = self.cone.packing.pack(congruence(root[:, None], self.matrices))
        np.add.at(
            buffer, (self.starts[..., None] + self.spots[:, None]).ravel(), (coupling @ coupling.mT).ravel()
        )
        return EliminatedLone(self, root, coupling)


@dataclass(frozen=True)
class _Entered:
    """The `coordinates` of a block that enter the border, with these `entries`, at some `spots` of one front."""

    coordinates: Array
    entries: sparse.csr_array
    front: int
    spots: Array

    @classmethod
    def of(cls, border: sparse.csc_array, rows: Array, fronts: Fronts) -> "_Entered":
        coordinates = np.flatnonzero(np.diff(border.indptr))
        front, spots = fronts.place(rows)
        return cls(
            coordinates, border[:, coordinates].tocsr()[rows[np.argsort(spots)]], front, np.sort(spots)
        )


@dataclass(frozen=True, eq=False)
class SparseLone(Lone):
    blocks: list[_Entered]

    def eliminate(self, scalings: Mapping[Stack, Array], buffer: Array, fronts: Fronts) -> "EliminatedLone":
        root, corners = self.root(scalings), fronts.corners(buffer)
        for block, weight in zip(self.blocks, adjoint(root) @ root, strict=True):
            half = _weighted(self.cone.packing, weight, block)
            for first in range(0, len(block.spots), _BATCH_ROWS):
                part = slice(first, first + _BATCH_ROWS)
                add_at(corners[block.front], block.spots[part], block.spots, block.entries[part] @ half)
        return EliminatedLone(self, root, None)


def _weighted(packing: Packing, weight: Array, block: _Entered) -> Array:
    """tr(E W A W), for the basis element E of each coordinate that enters, and the matrix A of each row."""
    rows, columns, phases = (
        table[block.coordinates] for table in (packing.rows, packing.columns, packing.phases)
    )
    straight, mirrored = 2 * (weight[columns] * phases[:, None]).T.copy(), weight[rows].conj().T.copy()
    half, step = np.empty(block.entries.shape[::-1]), max(4, _BATCH_ENTRIES // max(len(rows), 1))
    for first in range(0, len(rows), step):
        r, c, phase = (table[first : first + step] for table in (rows, columns, phases[:, None]))
        pairs = straight[r] * mirrored[c] * phase + straight[c] * mirrored[r] * phase.conj()
        half[first : first + step] = (block.entries @ pairs.real.T).T
    return half


@dataclass(frozen=True)
class EliminatedLone:
    """`root` is Q⁻*. For a `DenseLone`, `coupling` holds the border's matrices after the congruence with it."""

    family: Lone
    root: Array
    coupling: Array | None

    def forward(self, right: Array) -> tuple[Array, Array]:
        """What `backward` needs, and the change of the right-hand side in the border."""
        family, packing = self.family, self.family.cone.packing
        local = packing.pack(congruence(self.root, packing.unpack(right[family.placement.columns])))
        if isinstance(family, DenseLone):
            change = (self.coupling @ local[..., None]).ravel()
            return local, -np.bincount(family.rows.ravel(), change, family.border.shape[0])
        return local, -(family.border @ self._unscaled(local).ravel())

    def backward(self, local: Array, multipliers: Array, solution: Array) -> None:
        family, packing = self.family, self.family.cone.packing
        if isinstance(family, DenseLone):
            pulled = (multipliers[family.rows][:, None] @ self.coupling)[:, 0]
        else:
            matrices = packing.unpack((multipliers @ family.border).reshape(local.shape))
            pulled = packing.pack(congruence(self.root, matrices))
        solution[family.placement.columns] = self._unscaled(local - pulled)

    def _unscaled(self, local: Array) -> Array:
        packing = self.family.cone.packing
        return packing.pack_hermitian_part(congruence(adjoint(self.root), packing.unpack(local)))
