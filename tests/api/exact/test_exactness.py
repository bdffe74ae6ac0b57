import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symcap
from symcap import Channel, channels
from symcap.algebra import scalar
from symcap.algebra.search.simple_numbers import recognize
from symcap.reading.operands import as_channel, as_channel_pair


def float_kraus(seed, inputs, outputs, rank, is_complex=True):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, rank * outputs, inputs))
    return np.linalg.qr(real + 1j * imaginary if is_complex else real)[0].reshape(rank, outputs, inputs)


def choi_of(kraus):
    vectors = kraus.transpose(0, 2, 1).reshape(len(kraus), -1)
    return vectors.T @ vectors.conj()


@pytest.mark.parametrize(
    "text", ["sqrt(7/10)", "-1/3", "0.123456", "sqrt(1/2)*exp(2*pi*I/3)", "(1+sqrt(5))/4", "cos(2*pi/7)"]
)
def test_simple_numbers_are_recognised(text):
    assert recognize(complex(scalar(text)), 2e-15) == scalar(text)


def test_other_numbers_are_not():
    assert not any(recognize(complex(number), 2e-15) for number in (math.pi / 4, math.log(2), math.sin(1)))


@given(
    st.integers(0, 999),
    st.sampled_from([(2, 2), (2, 3), (3, 2)]),
    st.integers(2, 4),
    st.booleans(),
    st.booleans(),
)
def test_random_floats_become_a_near_channel_of_the_same_rank(seed, sizes, rank, is_complex, as_choi):
    kraus = float_kraus(seed, *sizes, rank, is_complex)
    channel = Channel.from_choi(choi_of(kraus), *sizes) if as_choi else Channel.from_kraus(kraus)
    assert channel.is_trace_preserving() and channel.choi.rank() == rank
    assert channel.choi.is_real() != is_complex
    assert np.abs(channel.choi.to_numpy() - choi_of(kraus)).max() < 1e-11
    assert "moved by" in channel.notes[0]


def test_zeros_and_symmetry_survive_an_unrecognised_parameter():
    p = 1 / math.e
    bound = symcap.sharp_divergence(
        [np.diag([1, math.sqrt(1 - p)]), [[0, math.sqrt(p)], [0, 0]]], "gad:0.4,0.9", 3
    )
    assert (bound.verdict.block_count, bound.verdict.largest_block) == (4, 4)
    assert "moved by" in bound.notes[0]


def test_four_printed_digits_are_enough():
    assert as_channel(channels.amplitude_damping("0.3").choi.to_numpy().real.round(4)).choi.rank() == 2


def test_typed_decimals_are_exact():
    channel = Channel.from_choi(np.diag([1 - 1e-12, 1e-12, 0.3, 0.7]))
    assert channel.choi[1, 1] == scalar("1e-12") and channel.choi[2, 2] == scalar("3/10")


@pytest.mark.parametrize("seed", range(3))
def test_supports_that_nest_to_rounding_nest_exactly(seed):
    n = choi_of(float_kraus(seed, 2, 2, 2))
    m = (n + choi_of(float_kraus(seed + 10, 2, 2, 1))) / 2
    assert as_channel_pair(n, m)[1].choi.rank() == 3
    assert 0 < symcap.sharp_divergence(n, m).upper <= 1 + 1e-6
    assert symcap.sharp_divergence(m, n).lower == math.inf
