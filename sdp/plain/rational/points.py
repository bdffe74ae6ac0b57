"""From floats to a primal or dual point that meets its equalities exactly."""

from typing import Any

import numpy as np

from symcap.verify.plain.program import PlainProgram
from symcap.verify.plain.rationals import Array, Rationals

from .equalities import Equalities
from .vectors import to_floats, write_rationals


def written_primal(program: PlainProgram, point: Array, weight: int = 1) -> dict[str, Any]:
    """The variables as a certificate holds them. The weight 0 makes a ray."""
    whole, sizes = np.concatenate([[weight], point]), to_floats(program.coefficients)
    slack = np.bincount(program.rows, sizes * whole[program.columns], program.height)
    bearable = _room(program, slack)[program.rows]
    felt = (program.rows > program.equalities) & (bearable > 0)
    room = np.full(len(whole), abs(whole).max() or 1.0)
    np.minimum.at(room, program.columns[felt], bearable[felt] / abs(sizes[felt]))
    entries = (program.rows > 0) & (program.rows <= program.equalities)
    return _written(program, program.rows, program.columns, entries, whole, room)


def written_dual(program: PlainProgram, point: Array, weight: int = 1) -> dict[str, Any]:
    """The multipliers of all rows after the objective, as a certificate holds them."""
    whole = np.concatenate([[weight if program.maximises else -weight], point])
    signed = whole[1 + program.equalities :][: program.inequalities]
    signed[signed < 0] = 0
    room = _room(program, whole)
    room[1 : 1 + program.equalities] = abs(whole[1 : 1 + program.equalities]) + (room.max() or 1.0)
    return _written(program, program.columns, program.rows, program.columns > 0, whole, room)


def _room(program: PlainProgram, vector: Array) -> Array:
    """The natural size of each coordinate in a cone: for an entry of a block, √(its two diagonal entries)."""
    room = abs(vector)
    room[: 1 + program.equalities] = 0
    for block, span in program.spans():
        rows, columns = np.triu_indices(block.side)
        roots = np.sqrt(room[span][: len(rows)][rows == columns])
        sizes = roots[rows] * roots[columns]
        room[span] = np.concatenate([sizes, sizes[rows < columns]]) if block.is_complex else sizes
    return room


def _written(
    program: PlainProgram, rows: Array, columns: Array, entries: Array, whole: Array, room: Array
) -> dict[str, Any]:
    """The first entry of the whole vector is its weight, which stays and is not written."""
    known, room[0] = program.coefficients, 0
    coefficients = Rationals(known.values, known.index[entries], known.denominator)
    exact = Equalities(rows[entries], columns[entries], coefficients).met_near(whole, room)
    return write_rationals(Rationals(exact.values, exact.index[1:], exact.denominator))
