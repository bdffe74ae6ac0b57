"""How large a variable of a unitary space can be, judged from the constraints that have been written on it.

Its blocks may repeat 10^30 times, so a state and a Choi matrix differ in scale by more than a cvxpy solver can bridge,
and no default suits both. This only chooses a scale: a wrong guess changes no program.
"""

from collections.abc import Iterable, Sequence
from typing import Any
from weakref import WeakKeyDictionary, ref

import numpy as np
from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.powers.layout import positions
from symcap.verify.programs.blocks.own_maps import OwnMaps
from symcap.verify.programs.statements.steps import Pair
from symcap.verify.programs.statements.words import WordFactor

from .routes import identity_steps
from .steps import signature, site_at
from .summands import Summand, Unknown

_DEPTH = 12  # of variables that bound one another
# The relations and readings that hold each variable, for as long as the user keeps them.
_uses: WeakKeyDictionary[Unknown, list[ref[Any]]] = WeakKeyDictionary()


def record(use: Any, summands: Iterable[Summand]) -> None:
    """Remember a relation, which has a `kind` and `sums`, or a reading, which has `summands`."""
    for unknown in {summand.source for summand in summands if isinstance(summand.source, Unknown)}:
        if not unknown.has_like and any(isinstance(factor, WordFactor) for factor in unknown.site.factors):
            _uses[unknown] = [*(kept for kept in _uses.get(unknown, ()) if kept()), ref(use)]


def likely_diagonal(
    maps: OwnMaps, unknown: Unknown, asking: frozenset[Unknown] = frozenset()
) -> Balls | None:
    """The diagonal that the variable has if it shares out evenly what bounds it, or None if nothing does.

    An equality counts before anything else. A trace that is read is taken to be about 1.
    """
    if unknown in asking or len(asking) > _DEPTH:
        return None
    uses = [use for kept in _uses.get(unknown, ()) if (use := kept()) is not None]
    for kinds in ("zero",), ("positive", "reading"):
        chosen = (use for use in uses if getattr(use, "kind", "reading") in kinds)
        found = [
            bound for use in chosen if (bound := _bound(maps, unknown, use, asking | {unknown})) is not None
        ]
        least = np.array([min((x for x in row if x > 0), default=arb(0)) for row in zip(*found, strict=True)])
        if found and all(least > 0):
            return least
    return None


def _bound(maps: OwnMaps, unknown: Unknown, use: Any, asking: frozenset[Unknown]) -> Balls | None:
    summands: Sequence[Summand] = use.sums[0] if hasattr(use, "sums") else use.summands
    own, *twins = (summand for summand in summands if summand.is_of(unknown))
    if twins or own.factors or not own.coefficient or not own.coefficient.is_real:
        return None
    if not hasattr(use, "sums"):
        return _shared_out(maps, own, balls.identity(1)[0]) if _is_trace(own.steps[-1]) else None
    others = [_diagonal(maps, summand, asking) for summand in summands if summand is not own]
    if (use.kind == "positive" and own.coefficient > 0) or not others or any(one is None for one in others):
        return None
    return _shared_out(maps, own, np.sum(np.array(others), axis=0) / abs(balls.enclose(own.coefficient)))


def _is_trace(step: Any) -> bool:
    if not isinstance(step, Pair):
        return False
    return signature(step.steps) == signature(identity_steps(site_at(step.steps[-1])))


def _diagonal(maps: OwnMaps, summand: Summand, asking: frozenset[Unknown]) -> Balls | None:
    """How large a summand's diagonal is. A variable of cvxpy's is not known to be bounded."""
    if summand.source is None:
        sizes = balls.identity(1)[0]
    elif (
        not isinstance(summand.source, Unknown)
        or (sizes := likely_diagonal(maps, summand.source, asking)) is None
    ):
        return None
    rows, columns, values, height = _on_diagonals(maps, summand)
    image = balls.zeros(height)
    np.add.at(image, rows, values * sizes[columns])
    return image * abs(balls.enclose(summand.coefficient))


def _shared_out(maps: OwnMaps, summand: Summand, room: Balls) -> Balls:
    """Each diagonal entry of the image has this much room for the entries that it sums. 0 stands for no bound."""
    rows, columns, values, _ = _on_diagonals(maps, summand)
    shares = room[rows] / (values * np.bincount(rows)[rows].astype(object))
    least = balls.zeros(sum(maps.spaces[summand.home].sizes.values()))
    for column, share in zip(columns, shares, strict=True):
        if share > 0 and not 0 < least[column] < share.mid():
            least[column] = share.mid()
    return least


def _on_diagonals(maps: OwnMaps, summand: Summand) -> tuple[Any, Any, Balls, int]:
    """The sizes of the entries of the summand's matrix between the two diagonals, and the length of the second."""
    matrix = maps.chain(summand.home, summand.steps)
    numbers = []
    for home in summand.steps[-1].target if summand.steps else summand.home, summand.home:
        _, _, rows, columns = positions(maps.spaces[home])
        numbers.append(np.where(rows == columns, np.cumsum(rows == columns) - 1, -1))
    rows, columns = numbers[0][matrix.rows], numbers[1][matrix.columns]
    kept = np.flatnonzero((rows >= 0) & (columns >= 0))
    values = np.array([abs(value) for value in matrix.values[kept]], dtype=object)
    is_present = np.array([value > 0 for value in values], dtype=bool)
    return rows[kept][is_present], columns[kept][is_present], values[is_present], numbers[0].max() + 1
