"""The verifier's rate of a code, against explicit matrices and closed forms."""

from math import comb, log2

import numpy as np
import pytest
from entropies import complex_normal, h
from explicit_codes import explicit_information
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st
from random_channels import random_channel

from symcap import channels
from symcap.algebra.linear import balls
from symcap.sdp.entropic.witnesses import write_array
from symcap.verify.codes import moments
from symcap.verify.codes.entropy import entropy
from symcap.verify.codes.rate import prove, rate

DAMPING = channels.generalized_amplitude_damping("0.3", "0.2")


def witness(channel, amplitudes, k, parts=None, covariant=None, **changes):
    """In the standard bases, with every block kept. `covariant` = None asks for the tables of irreps."""
    parts = parts or [channel.output_dim]
    stored = {"k": k, "precision": 128 + 3 * k, "weights": np.shape(amplitudes)[1], "parts": parts}
    arrays = {"amplitudes": amplitudes, "input": np.eye(2), "output": np.eye(channel.output_dim)}
    stored |= {name: write_array(np.asarray(array)) for name, array in arrays.items()}
    if covariant is not None:
        stored["window"] = {"singlets": [0, k // 2], "flags": [[0, k]] * (len(parts) - 1), "rows": k + 1}
        stored["covariant"] = covariant
    return stored | changes


def holds(ball, bits, k):
    return ball.rad() < 1e-11 and abs(float(ball) - bits / k) < 1e-11


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.integers(1, 5), st.integers(2, 3), st.integers(1, 4), st.booleans())
def test_a_random_code_on_a_random_qubit_channel(seed, k, references, rank, is_complex):
    channel, code = (
        random_channel(seed, rank=rank, is_complex=is_complex),
        complex_normal(seed, references, k + 1),
    )
    assert holds(
        rate(channel, witness(channel, code, k, covariant=False)), explicit_information(channel, code, k), k
    )


@pytest.mark.parametrize("covariant", [True, False, None])
@pytest.mark.parametrize(
    ("channel", "parts"),
    [
        (DAMPING, [2]),
        (channels.amplitude_damping("0.4"), [2]),
        (channels.depolarizing("1.1"), [2]),
        (channels.dephrasure("0.1", "0.25"), [2, 1]),
    ],
)
def test_all_three_ways_agree_with_explicit_matrices(channel, parts, covariant):
    code = complex_normal(1, 2, 5)
    found = rate(channel, witness(channel, code, 4, parts, covariant))
    assert holds(found, explicit_information(channel, code, 4), 4)


@pytest.mark.parametrize(("outputs", "k"), [(3, 3), (4, 2)])
def test_larger_outputs(outputs, k):
    channel, code = random_channel(2, 2, outputs, rank=3, is_complex=True), complex_normal(2, 2, k + 1)
    assert holds(rate(channel, witness(channel, code, k)), explicit_information(channel, code, k), k)


def test_series_and_points_agree_beyond_explicit_matrices():
    code = complex_normal(3, 2, 7)
    series, points = (rate(DAMPING, witness(DAMPING, code, 13, covariant=way)) for way in (True, False))
    assert series.overlaps(points) and series.rad() < 1e-12 and points.rad() < 1e-12


@pytest.mark.parametrize("band", [1, 2, 3])
def test_moments_in_narrow_bands_agree_with_explicit_matrices(monkeypatch, band):
    monkeypatch.setattr(moments, "_BAND", band)
    code = complex_normal(band, 2, 6)
    assert holds(
        rate(DAMPING, witness(DAMPING, code, 5, covariant=True)), explicit_information(DAMPING, code, 5), 5
    )


def test_the_repetition_code_has_its_closed_form():
    """For each number of flips, the syndrome leaves a Pauli channel on the logical qubit."""
    k, p = 40, 0.05
    code, bits = np.zeros((2, k + 1)), 0.0
    code[0, 0] = code[1, k] = 1
    for flips in range(k):
        chances = [
            ((2 * p) ** n * (1 - 2 * p) ** (k - n) + sign * (n == 0) * (1 - 4 * p) ** k) / 2
            for n in (flips, k - flips)
            for sign in (1, -1)
        ]
        bits += comb(k - 1, flips) * sum(chance * (1 + log2(chance / sum(chances))) for chance in chances)
    channel = channels.pauli("0.05", "0.05", "0.05")
    assert holds(rate(channel, witness(channel, code, k, covariant=True)), bits, k)


def test_one_excitation_among_very_many_copies_is_damped_like_one_copy():
    channel, window = channels.amplitude_damping("0.3"), {"singlets": [0, 1], "flags": [], "rows": 2}
    stored = witness(channel, np.eye(2), 10**6, covariant=True, window=window, precision=128)
    assert abs(float(rate(channel, stored)) * 10**6 - (h(0.35) - h(0.15))) < 1e-12


@pytest.mark.parametrize("window", [([0, 1], 6), ([1, 2], 6), ([0, 2], 3)])
def test_what_is_left_out_is_paid_for(window):
    code, channel = complex_normal(4, 2, 6), channels.depolarizing("0.9")
    kept = {"singlets": window[0], "flags": [], "rows": window[1]}
    proof = prove(channel, witness(channel, code, 5, covariant=True, window=kept))
    assert proof.left_out > 0.01
    assert proof.rate * 5 < explicit_information(channel, code, 5)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 99))
def test_false_hints_only_lower_the_rate(seed):
    """A false claim of covariance, parts that are not there, and a part of the output that is dropped."""
    code, qubit, qutrit = complex_normal(seed, 2, 4), random_channel(seed), random_channel(seed, 2, 3, rank=2)
    assert rate(qubit, witness(qubit, code, 3, covariant=True)) * 3 < explicit_information(qubit, code, 3)
    true, basis = explicit_information(qutrit, code, 3), write_array(complex_normal(seed, 3, 2))
    assert rate(qutrit, witness(qutrit, code, 3, [2, 1], False)) * 3 < true
    assert rate(qutrit, witness(qutrit, code, 3, [2], False, output=basis)) * 3 < true


def test_the_average_over_phases_can_be_better_than_the_channel_and_is_paid_for():
    """Unequal X and Y errors against their mean, at a code that the mean suits better."""
    channel, mean = channels.pauli("0.0501", "0.0499", 0), channels.pauli("0.05", "0.05", 0)
    codes = [np.array([[1, 0, sign], [0, 1, 0]]) for sign in (1, -1)]
    code = min(codes, key=lambda code: explicit_information(channel, code, 2))
    true = explicit_information(channel, code, 2)
    assert explicit_information(mean, code, 2) > true + 1e-5
    assert true - 0.05 < rate(channel, witness(channel, code, 2, covariant=True)) * 2 < true


def test_the_entropy_holds_for_every_matrix_in_the_balls():
    matrix = balls.from_floats(np.diag([0.5, 0.25, 0.0, 0.25])) + balls.zeros(4, 4)
    assert entropy(matrix).overlaps(arb(1.5)) and entropy(matrix).rad() < 1e-13
    matrix[1, 3] = matrix[3, 1] = arb(0, 0.125)
    assert entropy(matrix).contains(1.5) and entropy(matrix).contains(1 + h(0.25) / 2)
