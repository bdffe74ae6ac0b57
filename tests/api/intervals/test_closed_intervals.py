"""Intervals that theorems close, for channels in floats and in any basis."""

import json
import math

import numpy as np
import pytest
from entropies import complex_normal, h, random_isometry
from random_channels import random_channel

import symcap
from symcap import compare
from symcap.algebra.linear.matrices import Matrix
from symcap.cli import main
from symcap.intervals import capacity_methods
from symcap.reading.operands import as_channel
from symcap.sdp.entropic.witnesses import float_dilation

PLENTY = 10**5
CLASSICAL = ("Holevo", "radius", "King", "transpose", "breaking")
TRINE = [
    [["sqrt(2/3)", 0], [0, 0], [0, 0]],
    [[0, 0], ["-sqrt(1/6)", "sqrt(1/2)"], [0, 0]],
    [[0, 0], [0, 0], ["-sqrt(1/6)", "-sqrt(1/2)"]],
]


def answer_by(monkeypatch, words, channel):
    methods = [method for method in capacity_methods.METHODS if any(word in method.name for word in words)]
    monkeypatch.setattr(capacity_methods, "METHODS", methods)
    answer = symcap.capacities(channel, time=PLENTY)
    assert symcap.verify.check(json.loads(json.dumps(answer.certificate))) == answer.verdict
    assert not [note for note in answer.notes if not note.startswith("N:")]
    return answer


def turned(channel):
    """Kraus operators in floats, between random unitaries."""
    operators = float_dilation(as_channel(channel)).swapaxes(0, 1)
    after, before = (random_isometry(size, size, 1, size)[:, 0] for size in operators.shape[1:])
    return list(after @ operators @ before)


def symmetric_classical(size, error):
    chances = np.where(np.eye(size), 1 - error, error / (size - 1))
    units = np.eye(size**2).reshape(-1, size, size)
    return list(units * np.sqrt(chances))


def preparing(effects, states):
    return [np.outer(state / np.linalg.norm(state), row) for row, state in zip(effects, states, strict=True)]


def gram_entropy(overlap):
    return -sum(x * math.log2(x) for x in ((1 + 2 * overlap) / 3, *[(1 - overlap) / 3] * 2))


@pytest.mark.parametrize(
    ("make", "capacity", "converse"),
    [
        (lambda: TRINE, math.log2(3) - 1, "strong"),
        (lambda: "depolarizing:0.016,4", 1.8872025, "strong"),
        (lambda: turned("depolarizing:0.1,3"), 1.1649365, None),
        (lambda: symmetric_classical(3, 0.2), math.log2(3) - h(0.2) - 0.2, "strong"),
        (lambda: turned(preparing(np.eye(3), 1 - np.eye(3))), gram_entropy(0.5), None),
        (lambda: turned(symmetric_classical(2, 0.1)), 1 - h(0.1), None),
        pytest.param(lambda: turned(TRINE), math.log2(3) - 1, None, marks=pytest.mark.slow),
    ],
)
def test_the_classical_capacity_is_enclosed(monkeypatch, make, capacity, converse):
    classical = answer_by(monkeypatch, CLASSICAL, make()).classical
    assert capacity - 2e-6 < classical.lower < capacity + 1e-7 < classical.upper + 2e-7 < capacity + 2e-6
    assert converse in (None, classical.converse)


@pytest.mark.parametrize("shape", [(2, 3), pytest.param((4, 5), marks=pytest.mark.slow)])
def test_a_random_measurement_and_preparation_is_closed_and_has_no_key(monkeypatch, shape):
    outputs, outcomes = shape
    channel = preparing(random_isometry(0, outcomes, 1, 2)[:, 0], complex_normal(0, outcomes, outputs))
    answer = answer_by(monkeypatch, CLASSICAL, channel)
    assert answer.classical.upper - answer.classical.lower < 1e-4 and answer.secret_key.upper < 1e-6


def test_a_classical_input_with_unused_letters_is_closed(monkeypatch):
    channel = turned(preparing(np.eye(6), complex_normal(1, 6, 2) + np.array([1, 0])))
    classical = answer_by(monkeypatch, ["radius"], channel).classical
    assert classical.upper - classical.lower < 2e-6 and classical.converse == "strong"


def test_a_channel_that_just_keeps_entanglement_gets_only_a_weak_converse(monkeypatch):
    damping, noise = as_channel("ad:1/4").choi, as_channel("depolarizing:1").choi
    # Bisect for the mixture whose partial transpose is singular.
    weights = np.linspace(0, 1, 2)
    for _ in range(50):
        t = weights.mean()
        mixed = (t * damping.to_numpy() + (1 - t) * noise.to_numpy()).reshape(2, 2, 2, 2).swapaxes(1, 3)
        weights[int(np.linalg.eigvalsh(mixed.reshape(4, 4))[0] < 0)] = t
    t = Matrix([[f"{weights[1] + 1e-11:.14f}"]])[0, 0]
    answer = answer_by(monkeypatch, CLASSICAL, symcap.Channel(damping * t + noise * (1 - t), 2, 2))
    assert answer.classical.upper - answer.classical.lower < 1e-6 and answer.classical.converse == "weak"
    assert 0 < answer.secret_key.upper < 1e-6


def test_the_holevo_information_of_damping_bounds_no_capacity_from_above(monkeypatch, tmp_path, capsys):
    answer = answer_by(monkeypatch, CLASSICAL, "ad:0.5")
    value = max(h(x / 2) - h((1 + math.sqrt(1 - x**2)) / 2) for x in np.linspace(0.4, 0.5, 2001))
    assert value - 2e-7 < answer.holevo.lower < value < answer["holevo"].upper < value + 2e-7
    assert answer.classical.lower == answer.holevo.lower and answer.classical.upper > 0.75
    assert "Unrefereed" in str(answer) and "Unrefereed" in answer.to_json()["holevo"]["remark"]
    answer.save(tmp_path / "c.json")
    assert main(["verify", str(tmp_path / "c.json"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["holevo"] == answer.to_json()["holevo"]


def test_only_a_qubit_input_has_the_line_and_only_a_qubit_channel_the_remark():
    erasure, qutrit = (symcap.capacities(name, time=1e-9) for name in ("erasure:0.3", "depolarizing:0.1,3"))
    assert erasure.holevo.lower < 0.7 <= erasure.holevo.upper and "Unrefereed" not in str(erasure)
    assert qutrit.holevo is None and "holevo" not in qutrit.to_json()


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 20))]
)
def test_the_holevo_information_of_a_random_qubit_channel_is_enclosed(monkeypatch, seed):
    channel = random_channel(seed, rank=2 + seed % 3, is_complex=True)
    holevo = answer_by(monkeypatch, ["radius"], channel).holevo
    assert (
        holevo.upper - 1e-6 < holevo.lower < compare.holevo_information(channel) + 1e-7 < holevo.upper + 2e-7
    )


@pytest.mark.parametrize(
    ("make", "rate"),
    [
        (lambda: "ad:0.5", 0.274391),
        (lambda: turned("ad:0.75"), 0.132080),
        (lambda: "erasure:0.6,3", 0.4 * math.log2(3)),
    ],
)
def test_two_way_rates_beat_the_reverse_coherent_information(monkeypatch, make, rate):
    words = ["heralding" if rate > 0.5 else "weights"]
    answer = answer_by(monkeypatch, words, make())
    assert answer.two_way.lower == answer.secret_key.lower == pytest.approx(rate, abs=1e-6)
