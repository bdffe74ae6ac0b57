"""How far level k can lie above the regularised sandwiched divergence (the paper's Theorem 4.1)."""

import math
from bisect import bisect_left
from numbers import Integral, Real
from typing import TYPE_CHECKING

from symcap.algebra.errors import InputError, LimitError
from symcap.verify.problem import parse_alpha
from symcap.verify.quantities import DIVERGENCE

from .divergences import Alpha

if TYPE_CHECKING:
    from ..bounds.result import Bound

MAX_COPIES_FOR_ACCURACY = 10**18


def regularization_gap(k: int, alpha: Alpha = 2, *, input_dim: int = 2, output_dim: int = 2) -> float:
    """α / (α − 1) (d² + d) log(k + d) / k with d = input_dim output_dim. Floating point.

    D#_α(N^⊗k ‖ M^⊗k) / k exceeds the regularised sandwiched divergence by at most this many bits.
    """
    for name, value in (("k", k), ("input_dim", input_dim), ("output_dim", output_dim)):
        if not isinstance(value, Integral) or value < 1:
            raise InputError(f"{name} must be a positive integer, not {value!r}.")
    order, d = parse_alpha(alpha), input_dim * output_dim
    return float(order / (order - 1)) * (d * d + d) * math.log2(k + d) / k


def regularized_divergence_estimate(bound: "Bound") -> tuple[float, float]:
    """An interval that holds the regularised sandwiched divergence, from a result of `sharp_divergence`.

    The lower bound is floating point. Both bounds hold for the alpha of that result.
    """
    if bound.quantity != DIVERGENCE:
        raise InputError(f"The two-sided estimate is for a divergence, and this is a {bound.quantity} bound.")
    channel = bound.verdict.problem.channel
    gap = regularization_gap(bound.k, bound.alpha, input_dim=channel.input_dim, output_dim=channel.output_dim)
    return bound.lower - gap, bound.upper


def copies_for_accuracy(epsilon: float, alpha: Alpha = 2, *, input_dim: int = 2, output_dim: int = 2) -> int:
    """The least k whose `regularization_gap` is at most epsilon.

    Fawzi, Shayeghi and Ta take k = 8 α d³ / ((α − 1) epsilon). That has no term for log(k + d), so it is
    too small once that logarithm passes 8 d² / (d + 1), and larger than needed before.
    """
    if not isinstance(epsilon, Real) or not float(epsilon) > 0:
        raise InputError(f"The accuracy must be a positive number of bits, not {epsilon!r}.")

    def suffices(k: int) -> bool:
        return regularization_gap(k, alpha, input_dim=input_dim, output_dim=output_dim) <= epsilon

    if not suffices(MAX_COPIES_FOR_ACCURACY):
        raise LimitError(f"An accuracy of {epsilon} needs more than {MAX_COPIES_FOR_ACCURACY:.0e} copies.")
    # The gap decreases in k.
    return 1 + bisect_left(range(1, MAX_COPIES_FOR_ACCURACY), True, key=suffices)
