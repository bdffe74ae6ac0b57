"""The search for a way to split the environment into E′ F that gives a low squashed entanglement.

It is a saddle point: rounds that lower ½ (H(B|E′) + H(B|F)) at a fixed input alternate with moves of the input.
"""

import math
import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.stacks import spectral

from .ascent import descend, gaussian, marginal_entropy, nearest_isometry
from .centres import best_centre, discarding
from .witnesses import Candidate, principal_basis

_LARGEST_SIDE = 72  # of the state on B E′, which the verifier decomposes
_ROOMY_SIDE = 24  # up to which later starts get larger E′ and F
_ROUNDS, _STEPS = 12, 60


def squashings(channel: np.ndarray, deadline: float = math.inf, starts: int = 4) -> Iterator[Candidate]:
    """The best witness from each of several starts: beam splitters first, and then random isometries."""
    outputs, environment, _ = channel.shape
    side = min(environment, _LARGEST_SIDE // outputs)
    if side * side < environment:
        raise LimitError(f"An output of dimension {outputs} with {environment} Kraus operators is too large.")
    generator = np.random.default_rng(0)
    for attempt in range(starts):
        wide = max(side, min(side + attempt, _ROOMY_SIDE // outputs))
        start = gaussian(generator, wide, wide, environment) / wide
        if attempt < 2:
            start = 0.05 * start + _beam_splitter(wide, environment) @ principal_basis(channel)
        yield _saddle(channel, nearest_isometry(start.reshape(-1, environment)), wide, deadline)
        if time.monotonic() > deadline:
            return


def _beam_splitter(side: int, environment: int) -> np.ndarray:
    """The heaviest Kraus operator is the vacuum, and each other one a particle that goes either way."""
    splitter = np.zeros((side, side, environment))
    splitter[0, 0, 0] = 1
    for level in range(1, min(side, environment)):
        splitter[level, 0, level] = splitter[0, level, level] = math.sqrt(0.5)
    return splitter


def _saddle(channel: np.ndarray, splitter: np.ndarray, side: int, deadline: float) -> Candidate:
    outputs, _, inputs = channel.shape
    state, found = np.eye(inputs) / inputs, []
    for _ in range(_ROUNDS):
        loss = partial(_conditional_entropies, channel @ spectral(state, np.sqrt), side)
        (splitter,) = descend(loss, [splitter], _STEPS, deadline)
        joint = (splitter @ channel).reshape(outputs, side, side, inputs)
        terms = [
            (part.reshape(-1, side, inputs), discarding(outputs, side))
            for part in (joint, joint.swapaxes(1, 2))
        ]
        bits, centre = best_centre(terms, state, 40)
        arrays = {"splitter": splitter.reshape(side, side, -1), "centre": centre}
        found.append(Candidate("squashed", bits / 2, arrays))
        state = (state + centre) / 2
        if time.monotonic() > deadline or (len(found) > 1 and abs(found[-1].bits - found[-2].bits) < 1e-8):
            break
    return min(found, key=lambda candidate: candidate.bits)


def _conditional_entropies(
    purified: np.ndarray, side: int, splitter: np.ndarray
) -> tuple[float, list[np.ndarray]]:
    """H(B|E′) + H(B|F) in the pure state indexed [B, E′, F, reference]."""
    outputs, _, inputs = purified.shape
    state = (splitter @ purified).reshape(outputs, side, side, inputs)
    value, gradient = 0.0, np.zeros_like(state)
    for sign, axes in ((1, (0, 1)), (1, (0, 2)), (-1, (1,)), (-1, (2,))):
        bits, slope = marginal_entropy(state, *axes)
        value, gradient = value + sign * bits, gradient + sign * slope
    return value, [np.tensordot(gradient.reshape(outputs, -1, inputs), purified.conj(), ([0, 2], [0, 2]))]
