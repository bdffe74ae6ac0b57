"""The capacity bounds that D# improves on, for one channel use, in bits and in floating point."""

from fractions import Fraction
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError
from symcap.sdp.baselines import one_copy_capacities as programs
from symcap.verify.problem import parse_alpha

from ..reading.operands import as_channel
from .choi_factors import choi_factor
from .divergences import Alpha


def beta_bound(n: Any) -> float:
    """C_β = log β(J^N), a bound on the classical capacity. Floating point."""
    return programs.log_beta(*_factored(n))


def max_upsilon(n: Any) -> float:
    """Υ(D_max, 1), a bound on the classical capacity. Floating point."""
    return programs.least_max_divergence(*_factored(n), programs.in_beta_ball)


def geometric_upsilon(n: Any, alpha: Alpha = 2) -> float:
    """Υ(geometric D_α, 1) for alpha in (1, 2], a bound on the classical capacity.

    Floating point.
    """
    return programs.least_geometric_divergence(*_factored(n), programs.in_beta_ball, _convex_order(alpha))


def max_theta(n: Any) -> float:
    """R_Θ(D_max, 1), a bound on the two-way assisted quantum capacity. Floating point."""
    return programs.least_max_divergence(*_factored(n), programs.in_theta)


def geometric_theta(n: Any, alpha: Alpha = 2) -> float:
    """R_Θ(geometric D_α, 1) for alpha in (1, 2], a bound on the two-way assisted quantum capacity.

    Floating point.
    """
    return programs.least_geometric_divergence(*_factored(n), programs.in_theta, _convex_order(alpha))


def _factored(n: Any) -> tuple[np.ndarray, programs.Dimensions]:
    channel = as_channel(n)
    return choi_factor(channel), (channel.input_dim, channel.output_dim)


def _convex_order(alpha: Alpha) -> Fraction:
    order = parse_alpha(alpha)
    if order > 2:
        raise InputError(f"The geometric divergence is convex only for alpha up to 2, and alpha is {order}.")
    return order
