"""The state that maximises a sum of losses of entropy H(ω) − H(Γ(ω)), with ω = Λ(ρ), by mirror ascent.

Each term is a pair (Λ, Γ) of isometries indexed [output, environment, input], as in `verify.entropic.concave`.
"""

import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from symcap.algebra.linear.stacks import spectral
from symcap.verify.entropic.concave import FLOOR

from .inputs import mutual
from .witnesses import Candidate

Terms = Sequence[tuple[np.ndarray, np.ndarray]]

_GAP = 1e-9
# Eigenvalues of the state stay above e^-_RANGE, where the verifier's floor does not yet blur the tangent.
_RANGE = 19


def assisted(channel: np.ndarray, deadline: float = math.inf, start: np.ndarray | None = None) -> Candidate:
    """The witness for C_E."""
    outputs, _, inputs = channel.shape
    terms = [(discarding(1, inputs), channel.swapaxes(0, 1)), (channel, discarding(outputs, 1))]
    bits, centre = best_centre(terms, np.eye(inputs) / inputs if start is None else start, deadline=deadline)
    return Candidate("assisted", bits, {"centre": centre})


def assisted_from_both_sides(channel: np.ndarray, deadline: float = math.inf) -> Iterator[Candidate]:
    """That witness, and the input that achieves C_E: the centre, climbed on to where it may lose rank."""
    yield (above := assisted(channel, deadline))
    yield mutual(channel, spectral(above.arrays["centre"], lambda values: abs(values) ** 0.5).T, deadline)


def best_centre(
    terms: Terms, start: np.ndarray, steps: int = 300, deadline: float = math.inf
) -> tuple[float, np.ndarray]:
    """The lowest bound on the maximum that a tangent gave, and the state of that tangent.

    The step 1/len(terms) is the Blahut–Arimoto iteration, which always ascends; longer ones are tried.
    """
    state, slope, safe = start, _tangent(terms, start), 1 / len(terms)
    best, length = (float(np.linalg.eigvalsh(slope)[-1]), state), safe
    for _ in range(steps):
        value = np.vdot(state, slope).real
        if best[0] - value < _GAP or time.monotonic() > deadline:
            break
        exponent = spectral(state, np.log) + length * math.log(2) * slope
        trial = spectral(exponent, lambda values: np.exp(np.maximum(values - values[-1], -_RANGE)))
        trial /= trial.trace().real
        trial_slope = _tangent(terms, trial)
        best = min(best, (float(np.linalg.eigvalsh(trial_slope)[-1]), trial), key=lambda pair: pair[0])
        if np.vdot(trial - state, trial_slope).real >= 0 or length == safe:  # it has not passed the top
            state, slope, length = trial, trial_slope, min(2 * length, 1e6)
        else:
            length = max(safe, length / 4)
    return best


def discarding(dropped: int, kept: int) -> np.ndarray:
    return np.eye(dropped * kept).reshape(dropped, kept, -1).swapaxes(0, 1)


def _tangent(terms: Terms, state: np.ndarray) -> np.ndarray:
    def logarithm(matrix: np.ndarray) -> np.ndarray:
        return spectral(matrix, lambda values: np.log2(abs(values) + FLOOR**2))

    total = np.zeros_like(state, dtype=complex)
    for first, second in terms:
        near = _apply(first, state) + FLOOR * np.eye(len(first))
        total += _pull_back(first, _pull_back(second, logarithm(_apply(second, near))) - logarithm(near))
    return total


def _apply(channel: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return (channel @ matrix).reshape(len(channel), -1) @ channel.reshape(len(channel), -1).conj().T


def _pull_back(channel: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    inputs = channel.shape[2]
    half = (matrix @ channel.reshape(len(channel), -1)).reshape(-1, inputs)
    return channel.reshape(-1, inputs).conj().T @ half
