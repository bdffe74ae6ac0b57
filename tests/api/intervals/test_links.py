"""Small rates, aims and error bars, as a user asks for them. The budget is none, or more than enough."""

import json
import math
from decimal import Decimal

import numpy as np
import pytest
from entropies import h, through, von_neumann
from flagged_channels import LOSS, direct_sum, rotated
from random_channels import random_channel

import symcap
from symcap.cli import main
from symcap.intervals import capacity_methods
from symcap.intervals.adapting import Campaign
from symcap.intervals.aims import Aim
from symcap.intervals.findings import Finding, Findings
from symcap.reading.operands import as_channel
from symcap.sdp.entropic.witnesses import float_dilation
from symcap.verify.intervals.intervals import End

NONE, PLENTY = 1e-9, 10**5
long, slow = pytest.mark.long, pytest.mark.slow


def using(monkeypatch, *words):
    """Only the methods with one of these words in their names."""
    methods = [method for method in capacity_methods.METHODS if any(word in method.name for word in words)]
    monkeypatch.setattr(capacity_methods, "METHODS", methods)


@pytest.mark.parametrize(
    ("channel", "lower", "upper"),
    [
        ("erasure:0.99999999", 1e-8, 1e-8),
        (rotated(direct_sum(("1e-15", "identity"), ("0.999999999999999", LOSS))), 1e-15, 1e-15),
        pytest.param("fibre:200,1e-6,0.02", 7.599e-5, 8.002e-5, marks=slow),
        pytest.param("fibre:265,1e-6,0.02", 4.75e-7, 1.579e-6, marks=long),
    ],
)
def test_the_key_of_a_link_keeps_its_digits(channel, lower, upper):
    answer = symcap.capacities(channel, PLENTY, only="secret-key", rtol=1e-2)
    assert (answer.secret_key.lower, answer.secret_key.upper) == pytest.approx(
        (lower, upper), rel=1e-2, abs=0
    )
    assert len(answer.certificate["proofs"]) < 9
    assert symcap.verify.check(json.loads(json.dumps(answer.certificate))) == answer.verdict
    assert f"[{answer.secret_key.lower:.4e}, {answer.secret_key.upper:.4e}]".replace("e-0", "e-") in str(
        answer
    )


@pytest.mark.parametrize("channel", ["fibre:100,1e-6,0.02", "ad:0.7"])
def test_an_antidegradable_link_gets_exactly_zero(channel):
    answer = symcap.capacities(channel, PLENTY, only=["quantum"])
    assert answer.quantum.upper == answer.private.upper == 0 and answer.quantum.input is None


@slow
def test_a_small_rate_without_a_flag_gets_a_finer_family():
    key = symcap.capacities("ad:0.999", PLENTY, only="secret_key", rtol=1e-2).secret_key
    assert key.upper == pytest.approx(math.log2(1 + 0.001 * 0.999**999), rel=1e-2)


def test_private_information_closes_the_key_of_the_platypus_channel(monkeypatch):
    using(monkeypatch, "private", "assisted")
    answer = symcap.capacities("platypus", PLENTY)
    for interval in (answer.secret_key, answer.private):
        assert 1 - 1e-6 < interval.lower <= 1 <= interval.upper < 1 + 1e-6
    assert answer.classical.lower > 1 - 1e-6 and answer.quantum.lower < 0.7


@pytest.mark.parametrize("shape", [(2, 3, 2), (3, 2, 2), pytest.param((4, 2, 3), marks=long)])
def test_the_assisted_capacity_closes_and_its_input_achieves_it(shape):
    channel = random_channel(3, *shape[:2], rank=shape[2], is_complex=True)
    assisted = symcap.capacities(channel, PLENTY, only="assisted").assisted
    dilation, state = float_dilation(channel), assisted.input
    output, environment = (von_neumann(through(part, state)) for part in (dilation, dilation.swapaxes(0, 1)))
    assert (
        assisted.upper - 1e-6 < assisted.lower <= von_neumann(state) + output - environment <= assisted.upper
    )


def test_the_input_of_the_quantum_capacity_of_damping(monkeypatch):
    using(monkeypatch, "coherent")
    quantum = symcap.capacities("ad:0.3", PLENTY).quantum
    excited = quantum.input[1, 1].real
    assert h(0.7 * excited) - h(0.3 * excited) == pytest.approx(quantum.lower, abs=2e-7)


def test_only_the_methods_that_serve_the_aim_are_run():
    def names(**aim):
        return " ".join(method.name for method in Campaign.of(as_channel("ad:0.3"), Aim.of(**aim)).methods())

    key = names(only="secret-key")
    assert all(word in key for word in ("reverse", "private", "recurrence", "squashed", "secret-key"))
    assert not any(word in key for word in ("Holevo", "classical", "degradability", "codes", "two-way"))
    assert not any(word in names(within=0.01) for word in ("recurrence", "squashed", "codes", "hierarchy"))


@pytest.mark.parametrize(
    ("rtol", "upper", "is_closed"),
    [(None, "2e-8", False), (None, "1.0001e-8", True), (0.1, "1.05e-8", True), (0.01, "1.05e-8", False)],
)
def test_a_small_interval_closes_by_its_relative_width(rtol, upper, is_closed):
    ends = [End("key", side, Decimal(value), "") for side, value in (("lower", "0"), ("upper", "1"))]
    findings = Findings(("key",), ends, rtol=rtol)
    findings.add(
        Finding([End("key", "lower", Decimal("1e-8"), ""), End("key", "upper", Decimal(upper), "")], {})
    )
    assert findings.is_closed("key") == is_closed


def test_a_fine_rtol_prints_more_digits():
    key = symcap.capacities("erasure:0.99999", NONE, rtol=1e-6).secret_key
    assert 1e-5 * (1 - 1e-6) < key.lower < key.upper == 1e-5


def test_the_distance_is_in_the_certificate_and_in_all_that_is_printed(tmp_path, capsys):
    file = str(tmp_path / "c.json")
    assert (
        main(["capacities", "ad:0.1", "--within", "1e-3", f"--time={NONE}", "--json", "--certificate", file])
        == 0
    )
    assert json.loads(capsys.readouterr().out)["within"] == 0.001
    assert main(["verify", file]) == 0
    assert "every channel within 0.001 of N" in capsys.readouterr().out
    assert "within" not in symcap.capacities("ad:0.1", NONE, within=0).certificate


@long
def test_the_key_of_damping_with_error_bars():
    answer = symcap.capacities("ad:0.1", PLENTY, only="secret-key", within=1e-3)
    assert 0.715 < answer.secret_key.lower < 0.73 and 0.7968 < answer.secret_key.upper < 0.798
    assert answer.within == 1e-3 and "within 0.001" in repr(answer)


def test_the_note_says_what_distance_covers_a_projection():
    """Dephasing by −1% is projected to a channel, which is at half a diamond distance of 0.01 or more."""
    step = symcap.Channel.from_choi(np.diag([1, 1.02, 1.02, 1]), pauli_transfer=True, project=True)
    assert 0.01 <= step.moved < 0.012 and step.power(3).moved == pytest.approx(3 * step.moved)
    for within, words in (
        (None, f"--within {step.moved:.1e} plus"),
        (0.005, "too small"),
        (step.moved, "the bounds hold"),
    ):
        answer = symcap.capacities(step, NONE, within=within)
        assert any(words in note for note in answer.notes)
        assert any("smaller than the move" in warning for warning in answer.warnings) == (within == 0.005)
    assert symcap.channels.dephasing("0.1").moved == 0


@pytest.mark.parametrize(
    "option",
    [
        "--only=key",
        "--only=",
        "--rtol=0",
        "--rtol=1",
        "--rtol=nan",
        "--within=-1",
        "--within=2",
        "--within=1/0",
    ],
)
def test_a_bad_aim_names_its_cause(option, capsys):
    assert main(["capacities", "ad:0.1", option]) == 2
    assert option[2:].split("=")[0] in capsys.readouterr().err


@long
def test_a_sweep_keeps_to_its_distance(tmp_path):
    options = {
        "over": "p=0.1",
        "time": NONE,
        "output": tmp_path,
        "plot": None,
        "workers": 1,
        "only": "assisted",
    }
    (point,) = symcap.sweep("capacities", "ad:p", within=0.01, **options).points
    assert point.intervals["assisted"].lower > 1 and symcap.verify.check(point.certificate).within == Decimal(
        "0.01"
    )
    again = symcap.sweep("capacities", "ad:p", within="1e-2", **options)
    assert again.points[0].reused and "every channel within 0.01" in again.figure().get_ylabel()
    with pytest.raises(symcap.InputError):
        symcap.sweep("capacities", "ad:p", **options)
