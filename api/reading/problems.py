"""A problem as the user poses it, made exact."""

from fractions import Fraction
from typing import Any

from symcap.algebra.errors import InputError
from symcap.verify.problem import Problem, parse_alpha
from symcap.verify.quantities import DIVERGENCE, WITH_LEVELS

from ..exact.conventions import Conventions
from .operands import as_channel, as_channel_pair, as_state_pair

Alpha = str | int | float | Fraction


def read_problem(
    quantity: str,
    n: Any,
    m: Any,
    k: int,
    alpha: Alpha,
    conventions: Conventions | None = None,
    states: bool = False,
) -> Problem:
    """The exact problem. For alpha "best" it has alpha = 2, where the search starts."""
    if not isinstance(quantity, str) or quantity not in WITH_LEVELS:
        raise InputError(f"The quantity must be one of {', '.join(WITH_LEVELS)}.")
    order = Fraction(2) if is_best(alpha) else parse_alpha(alpha)
    if quantity != DIVERGENCE:
        if m is not None or states:
            raise InputError(f"The {quantity} bound takes one channel.")
        if conventions is not None and conventions.m is not None:
            raise InputError(f"The {quantity} bound has no operand M for --m-as to describe.")
        return Problem(quantity, k, order, as_channel(n, conventions))
    if m is None:
        raise InputError(f"A divergence needs a second {'state sigma' if states else 'channel M'}.")
    return Problem(quantity, k, order, *(as_state_pair if states else as_channel_pair)(n, m, conventions))


def is_best(alpha: Alpha) -> bool:
    return isinstance(alpha, str) and alpha.strip().lower() == "best"
