"""Families, amortised pairs and codes inside the certificates of intervals: which ends follow from each."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from symcap import Rejected
from symcap.verify import check

DATA = Path(__file__).parents[2] / "data"
ANYTHING = {"lower": "-inf", "upper": "inf"}


def load(name):
    return json.loads((DATA / f"{name}.json").read_text())


def uppers(name):
    stored = load(f"interpolation/{name}")
    proof = {"method": "interpolation", "quantity": stored["quantity"], "family": stored["family"]}
    claim = dict.fromkeys(["classical", "quantum", "two-way", "secret-key"], ANYTHING)
    verdict = check(
        {"format": 2, "kind": "capacities", "channel": stored["channel"], "claim": claim, "proofs": [proof]}
    )
    bound = Decimal(stored["claim"]["upper"])
    return {quantity for quantity, interval in verdict.intervals.items() if interval.above.value <= bound}


def test_a_family_bounds_its_own_capacity_and_the_smaller_ones():
    assert uppers("two_way") == {"quantum", "two-way"}
    assert uppers("secret_key") == {"quantum", "two-way", "secret-key"}
    assert uppers("classical_complex") == {"quantum", "classical"}


@pytest.mark.parametrize("quantity", ["divergence", "quantum-capacity", "two-way-capacity", None, []])
def test_a_family_for_key_is_no_other_proof(quantity):
    certificate = load("answers/capacities_format_2_families")
    certificate["proofs"][0]["quantity"] = quantity
    with pytest.raises(Rejected):
        check(certificate)


def test_a_code_bounds_every_capacity_from_below_by_its_rate_and_no_more():
    certificate = load("answers/capacities_format_2_families")
    intervals = check(certificate).intervals
    assert all(
        "invariant code" in interval.below.method and interval.lower > 0 for interval in intervals.values()
    )
    certificate["claim"]["quantum"]["lower"] = str(intervals["quantum"].lower * Decimal("1.001"))
    with pytest.raises(Rejected, match="claimed lower"):
        check(certificate)


@pytest.mark.parametrize(("name", "value"), [("dual", "1.68279"), ("amortised", "0.9908")])
def test_a_divergence_is_enclosed_as_claimed_and_no_closer(name, value):
    certificate = load(f"answers/regularized_format_2_{name}")
    interval = check(certificate).interval
    assert interval.lower < Decimal(value) < interval.upper and name in interval.below.method
    for side, step in ("lower", "2e-7"), ("upper", "-2e-7"):
        closer = certificate["claim"] | {side: str(Decimal(certificate["claim"][side]) + Decimal(step))}
        with pytest.raises(Rejected, match=f"claimed {side}"):
            check(certificate | {"claim": closer})


@pytest.mark.parametrize(
    ("name", "alpha"), [("dual", "3/2"), ("dual", "3"), ("dual", "1"), ("amortised", "2")]
)
def test_the_proofs_hold_for_no_other_order(name, alpha):
    with pytest.raises(Rejected, match="does not bound the order"):
        check(load(f"answers/regularized_format_2_{name}") | {"alpha": alpha})
