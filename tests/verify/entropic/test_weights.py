"""The two-way protocols, against their explicit states."""

import math
from functools import reduce
from itertools import product

import numpy as np
import pytest
from entropies import complex_normal, output, random_isometry, von_neumann
from flint import ctx
from random_channels import random_channel

from symcap import LimitError
from symcap.reading.operands import as_channel
from symcap.sdp.entropic.witnesses import write_array
from symcap.verify import Rejected
from symcap.verify.entropic import rates, weights

PLAIN = write_array(np.eye(2))


@pytest.fixture(autouse=True, scope="module")
def precision():
    with ctx.workprec(128):
        yield


def hashing(state):
    """The better coherent information of a state indexed [R, B, R, B], times its trace."""
    marginals = np.einsum("rbsb->rs", state), np.einsum("rbrc->bc", state)
    return max(map(von_neumann, marginals)) - von_neumann(state.reshape(state[..., 0, 0].size, -1))


def explicit_rate(channel, encoder, basis, k, weight):
    """The receiver's qubit is the first two columns of `basis`, and level 2 is the loss."""
    turn = np.kron(encoder.T, basis.conj().T)
    choi = turn @ channel.choi.to_numpy() @ turn.conj().T
    size = len(basis)
    phases = [
        np.kron(
            np.exp(-2j * np.pi * t / 7 * np.arange(2)),
            np.exp(2j * np.pi * t / 7 * np.array([0, 1, 3][:size])),
        )
        for t in range(7)
    ]
    twirled = sum(np.outer(phase, phase.conj()) * choi for phase in phases) / 7
    order = [*range(0, 2 * k, 2), *range(1, 2 * k, 2)]
    whole = reduce(np.kron, [twirled] * k).reshape([2, size] * 2 * k)
    whole = whole.transpose(*order, *(2 * k + axis for axis in order)).reshape([2**k, size**k] * 2)
    sent = [number for number in range(2**k) if number.bit_count() == weight]
    outcomes = {}
    for number, word in enumerate(product(range(size), repeat=k)):
        outcomes.setdefault((word.count(1), tuple(level == 2 for level in word)), []).append(number)
    total = 0
    for (_, lost), received in outcomes.items():
        mask = int("".join("01"[flag] for flag in lost), 2)
        for bits in {number & mask for number in sent}:
            rows = [number for number in sent if number & mask == bits]
            state = whole[np.ix_(rows, received, rows, received)] / len(sent)
            total += max(0, hashing(state))
    return total / k


@pytest.mark.parametrize(
    ("shape", "k", "weight"), [((2, 2), 4, 2), ((2, 2), 5, 2), ((2, 3), 3, 1), ((3, 3), 4, 3)]
)
def test_the_rate_is_that_of_the_explicit_protocol(shape, k, weight):
    noise, clean = random_channel(k, *shape, is_complex=True), np.eye(shape[1], shape[0], dtype=int)
    ideal = as_channel([clean.tolist()])
    channel = type(noise)(noise.choi / 20 + ideal.choi * 19 / 20, *shape)
    basis = np.linalg.qr(np.eye(shape[1]) + 0.1 * complex_normal(0, shape[1], shape[1]))[0]
    encoder = np.linalg.qr(np.eye(shape[0], 2) + 0.1 * complex_normal(1, shape[0], 2))[0]
    rate = weights.compared(channel, write_array(encoder), write_array(basis[:, :2]), k, weight)
    assert 0.1 < float(rate) == pytest.approx(explicit_rate(channel, encoder, basis, k, weight), abs=1e-10)


@pytest.mark.parametrize(("p", "k", "w"), [(0.5, 13, 4), (0.75, 3, 1), (0.3, 40, 17), (0, 2, 1), (1, 3, 1)])
def test_damping_has_its_closed_form(p, k, w):
    bits = (math.log2(math.comb(k, w) / math.comb(k, lost)) for lost in range(w + 1))
    rate = sum(math.comb(w, n) * p**n * (1 - p) ** (w - n) * max(0, gain) for n, gain in enumerate(bits)) / k
    if p == 0.75:
        assert rate == pytest.approx(0.132080, abs=1e-6)
    assert float(weights.compared(as_channel(f"ad:{p}"), PLAIN, PLAIN, k, w)) == pytest.approx(
        rate, abs=1e-12
    )


def test_wrong_witnesses_are_refused():
    channel = as_channel("ad:0.5")
    for witnesses in [(write_array(2 * np.eye(2)), PLAIN, 3, 1), (PLAIN, PLAIN, 3, 4), (PLAIN, PLAIN, 0, 0)]:
        with pytest.raises(Rejected):
            weights.compared(channel, *witnesses)
    with pytest.raises(LimitError):
        weights.compared(channel, PLAIN, PLAIN, 10**6, 1)


@pytest.mark.parametrize("seed", range(3))
def test_heralding_is_hashing_on_the_projected_state(seed):
    channel = random_channel(seed, 2, 4, rank=2, is_complex=True)
    amplitudes, kept = complex_normal(seed, 2, 2), random_isometry(seed, 4, 1, 3)[:, 0]
    lifted = np.kron(np.eye(2), kept)
    state = (lifted.conj().T @ output(channel, amplitudes) @ lifted).reshape(2, 3, 2, 3)
    rate = rates.heralded(channel, write_array(amplitudes), write_array(kept))
    assert float(rate) == pytest.approx(hashing(state), abs=1e-10)
