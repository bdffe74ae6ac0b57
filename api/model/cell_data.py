"""Arrays that commute with a group of permutations, read by one entry from each orbit on pairs."""

from typing import Any, NamedTuple

import numpy as np

from symcap.algebra.linear.orbitals import Member, Orbitals
from symcap.algebra.numbers.scalars import ZERO
from symcap.algebra.search.simple_numbers import recognize_all
from symcap.sdp.modelling.spaces.cells import in_floats

from ..exact.given_numbers import read_numbers
from ..io.files import naming

_ROUNDING = 1e-14
_SINGULAR = 1e-12


class CellReading(NamedTuple):
    """`distance` is None if the array has the symmetry as it stands. `how` says what was done to its floats."""

    member: Member
    distance: float | None
    is_rounded: bool
    how: str


def read_cells(given: Any, orbitals: Orbitals) -> CellReading | None:
    """None for what only the general reader takes: texts, and floats whose kernel must be kept."""
    if getattr(given, "shape", (orbitals.side,) * 2) != (orbitals.side,) * 2:
        return None
    try:
        array = np.asarray(given.toarray() if hasattr(given, "toarray") else given)
    except (TypeError, ValueError):
        return None
    if array.dtype.kind not in "biufc" or array.shape != orbitals.cells.shape or not np.isfinite(array).all():
        return None
    array = array.astype(int) if array.dtype == bool else array
    firsts = array[tuple(orbitals.firsts.T)]
    distinct, index = np.unique(firsts, return_inverse=True)
    with naming():
        numbers = read_numbers(distinct)
    values, how = numbers.values[index], ""
    if numbers.long:
        if (
            simple := recognize_all(numbers.values, numbers.floats, numbers.radii, numbers.rounded)
        ) is not None:
            values, how = simple[index], "recognised as simple numbers"
        elif np.abs(array - array.conj().T).max() <= _ROUNDING * np.abs(array).max():
            if abs((spectrum := np.linalg.eigvalsh(array))[0]) <= _SINGULAR * spectrum[-1]:
                return None
            values, how = (values + values[orbitals.mirrors].conj()) / 2, "made exactly Hermitian"
            trace = values[orbitals.cells.diagonal()].sum()
            if trace != 1 and spectrum[0] > 0 and abs(float(trace) - 1) <= _ROUNDING:
                values, how = values / trace, "made exactly Hermitian, with the trace 1"
        how *= bool((values != numbers.values[index]).any())
    member = orbitals.completed(dict(zip(orbitals.leading.tolist(), values[orbitals.leading], strict=True)))
    inside = np.array([member.get(cell, ZERO) for cell in range(len(values))])
    if np.array_equal(array, firsts[orbitals.cells]) and (inside == values).all():
        return CellReading(member, None, bool(numbers.rounded.any()), how)
    distance = np.abs(array - in_floats(inside)[orbitals.cells]).max() / np.abs(array).max()
    return CellReading(member, float(distance), bool((array != array.round()).any()), how)
