"""Whatever the witnesses, each check gives a bound; and with good ones, a tight one."""

import math

import numpy as np
import pytest
from entropies import (
    choi_of,
    complex_normal,
    h,
    half_diamond,
    output,
    random_density,
    random_isometry,
    through,
    von_neumann,
)
from flint import ctx
from hypothesis import given
from hypothesis import strategies as st
from random_channels import random_channel

from symcap.algebra.linear import balls
from symcap.channels.channel import Channel
from symcap.reading.operands import as_channel
from symcap.sdp.entropic import degrading, inputs, squashing
from symcap.sdp.entropic.witnesses import float_dilation, write_array
from symcap.verify import Rejected
from symcap.verify.entropic import concave, converses, rates

SEEDS = st.integers(0, 10**6)


@pytest.fixture(autouse=True, scope="module")
def precision():
    with ctx.workprec(128):
        yield


def price(distance, dimension):
    return 2 * distance * math.log2(dimension) + (1 + distance) * h(distance / (1 + distance))


@given(SEEDS)
def test_the_tangent_is_above_the_function_and_touches_it(seed):
    first, second = random_isometry(seed, 3, 2, 2), random_isometry(seed + 1, 2, 3, 3)
    terms = [(balls.from_floats(first), balls.from_floats(second))]

    def loss(state):
        return von_neumann(through(first, state)) - von_neumann(through(second, through(first, state)))

    centre = random_density(seed, 2)
    slopes = [(loss(centre + 1e-7 * np.outer(v, v.conj())) - loss(centre)) / 1e-7 for v in np.eye(2)]
    bound = concave.largest_loss(terms, balls.from_floats(centre))
    assert bound > max(slopes) - 1e-3
    for junk in (centre, complex_normal(seed, 2, 2), np.zeros((2, 2)), np.diag([1.0, 0.0])):
        bound = concave.largest_loss(terms, balls.from_floats(junk))
        assert all(bound > loss(random_density(seed + other, 2)) for other in range(5))


@given(SEEDS)
def test_rates_match_their_definitions(seed):
    channel, amplitudes = random_channel(seed % 4, 2, 3, rank=3, is_complex=True), complex_normal(seed, 4, 2)
    state = output(channel, amplitudes)
    blocks, stored = state.reshape(4, 3, 4, 3), write_array(amplitudes)
    received, kept = (von_neumann(np.einsum(path, blocks)) for path in ("rbrc->bc", "rbsb->rs"))
    members = [blocks[r, :, r] for r in range(4)]
    noise = sum(np.trace(member).real * von_neumann(member / np.trace(member)) for member in members)
    found = [float(rate(channel, stored)) for rate in (rates.holevo, rates.coherent, rates.reverse_coherent)]
    assert found == pytest.approx(
        [received - noise, received - von_neumann(state), kept - von_neumann(state)]
    )


@given(SEEDS)
def test_random_witnesses_never_give_less_than_an_achievable_rate(seed):
    channel = random_channel(seed % 6, 2, 2, rank=2, is_complex=True)
    start, centre = write_array(complex_normal(seed, 2, 2)), write_array(random_density(seed, 2))
    splitter, excess = write_array(random_isometry(seed, 2, 2, 2)), write_array(np.zeros((4, 1)))
    small, large = (write_array(random_isometry(seed + 1, 2, 2, side)) for side in (2, 4))
    quantum = [
        converses.degradable(channel, small, excess, centre),
        converses.flagged(channel, splitter, large, excess, centre),
        converses.antidegradable(channel, small, excess),
    ]
    assert all(bound.quantum > max(0, float(rates.coherent(channel, start))) for bound in quantum)
    assert converses.squashed(channel, splitter, centre) > rates.reverse_coherent(channel, start)
    assert min(converses.assisted(channel, centre), converses.king(channel)) > rates.holevo(channel, start)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("method", ["degradable", "flagged"])
def test_a_degrading_witness_gives_the_formula_on_explicit_states(method):
    channel = as_channel("gad:0.1,0.1")
    extension = float_dilation(channel)
    if method == "flagged":
        found = next(degrading.flagged(extension))
        extension = np.einsum("fge,bea->bfga", found.arrays["splitter"], extension).reshape(-1, 4, 2)
    else:
        found = degrading.degradable(extension)
    degrader, received = found.arrays["degrader"], through(extension, found.arrays["centre"])
    chained = np.einsum("cgb,bea->cgea", degrader, extension).reshape(4, -1, 2)
    difference = choi_of(extension.swapaxes(0, 1)) - choi_of(chained)
    scale = np.linalg.norm(difference)
    distance = scale * half_diamond(difference / scale, 2)
    expected = von_neumann(received) - von_neumann(through(degrader, received)) + price(distance, 4)
    proved = float(getattr(converses, method)(channel, *map(write_array, found.arrays.values())).quantum)
    assert expected - 1e-8 < proved < expected + 1e-6
    assert 0.6837 < proved < (0.7016 if method == "degradable" else 0.695)


def test_a_squashing_witness_gives_half_the_conditional_mutual_information():
    channel = random_channel(2, 2, 3, rank=2, is_complex=True)
    found = next(squashing.squashings(float_dilation(channel)))
    root = np.linalg.cholesky(found.arrays["centre"])
    state = np.einsum("gfe,bea,ar->rbgf", found.arrays["splitter"], float_dilation(channel), root)

    def entropy(kept):
        matrix = np.einsum(
            f"rbgf,{''.join(x.upper() if x in kept else x for x in 'rbgf')}->{kept}{kept.upper()}",
            state,
            state.conj(),
        )
        return von_neumann(matrix.reshape(math.isqrt(matrix.size), -1))

    expected = (entropy("rg") + entropy("bg") - entropy("g") - entropy("rbg")) / 2
    assert float(converses.squashed(channel, *map(write_array, found.arrays.values()))) == pytest.approx(
        expected
    )


def test_an_excess_that_is_too_small_is_paid_for():
    channel = as_channel("ad:0.3")
    found = degrading.antidegradable(float_dilation(channel))
    cheated = converses.antidegradable(
        channel, write_array(found.arrays["degrader"]), write_array(np.zeros((4, 1)))
    )
    assert cheated.quantum > found.bits > 0.3279


def test_king_is_the_holevo_information_of_a_rotated_pauli_channel():
    turn = np.array([[3, 4j], [4j, 3]]) / 5
    paulis = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
    channel = Channel.from_kraus(
        [turn @ pauli * x / 10 for pauli, x in zip(paulis, (9, 1, 3, 3), strict=True)]
    )
    assert converses.is_unital(channel)
    assert float(converses.king(channel)) == pytest.approx(1 - h(0.1))
    assert inputs.holevo(float_dilation(channel)).bits == pytest.approx(1 - h(0.1))


def test_king_pays_for_the_distance_to_a_unital_channel():
    assert float(converses.king(as_channel("ad:0.19"))) == pytest.approx(1 - h(0.05) + price(0.095, 2))
    with pytest.raises(Rejected, match="qubit"):
        converses.king(as_channel("depolarizing:0.1,3"))


def test_the_partial_transpose_is_tested_exactly():
    assert converses.positive_transpose(as_channel("depolarizing:2/3")) == 0
    with pytest.raises(Rejected, match="not positive"):
        converses.positive_transpose(as_channel("depolarizing:2/3-1/10^30"))
