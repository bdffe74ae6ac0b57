"""Equalities that follow from the others, which would make the Newton system singular.

Floats decide here. The verifier proves on its own that a point satisfies all equalities.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import connected_components

from .float_program import ConicProgram
from .packing import Array

_DEPENDENT = 1e-13  # the squared distance of a row of length 1 from the span of the others


def without_implied_rows(conic: ConicProgram, lengths: Array) -> ConicProgram:
    """The program with such rows set to zero. `lengths` are those that the rows would have if nothing cancelled."""
    rows = np.arange(conic.cone_rows, len(conic.offset))
    equalities = sparse.hstack([conic.matrix[rows], sparse.csr_array(conic.offset[rows, None])], format="csr")
    sizes = np.hypot(lengths[rows], conic.offset[rows])
    equalities = sparse.diags_array(1 / np.where(sizes > 0, sizes, 1)) @ equalities
    gram = (equalities @ equalities.T).tocsr()
    count, groups = connected_components(gram, directed=False)
    is_kept = np.ones(len(conic.offset))
    is_kept[rows] = gram.diagonal() > _DEPENDENT
    order = np.argsort(groups, kind="stable")
    gram, ends = gram[order][:, order], np.searchsorted(groups[order], np.arange(count + 1))
    for start, stop in zip(ends[:-1], ends[1:], strict=True):
        if stop - start > 1:
            _, pivots, rank, _ = lapack.dpstrf(gram[start:stop, start:stop].toarray(), tol=_DEPENDENT)
            is_kept[rows[order[start + pivots[rank:] - 1]]] = 0
    matrix = sparse.csr_array(sparse.diags_array(is_kept) @ conic.matrix)
    matrix.eliminate_zeros()
    return replace(conic, matrix=matrix, offset=is_kept * conic.offset)
