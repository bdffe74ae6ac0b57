"""Which method solves a level: the interior-point method on the chain, or the fixed-point iteration.

The first reaches any tolerance, at n⁶ a block and the cube of the chain's length. The second costs n³ at any α, and
needs a given M. No choice depends on a clock.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.search.symmetry import Symmetry
from symcap.verify.limits import Cost, require_memory
from symcap.verify.many_copies.one_copy import OneCopy
from symcap.verify.problem import Problem
from symcap.verify.programs.statements.program import Program
from symcap.verify.quantities import CLASSICAL, DIVERGENCE

from ..fixed_point.planning import Plan, plan
from . import budget
from .preparation import program_of

Result = TypeVar("Result")

FIXED_POINT = "fixed-point"
TIGHT = 1e-4  # a tolerance that the iteration often misses
_INSTANT, _QUICK_SECONDS = 1.1, 3  # an estimate for the chain starts at one second
_LONGEST_SECONDS = 3600


@dataclass(frozen=True)
class Methods:
    """What to try, in this order, while the enclosure is too wide. At least one is there."""

    iteration: Plan | None
    chain: Program | None
    cost: Cost


def choose(problem: Problem, symmetry: Symmetry, solver: str, tolerance: float) -> Methods:
    """The methods for a problem that fits; otherwise a `LimitError` that names the largest k that does."""
    attempt = partial(fitting, symmetry=symmetry, solver=solver, tolerance=tolerance)
    return with_advice(attempt, problem, partial(budget.reliable_copies, problem, symmetry))


def with_advice(
    attempt: Callable[[Problem], Result], problem: Problem, reliable: Callable[[], float] = lambda: math.inf
) -> Result:
    """`attempt(problem)`. If that is refused, the refusal names the largest k that is not, and is `reliable`."""

    def is_refused(k: int) -> bool:
        if k > most:
            return True
        try:
            attempt(replace(problem, k=k))
        except LimitError:
            return True
        return False

    try:
        return attempt(problem)
    except LimitError as refusal:
        above, most = 1, reliable()
        while above < problem.k and not is_refused(above):  # from below, where counting blocks is cheap
            above = min(2 * above, problem.k)
        largest = bisect_left(range(above), True, lo=above // 2 + 1, key=is_refused) - 1
        raise LimitError(f"{refusal} {advice(problem, largest, largest == most)}") from None


def advice(problem: Problem, largest: int, is_cautious: bool) -> str:
    text = f"The largest k that fits is {largest}." if largest else "No k fits."
    if is_cautious and largest < budget.MAX_TRANSPOSED_COPIES:
        text += " A few more copies may work, but floats are not sure to hold them."
    if problem.quantity == CLASSICAL and problem.reference is None:
        text += " A product M (--product) reaches far more copies."
    return text


def past_floats(problem: Problem, symmetry: Symmetry) -> str | None:
    """Why a run may have fallen short, if its k is past what floats can be relied on for."""
    if problem.k <= (most := budget.reliable_copies(problem, symmetry)):
        return None
    return f"At k = {problem.k} {budget.CANCELLATION}. {advice(problem, int(most), True)}"


def fitting(problem: Problem, symmetry: Symmetry, solver: str, tolerance: float) -> Methods:
    """`choose`, without the advice."""
    if problem.reference is None and solver == FIXED_POINT:
        raise InputError(
            "The fixed-point solver needs a given M: a divergence, the two-way capacity or --product."
        )
    if problem.reference is None or solver not in ("native", FIXED_POINT):
        return Methods(None, *chain_program(problem, symmetry, solver))
    try:
        program, cost = (None, None) if solver == FIXED_POINT else chain_program(problem, symmetry, solver)
    except LimitError:
        program = cost = None
    if cost is not None and cost.seconds <= _QUICK_SECONDS:
        return Methods(None, program, cost)
    try:
        planned = plan(one_copy_data(problem, symmetry), tolerance)
    except LimitError:
        if cost is None:
            raise
        return Methods(None, program, cost)
    if (
        cost is not None
        and cost.seconds <= (10 if tolerance < TIGHT else 1) * planned.seconds() < _LONGEST_SECONDS
    ):
        return Methods(None, program, cost)
    expected = Cost(
        planned.memory + (planned.cores - 1) * planned.checking.memory, planned.seconds() / planned.cores
    )
    return Methods(
        planned, program if cost is not None and cost.seconds <= _LONGEST_SECONDS else None, expected
    )


def for_estimates(problem: Problem, symmetry: Symmetry, solver: str, tolerance: float, steps: int) -> Methods:
    """The one method that estimates a level in floats, the iteration in at most so many steps."""
    if problem.reference is None:
        return Methods(None, *chain_program(problem, symmetry, solver))
    with suppress(LimitError):
        if (
            solver != FIXED_POINT
            and (chain := chain_program(problem, symmetry, solver))[1].seconds < _INSTANT
        ):
            return Methods(None, *chain)
    planned = plan(one_copy_data(problem, symmetry), tolerance)
    return Methods(planned, None, Cost(planned.memory, planned.seconds_to_estimate(steps)))


def chain_program(problem: Problem, symmetry: Symmetry, solver: str) -> tuple[Program, Cost]:
    """The semidefinite program of a level, and its cost, if it fits. With a given M it is that of a divergence."""
    program = program_of(
        problem if problem.reference is None else replace(problem, quantity=DIVERGENCE), symmetry
    )
    cost = budget.cost_of(program, solver)
    require_memory(cost, f"At k = {problem.k} the run")
    return program, cost


def one_copy_data(problem: Problem, symmetry: Symmetry) -> OneCopy:
    return OneCopy(problem, symmetry.algebras["joint"], symmetry.algebras["input"])
