"""Channels with flags, and certificates for the capacities that claim one bound."""

from fractions import Fraction

from symcap.algebra.linear.matrices import Matrix
from symcap.channels.channel import Channel
from symcap.reading.operands import as_channel

ANYTHING = {"lower": "-inf", "upper": "inf"}
LOSS = Channel(Matrix.identity(2), 2, 1)


def direct_sum(*parts):
    """⊕ p_i N_i, for pairs (p_i, N_i) with a qubit input."""
    channels = [as_channel(channel) for _, channel in parts]
    size, entries, start = sum(channel.output_dim for channel in channels), [], 0
    for (weight, _), channel in zip(parts, channels, strict=True):
        dy, weight = channel.output_dim, Fraction(weight) if isinstance(weight, str) else weight
        for i, j, entry in channel.choi.entries():
            entries.append((i // dy * size + start + i % dy, j // dy * size + start + j % dy, entry * weight))
        start += dy
    return Channel(Matrix.from_entries(2 * size, 2 * size, entries), 2, size)


def rotated(channel):
    """The channel between two complex reflections."""

    def unitary(size, entry):
        vector = Matrix([[entry], *[[1]] * (size - 1)])
        return Matrix.identity(size) - vector @ vector.adjoint() * 2 / (vector.adjoint() @ vector)[0, 0]

    both = unitary(channel.input_dim, "1 + I").kron(unitary(channel.output_dim, "2*I"))
    return Channel(both @ channel.choi @ both.adjoint(), channel.input_dim, channel.output_dim)


def claiming(channel, proofs, quantity="quantum", **bounds):
    claim = dict.fromkeys(("classical", "quantum", "two-way"), ANYTHING) | {quantity: ANYTHING | bounds}
    statement = {"format": 2, "kind": "capacities", "channel": as_channel(channel).to_json()}
    return statement | {"claim": claim, "proofs": proofs}
