"""The fixed-point solver and format 2, against unreduced programs, the chain and closed forms."""

import math
from fractions import Fraction

import pytest
import unreduced
from covariant_maps import damping, rotated
from hypothesis import given, settings
from hypothesis import strategies as st
from random_channels import random_channel, random_state

import symcap
from symcap import compare

pytestmark = pytest.mark.long

PAIR = "ad:0.3", "gad:0.4,0.9"
ITERATION = {"solver": "fixed-point", "tolerance": 1e-3}


def assert_close(bound, value, width=1e-3, slack=2e-6):
    assert bound.certificate["format"] == 2 and "blocks" in bound.certificate
    assert bound.lower - slack <= value <= bound.upper + slack and bound.upper - bound.lower <= width
    assert symcap.verify.check(bound.certificate) == bound.verdict


@pytest.mark.parametrize(
    ("k", "dx", "dy", "rank", "is_complex", "alpha"),
    [(1, 2, 3, 2, True, "3/2"), (1, 3, 2, 6, False, "3"), (2, 2, 2, 2, False, "2")],
)
def test_against_the_unreduced_program(k, dx, dy, rank, is_complex, alpha):
    n = random_channel(1, dx, dy, rank=rank, is_complex=is_complex)
    m = random_channel(2, dx, dy, is_complex=is_complex)
    expected = unreduced.divergence(n.choi, m.choi, dx, dy, k, alpha)
    assert_close(symcap.sharp_divergence(n, m, k, alpha, **ITERATION), expected, slack=1e-5)


@pytest.mark.parametrize(
    ("n", "m", "k", "alpha", "symmetry"),
    [
        (*PAIR, 14, "4/3", "auto"),
        (*PAIR, 2, "2", "permutation"),
        ("gad:0.2,0.3", "gad:0.6,0.7", 6, "2", "auto"),
        (rotated(damping("0.3"), "complex"), rotated(damping("0.4", "0.9"), "complex"), 5, "3/2", "auto"),
        ("ad:0.3", [[[1, 0], [0, "sqrt(7/10)"]], [[0, "1/2"], [0, 0]]], 9, "2", "auto"),  # a corner
        ("erasure:0.2", "erasure:0.5", 12, "5", "auto"),
        ("depolarizing:0.1,3", "depolarizing:0.4,3", 30, "8/7", "auto"),
    ],
)
def test_against_the_chain(n, m, k, alpha, symmetry):
    chain = symcap.sharp_divergence(n, m, k, alpha, symmetry=symmetry)
    assert chain.certificate["format"] == 1
    assert_close(symcap.sharp_divergence(n, m, k, alpha, symmetry=symmetry, **ITERATION), chain.upper)


@settings(max_examples=6)
@given(st.integers(0, 999), st.integers(2, 3), st.integers(1, 3), st.booleans())
def test_random_states_against_the_chain(seed, dimension, rank, is_complex):
    rho = random_state(seed, dimension, rank=min(rank, dimension), is_complex=is_complex)
    sigma, k = random_state(seed + 1, dimension, is_complex=is_complex), 9 - 2 * dimension
    chain = symcap.sharp_state_divergence(rho, sigma, k, "3/2")
    assert_close(symcap.sharp_state_divergence(rho, sigma, k, "3/2", **ITERATION), chain.upper, width=1e-2)


@pytest.mark.parametrize("alpha", ["1.000001", "1.095", "123456789/100000000", "900"])
def test_any_order_on_hundreds_of_copies_gives_the_classical_divergence(alpha):
    bound = symcap.sharp_divergence("dephasing:0.1", "dephasing:0.5", 400, alpha, solver="fixed-point")
    order = float(Fraction(alpha))
    expected = 1 + (order * math.log2(0.9) + math.log2(1 + 9**-order)) / (order - 1)
    assert_close(bound, expected, width=2e-6)


def test_an_order_with_no_chain_needs_no_option():
    bound = symcap.sharp_divergence(*PAIR, 3, "1.3333333", tolerance=1e-4)
    assert_close(bound, symcap.sharp_divergence(*PAIR, 3, "4/3").upper, width=1e-4)


def test_the_tolerance_chooses_the_method_and_light_blocks_are_left_out():
    bound = symcap.sharp_divergence(*PAIR, 56, "8/7", tolerance=1e-2)
    assert_close(bound, 1.2606344, width=1e-2)  # the interior-point method's value
    assert bound.upper < 1.2616 and bound.verdict.block_count < 45


def test_a_level_with_a_variable_map_has_no_iteration():
    with pytest.raises(symcap.InputError, match="given M"):
        symcap.quantum_capacity_bound("ad:0.3", solver="fixed-point")
    with pytest.raises(symcap.InputError, match="product"):
        symcap.classical_capacity_bound("ad:0.3", 2, tune=True)


@pytest.mark.parametrize(
    "channel", ["ad:0.5", pytest.param(random_channel(3, rank=2, is_complex=True), marks=pytest.mark.slow)]
)
def test_a_product_map_bounds_the_classical_capacity(channel):
    one, free = (symcap.classical_capacity_bound(channel, k) for k in (1, 2))
    assert symcap.classical_capacity_bound(channel, product=True).upper == pytest.approx(one.upper, abs=1e-6)
    plain, tuned = (
        symcap.classical_capacity_bound(channel, 2, product=True, tune=tune) for tune in (False, True)
    )
    assert (
        compare.holevo_information(channel)
        < free.lower
        <= tuned.upper
        <= plain.upper + 1e-6
        <= one.upper + 2e-6
    )
    assert "for this M in V" in str(tuned) and symcap.verify.check(tuned.certificate) == tuned.verdict


def test_the_best_order_goes_near_one_where_that_pays():
    bound = symcap.two_way_capacity_bound("dephasing:0.1", alpha="best")
    assert 0.531004 < bound.upper < 0.5313 and not bound.warnings


def test_tuning_near_order_one_does_no_harm():
    plain, tuned = (
        symcap.two_way_capacity_bound("gad:0.5,0.3", 2, "64/63", tune=tune) for tune in (False, True)
    )
    assert tuned.upper <= plain.upper


@pytest.mark.slow
def test_tuning_on_fewer_copies_carries_over():
    assert (
        symcap.classical_capacity_bound("ad:0.5", 120, "5/4", product=True, tune=True, tolerance=1e-3).upper
        < 0.752
    )
