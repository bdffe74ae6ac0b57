"""Assembling a plain program, which is then read back as the verifier reads it."""

from collections.abc import Sequence

import numpy as np

from symcap.algebra.numbers.work import work_limit
from symcap.verify.document import MAX_STEPS
from symcap.verify.plain.program import Block, PlainProgram, read_program, require_size
from symcap.verify.plain.rationals import Array, Rationals

from .vectors import from_numerators, write_integers, write_rationals


def plain_program(
    maximises: bool,
    counts: tuple[int, int, int],
    blocks: Sequence[Block],
    rows: Array,
    columns: Array,
    coefficients: Rationals,
) -> PlainProgram:
    """`counts` are those of the variables, equalities and inequalities. Entries at one place add up."""
    variables, equalities, inequalities = map(int, counts)
    require_size(variables, equalities + inequalities, tuple(blocks), len(rows))
    rows, columns, numerators = summed(rows, columns, coefficients.numerators)
    stored = {
        "sense": "maximize" if maximises else "minimize",
        "variables": variables,
        "equalities": equalities,
        "inequalities": inequalities,
        "blocks": [[int(block.side), "complex" if block.is_complex else "real"] for block in blocks],
        "entries": len(rows),
        "rows": write_integers(rows),
        "columns": write_integers(columns),
        "coefficients": write_rationals(from_numerators(numerators, coefficients.denominator)),
    }
    with work_limit(MAX_STEPS):
        return read_program(stored)


def summed(rows: Array, columns: Array, values: Array) -> tuple[Array, Array, Array]:
    """The entries of a sparse matrix in order, each place once, and without zeros."""
    if len(rows) > 1:
        places = rows.astype(np.int64) * (int(columns.max()) + 1) + columns
        if not (places[1:] > places[:-1]).all():
            order = np.argsort(places, kind="stable")
            firsts = np.flatnonzero(np.diff(places[order], prepend=-1))
            rows, columns = rows[order[firsts]], columns[order[firsts]]
            values = np.add.reduceat(values[order], firsts)
    kept = values != 0
    return (rows, columns, values) if kept.all() else (rows[kept], columns[kept], values[kept])


def triangle_place(side: Array | int, row: Array, column: Array) -> Array:
    """The coordinate of the real part of an entry of a block, from either triangle."""
    low, high = np.minimum(row, column), np.maximum(row, column)
    return low * (2 * side - low - 1) // 2 + high
