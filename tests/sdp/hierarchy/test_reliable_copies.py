"""The k that a refusal names is one that works."""

import re

import pytest

import symcap
from symcap.algebra.errors import LimitError

CLASSICAL, QUANTUM = symcap.classical_capacity_bound, symcap.quantum_capacity_bound


def named_copies(bound, channel, k):
    with pytest.raises(LimitError, match="cancels more digits") as refusal:
        bound(channel, k)
    return int(re.search(r"largest k that fits is (\d+)", str(refusal.value))[1])


@pytest.mark.parametrize(
    "bound, channel",
    [
        (CLASSICAL, "depolarizing:0.2"),
        pytest.param(CLASSICAL, "depolarizing:0.2,3", marks=pytest.mark.slow),
        pytest.param(CLASSICAL, "depolarizing:0.9,5", marks=pytest.mark.slow),
        pytest.param(CLASSICAL, "erasure:0.2", marks=pytest.mark.slow),
        pytest.param(QUANTUM, "depolarizing:0.2", marks=pytest.mark.slow),
        pytest.param(QUANTUM, "erasure:0.2,3", marks=pytest.mark.slow),
    ],
)
def test_the_named_number_of_copies_is_enclosed(bound, channel):
    result = bound(channel, named_copies(bound, channel, 100))
    assert result.upper - result.lower < 1e-5


def test_a_run_that_floats_cannot_hold_names_the_same_number():
    assert named_copies(CLASSICAL, "depolarizing:0.2", 60) == named_copies(CLASSICAL, "depolarizing:0.2", 61)


def test_a_wide_enclosure_past_that_number_says_why():
    (warning,) = CLASSICAL("depolarizing:0.2", 44).warnings
    assert "cancels more digits" in warning and "largest k that fits" in warning
