"""`interpolate` against closed forms and certified lower ends, and as a command."""

import json
import math
import time
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_channels import random_channel
from scipy.linalg import fractional_matrix_power
from scipy.stats import unitary_group

import symcap
from symcap.cli import main
from symcap.interpolation.compute import families
from symcap.reading.operands import as_channel
from symcap.sdp.interpolation import search, setting
from symcap.verify.interpolation import bounds
from symcap.verify.interpolation.certificate import Statement, prove


def h(p):
    return -p * math.log2(p) - (1 - p) * math.log2(1 - p)


def z_channel(p):
    return math.log2(1 + (1 - p) * p ** (p / (1 - p)))


def from_below(bound, tolerance):
    stated = bound.verdict.statement

    def check(family):
        return float(
            bounds.divergence_from_below(stated.channel, stated.reference, stated.alpha, family).lower()
        )

    return max(
        value for _, value, _ in families(stated, tolerance, time.monotonic() + 600, check, is_dual=True)
    )


@pytest.mark.parametrize(("quantity", "p"), [("secret-key", 0.05), ("two-way", 0.5), ("secret-key", 0.9)])
def test_damping_is_just_above_its_closed_form(quantity, p):
    assert (
        0 <= symcap.interpolate(f"{quantity}-capacity", f"ad:{p}", tolerance=1e-3).upper - z_channel(p) < 1e-3
    )


@pytest.mark.parametrize(
    ("quantity", "channel", "capacity"),
    [
        ("two-way-capacity", "dephasing:0.1", 1 - h(0.1)),
        ("secret-key-capacity", "erasure:0.25", 0.75),
        ("secret-key-capacity", "erasure:0.3,3", 0.7 * math.log2(3)),
        ("secret-key-capacity", "ad:1", 0),
        ("classical-capacity", "erasure:0.25", 0.75),
        ("classical-capacity", "identity:3", math.log2(3)),
    ],
)
def test_a_known_capacity_is_reached_from_above(quantity, channel, capacity):
    assert 0 <= symcap.interpolate(quantity, channel, tolerance=5e-3).upper - capacity < 5e-3


def test_the_divergence_of_two_replacers_is_that_of_their_states():
    rho, sigma = (random_channel(seed, 1, 3, is_complex=True) for seed in (0, 1))
    half = fractional_matrix_power(sigma.choi.to_numpy(), -1 / 6)
    exact = 2 * np.log2((np.linalg.eigvalsh(half @ rho.choi.to_numpy() @ half) ** 1.5).sum())
    bound = symcap.interpolate("divergence", rho, sigma, alpha="3/2", tolerance=5e-3)
    assert exact - 5e-3 < from_below(bound, 5e-3) <= exact <= bound.upper < exact + 5e-3


@settings(max_examples=3)
@given(st.integers(0, 10**6), st.integers(1, 4), st.booleans(), st.sampled_from(["5/4", "2", "7"]))
def test_the_two_sides_of_a_divergence_meet(seed, rank, is_complex, alpha):
    pair = random_channel(seed, rank=rank, is_complex=is_complex), random_channel(seed + 1)
    bound = symcap.interpolate("divergence", *pair, alpha, 0.02)
    assert 0 <= bound.upper - from_below(bound, 0.02) < 0.05
    assert symcap.compare.sandwiched_divergence(*pair, alpha) <= bound.upper


@settings(max_examples=4)
@given(st.integers(0, 10**6), st.sampled_from([(2, 2), (2, 3), (3, 2)]), st.sampled_from(bounds.CAPACITIES))
def test_no_bound_passes_under_an_achievable_rate(seed, shape, quantity):
    channel = random_channel(seed, *shape, rank=2, is_complex=True)
    rate = (
        symcap.compare.holevo_information
        if quantity == bounds.CLASSICAL
        else symcap.compare.coherent_information
    )
    assert rate(channel) <= symcap.interpolate(quantity, channel, tolerance=0.05).upper


@pytest.mark.parametrize("quantity", bounds.CAPACITIES)
def test_symmetry_is_found_in_any_local_bases(quantity):
    u, v = unitary_group.rvs(2, size=2, random_state=0)
    kraus = [v @ operator @ u for operator in (np.diag([1, 0.8]), 0.6 * np.eye(2, k=1))]
    turned, plain = (symcap.interpolate(quantity, channel, tolerance=0.01) for channel in (kraus, "ad:0.36"))
    assert abs(turned.upper - plain.upper) < 0.01
    assert setting.for_capacity(quantity, turned.verdict.statement.channel).free.sum() == 3


def test_too_little_time_gives_the_constant_family_and_says_so():
    bound = symcap.interpolate("divergence", "ad:0.3", "gad:0.4,0.9", time=1e-3)
    assert bound.upper == pytest.approx(symcap.compare.max_divergence("ad:0.3", "gad:0.4,0.9"), abs=1e-6)
    assert "before it converged" in bound.notes[-1] and bound.alpha == Fraction(1)


def test_a_divergence_may_be_zero_or_infinite():
    assert 0 <= symcap.interpolate("divergence", "ad:0.3", "ad:0.3").upper < 1e-6
    assert symcap.interpolate("divergence", "gad:0.4,0.9", "ad:0.3").to_json()["upper"] == "inf"


def test_the_command_writes_a_certificate_that_verifies(tmp_path, capsys):
    file = str(tmp_path / "c.json")
    assert (
        main(
            [
                "interpolate",
                "two-way-capacity",
                "ad:0.1",
                "--tolerance",
                "0.01",
                "--certificate",
                file,
                "--json",
            ]
        )
        == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert main(["verify", file, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["upper"] == printed["upper"] < z_channel(0.1) + 0.01
    assert main(["verify", file]) == 0
    assert f"two-way assisted quantum capacity <= {printed['upper']}" in capsys.readouterr().out


def test_a_rejected_family_is_not_certified(monkeypatch, capsys):
    monkeypatch.setattr("symcap.verify.interpolation.edge._is_positive", lambda _: False)
    assert main(["interpolate", "classical-capacity", "ad:0.1"]) == 1
    assert "Certified" not in (printed := capsys.readouterr()).out and "not certified" in printed.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("quantum-capacity ad:0.1", "must be one of"),
        ("divergence ad:0.1", "second channel"),
        ("divergence ad:0.1 erasure:0.1", "dimension"),
        ("divergence ad:0.1 ad:0.1 --alpha 0.5", "alpha"),
        ("two-way-capacity ad:0.1 ad:0.2", "one channel"),
        ("two-way-capacity ad:0.1 --alpha 2", "no order"),
        ("two-way-capacity ad:0.1 --tolerance 0", "tolerance"),
        ("two-way-capacity ad:0.1 --tolerance nan", "tolerance"),
        ("two-way-capacity ad:0.1 --time 0", "time"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause, capsys):
    assert main(["interpolate", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("quantity", bounds.CAPACITIES)
@pytest.mark.parametrize("shape", [(2, 2), (3, 3)])
def test_without_memory_the_constant_family_is_delivered_and_the_note_says_why(quantity, shape, monkeypatch):
    channel = random_channel(1, *shape, rank=2, is_complex=True)
    best = symcap.interpolate(quantity, channel, time=1e-9).upper
    monkeypatch.setattr(search, "available_memory", lambda: 1000)
    bound = symcap.interpolate(quantity, channel)
    assert best - 1e-3 < bound.upper < math.log2(shape[1]) + 0.5 and not bound.certificate["family"]["powers"]
    assert "memory" in bound.notes[-1] and "time" not in bound.notes[-1]


def test_without_time_no_witness_is_searched_for(monkeypatch):
    monkeypatch.setattr("symcap.sdp.interpolation.knots.least_witnesses", None)
    channel = random_channel(1, 5, 5, rank=2)
    turned = channel.choi.to_numpy().reshape(5, 5, 5, 5).swapaxes(1, 3).reshape(25, 25)
    at_bell_pair = math.log2(abs(np.linalg.eigvalsh(turned)).sum() / 5)
    assert at_bell_pair < symcap.interpolate("two-way-capacity", channel, time=1e-9).upper < math.log2(5)


def test_a_rough_family_comes_first_when_time_is_short(monkeypatch):
    monkeypatch.setattr(search, "time", SimpleNamespace(monotonic=lambda: 0, process_time=lambda: 0))
    monkeypatch.setattr("symcap.sdp.interpolation.descent.time", search.time)
    statement = Statement("divergence", symcap.channels.amplitude_damping("0.3"), as_channel("gad:0.4,0.9"))
    found = families(statement, 2e-4, 15, lambda family: float(prove(statement, family)))
    (_, constant, _), (rough, bound, _) = next(found), next(found)
    assert 0.991 < bound < 1.05 < constant and sum(map(len, rough["edges"])) < 400


@pytest.mark.slow
def test_a_tighter_tolerance_gives_a_better_bound():
    loose, tight = (
        symcap.interpolate("divergence", "ad:0.3", "gad:0.4,0.9", 1, bits) for bits in (1e-5, 1e-6)
    )
    assert tight.upper < loose.upper - 2e-6
