"""A local variable that stands in one cone, beside nothing but constants, as X does in X ≥ 0.

Its Hessian is one Kronecker product, with a closed-form inverse. So a block of side n costs n³ for each row of the
border that it enters, where a factorisation would cost n⁶.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..conic.float_program import Placement, Stack
from ..conic.packing import Array, adjoint, congruence
from .local_variables import Placements


@dataclass(frozen=True, eq=False)
class Lone:
    """The blocks of one size. Each enters the `rows` of the border, with these `matrices`; zeros fill up both."""

    cone: Stack
    placement: Placement
    rows: Array
    matrices: Array
    border: int

    @classmethod
    def of(cls, cones: Placements, border: sparse.csc_array) -> "Lone":
        ((cone, (placement,)),) = cones.items()
        entries = border[:, placement.columns.ravel()].tocoo()
        block, coordinate = np.divmod(entries.col.astype(np.intp), cone.packing.dimension)
        touched, which = np.unique(block * border.shape[0] + entries.row, return_inverse=True)
        owners, rows = np.divmod(touched, max(1, border.shape[0]))
        places = np.arange(len(touched)) - np.searchsorted(owners, owners)
        table = np.zeros((cone.count, places.max(initial=-1) + 1), dtype=np.intp)
        table[owners, places] = rows
        values = np.zeros((*table.shape, cone.packing.dimension))
        values[block, places[which], coordinate] = entries.data
        return cls(cone, placement, table, cone.packing.unpack(values), border.shape[0])

    def eliminate(self, scalings: Mapping[Stack, Array], inner: Array) -> "EliminatedLone":
        """Factorise, and add to the border's corner of the system what that leaves there.

        The variable enters the cone as ± s X s, so its Hessian is Q* Q ⊗ Q* Q for Q = P s.
        """
        scale = np.sqrt(abs(self.placement.left * self.placement.right))
        root = adjoint(np.linalg.inv(scalings[self.cone]) / scale[..., None])
        coupling = self.cone.packing.pack(congruence(root[:, None], self.matrices))
        places = self.rows[..., None] * len(inner) + self.rows[:, None]
        np.add.at(inner.ravel(), places.ravel(), (coupling @ coupling.mT).ravel())
        return EliminatedLone(self, root, coupling)


@dataclass(frozen=True)
class EliminatedLone:
    """`root` is Q⁻*, and `coupling` holds the border's matrices after the congruence with it."""

    family: Lone
    root: Array
    coupling: Array

    def forward(self, right: Array) -> tuple[Array, Array]:
        """What `backward` needs, and the change of the right-hand side in the border."""
        family, packing = self.family, self.family.cone.packing
        local = packing.pack(congruence(self.root, packing.unpack(right[family.placement.columns])))
        change = (self.coupling @ local[..., None]).ravel()
        return local, -np.bincount(family.rows.ravel(), change, family.border)

    def backward(self, local: Array, multipliers: Array, solution: Array) -> None:
        family, packing = self.family, self.family.cone.packing
        rest = packing.unpack(local - (multipliers[family.rows][:, None] @ self.coupling)[:, 0])
        solution[family.placement.columns] = packing.pack_hermitian_part(congruence(adjoint(self.root), rest))
