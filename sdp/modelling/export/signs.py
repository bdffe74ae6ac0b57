"""Inequalities on orbit coefficients, which under a group are not the entries that they are easily taken for."""

from collections.abc import Iterable, Iterator
from typing import Any

import cvxpy as cp

from symcap.verify.programs.statements.steps import Read, Write

from ..operators.deferred import Deferred
from ..operators.readings import Reading
from ..spaces.entries import are_entries
from ..spaces.steps import site_at
from ..spaces.summands import Remark, Summand

WARNING = Remark(
    "warning",
    "An inequality holds orbit coefficients of a space with a group. These are entries of its blocks and not of the "
    "matrix, so the program may not be the one that was meant. The entries of the matrix are x[i, j] and x.entries().",
)


def bounds_coefficients(constraints: Iterable[Any], summands: Iterable[Summand]) -> bool:
    """Whether one of cvxpy's inequalities, or the sign of a variable, bears on coefficients that are not entries."""
    signs = cp.constraints.Inequality, cp.constraints.NonNeg, cp.constraints.NonPos
    leaves = list(_leaves([one.expr for one in constraints if isinstance(one, signs)]))
    readings = (leaf.meaning for leaf in leaves if isinstance(leaf, Deferred))
    sites = {r.site for r in readings if isinstance(r, Reading) and isinstance(r.summands[0].steps[-1], Read)}
    bounded = {leaf.id for leaf in leaves if isinstance(leaf, cp.Variable)}
    for summand in summands:
        if isinstance(vector := summand.source, cp.Variable) and isinstance(step := summand.steps[0], Write):
            sites |= {site_at(step)} if vector.id in bounded or vector.is_nonneg() else set()
    return not all(map(are_entries, sites))


def _leaves(nodes: list[Any]) -> Iterator[Any]:
    seen = set()
    while nodes:
        if id(node := nodes.pop()) not in seen:
            seen.add(id(node))
            if isinstance(node, Deferred | cp.Variable):
                yield node
            else:
                nodes += node.args
