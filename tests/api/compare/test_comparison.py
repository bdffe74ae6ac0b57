import json
import math
from fractions import Fraction
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
import unreduced
from random_channels import random_channel
from scipy.optimize import minimize_scalar

from symcap import compare
from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.matrices import Matrix
from symcap.channels.channel import Channel
from symcap.compare import rates
from symcap.compare.listing import comparisons, describe
from symcap.reading.operands import as_channel
from symcap.sdp.errors import NotCertified

pytestmark = pytest.mark.long

SAMPLES = Path(__file__).parents[2] / "data/samples"
BOUNDS = [
    compare.beta_bound,
    compare.max_upsilon,
    compare.geometric_upsilon,
    compare.max_theta,
    compare.geometric_theta,
]
RATES = [
    compare.holevo_information,
    compare.entanglement_assisted_capacity,
    compare.coherent_information,
    compare.reverse_coherent_information,
]
DAMPING = [
    *((f"ad:{p}", p) for p in (0, 0.3, 0.8, 1)),
    (SAMPLES / "ad03_rotated.json", 0.3),
]


def h(x):
    return -sum(t * math.log2(t) for t in (x, 1 - x) if t > 0)


def best(function):
    search = minimize_scalar(
        lambda x: -function(x), bounds=(0, 1), method="bounded", options={"xatol": 1e-10}
    )
    return max(-search.fun, function(0))


@pytest.mark.parametrize(("channel", "p"), DAMPING)
def test_bounds_for_amplitude_damping_have_closed_forms(channel, p):
    expected = [math.log2(1 + math.sqrt(1 - p))] * 3 + [math.log2(2 - p)] * 2
    assert [bound(channel) for bound in BOUNDS] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("channel", "p"), DAMPING)
def test_rates_for_amplitude_damping_match_their_one_parameter_formulas(channel, p):
    expected = [
        best(lambda x: h((1 - p) * x) - h((1 + math.sqrt(1 - 4 * p * (1 - p) * x * x)) / 2)),
        best(lambda x: h(x) + h((1 - p) * x) - h(p * x)),
        best(lambda x: h((1 - p) * x) - h(p * x)),
        best(lambda x: h(x) - h(p * x)),
    ]
    assert [rate(channel) for rate in RATES] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("d", [2, 3])
def test_rates_for_erasure_are_its_capacities(d):
    expected = [0.75 * math.log2(d), 1.5 * math.log2(d), 0.5 * math.log2(d)]
    assert [rate(f"erasure:0.25,{d}") for rate in RATES[:3]] == pytest.approx(expected, abs=1e-7)


def test_the_qutrit_identity_carries_one_qutrit():
    assert [bound("identity:3") for bound in BOUNDS] == pytest.approx([math.log2(3)] * 5, abs=1e-6)


def test_a_measurement_carries_one_bit_and_no_qubit():
    channel = Channel.from_kraus([Matrix([["3/5", "4*I/5"], [0, 0]]), Matrix([[0, 0], ["4*I/5", "3/5"]])])
    values = [function(channel) for function in BOUNDS + RATES]
    assert values == pytest.approx([1, 1, 1, 0, 0, 1, 1, 0, 0], abs=1e-6)


@pytest.mark.parametrize("alpha", ["9/8", "4/3", "2"])
def test_geometric_theta_of_dephasing_is_a_classical_divergence(alpha):
    # The nearest member of Theta is complete dephasing.
    order = float(Fraction(alpha))
    expected = 1 + math.log2(0.9**order + 0.1**order) / (order - 1)
    assert compare.geometric_theta("dephasing:0.1", alpha) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("dx", "dy", "is_complex"), [(2, 2, True), (2, 3, False), (3, 2, True)])
def test_rates_and_bounds_are_ordered(dx, dy, is_complex):
    n = random_channel(5, dx, dy, rank=2, is_complex=is_complex)
    holevo, _, coherent, reverse = (rate(n) for rate in RATES)
    classical = [
        holevo,
        unreduced.classical(n.choi, dx, dy, 1, "3/2"),
        compare.geometric_upsilon(n, "3/2"),
        compare.geometric_upsilon(n),
        compare.max_upsilon(n),
    ]
    quantum = [
        max(coherent, reverse),
        unreduced.quantum(n.choi, dx, dy, 1, "3/2"),
        compare.geometric_theta(n, "3/2"),
        compare.geometric_theta(n),
        compare.max_theta(n),
    ]
    assert np.diff([classical, quantum]).min() > -1e-5


def test_the_geometric_programs_refuse_a_nonconvex_order_and_a_huge_channel():
    with pytest.raises(InputError, match="up to 2"):
        compare.geometric_upsilon("ad:0.3", 3)
    with pytest.raises(LimitError, match="121"):
        compare.max_theta("identity:11")


def test_comparisons_show_the_room_left_and_the_improvement():
    results = comparisons("two-way-capacity", as_channel("ad:0.5"), None, Fraction(3), 1, 0.5523729)
    text = describe(results)
    assert "floating point, not certified" in text
    assert f"{0.5523729 - best(lambda x: h(x) - h(x / 2)):.6f} above the reverse coherent information" in text
    assert "geometric, alpha = 2" in text
    squashed = best(lambda x: h(3 * x / 4) - h(x / 4))
    assert (
        f"weaker than the best other upper bound, squashed entanglement, by {0.5523729 - squashed:.6f}"
        in text
    )


def test_comparisons_hold_the_entropic_converses():
    results = comparisons("quantum-capacity", as_channel("ad:0.3"), None, Fraction(2), 4, 0.689)
    values, capacity = (
        {result.name: result.value for result in results},
        best(lambda x: h(0.7 * x) - h(0.3 * x)),
    )
    assert [values["approximate degradability"], values["flagged extension"]] == pytest.approx(
        [capacity] * 2, abs=1e-6
    )
    assert values["approximate antidegradability"] > capacity
    results = comparisons("classical-capacity", as_channel("depolarizing:0.1"), None, Fraction(2), 1, 0.9)
    assert {result.name: result.value for result in results}["capacity by King's theorem"] == pytest.approx(
        1 - h(0.05)
    )
    assert compare.antidegradability_bound("ad:0.6") < 1e-7
    assert compare.flagged_bound("identity") == pytest.approx(1)


def test_reverse_coherent_information_is_not_offered_without_assistance():
    results = comparisons("quantum-capacity", as_channel("ad:0.5"), None, Fraction(2), 1, 0.55)
    assert [result.name for result in results if result.role == "achievable"] == ["coherent information"]


def test_infinite_comparisons_are_valid_json():
    n, m = as_channel("ad:0.3"), as_channel("ad:0.5")
    results = comparisons("divergence", n, m, Fraction(2), 1, math.inf, lower=math.inf)
    json.dumps([result.to_json() for result in results], allow_nan=False)
    assert {result.to_json()["value"] for result in results} == {"inf"}
    assert "nan" not in describe(results)


def test_a_failed_solve_is_reported_and_the_rest_survive(monkeypatch):
    def fail(*arguments, **options):
        raise cp.SolverError

    monkeypatch.setattr(cp.Problem, "solve", fail)
    results = comparisons("classical-capacity", as_channel("ad:0.5"), None, Fraction(2), 1, 0.7705)
    assert [result.value is None for result in results] == [False, True, True, True, False]
    assert describe(results).count("not computed") == 3
    with pytest.raises(NotCertified, match="did not reach the optimum"):
        compare.beta_bound("ad:0.5")


def test_an_unforeseen_error_loses_one_comparison_only(monkeypatch):
    def fail(channel):
        raise MemoryError

    monkeypatch.setattr(rates, "holevo_information", fail)
    results = comparisons("classical-capacity", as_channel("ad:0.5"), None, Fraction(2), 1, 0.7705)
    assert [result.failure for result in results] == ["MemoryError", None, None, None, None]
    assert "improves on" in describe(results)


def test_theorem_4_1_is_offered_only_where_it_says_something():
    n, m = as_channel("erasure:0.2"), as_channel("erasure:0.5")
    level = math.log2(0.8**2 / 0.5 + 0.2**2 / 0.5)
    for k, expected in [(10, []), (4090, [level - 2 * 42 * 12 / 4090])]:
        results = comparisons("divergence", n, m, Fraction(2), k, level, lower=level)
        assert [result.value for result in results if "Theorem" in result.name] == pytest.approx(expected)
