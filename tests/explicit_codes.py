"""The coherent information of an invariant code from its definition, on all 2^k words."""

from math import comb

import numpy as np


def explicit_information(channel, amplitudes, k):
    """H(B) − H(RB) in bits for all k uses, for amplitudes [reference, Dicke weight]."""
    padded = np.zeros((len(amplitudes), k + 1), dtype=complex)
    padded[:, : np.shape(amplitudes)[1]] = amplitudes / np.linalg.norm(amplitudes)
    weights = [word.bit_count() for word in range(2**k)]
    vector = (padded[:, weights] / np.sqrt([comb(k, weight) for weight in weights])).ravel()
    state, size = np.outer(vector, vector.conj()), channel.output_dim
    letters = channel.choi.to_numpy().reshape(2, size, 2, size)
    for done in range(k):
        before, after = len(padded) * size**done, 2 ** (k - done - 1)
        state = np.einsum(
            "iajkbl,aubv->iujkvl", state.reshape(2 * [before, 2, after]), letters, optimize=True
        )
    joint = state.reshape(2 * [len(padded), size**k])
    return _entropy(np.trace(joint, axis1=0, axis2=2)) - _entropy(joint.reshape(2 * [len(padded) * size**k]))


def _entropy(state):
    values = np.linalg.eigvalsh(state)
    return -sum(value * np.log2(value) for value in values if value > 1e-16)
