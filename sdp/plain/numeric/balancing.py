"""Rescaling a standard form whose data span many orders of magnitude."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from ...conic.packing import Array
from .standard import Solution, Standard, row_norms

_SPREAD = 100  # of the scales, below which nothing is gained


def balanced(standard: Standard) -> tuple[Standard, Callable[[Solution], Solution]] | None:
    """The form in D⁻¹ X D⁻¹ for a diagonal D, and the way back. None if the data are balanced as they are.

    D and a scale for each row bring the logarithms of all data as near to zero as they can come.
    """
    if not sparse.issparse(standard.matrix) or not standard.cones:
        return None
    rows, columns, order = _diagonal_places(standard)
    whole = sparse.bmat(
        [[standard.cost[None], None], [standard.matrix, standard.right[:, None]]], format="coo"
    )
    whole.eliminate_zeros()
    places = [np.append(own, order)[whole.col] for own in (rows, columns)] + [order + 1 + whole.row]
    entries = np.tile(np.arange(whole.nnz), 3), np.concatenate(places)
    sums = sparse.csr_array((np.ones(3 * whole.nnz), entries), shape=(whole.nnz, order + 1 + whole.shape[0]))
    weights = 1 / np.maximum(1, row_norms(sums.T))
    logarithms = weights * lsqr(sums @ sparse.diags_array(weights), -np.log(abs(whole.data)), iter_lim=300)[0]
    scales = np.exp(logarithms[rows] + logarithms[columns])
    if scales.max() < _SPREAD * scales.min():
        return None
    matrix = standard.matrix @ sparse.diags_array(scales)
    norms = row_norms(matrix)
    matrix = (sparse.diags_array(1 / norms) @ matrix).tocsr() if len(norms) else matrix

    def restored(found: Solution) -> Solution:
        return Solution(
            found.primal * scales, found.multipliers / norms, found.slack / scales, found.feasible
        )

    return Standard(
        standard.cones, matrix, standard.right / norms, standard.cost * scales, standard.level
    ), restored


def _diagonal_places(standard: Standard) -> tuple[Array, Array, int]:
    """The row and the column of each coordinate, counted through all blocks, and the number of these."""
    rows, columns, order = [], [], 0
    for cone in standard.cones:
        starts = order + cone.side * np.arange(cone.count)[:, None]
        rows.append(starts + cone.packing.rows)
        columns.append(starts + cone.packing.columns)
        order += cone.count * cone.side
    return np.concatenate(rows, axis=None), np.concatenate(columns, axis=None), order
