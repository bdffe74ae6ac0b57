"""A plain program in standard form, and the way back.

The standard X is either the slack of the program's cones or their multiplier, whichever leaves fewer equalities.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symcap.verify.plain.program import PlainProgram

from ...conic.packing import Array
from ..rational.vectors import to_floats
from .cones import SCALAR, Cone, cones_of, layout
from .standard import Diverges, Solution, Standard, row_norms
from .tableau import Tableau


@dataclass(frozen=True, eq=False)
class Posed:
    """`rows` and `columns` are those of the tableau that `standard` has, and `norms` what its rows were divided by.

    If `is_dual`, the standard form is the program's dual. Its minimum is `sign` times the program's optimum.
    """

    standard: Standard
    is_dual: bool
    sign: int
    equalities: int
    packer: sparse.csr_array
    tableau: Tableau
    rows: Array
    columns: Array
    norms: Array

    def primal(self, solution: Solution, weight: int = 1) -> Array:
        """The variables of the plain program. The weight of a ray is 0."""
        if self.is_dual:
            return self._multipliers(solution, weight)[1:]
        return self._variables(solution, weight)[1 + self.packer.shape[0] :]

    def dual(self, solution: Solution, weight: int = 1) -> Array:
        """The multipliers of the plain program's rows, after its objective."""
        in_cones = np.zeros(self.packer.shape[0])
        in_cones[self.columns - 1] = solution.primal if self.is_dual else solution.slack
        if self.is_dual:
            free = self._variables(solution, weight)[1 + len(in_cones) :]
        else:
            free = -self._multipliers(solution, weight)[1 : 1 + self.equalities]
        return np.concatenate([free, self.packer.T @ in_cones])

    def _variables(self, solution: Solution, weight: int) -> Array:
        known = np.zeros(self.tableau.matrix.shape[1])
        known[0], known[self.columns] = weight, solution.primal
        return self.tableau.variables(known)

    def _multipliers(self, solution: Solution, weight: int) -> Array:
        known = np.zeros(self.tableau.matrix.shape[0])
        known[0], known[self.rows] = weight, -solution.multipliers / self.norms
        return self.tableau.multipliers(known)


def posed(program: PlainProgram, is_dual: bool | None = None) -> Posed:
    """Raises `Diverges`, about the plain program and with no ray, if elimination alone shows that it has no optimum."""
    if is_dual is None:
        is_dual = program.variables - program.equalities < program.height - 1 - program.variables
    entries = (
        to_floats(program.coefficients),
        (program.rows.astype(np.int32), program.columns.astype(np.int32)),
    )
    whole = sparse.csr_array(entries, shape=(program.height, 1 + program.variables))
    return posed_floats(whole, *layout(program.inequalities, program.blocks), program.maximises, is_dual)


def posed_floats(
    whole: sparse.csr_array, cones: tuple[Cone, ...], packer: sparse.csr_array, maximises: bool, is_dual: bool
) -> Posed:
    """The same from the matrix in floats, whose last rows the `packer` takes to the cones."""
    size, sign = packer.shape[0], -1 if maximises != is_dual else 1
    tableau = Tableau(_matrix(whole, packer, sign, is_dual))
    places = np.arange(tableau.matrix.shape[1])
    is_free = places > size
    tableau.eliminate(is_free)
    if tableau.matrix[[0]].toarray()[0, is_free].any():
        raise Diverges(is_dual)
    scalars = cones[0].count if cones and cones[0].side == 1 else 0
    while (
        settled := _settled(tableau.matrix, is_dual) & (places > 0) & (places <= scalars) & ~is_free
    ).any():
        is_free |= settled
        tableau.eliminate(settled)

    columns = np.flatnonzero(~is_free)[1:]
    constants, matrix = tableau.matrix[:, [0]].toarray()[:, 0], tableau.matrix[:, columns].tocsr()
    norms = row_norms(matrix)
    if constants[1:][norms[1:] == 0].any():
        raise Diverges(not is_dual)
    rows = 1 + np.flatnonzero(norms[1:])
    standard = Standard(
        _without_scalars(cones, size - len(columns)),
        (sparse.diags_array(1 / norms[rows]) @ matrix[rows]).tocsr() if len(rows) else matrix[rows],
        -constants[rows] / norms[rows],
        matrix[[0]].toarray()[0],
        float(constants[0]),
    )
    tableau.matrix = sparse.csr_array(tableau.matrix.shape)  # the way back needs only the rounds
    equalities = whole.shape[0] - 1 - size
    return Posed(standard, is_dual, sign, equalities, packer, tableau, rows, columns, norms[rows])


def _matrix(whole: sparse.csr_array, packer: sparse.csr_array, sign: int, is_dual: bool) -> sparse.csr_array:
    """The tableau. Its columns are the constant, the coordinates of the cones, and the free variables."""
    first, size = whole.shape[0] - packer.shape[0], packer.shape[0]
    in_cones = packer @ whole[first:]
    if is_dual:
        return sparse.vstack([sign * whole[:1], in_cones, whole[1:first]]).T.tocsr()
    stacked = sparse.vstack([sign * whole[:1], whole[1:first], in_cones]).tocsc()
    slack = sparse.csc_array(
        (-np.ones(size), (first + np.arange(size), np.arange(size))), (first + size, size)
    )
    return sparse.hstack([stacked[:, :1], slack, stacked[:, 1:]]).tocsr()


def _settled(matrix: sparse.csr_array, is_dual: bool) -> Array:
    """The inequalities that the equalities make true, which would leave no interior if they are tight."""
    constants, costs, rest = matrix[1:, [0]].toarray()[:, 0], matrix[[0]].toarray()[0], matrix[1:]
    if is_dual:
        return (np.bincount(rest.indices, minlength=len(costs)) == 0) & (costs >= 0)
    rest, settled = rest[:, 1:].tocsr(), np.zeros(len(costs), dtype=bool)
    single = np.flatnonzero(np.diff(rest.indptr) == 1)
    entries = rest.indptr[single]
    settled[1 + rest.indices[entries[rest.data[entries] * constants[single] <= 0]]] = True
    return settled


def _without_scalars(cones: tuple[Cone, ...], count: int) -> tuple[Cone, ...]:
    counts = {cone.block: cone.count for cone in cones}
    return cones_of(counts | {SCALAR: counts.get(SCALAR, 0) - count})
