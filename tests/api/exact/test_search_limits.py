"""Reading floats stays quick, and a search for their symmetry that stops says so."""

from math import comb

import numpy as np
import pytest

import symcap
from symcap.algebra.search import patience
from symcap.algebra.search.patience import search_time
from symcap.algebra.search.symmetry import find_symmetry


def pure_loss(cutoff, eta):
    operators = np.zeros((cutoff,) * 3)
    for n in range(cutoff):
        for lost in range(n + 1):
            operators[lost, n - lost, n] = np.sqrt(comb(n, lost) * eta ** (n - lost) * (1 - eta) ** lost)
    return operators


def noisy_gate():
    gate = np.linalg.qr(np.random.default_rng(1).normal(size=(2, 2, 2)).view(complex)[..., 0])[0]
    return [gate @ operator for operator in pure_loss(2, 0.71234567891)]


@pytest.mark.parametrize("cutoff, eta", [(8, 0.8), (8, 0.0123), (11, 0.8123456789)])
def test_pure_loss_needs_no_search_and_keeps_its_phases(cutoff, eta, monkeypatch):
    monkeypatch.setattr(patience, "MAX_RESIDUES", 0)
    channel = symcap.Channel.from_kraus(pure_loss(cutoff, eta))
    assert not any("stopped" in note for note in channel.notes)
    lost = {(i // cutoff - i % cutoff, j // cutoff - j % cutoff) for i, j, _ in channel.choi.entries()}
    assert lost == {(count, count) for count in range(cutoff)}


@pytest.mark.parametrize("transposed", [False, True])
def test_pure_loss_has_one_block_for_each_number_of_lost_photons(transposed):
    channel = symcap.Channel.from_kraus(pure_loss(7, 0.8123456789))
    found = find_symmetry([channel], "auto", transposed=transposed)
    joint = found.algebras["joint"]
    assert not found.notes and joint.contains(channel.choi)
    # Outputs above the input are never reached, and only the partial transpose tells them apart.
    expected = [7, 6, 6, 5, 5, 4, 4, 3, 3, 2, 2, 1, 1] if transposed else [7, 6, 5, 4, 3, 2] + [1] * 7
    assert list(joint.multiplicities) == expected


def test_without_time_the_channel_is_taken_without_its_symmetry():
    with search_time(0):
        hurried = symcap.Channel.from_kraus(noisy_gate())
    patient = symcap.Channel.from_kraus(noisy_gate())
    assert "limit on time" in hurried.notes[-1] and not any("stopped" in note for note in patient.notes)
    assert hurried.is_trace_preserving()
    assert np.allclose(hurried.choi.to_numpy(), patient.choi.to_numpy(), rtol=0, atol=1e-13)
    assert max(find_symmetry([patient], "auto").algebras["joint"].multiplicities) == 2


def test_the_default_limit_gives_the_same_channel_every_time(monkeypatch):
    monkeypatch.setattr(patience, "MAX_RESIDUES", 5)
    first, second = (symcap.Channel.from_kraus(noisy_gate()) for _ in range(2))
    assert first == second and "limit on work" in first.notes[-1]


@pytest.mark.slow
def test_the_quantum_capacity_of_pure_loss_in_floats():
    quantum = symcap.capacities(pure_loss(8, 0.8), time=20).quantum
    assert 1.3181 <= quantum.lower <= quantum.upper <= 1.3195
