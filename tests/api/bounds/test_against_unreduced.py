"""The certified, symmetry-reduced values against the paper's programs on explicit matrices."""

import math
from fractions import Fraction

import pytest
import unreduced
from random_channels import random_channel

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.kraus import choi_from_kraus
from symcap.algebra.linear.matrices import Matrix
from symcap.reading.operands import as_channel
from symcap.sdp.hierarchy.certify import certify
from symcap.verify import check
from symcap.verify.problem import Problem

pytestmark = pytest.mark.long

SLOW = pytest.mark.slow
CASES = pytest.mark.parametrize(
    ("k", "dx", "dy", "rank", "is_complex", "alpha"),
    [
        pytest.param(1, 2, 2, 2, True, "7/5", marks=SLOW),
        (1, 2, 3, 2, True, "3/2"),
        (1, 3, 2, 3, False, "3"),
        (1, 3, 3, 2, False, "2"),
        (2, 2, 2, 2, False, "2"),
        pytest.param(1, 3, 3, 3, True, "4/3", marks=SLOW),
        pytest.param(2, 2, 2, 2, True, "2", marks=SLOW),
        pytest.param(2, 2, 2, 3, False, "3/2", marks=SLOW),
        pytest.param(2, 2, 2, 4, True, "2", marks=SLOW),
    ],
)
CAPACITIES = ["classical-capacity", "two-way-capacity", "quantum-capacity"]


def proved(quantity, k, alpha, n, m=None):
    """What the verifier makes of the certificate, read afresh."""
    return check(certify(Problem(quantity, k, alpha, n, m)).certificate)


def assert_agrees(verdict, value):
    assert verdict.upper - verdict.lower <= 1e-6
    assert float(verdict.upper) == pytest.approx(value, abs=1e-5)


def assert_encloses(verdict, value):
    assert verdict.upper - verdict.lower <= 1e-6
    assert float(verdict.lower) - 1e-12 <= value <= float(verdict.upper) + 1e-12


@CASES
def test_divergence(k, dx, dy, rank, is_complex, alpha):
    n = random_channel(1, dx, dy, rank=rank, is_complex=is_complex)
    m = random_channel(2, dx, dy, is_complex=is_complex)
    expected = unreduced.divergence(n.choi, m.choi, dx, dy, k, alpha)
    assert_agrees(proved("divergence", k, alpha, n, m), expected)


@CASES
def test_classical_capacity(k, dx, dy, rank, is_complex, alpha):
    n = random_channel(3, dx, dy, rank=rank, is_complex=is_complex)
    assert_agrees(proved("classical-capacity", k, alpha, n), unreduced.classical(n.choi, dx, dy, k, alpha))


@CASES
def test_quantum_capacity(k, dx, dy, rank, is_complex, alpha):
    n = random_channel(4, dx, dy, rank=rank, is_complex=is_complex)
    assert_agrees(proved("quantum-capacity", k, alpha, n), unreduced.quantum(n.choi, dx, dy, k, alpha))


@pytest.mark.parametrize("is_complex", [False, pytest.param(True, marks=SLOW)])
def test_two_way_capacity_is_the_divergence_from_a_one_copy_minimiser(is_complex):
    n = random_channel(4, rank=2, is_complex=is_complex)
    verdict = proved("two-way-capacity", 2, 2, n)
    m = verdict.problem.reference
    assert_agrees(verdict, unreduced.divergence(n.choi, m.choi, 2, 2, 2, 2))
    one_copy = unreduced.quantum(n.choi, 2, 2, 1, 2)
    assert unreduced.divergence(n.choi, m.choi, 2, 2, 1, 2) == pytest.approx(one_copy, abs=1e-5)
    assert proved("quantum-capacity", 2, 2, n).lower <= verdict.upper <= one_copy + 1e-5


@pytest.mark.parametrize("is_complex", [False, pytest.param(True, marks=SLOW)])
def test_a_singular_reference_that_holds_the_channel(is_complex):
    n, other = (random_channel(seed, rank=rank, is_complex=is_complex) for seed, rank in ((5, 2), (6, 1)))
    m = CPMap(n.choi * Fraction(1, 3) + other.choi * Fraction(2, 3), 2, 2)
    assert_agrees(proved("divergence", 2, 2, n, m), unreduced.divergence(n.choi, m.choi, 2, 2, 2, 2))
    reverse = proved("divergence", 2, 2, m, n)
    assert reverse.lower == reverse.upper == math.inf


@pytest.mark.parametrize(("k", "alpha"), [(1, "3"), (4, "3/2")])
@pytest.mark.parametrize(
    ("n", "m", "p", "q"),
    [
        ("pauli:0.1,0.2,0", "pauli:0.3,0.1,0.2", [0.7, 0.1, 0.2], [0.4, 0.3, 0.1]),
        ("depolarizing:0.09,3", "depolarizing:0.9,3", [0.92, 0.08], [0.2, 0.8]),
        ("erasure:0.2", "erasure:0.5", [0.8, 0.2], [0.5, 0.5]),
        ("ad:0", "depolarizing:1", [1], [0.25]),
        ("ad:1", "depolarizing:1", [1], [0.5]),
    ],
)
def test_commuting_channels_give_the_classical_divergence(n, m, p, q, k, alpha):
    order = float(Fraction(alpha))
    expected = math.log2(sum(a**order * b ** (1 - order) for a, b in zip(p, q, strict=True))) / (order - 1)
    assert_encloses(proved("divergence", k, alpha, as_channel(n), as_channel(m)), expected)


def test_a_scaled_channel_is_at_minus_log_of_the_scale():
    n = random_channel(7, 2, 3, rank=2, is_complex=True)
    assert_encloses(proved("divergence", 3, "3/2", n, CPMap(n.choi / 5, 2, 3)), math.log2(5))


@pytest.mark.parametrize("quantity", CAPACITIES)
@pytest.mark.parametrize(("n", "bits"), [("ad:0", 1), ("ad:1", 0), ("identity:3", math.log2(3))])
def test_perfect_and_useless_channels_meet_their_capacities(n, bits, quantity):
    assert_encloses(proved(quantity, 2, 2, as_channel(n)), bits)


@pytest.mark.parametrize(("quantity", "bits"), list(zip(CAPACITIES, [1, 0, 0], strict=True)))
def test_a_measurement_carries_one_bit_and_no_qubit(quantity, bits):
    kraus = [Matrix([["3/5", "4*I/5"], [0, 0]]), Matrix([[0, 0], ["4*I/5", "3/5"]])]
    assert_agrees(proved(quantity, 2, 2, CPMap(choi_from_kraus(kraus), 2, 2)), bits)
