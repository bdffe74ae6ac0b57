"""The Umegaki, sandwiched, geometric and max divergences, in bits and in floating point.

A state is a channel with a one-dimensional input, so one formula serves both. With J^M = W W* and
J^N = W F F* W*, the outputs on the input G are sigma = B B* and rho = B F F* B*, where B = (G (x) I) W.
In terms of S = B* B no divergence needs an inverse, so all stay accurate near a singular sigma.

The Umegaki divergence and the sandwiched trace are concave in the input state G* G, so the local
search over G finds the supremum.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from symcap.algebra.linear.cp_map import CPMap
from symcap.sdp.entropic.ascent import divided_differences, entropy, maximize, singular_decomposition
from symcap.verify.problem import Problem, parse_alpha
from symcap.verify.quantities import DIVERGENCE

from ..reading.operands import as_channel_pair, as_state_pair
from .choi_factors import relative_factors

Alpha = str | int | float | Fraction
# (W as an array indexed [x, y, column], F) -> bits
_Formula = Callable[[np.ndarray, np.ndarray], float]


def umegaki_divergence(n: Any, m: Any) -> float:
    """D(N ‖ M), the supremum of D over entangled inputs to one use. Floating point."""
    return _evaluate(_umegaki, *as_channel_pair(n, m))


def sandwiched_divergence(n: Any, m: Any, alpha: Alpha = 2) -> float:
    """The supremum of the sandwiched divergence over entangled inputs to one use. Floating point."""
    return _evaluate(partial(_sandwiched, float(parse_alpha(alpha))), *as_channel_pair(n, m))


def geometric_divergence(n: Any, m: Any, alpha: Alpha = 2) -> float:
    """log ‖tr_Y J^M #_α J^N‖ / (α − 1). Floating point.

    It is at least D#_α for every alpha, but obeys data processing only for alpha ≤ 2.
    """
    return _evaluate(partial(_geometric, float(parse_alpha(alpha))), *as_channel_pair(n, m))


def regular_sharp_divergence(n: Any, m: Any, k: int = 1, alpha: Alpha = 2) -> float:
    """D#_α(N^⊗k ‖ M^⊗k)/k through the regular *-representation, for small k. Floating point."""
    from symcap.sdp.baselines.regular_divergence import regular_divergence

    return regular_divergence(Problem(DIVERGENCE, k, parse_alpha(alpha), *as_channel_pair(n, m)))


def max_divergence(n: Any, m: Any) -> float:
    """The least log t with J^N ≤ t J^M. Floating point."""
    return _evaluate(_max, *as_channel_pair(n, m))


def umegaki_state_divergence(rho: Any, sigma: Any) -> float:
    """tr ρ (log ρ − log σ). Floating point."""
    return _evaluate(_umegaki, *as_state_pair(rho, sigma))


def sandwiched_state_divergence(rho: Any, sigma: Any, alpha: Alpha = 2) -> float:
    """log tr (σ^s ρ σ^s)^α / (α − 1) with s = (1 − α)/(2α). Floating point."""
    return _evaluate(partial(_sandwiched, float(parse_alpha(alpha))), *as_state_pair(rho, sigma))


def geometric_state_divergence(rho: Any, sigma: Any, alpha: Alpha = 2) -> float:
    """log tr σ (σ^(-1/2) ρ σ^(-1/2))^α / (α − 1). Floating point."""
    return _evaluate(partial(_geometric, float(parse_alpha(alpha))), *as_state_pair(rho, sigma))


def max_state_divergence(rho: Any, sigma: Any) -> float:
    """The least log t with ρ ≤ t σ. Floating point."""
    return _evaluate(_max, *as_state_pair(rho, sigma))


def _evaluate(formula: _Formula, channel: CPMap, reference: CPMap) -> float:
    factors = relative_factors(channel, reference)
    if factors is None:
        return math.inf
    outer, relative = factors
    return formula(outer.reshape(channel.input_dim, channel.output_dim, -1), relative)


def _max(_: np.ndarray, relative: np.ndarray) -> float:
    return 2 * math.log2(np.linalg.norm(relative, 2))


def _geometric(alpha: float, outer: np.ndarray, relative: np.ndarray) -> float:
    # J^M #_alpha J^N = W (F F*)^alpha W*. Dividing by the norm keeps a large alpha from overflowing.
    left, values, _ = singular_decomposition(relative)
    root = (outer @ (left * (values / values[0]) ** alpha)).reshape(len(outer), -1)
    return 2 * (math.log2(np.linalg.norm(root, 2)) + alpha * math.log2(values[0])) / (alpha - 1)


def _umegaki(outer: np.ndarray, relative: np.ndarray) -> float:
    def divergence(output: np.ndarray) -> tuple[float, np.ndarray]:
        """-H(ρ) − tr F* S log(S) F."""
        own_entropy, own_gradient = entropy(output @ relative)
        left, values, right = singular_decomposition(output)
        rotated = right @ relative
        weight, spectrum = rotated @ rotated.conj().T, values**2
        images = spectrum * np.log2(spectrum)
        slopes = divided_differences(spectrum, images, np.log2(np.e * spectrum))
        cross_gradient = 2 * (left * values) @ (slopes * weight) @ right
        value = -own_entropy - float(images @ weight.diagonal().real)
        return value, -own_gradient @ relative.conj().T - cross_gradient

    return _supremum(divergence, outer)


def _sandwiched(alpha: float, outer: np.ndarray, relative: np.ndarray) -> float:
    def log_trace(output: np.ndarray) -> tuple[float, np.ndarray]:
        """log tr (F* S^(1/alpha) F)^α."""
        left, values, right = singular_decomposition(output)
        rotated, spectrum = right @ relative, values**2
        images = spectrum ** (1 / alpha)
        _, inner, inner_right = singular_decomposition(np.sqrt(images)[:, None] * rotated)
        ratios = inner / inner[0]
        trace = np.sum(ratios ** (2 * alpha))
        half = rotated @ inner_right.conj().T * (ratios ** (alpha - 1) / inner[0])
        weight = half @ half.conj().T * (alpha / trace / math.log(2))
        slopes = divided_differences(spectrum, images, images / spectrum / alpha)
        value = math.log2(trace) + 2 * alpha * math.log2(inner[0])
        return value, 2 * (left * values) @ (slopes * weight) @ right

    return _supremum(log_trace, outer) / (alpha - 1)


def _supremum(function: Callable[[np.ndarray], tuple[float, np.ndarray]], outer: np.ndarray) -> float:
    """The supremum over inputs G of a function of B = (G ⊗ I) W that returns its gradient too."""
    by_input = outer.reshape(len(outer), -1)

    def objective(state: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = function((state @ by_input).reshape(-1, outer.shape[2]))
        return value, gradient.reshape(by_input.shape) @ by_input.conj().T

    return maximize(objective, [np.eye(len(outer))])[0]
