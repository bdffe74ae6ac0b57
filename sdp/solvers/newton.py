"""The Newton system Fᵀ (W ⊗ W) F · dx + Eᵀ v = r and E · dx = m, by block elimination.

With the border's multipliers u = (W ⊗ W) dS as extra unknowns the local variables are eliminated block by block,
then u, and one dense system in the global variables remains: for a divergence, a single number. The equalities E
are rows of the border with an infinite W.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from symcap.verify.limits import Cost, require_memory

from ..conic.float_program import ConicProgram, Stack
from ..conic.packing import Array, adjoint, congruence
from ..threads import threads_for
from .chains import Chain
from .fronts import EliminatedFront, Fronts
from .kernels import Cholesky, kronecker
from .local_variables import Family, by_size
from .lone_variable import DenseLone, EliminatedLone, Lone, SparseLone
from .partition import Partition

_REGULARISATION = 1e-14
_PANEL_ROWS = 96
_FEW_FLOATS = 10**7


@dataclass(frozen=True)
class _Panel:
    """Some blocks of a cone in the global variables alone, dense in the columns that they touch."""

    cone: Stack
    blocks: slice
    columns: Array
    values: Array


@dataclass(frozen=True)
class Structure:
    """What the Newton systems of a program have in common. `places` gives each global column's rank."""

    families: list[Family | Chain]
    lone: list[DenseLone | SparseLone]
    fronts: Fronts
    panels: list[_Panel]
    border_cones: list[Stack]
    equalities: Array  # the numbers of those that hold a variable
    shared: Array
    places: Array
    border: Array  # the rows of the border that no front owns, in the global columns
    whole_border: sparse.csc_array

    @classmethod
    def of(cls, conic: ConicProgram) -> "Structure":
        split = Partition.of(conic.statement, conic.dimensions, conic.is_complex)
        border_cones = [cone for cone in conic.cones if cone.name in split.border]
        equalities = np.flatnonzero(np.diff(conic.matrix.indptr[conic.cone_rows :]))
        border = conic.matrix[np.concatenate([_indices(border_cones), conic.cone_rows + equalities])].tocsc()
        if len(split.local) > len(split.lone):
            _require_floats(border.shape[0] * (border.shape[0] + border.shape[1]))
        families: list[Family | Chain] = [
            Chain.of(cones, split.end, split.local, border)
            if split.end
            else Family.of(conic, cones, split.local, border)
            for cones in by_size(conic, split.local - split.lone)
        ]
        shared = _indices([stack for stack in conic.variables if stack.name not in split.local])
        blocks = [block for stack in conic.variables if stack.name in split.lone for block in stack.indices]
        fronts = Fronts.of(border, [] if families else blocks, shared, border.shape[0] - len(equalities))
        _require_floats(fronts.floats + 3 * (len(shared) + len(fronts.left)) ** 2)
        lone = [
            Lone.of(cones, border, fronts) for name in sorted(split.lone) for cones in by_size(conic, [name])
        ]
        places = np.zeros(len(conic.cost), dtype=np.intp)
        places[shared] = np.arange(len(shared))
        taken = {
            *border_cones,
            *(cone for family in families for cone in family.cones),
            *(one.cone for one in lone),
        }
        panels = [
            panel for cone in conic.cones if cone not in taken for panel in _panels(conic, cone, places)
        ]
        rest = border[:, shared].tocsr()[fronts.left].toarray()
        return cls(families, lone, fronts, panels, border_cones, equalities, shared, places, rest, border)


@dataclass(frozen=True)
class NewtonSystem:
    structure: Structure
    eliminated: list[Any]
    lone: list[EliminatedLone]
    fronts: list[EliminatedFront]
    core: "_Definite | _Saddle"
    inverses: dict[Stack, Array]  # W⁻¹ for the cones of the border

    @classmethod
    def of(cls, structure: Structure, scalings: Mapping[Stack, Array]) -> "NewtonSystem":
        """Factorise, given for each cone the P with W = P* P."""
        border = structure.border.copy()
        hessian, buffer = np.zeros(2 * [border.shape[1]]), np.zeros(structure.fronts.starts[-1])
        *corners, inner = structure.fronts.corners(buffer)
        for panel in structure.panels:
            rows = _scaled_rows(panel, scalings[panel.cone][panel.blocks, None])
            places = panel.columns[:, None] * len(hessian) + panel.columns
            np.add.at(hessian.ravel(), places.ravel(), (rows.T @ rows).ravel())
        start, inverses = 0, {}
        for cone in structure.border_cones:
            inverse = np.linalg.inv(scalings[cone])
            inverses[cone] = inverse @ adjoint(inverse)
            inverse = inverses[cone][:, None]
            index, start = cone.indices - cone.start + start, start + cone.indices.size
            inner[index[..., None], index[:, None]] = kronecker(cone.packing, inverse, inverse)
        eliminated = [family.eliminate(scalings) for family in structure.families]
        for part in eliminated:
            outer = structure.places[part.family.outer]
            split = outer.shape[1]
            places = outer[..., None] * len(hessian) + outer[:, None]
            np.add.at(hessian.ravel(), places.ravel(), part.schur[:, :split, :split].ravel())
            np.add.at(border.T, outer, part.schur[:, split:, :split].mT)
            inner -= part.schur[:, split:, split:].sum(axis=0)
        lone = [family.eliminate(scalings, buffer, structure.fronts) for family in structure.lone]
        pairs = zip(structure.fronts.fronts, corners, strict=True)
        fronts = [front.eliminate(corner, hessian, border, inner) for front, corner in pairs]
        core: _Definite | _Saddle
        if lone and len(structure.equalities):  # their corner is exact, and a shift would only blur it
            core = _Saddle.of(hessian, border, inner, _REGULARISATION / 100)
        elif len(structure.equalities) or not (len(border) and len(hessian)):
            core = _Saddle.of(hessian, border, inner)
        else:
            core = _Definite.of(hessian, border, inner)
        return cls(structure, eliminated, lone, fronts, core, inverses)

    def solve(self, right: Array) -> Array:
        """(dx, v) from (r, m).

        The rounding errors of a lone variable's step can exceed a small slack in the border. They are removed there:
        in r they would be magnified by that cone's W ⊗ W.
        """
        structure, size = self.structure, len(self.structure.places)
        border = np.zeros(structure.whole_border.shape[0])
        first = len(border) - len(structure.equalities)
        border[first:] = right[size + structure.equalities]
        step, multipliers = self._solve(right[:size], border.copy())
        if self.lone and self.inverses:
            parts = np.split(multipliers, np.cumsum([cone.indices.size for cone in self.inverses]))
            slacks = [
                cone.packing.pack(congruence(inverse, cone.packing.unpack(part.reshape(cone.count, -1))))
                for (cone, inverse), part in zip(self.inverses.items(), parts, strict=False)
            ]
            border[:first] = np.concatenate(slacks, axis=None)
            more = self._solve(np.zeros(size), border - structure.whole_border @ step)
            step, multipliers = step + more[0], multipliers + more[1]
        solution = np.zeros_like(right)
        solution[:size], solution[size + structure.equalities] = step, multipliers[first:]
        return solution

    def _solve(self, right: Array, border: Array) -> tuple[Array, Array]:
        """dx and all multipliers of the border."""
        structure, remaining, states = self.structure, right[self.structure.shared], []
        for part in self.eliminated:
            state, change = part.forward(right)
            outer = structure.places[part.family.outer]
            np.add.at(remaining, outer, change[:, : outer.shape[1]])
            border += change[:, outer.shape[1] :].sum(axis=0)
            states.append(state)
        for one in self.lone:
            state, change = one.forward(right)
            border += change
            states.append(state)
        solution = np.empty_like(right)
        solution[structure.shared], multipliers = self._solve_border(remaining, border)
        for part, state in zip([*self.eliminated, *self.lone], states, strict=True):
            part.backward(state, multipliers, solution)
        return solution, multipliers

    def _solve_border(self, right: Array, border: Array) -> tuple[Array, Array]:
        left, multipliers = self.structure.fronts.left, np.empty_like(border)
        rest = border[left]
        states = [front.forward(border, right, rest) for front in self.fronts]
        step, rest = self.core.solve(right, rest)
        multipliers[left] = rest
        for front, state in zip(self.fronts, states, strict=True):
            multipliers[front.front.own] = front.backward(state, step, rest)
        return step, multipliers


@dataclass(frozen=True)
class _Definite:
    """The system [[hessian, borderᵀ], [border, −inner]], for a positive definite `inner`."""

    multipliers: Cholesky
    coupling: Array
    cholesky: Cholesky

    @classmethod
    def of(cls, hessian: Array, border: Array, inner: Array) -> "_Definite":
        multipliers = Cholesky.of(inner[None])
        coupling = multipliers.solve(border[None])[0]
        hessian = blas.dgemm(1.0, coupling, coupling, 1.0, hessian.T, trans_a=1, overwrite_c=1).T  # in place
        unused = np.flatnonzero(hessian.diagonal() == 0)
        hessian[unused, unused] = 1
        return cls(multipliers, coupling, Cholesky.of(hessian[None]))

    def solve(self, right: Array, border: Array) -> tuple[Array, Array]:
        border = _solve(self.multipliers, border)
        step = _solve(self.cholesky, _solve(self.cholesky, right + border @ self.coupling), True)
        return step, _solve(self.multipliers, self.coupling @ step - border, True)


@dataclass(frozen=True)
class _Saddle:
    """The same system where both corners may be singular: scaled, slightly shifted, and factorised with pivots."""

    scale: Array
    factors: tuple[Array, Array]

    @classmethod
    def of(cls, hessian: Array, border: Array, inner: Array, shift: float = _REGULARISATION) -> "_Saddle":
        # The diagonal that eliminating the border would give: the hessian's own may have cancelled to nothing.
        soft = inner.diagonal() > 0
        left = np.sqrt(
            abs(hessian.diagonal()) + (border[soft] ** 2 / inner.diagonal()[soft, None]).sum(axis=0)
        )
        right = np.sqrt(abs(inner.diagonal()) + ((border[:, left > 0] / left[left > 0]) ** 2).sum(axis=1))
        right[right == 0] = 1
        left = np.where(left > 0, left, np.linalg.norm(border / right[:, None], axis=0))
        left[left == 0] = 1
        scale = 1 / np.concatenate([left, right])
        matrix = np.block([[np.tril(hessian) + np.tril(hessian, -1).T, border.T], [border, -inner]])
        matrix *= scale
        matrix *= scale[:, None]
        np.einsum("ii->i", matrix)[...] += shift * np.repeat([0.1, -1], [len(left), len(right)])
        if not len(matrix):
            return cls(scale, (matrix, scale))
        with threads_for(len(matrix)):
            factor, pivots, failed = lapack.dgetrf(matrix.T, overwrite_a=1)
        if failed:
            raise np.linalg.LinAlgError("the Newton system is singular")
        return cls(scale, (factor, pivots))

    def solve(self, right: Array, border: Array) -> tuple[Array, Array]:
        both = self.scale * np.concatenate([right, border])
        both = self.scale * lapack.dgetrs(*self.factors, both)[0] if len(both) else both
        return both[: len(right)], both[len(right) :]


def _require_floats(count: int) -> None:
    if count > _FEW_FLOATS:
        require_memory(Cost(8.0 * count, 0), "Solving this program")


def _solve(cholesky: Cholesky, vector: Array, transposed: bool = False) -> Array:
    return cholesky.solve(vector[None, :, None], transposed=transposed)[0, :, 0]


def _indices(stacks: Collection[Stack]) -> Array:
    return np.concatenate([np.zeros(0, np.intp), *(stack.indices for stack in stacks)], axis=None)


def _scaled_rows(panel: _Panel, scaling: Array) -> Array:
    packing = panel.cone.packing
    if len(panel.columns) < packing.side:  # fewer congruences than one Kronecker product is worth
        rows = packing.pack(congruence(scaling, packing.unpack(panel.values.mT))).mT
    else:
        rows = kronecker(packing, scaling, scaling).mT @ panel.values
    return rows.reshape(-1, len(panel.columns))


def _panels(conic: ConicProgram, cone: Stack, places: Array) -> list[_Panel]:
    panels, step = [], max(1, _PANEL_ROWS // cone.packing.dimension)
    for first in range(0, cone.count, step):
        blocks = slice(first, first + step)
        rows = conic.matrix[cone.indices[blocks].ravel()]
        if len(columns := np.unique(rows.indices)):
            values = rows[:, columns].toarray().reshape(-1, cone.packing.dimension, len(columns))
            panels.append(_Panel(cone, blocks, places[columns], values))
    return panels
