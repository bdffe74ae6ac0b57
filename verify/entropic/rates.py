"""Achievable rates, at the input Σ G[r, x] |r⟩|x⟩ / ‖G‖ on a reference R and the channel's input."""

from typing import Any

import numpy as np
from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.cp_map import CPMap

from .. import document
from ..errors import Rejected
from .dilations import dilation, read_array, require_entries
from .protocols import distilled
from .spectra import entropy, isometry

_REFERENCE, _OUTPUT, _ENVIRONMENT = range(3)


def holevo(channel: CPMap, stored: Any) -> arb:
    """I(R; B) once R is measured: the rows of G are the ensemble, each √p times its pure state."""
    state = _output(channel, stored)
    labels = sum(entropy(member.reshape(1, -1)) for member in state)
    return marginal_entropy(state, _OUTPUT) + labels - sum(map(entropy, state))


def coherent(channel: CPMap, stored: Any) -> arb:
    """H(B) − H(RB)."""
    state = _output(channel, stored)
    return marginal_entropy(state, _OUTPUT) - marginal_entropy(state, _ENVIRONMENT)


def reverse_coherent(channel: CPMap, stored: Any) -> arb:
    """H(R) − H(RB)."""
    state = _output(channel, stored)
    return marginal_entropy(state, _REFERENCE) - marginal_entropy(state, _ENVIRONMENT)


def mutual(channel: CPMap, stored: Any) -> arb:
    """H(R) + H(B) − H(RB)."""
    state = _output(channel, stored)
    return (
        marginal_entropy(state, _REFERENCE)
        + marginal_entropy(state, _OUTPUT)
        - marginal_entropy(state, _ENVIRONMENT)
    )


def private(channel: CPMap, stored: Any, messages: Any) -> arb:
    """I(M; B) − I(M; E), where equal runs of the rows of G make up the mixed states of the `messages`.

    The entropy of M cancels, which leaves H(B) − H(E) less the same for each message's part of the state.
    """
    state = _output(channel, stored)
    if len(state) % document.integer(messages, "number of messages", 1, len(state)):
        raise Rejected("The messages must share the rows of the input equally.")
    whole, *parts = (
        marginal_entropy(part, _OUTPUT) - marginal_entropy(part, _ENVIRONMENT)
        for part in (state, *np.split(state, messages))
    )
    return whole - sum(parts)


def heralded(channel: CPMap, stored: Any, decoder: Any) -> arb:
    """The receiver announces whether the output is in a subspace. If so they hash, in the better direction."""
    kept = isometry(read_array(decoder, "decoder", (channel.output_dim, None)))
    state = np.array([balls.product(balls.adjoint(kept), member) for member in _output(channel, stored)])
    # The state's trace is the chance of success, and its logarithm cancels in the difference.
    return marginal_entropy(state, _REFERENCE).max(marginal_entropy(state, _OUTPUT)) - marginal_entropy(
        state, _ENVIRONMENT
    )


def recurrence(channel: CPMap, stored: Any, steps: Any) -> arb:
    """What a protocol of filters, recurrence and hashing distils from the state that one use leaves."""
    return distilled(_output(channel, stored), steps)


def squared_length(amplitudes: Balls) -> arb:
    return sum(
        (entry.real * entry.real + entry.imag * entry.imag for entry in amplitudes.ravel().tolist()), arb(0)
    )


def read_input(stored: Any, inputs: int, references: int | None = None) -> Balls:
    """G / ‖G‖."""
    amplitudes = read_array(stored, "input", (references, inputs))
    if not (weight := squared_length(amplitudes)) > 0:
        raise Rejected("The input is zero.")
    return amplitudes * weight.rsqrt()


def _output(channel: CPMap, stored: Any) -> Balls:
    """The pure state on R, the output and the environment."""
    dilated, amplitudes = dilation(channel), read_input(stored, channel.input_dim)
    require_entries(len(amplitudes), *dilated.shape[:2])
    state = balls.product(amplitudes, dilated.reshape(-1, channel.input_dim).T)
    return state.reshape(-1, *dilated.shape[:2])


def marginal_entropy(state: Balls, axis: int) -> arb:
    """That of one system of a pure state."""
    return entropy(state.swapaxes(0, axis).reshape(state.shape[axis], -1))
