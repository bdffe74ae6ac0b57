"""The yield of a two-way protocol of local filters, recurrence and hashing, on many copies of a bipartite state.

A protocol is a list of steps, and each fills a pool with copies of one state. The first draws on the given state.
A later one takes two copies from an earlier pool, measures the difference of their basis states at each end,
and keeps the first copy on some outcomes. Every step ends with a filter at each end. A pool on which no step draws
is hashed.
"""

from typing import Any, NamedTuple

import numpy as np
from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.numbers.work import charge

from .. import document
from ..errors import Rejected
from ..matrices.spectrum import eigenvalues, largest_eigenvalue
from .dilations import read_array, require_sides
from .spectra import entropy_term

MAX_POOLS = document.Limit(64)


class _Pool(NamedTuple):
    rate: arb  # of copies, for each copy of the given state
    state: Balls  # of trace 1, indexed [a, b, a′, b′]
    drawn: set[tuple[int, int]]  # the outcomes that later steps have taken


def distilled(purification: Balls, steps: Any) -> arb:
    """An achievable rate of Bell pairs, for the unit vector indexed [a, b, environment]."""
    if not isinstance(steps, list):
        raise Rejected("The steps of a protocol must be a list.")
    document.integer(len(steps), "number of steps", 1, MAX_POOLS)
    (a, b, _), first = purification.shape, document.fields(steps[0], "first step", ["filters"])
    require_sides(a * b)
    columns = purification.reshape(a * b, -1)
    given = balls.product(columns, balls.adjoint(columns)).reshape(a, b, a, b)
    pools = [_filtered(arb(1), given, first["filters"])]
    for step in steps[1:]:
        document.fields(step, "step", ["source", "outcomes", "filters"])
        source = pools[document.integer(step["source"], "source of a step", 0, len(pools) - 1)]
        pools.append(_filtered(source.rate / 2, _recurred(source, step["outcomes"]), step["filters"]))
    return sum((pool.rate * _hashing(pool.state) for pool in pools if not pool.drawn), arb(0))


def _recurred(pool: _Pool, outcomes: Any) -> Balls:
    """What is kept of two copies. The outcome (i, j) leaves ρ[a, b, a′, b′] ρ[a − i, b − j, a′ − i, b′ − j]."""
    if not isinstance(outcomes, list) or not outcomes:
        raise Rejected("A step must list the outcomes that it keeps.")
    kept = balls.zeros(*pool.state.shape)
    for outcome in outcomes:
        if not isinstance(outcome, list) or len(outcome) != 2:
            raise Rejected("An outcome must be a pair of integers.")
        i, j = (document.integer(outcome[end], "outcome", 0, pool.state.shape[end] - 1) for end in (0, 1))
        if (i, j) in pool.drawn:
            raise Rejected("An outcome of the measurement on one pool is kept twice.")
        pool.drawn.add((i, j))
        charge(4 * kept.size)
        kept = kept + pool.state * np.roll(pool.state, (i, j, i, j), (0, 1, 2, 3))
    return kept


def _filtered(rate: arb, state: Balls, stored: Any) -> _Pool:
    """The copies that pass both filters. The trace of `state` is the chance of having come so far."""
    if not isinstance(stored, list) or len(stored) != 2:
        raise Rejected("A step must have two filters, one for each end.")
    side = len(state) * state.shape[1]
    charge(1000 + 10 * side**3)
    left, right = map(_contraction, stored, state.shape[:2])
    passed = balls.congruence(np.kron(left, right), state.reshape(side, side))
    if not (chance := passed.trace().real) > 0:
        raise Rejected("A step of the protocol is not shown to succeed.")
    return _Pool(rate * chance, (passed / chance).reshape(2 * (len(left), len(right))), set())


def _contraction(stored: Any, columns: int) -> Balls:
    """The stored matrix, divided by a number that is at least its norm."""
    matrix = read_array(stored, "filter", (None, columns))
    if len(matrix) > columns:
        raise Rejected("A filter must not raise the dimension.")
    if not (square := largest_eigenvalue(balls.product(matrix, balls.adjoint(matrix)))) > 0:
        raise Rejected("A filter is zero.")
    return matrix * square.rsqrt()


def _hashing(state: Balls) -> arb:
    """max(H(A), H(B)) − H(AB), or 0 for discarding the state."""
    first, second = (_entropy(state.trace(axis1=end, axis2=end + 2)) for end in (1, 0))
    return (first.max(second) - _entropy(state.reshape(len(state) * state.shape[1], -1))).max(arb(0))


def _entropy(state: Balls) -> arb:
    return sum(map(entropy_term, eigenvalues(state)), arb(0))
