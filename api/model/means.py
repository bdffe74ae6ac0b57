"""The weighted geometric mean of two operators, as constraints."""

from fractions import Fraction
from typing import Any

import cvxpy as cp

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.search.simple_numbers import fraction_near
from symcap.sdp.modelling.operators.comparison import Comparison
from symcap.sdp.modelling.operators.constraints import below_mean
from symcap.sdp.modelling.operators.operator import Operator, as_operator, within
from symcap.verify.programs.statements.mean_chain import MAX_ALPHA_NUMERATOR

from ..exact.given_numbers import exact_number
from ..io.files import naming


def below_geometric_mean(
    lower: Operator, left: Operator, right: Operator, weight: Any
) -> list[cp.Constraint]:
    """Constraints that can be met exactly when left, right ≥ 0 and lower ≤ left #_weight right.

    L #_w R = L^(1/2) (L^(-1/2) R L^(-1/2))^w L^(1/2), for a rational w in [0, 1] such as "2/3".
    """
    home = as_operator(lower).space
    sums = [within(home, operator) for operator in (lower, left, right)]
    fraction = _weight(weight)
    if fraction in (0, 1):
        return Comparison([*(left >> 0), *(right >> 0), *((right if fraction else left) >> lower)])
    return below_mean(home.site, sums, fraction)


def _weight(given: Any) -> Fraction:
    if isinstance(given, float) and 0 <= given <= 1:
        given = fraction_near(given, 1e-15, MAX_ALPHA_NUMERATOR) or given  # 1 / 3 means a third
    with naming():
        number = exact_number(given)
    if not number.is_rational or not 0 <= (weight := number.as_fraction()) <= 1:
        raise InputError(f"The weight of a geometric mean must be a rational from 0 to 1, not {given}.")
    if weight.denominator > MAX_ALPHA_NUMERATOR:
        raise LimitError(f"The denominator of the weight is above the limit of {MAX_ALPHA_NUMERATOR}.")
    return weight
