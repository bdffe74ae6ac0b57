"""Named channels against their definitions."""

import math

import numpy as np
import pytest
from scipy.linalg import expm

from symcap import InputError, channels
from symcap.reading.operands import as_channel


def output(channel, rho):
    choi = channel.choi.to_numpy().reshape((channel.input_dim, channel.output_dim) * 2)
    return np.einsum("ij,iajb->ab", rho, choi)


@pytest.mark.parametrize(
    ("t1", "t2", "time", "q", "rank"),
    [
        (50, 70, 1, 0, 3),
        (50e-6, 100e-6, 35e-9, 0, 2),
        (1, 0.3, 2, 0.1, 4),
        (math.inf, 2, 1, 0, 2),
        (1, 2, 0, 0, 1),
    ],
)
def test_thermal_relaxation_solves_its_master_equation(t1, t2, time, q, rank):
    down, identity = np.array([[0, 1], [0, 0]]), np.eye(2)
    jumps = ((1 - q) / t1, down), (q / t1, down.T), ((1 / t2 - 0.5 / t1) / 2, np.diag([1, -1]))
    generator = sum(
        rate * (np.kron(a, a) - (np.kron(a.T @ a, identity) + np.kron(identity, a.T @ a)) / 2)
        for rate, a in jumps
    )
    rho, channel = np.array([[0.3, 0.2j], [-0.2j, 0.7]]), channels.thermal_relaxation(t1, t2, time, q)
    assert output(channel, rho).ravel() == pytest.approx(expm(time * generator) @ rho.ravel(), abs=1e-14)
    assert channel.is_trace_preserving() and channel.choi.rank() == rank and bool(channel.notes) == (time > 0)


def test_very_short_and_very_long_times_keep_their_digits():
    assert complex(as_channel("thermal:1,2,1e-30").choi[2, 2]) == pytest.approx(1e-30, rel=1e-14, abs=0)
    assert complex(as_channel("thermal:1,2,100").choi[3, 3]) == pytest.approx(
        math.exp(-100), rel=1e-14, abs=0
    )
    assert as_channel("thermal:1,2,1e90") == channels.amplitude_damping(1)


def test_dephrasure_and_werner_holevo():
    rho = np.random.default_rng(0).normal(size=(3, 3))
    qubit = rho[:2, :2]
    expected = np.pad(0.8 * qubit * [[1, 0.8], [0.8, 1]], (0, 1)) + np.diag([0, 0, 0.2 * np.trace(qubit)])
    assert output(as_channel("dephrasure:0.1,0.2"), qubit) == pytest.approx(expected)
    assert output(as_channel("Werner–Holevo"), rho) == pytest.approx((np.trace(rho) * np.eye(3) - rho.T) / 2)
    assert as_channel("werner-holevo:2") == channels.pauli(0, 1, 0)


@pytest.mark.parametrize(
    ("spelling", "cause"),
    [
        ("thermal:50,101,1", "at most 2 T1"),
        ("thermal:0,1,1", "must be positive"),
        ("thermal:1,1,-1", "at least 0"),
        ("thermal:1,1", "number of parameters"),
        ("dephrasure:0.1,2", "out of range"),
        ("werner-holevo:1", "at least 2"),
        ("fibre:-1", "at least 0"),
        ("fibre:10,0.6", "between 0 and 1/2"),
        ("pure-loss:0.5", "number of parameters"),
        ("pure-loss:0.5,11", "past the limit"),
        ("mad:0.1,0.2", "not 2"),
        ("mad:0.1,0.6,0.6", "level 2"),
        ("platypus:0.7,0.7", "at most 1"),
    ],
)
def test_mistakes_are_named(spelling, cause):
    with pytest.raises(InputError, match=cause):
        as_channel(spelling)


@pytest.mark.parametrize("km", [0, 100, 265, 1e-9])
def test_a_fibre_has_loss_dephasing_and_dark_counts(km):
    eta, rho = 10 ** (-0.02 * km), np.array([[0.3, 0.2j], [-0.2j, 0.7]])
    lost = -math.expm1(-0.02 * km * math.log(10))
    expected = eta * np.pad(rho * [[1, 0.96], [0.96, 1]], (0, 1)) + lost * np.diag([1e-6, 1e-6, 1 - 2e-6])
    link = as_channel(f"fibre:{km},1e-6,0.02")
    assert output(link, rho) == pytest.approx(expected, rel=1e-13, abs=0)
    assert link.is_trace_preserving() and bool(link.notes) == (km not in (0, 100))
    assert as_channel("fiber:20,0,0,0.5") == channels.erasure(0.9)


def test_pure_loss_is_a_beam_splitter():
    lower = np.diag(np.sqrt(np.arange(1, 5)), 1)
    splitter = expm(math.acos(math.sqrt(0.7)) * (np.kron(lower, lower.T) - np.kron(lower.T, lower)))
    kraus = splitter.reshape(5, 5, 5, 5)[:, :, :, 0].transpose(1, 0, 2)
    rho = np.random.default_rng(0).normal(size=(5, 5))
    assert output(as_channel("pure-loss:0.7,4"), rho) == pytest.approx(sum(k @ rho @ k.T for k in kraus))
    assert channels.pure_loss(0, 1) == channels.amplitude_damping(1)


def test_platypus_and_multilevel_damping_have_their_kraus_operators():
    root = math.sqrt(0.5)
    kraus = [[[root, 0, 0], [0, 0, 0], [0, 1, 0]], [[0, 0, 0], [root, 0, 0], [0, 0, 1]]]
    assert as_channel("platypus") == as_channel(kraus)
    assert as_channel("platypus:1/3,1/3").choi.rank() == 3
    unit = np.eye(3)
    jumps = [math.sqrt(g) * np.outer(unit[i], unit[j]) for j, i, g in ((1, 0, 0.1), (2, 0, 0.2), (2, 1, 0.3))]
    assert as_channel("mad:0.1,0.2,0.3") == as_channel([np.diag(np.sqrt([1, 0.9, 0.5])), *jumps])
