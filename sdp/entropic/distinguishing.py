"""The search for an input that tells one use of two channels apart.

The Umegaki divergence and the sandwiched trace are concave in the input state G* G, so one ascent finds the best.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from symcap.algebra.linear import balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.precision import workprec
from symcap.verify.entropic.spectra import PRECISION
from symcap.verify.matrices.factors import factor

from .ascent import divided_differences, entropy, maximize
from .witnesses import Candidate

# The verifier adds about this share of its largest eigenvalue to σ.
_FLOOR = 1e-21

# The factors A and B of the two outputs -> a value, and its gradients in both.
_Formula = Callable[[np.ndarray, np.ndarray], tuple[float, np.ndarray, np.ndarray]]


def one_use(channel: CPMap, reference: CPMap, alpha: Fraction, deadline: float = math.inf) -> Candidate:
    inputs, outputs = channel.input_dim, channel.output_dim
    with workprec(PRECISION):
        first, second = (balls.to_floats(factor(given.choi)) for given in (channel, reference))
    second = np.pad(second, [(0, 0), (0, len(second) - second.shape[1])])
    formula: _Formula = _umegaki if alpha == 1 else partial(_log_trace, float(alpha))
    divisor = float(alpha - 1) or 1

    def objective(amplitudes: np.ndarray) -> tuple[float, np.ndarray]:
        root = np.kron(amplitudes, np.eye(outputs))
        value, by_first, by_second = formula(root @ first, root @ second)
        slope = (by_first @ first.conj().T + by_second @ second.conj().T).reshape(
            inputs, outputs, inputs, outputs
        )
        return value / divisor, slope.trace(axis1=1, axis2=3) / divisor

    bits, found = maximize(objective, [np.eye(inputs)], deadline)
    return Candidate("one-use", bits, {"input": found})


def _umegaki(first: np.ndarray, second: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """tr ρ (log ρ − log σ)."""
    left, values, right = np.linalg.svd(second)
    spectrum, rotated = _raised(values), left.conj().T @ first
    logarithms, weight = np.log2(spectrum), rotated @ rotated.conj().T
    own, own_slope = entropy(first)
    slopes = divided_differences(spectrum, logarithms, 1 / (spectrum * math.log(2)))
    by_first = -own_slope - 2 * (left * logarithms) @ rotated
    return (
        -own - logarithms @ weight.diagonal().real,
        by_first,
        -2 * left @ (slopes * weight * values) @ right,
    )


def _log_trace(alpha: float, first: np.ndarray, second: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """log tr (A* σ^power A)^α, with power = (1 − α)/α."""
    left, values, right = np.linalg.svd(second)
    spectrum, rotated, power = _raised(values), left.conj().T @ first, (1 - alpha) / alpha
    images = spectrum**power
    _, inner, inner_right = np.linalg.svd(np.sqrt(images)[:, None] * rotated, full_matrices=False)
    largest = max(inner[0], 1e-100)
    ratios = np.maximum(inner / largest, 1e-100)
    trace = max(np.sum(ratios ** (2 * alpha)), 1)
    middle = inner_right.conj().T * (ratios ** (2 * alpha - 2) * alpha / (trace * math.log(2) * largest**2))
    pulled = rotated @ middle @ inner_right
    slopes = divided_differences(spectrum, images, power * images / spectrum)
    by_second = 2 * left @ (slopes * (pulled @ rotated.conj().T) * values) @ right
    return math.log2(trace) + 2 * alpha * math.log2(largest), 2 * (left * images) @ pulled, by_second


def _raised(values: np.ndarray) -> np.ndarray:
    return values**2 + max(_FLOOR * values[0] ** 2, 1e-150)
