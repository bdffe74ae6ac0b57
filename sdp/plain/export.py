"""Programs in SDPA's sparse format, with their own optimum, for other solvers.

That format minimises over a matrix inequality, which is the dual of the standard form. So a program is posed
such that its optimum is minus the standard minimum.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy import linalg, sparse

from symcap.verify.plain.program import Block, PlainProgram

from ..conic.float_program import ConicProgram
from ..conic.packing import packing
from ..conic.sdpa import sdpa_text
from ..errors import NotCertified
from ..stages import Stages
from ..threads import one_thread
from .numeric.cones import cones_of
from .numeric.interior_point import needed_rows
from .numeric.posing import posed, posed_floats
from .numeric.standard import Diverges, Standard
from .symmetry.reduction import reduction

_COMMENTS = (
    "symcap: the optimum of this file is that of the program, with its sign and its constant.",
    "The data are rounded to floats, so what a solver makes of them is not certified.",
)
_DENSE_ROWS = 10_000  # up to which dependent equalities are left out
_NOISE = 1e-14


@one_thread()
def export_plain(program: PlainProgram, symmetry: bool, stages: Stages) -> str:
    """In the blocks of its symmetry, if it has any that is worth using."""
    with _needing_an_optimum():
        if symmetry and (reduced := reduction((form := posed(program)).standard, stages.report)):
            return _text(reduced.standard if form.sign < 0 else _dual(reduced.standard))
        return _text(posed(program, is_dual=not program.maximises).standard)


def export_conic(conic: ConicProgram, maximises: bool) -> str:
    """A program in spaces. Its floats minimise the negative of what it maximises."""
    scale = np.ldexp(-1.0 if maximises else 1.0, conic.objective_exponent)
    objective = sparse.csr_array(scale * np.concatenate([[conic.level], conic.cost])[None])
    rows, size = sparse.hstack([conic.offset[:, None], conic.matrix], format="csr"), conic.cone_rows
    blocks = [
        Block(cone.packing.side, cone.packing.is_complex and cone.packing.side > 1) for cone in conic.cones
    ]
    stacks = sorted(zip(blocks, conic.cones, strict=True), key=lambda pair: pair[0])
    cones = cones_of(sum((Counter({block: stack.count}) for block, stack in stacks), Counter()))
    order = np.concatenate([stack.indices for _, stack in stacks], axis=None)
    whole = sparse.vstack([objective, rows[size:], rows[:size]], format="csr")
    packer = sparse.eye_array(size, format="csr")[order]
    with _needing_an_optimum():
        return _text(posed_floats(whole, cones, packer, maximises, is_dual=not maximises).standard)


@contextmanager
def _needing_an_optimum() -> Iterator[None]:
    try:
        yield
    except Diverges:
        raise NotCertified(
            "The program cannot be written in SDPA's format: its equalities contradict each other, or its "
            "objective moves where no constraint does."
        ) from None


def _dual(standard: Standard) -> Standard:
    """For dense orthonormal rows, the standard form in the slack, whose minimum has the other sign."""
    rows, shortest = linalg.null_space(standard.matrix).T, standard.right @ standard.matrix
    level = -standard.level - standard.cost @ shortest
    return Standard(standard.cones, rows, rows @ standard.cost, shortest, float(level))


def _text(standard: Standard) -> str:
    """Minimise −right · y + t, where cost − matrixᵀ y is in the cones and t ≥ −level."""
    rows = needed_rows(standard) if len(standard.right) <= _DENSE_ROWS else np.arange(len(standard.right))
    matrix, cost = standard.matrix[rows], -standard.right[rows]
    if not sparse.issparse(matrix):
        matrix = np.where(abs(matrix) > _NOISE, matrix, 0)
    data = -sparse.vstack([sparse.csr_array(standard.cost[None]), sparse.csr_array(matrix)]).T.tocsr()
    cones = [
        (cone.packing, np.arange(data.shape[0])[cone.span].reshape(cone.count, -1)) for cone in standard.cones
    ]
    if standard.level or not len(rows):
        cones.append((packing(1, False), np.array([[data.shape[0]]])))
        constant = np.concatenate([[-standard.level], np.zeros(len(rows)), [1]])
        data.resize((data.shape[0], len(constant)))
        data, cost = sparse.vstack([data, sparse.csr_array(constant[None])]), np.append(cost, 1)
    return sdpa_text(_COMMENTS, cost + 0.0, sparse.csr_array(data), cones)
