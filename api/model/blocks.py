"""Block matrices of operators."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from symcap.algebra.errors import InputError
from symcap.sdp.modelling.operators.operator import Operator, as_operator, is_zero, within
from symcap.sdp.modelling.spaces.steps import corner_step


def bmat(rows: Sequence[Sequence[Any]]) -> Operator:
    """The square block matrix of these operators, which lie in one space; an entry may be 0.

    It is Σ |i⟩⟨j| ⊗ rows[i][j], so its space has the index of the blocks first in the system that is not copied.
    """
    if not isinstance(rows, list | tuple) or not all(
        isinstance(row, list | tuple) and len(row) == len(rows) for row in rows
    ):
        raise InputError("bmat() takes a square table of operators, such as [[a, x], [x.H, b]].")
    entries = {
        (i, j): as_operator(entry)
        for i, row in enumerate(rows)
        for j, entry in enumerate(row)
        if not is_zero(entry)
    }
    if not entries:
        raise InputError("bmat() needs at least one operator.")
    home = next(iter(entries.values())).space
    target = replace(home, beside=len(rows) * home.beside)
    terms = (
        term.then(corner_step(home.beside, (0, 0), place, target.site))
        for place, entry in entries.items()
        for term in within(home, entry)
    )
    return Operator(target, tuple(terms))
