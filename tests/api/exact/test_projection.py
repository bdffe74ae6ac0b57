"""Noise of solvers, and the nearest channel, which is held against a semidefinite program."""

import math

import cvxpy as cp
import numpy as np
import pytest
from gate_families import in_random_bases
from hypothesis import given, settings
from hypothesis import strategies as st
from random_channels import random_channel

import symcap
from symcap import Channel, InputError, channels
from symcap.reading.operands import Conventions, as_channel, as_channel_pair, as_state_pair

DAMPING = channels.amplitude_damping("0.3").choi.to_numpy()


def perturbed(array, size, seed=0):
    return array + size * np.random.default_rng(seed).normal(size=(*array.shape, 2)).view(complex)[..., 0]


@pytest.mark.parametrize(("sizes", "noise"), [((2, 2), 0.02), ((2, 3), 0.3), ((3, 2), 1e-3)])
def test_the_projection_is_the_nearest_channel(sizes, noise):
    matrix = perturbed(random_channel(0, *sizes, rank=2).choi.to_numpy(), noise)
    choi = cp.Variable(matrix.shape, hermitian=True)
    conditions = [choi >> 0, cp.partial_trace(choi, sizes, 1) == np.eye(sizes[0])]
    least = cp.Problem(cp.Minimize(cp.norm(choi - matrix, "fro")), conditions).solve("CLARABEL")
    channel = Channel.from_choi(matrix, *sizes, project=True)
    assert channel.is_trace_preserving() and f"{least:.1e}" in channel.notes[0]
    assert np.linalg.norm(channel.choi.to_numpy() - matrix) == pytest.approx(least, abs=1e-6)
    assert bool(channel.warnings) == (noise > 0.01)


@settings(max_examples=12)
@given(st.integers(0, 999), st.sampled_from([1e-12, 1e-7, 1e-3, 1, 1e4]), st.sampled_from([2, 4, 20]))
def test_anything_is_projected_on_a_channel(seed, noise, digits):
    assert Channel.from_choi(
        perturbed(DAMPING, noise, seed).round(digits), project=True
    ).is_trace_preserving()


def test_a_channel_is_its_own_projection():
    assert Channel.from_choi(DAMPING, project=True) == channels.amplitude_damping("0.3")


def test_project_is_a_key_and_takes_kraus_operators_and_states():
    assert as_channel({"kraus": [[[1.001, 0], [0, 1.001]]], "project": True}).is_trace_preserving()
    rho, _ = as_state_pair([[1.02, 0], [0, -0.01]], np.eye(2), Conventions(project=True))
    assert rho.choi.to_numpy() == pytest.approx(np.diag([1, 0]))


def test_projecting_a_mistaken_convention_is_warned_of():
    assert "--normalized" in " ".join(Channel.from_choi(DAMPING / 2, project=True).warnings)


@pytest.mark.parametrize("seed", range(5))
def test_solver_noise_is_accepted_with_a_note_and_more_is_not(seed):
    channel = as_channel(perturbed(DAMPING, 1e-6, seed))
    assert "tolerance of a solver" in channel.notes[0] and not channel.warnings
    assert channel.is_trace_preserving() and np.abs(channel.choi.to_numpy() - DAMPING).max() < 2e-5
    with pytest.raises(InputError, match="--project"):
        as_channel(perturbed(DAMPING, 1e-4, seed))


@pytest.mark.parametrize("factor", [1 - 1e-6 / math.pi, 1 + 1e-6 / math.pi])
def test_a_nearly_unitary_operator_stays_one_operator(factor):
    gate = factor * np.array([[math.cos(1), -math.sin(1)], [math.sin(1), math.cos(1)]])
    for each in ([gate], Channel.from_kraus([gate])):
        channel = as_channel(each)
        assert channel.is_trace_preserving() and channel.choi.rank() == 1


@pytest.mark.parametrize("corner", ["1.000005", "1+10^-12"])
def test_typed_and_exact_defects_are_not_noise(corner):
    with pytest.raises(InputError, match="--project"):
        as_channel([[1, 0, 0, corner], [0, 0, 0, 0], [0, 0, 0, 0], [corner, 0, 0, 1]])


def test_a_leak_of_the_size_of_noise_is_warned_of_and_closed_on_request():
    n, m, other = (
        each.choi.to_numpy()
        for each in (channels.dephasing(0.1), channels.dephasing(0.3), channels.depolarizing(1))
    )
    n = (1 - 1e-7 / math.e) * n + 1e-7 / math.e * other
    bound = symcap.sharp_divergence(n, m)
    assert bound.upper == math.inf and "--project" in bound.warnings[0]
    closed = symcap.sharp_divergence(Channel.from_choi(n, project=True), m)
    assert closed.upper == pytest.approx(symcap.sharp_divergence("dephasing:0.1", m).upper, abs=1e-5)
    assert not closed.warnings


def test_a_real_leak_stays_infinite_without_a_warning():
    pair = in_random_bases(0, channels.amplitude_damping(0.3), channels.amplitude_damping(0.31))
    bound = symcap.sharp_divergence(*as_channel_pair(*pair, Conventions(project=True)))
    assert bound.upper == math.inf and not bound.warnings
