"""The best inputs found for the rates of one use, each with its rate in bits.

A channel is an isometry indexed [output, environment, input]. It turns an input into a pure state of the
reference R, the output and the environment, and every rate here is a signed sum of entropies of that state.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from .ascent import entropy, gaussian, marginal_entropy, maximize
from .witnesses import Candidate

# Starting points for the rates that are not concave in the input.
_RESTARTS = 6
_MOST_MESSAGES = 6
_MOST_MEMBERS = 36  # of a random ensemble

_Entropy = Callable[[np.ndarray], tuple[float, np.ndarray]]


def holevo(channel: np.ndarray, deadline: float = math.inf, start: np.ndarray | None = None) -> Candidate:
    """Row i of the input is sqrt(p_i) psi_i. An optimal ensemble needs at most dimension^2 pure states."""
    starts = _starts(channel, min(channel.shape[2] ** 2, _MOST_MEMBERS)) if start is None else [start]
    return _best("holevo", channel, [_label, partial(_of, 1)], entropy, starts, deadline)


def coherent(channel: np.ndarray, deadline: float = math.inf) -> Candidate:
    starts = _starts(channel, channel.shape[2])
    return _best("coherent", channel, [partial(_of, 1)], partial(_of, 2), starts, deadline)


def reverse_coherent(channel: np.ndarray, deadline: float = math.inf) -> Candidate:
    return _best("reverse", channel, [partial(_of, 0)], partial(_of, 2), [np.eye(channel.shape[2])], deadline)


def mutual(channel: np.ndarray, start: np.ndarray, deadline: float = math.inf) -> Candidate:
    return _best("mutual", channel, [partial(_of, 0), partial(_of, 1)], partial(_of, 2), [start], deadline)


def private(channel: np.ndarray, deadline: float = math.inf) -> Iterator[Candidate]:
    """Ensembles of two mixed states, and then of more. Equal runs of the input's rows make up each state."""
    generator, inputs = np.random.default_rng(0), channel.shape[2]
    for messages in sorted({2, min(inputs + 1, _MOST_MESSAGES)}):
        added: list[_Entropy] = [partial(_of, 1), partial(_given_message, messages, 2)]
        subtracted = partial(_sum, [partial(_of, 2), partial(_given_message, messages, 1)])
        starts = [gaussian(generator, messages * inputs, inputs) for _ in range(_RESTARTS // 2)]
        found = _best("private", channel, added, subtracted, starts, deadline)
        yield replace(found, others={"messages": messages})
        if time.monotonic() > deadline:
            return


def _starts(channel: np.ndarray, rows: int) -> list[np.ndarray]:
    generator, inputs = np.random.default_rng(0), channel.shape[2]
    return [np.eye(inputs), *(gaussian(generator, rows, inputs) for _ in range(_RESTARTS))]


def _best(
    method: str,
    channel: np.ndarray,
    added: list[_Entropy],
    subtracted: _Entropy,
    starts: Iterable[np.ndarray],
    deadline: float,
) -> Candidate:
    rows = channel.reshape(-1, channel.shape[2])

    def objective(amplitudes: np.ndarray) -> tuple[float, np.ndarray]:
        state = (amplitudes @ rows.T).reshape(-1, *channel.shape[:2])
        (value, gradient), (cost, cost_gradient) = _sum(added, state), subtracted(state)
        return value - cost, (gradient - cost_gradient).reshape(len(state), -1) @ rows.conj()

    bits, found = maximize(objective, starts, deadline)
    return Candidate(method, bits, {"input": found})


def _sum(terms: list[_Entropy], state: np.ndarray) -> tuple[float, np.ndarray]:
    values, gradients = zip(*(term(state) for term in terms), strict=True)
    return float(sum(values)), np.sum(gradients, axis=0)


def _given_message(messages: int, axis: int, state: np.ndarray) -> tuple[float, np.ndarray]:
    """The joint entropy of the message and one subsystem."""
    moved = state.reshape(messages, -1, *state.shape[1:]).swapaxes(1, 1 + axis)
    value, gradient = entropy(moved.reshape(messages, state.shape[axis], -1))
    return value, gradient.reshape(moved.shape).swapaxes(1, 1 + axis).reshape(state.shape)


def _of(axis: int, state: np.ndarray) -> tuple[float, np.ndarray]:
    return marginal_entropy(state, axis)


def _label(state: np.ndarray) -> tuple[float, np.ndarray]:
    """H(R) once R is measured. `entropy` of the state itself, a stack over r, is H(RY) after that."""
    value, gradient = entropy(state.reshape(len(state), 1, -1))
    return value, gradient.reshape(state.shape)
