"""Rows of a cone that are zero whatever the variables. They leave no interior, and still cost the solver time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .float_program import ConicProgram, Stack
from .packing import Array, packing


def absent_rows(is_present: Array, cones: Sequence[Stack]) -> Array:
    """The diagonal entries of such rows, given the coordinates that are not always zero."""
    return np.concatenate([cone.diagonal[~_present(is_present, cone)] for cone in cones])


def without_absent_rows(conic: ConicProgram) -> ConicProgram:
    """The program on principal submatrices. Where a cone must keep such a row, its diagonal entry is set to 1."""
    is_present, offset = (np.diff(conic.matrix.indptr) > 0) | (conic.offset != 0), conic.offset.copy()
    offset[absent := absent_rows(is_present, conic.cones)] = 1
    if not len(absent):
        return conic
    named: dict[str, list[Stack]] = defaultdict(list)
    for stack in (*conic.cones, *conic.equalities):
        named[stack.name].append(stack)
    stacks, chosen, placements = list[Stack](), list[Array](), {}
    for name, own in named.items():
        row = conic.statement.constraints[name]
        is_fixed = row.is_equality or row.width > 1 or any(conic.placements[cone] for cone in own)
        pieces = [(stack, stack.indices) for stack in own] if is_fixed else _submatrices(is_present, own)
        for stack, indices in pieces:
            stacks.append(replace(stack, start=stacks[-1].span.stop if stacks else 0))
            placements[stacks[-1]] = conic.placements.get(stack, [])
            chosen.append(indices.ravel())
    rows, count = np.concatenate(chosen), len(stacks) - len(conic.equalities)
    return replace(
        conic,
        cones=tuple(stacks[:count]),
        equalities=tuple(stacks[count:]),
        placements=placements,
        matrix=conic.matrix[rows],
        offset=offset[rows],
    )


def _present(is_present: Array, cone: Stack) -> Array:
    square = is_present[cone.indices[:, cone.packing.coordinate]]
    return np.asarray((square | square.mT).any(axis=2))


def _submatrices(is_present: Array, cones: Sequence[Stack]) -> list[tuple[Stack, Array]]:
    """Stacks for the rows of one constraint that are present, each with the old indices of its coordinates."""
    by_side = defaultdict(list)
    for cone in cones:
        for block, mask in enumerate(_present(is_present, cone)):
            rows = np.flatnonzero(mask) if mask.any() else np.zeros(1, np.intp)
            inner = packing(len(rows), cone.packing.is_complex)
            indices = cone.indices[block, cone.packing.coordinate[rows[inner.rows], rows[inner.columns]]]
            by_side[inner].append(
                (cone.labels[block], cone.exponents[block, rows], indices, (len(mask), rows))
            )
    pieces = []
    for inner, blocks in by_side.items():
        labels, exponents, indices, parents = zip(*blocks, strict=True)
        stack = Stack(cones[0].name, labels, inner, 0, np.array(exponents), parents)
        pieces.append((stack, np.array(indices)))
    return pieces
