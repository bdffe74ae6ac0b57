"""Stored families: the frozen ones are accepted, and what does not prove its claim is not."""

import copy
import json
import time
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

from symcap import LimitError, Rejected, channels
from symcap.interpolation.compute import families
from symcap.verify import check
from symcap.verify.interpolation.bounds import divergence_from_below
from symcap.verify.interpolation.certificate import Statement

FROZEN = sorted((Path(__file__).parents[2] / "data/interpolation").glob("*.json"))
PAIR = channels.amplitude_damping("0.3"), channels.generalized_amplitude_damping("0.4", "0.9")


def frozen(name):
    return json.loads(next(path for path in FROZEN if path.stem == name).read_text())


def places(value, path=()):
    """The paths to a few values of each kind in a certificate."""
    yield path
    if isinstance(value, dict | list):
        for key in (
            value
            if isinstance(value, dict)
            else range(min(len(value), 3) if len(path) > 2 else min(len(value), 2))
        ):
            yield from places(value[key], (*path, key))


def replaced(document, path, value):
    document = copy.deepcopy(document)
    parent = document
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = value
    return document


@pytest.mark.parametrize("path", FROZEN, ids=lambda path: path.stem)
def test_a_frozen_certificate_proves_its_claim_and_no_more(path):
    certificate = json.loads(path.read_text())
    upper = check(path).upper
    assert upper == Decimal(certificate["claim"]["upper"])
    with pytest.raises(Rejected, match="below the proved"):
        check(certificate | {"claim": {"upper": str(min(upper, 999) - Decimal("2e-7"))}})


@pytest.mark.parametrize("junk", [None, True, "1", [], {}, 1e300, float("nan")], ids=repr)
def test_junk_anywhere_in_a_family_is_rejected(junk):
    certificate = frozen("secret_key")
    for path in places(certificate["family"], ("family",)):
        with pytest.raises(Rejected):
            check(replaced(certificate, path, junk))


def test_a_two_way_family_proves_nothing_about_key():
    with pytest.raises(Rejected, match="pieces"):
        check(frozen("two_way") | {"quantity": "secret-key-capacity"})


def test_a_family_bounds_only_the_orders_up_to_its_own():
    certificate = frozen("divergence_complex")
    assert check(certificate | {"alpha": "3/2"}).statement.alpha == Fraction(3, 2)
    with pytest.raises(Rejected, match="does not bound the order"):
        check(certificate | {"alpha": "201/100"})


def test_only_an_infinite_divergence_needs_no_family():
    with pytest.raises(Rejected):
        check(frozen("divergence_singular") | {"family": None, "claim": {"upper": "inf"}})
    with pytest.raises(Rejected, match="support"):
        check(frozen("divergence_infinite") | {"family": frozen("divergence_singular")["family"]})


@pytest.mark.parametrize(
    ("path", "value"), [(("period",), 65), (("powers", 0), 257), (("edges", 0), [[0, 1]] * 100_001)]
)
def test_sizes_are_limited(path, value):
    with pytest.raises(LimitError):
        check(replaced(frozen("two_way"), ("family", *path), value))


@pytest.mark.parametrize(
    ("name", "room", "part"), [("two_way", 10**5, "range of powers"), ("secret_key_pieces", 10**5, "pieces")]
)
def test_what_would_not_fit_is_refused_before_it_is_built(monkeypatch, name, room, part):
    def require(needed, what):
        if needed > room:
            raise LimitError(what)

    for module in "edge", "bounds":
        monkeypatch.setattr(f"symcap.verify.interpolation.{module}.require_room", require)
    with pytest.raises(LimitError, match=part):
        check(replaced(frozen(name), ("family", "powers", 0), -256))


@pytest.fixture(scope="module")
def dual():
    statement = Statement("divergence", *PAIR, Fraction(2))
    return next(families(statement, 0.02, time.monotonic() + 600, lambda _: None, is_dual=True))[0]


def test_a_dual_family_bounds_only_the_orders_from_its_own_on(dual):
    assert 1.66 < divergence_from_below(*PAIR, Fraction(3), dual) < 1.6829
    with pytest.raises(Rejected, match="from below"):
        divergence_from_below(*PAIR, Fraction(199, 100), dual)


@pytest.mark.parametrize("side", [0, 1])
def test_a_dual_family_with_a_wrong_knot_is_rejected(dual, side):
    t, value, witness = dual["edges"][side][2]
    for knot in (
        [t, 0.999 * value, witness],
        [t, value, [0.999 * x for x in witness]],
        [t, value, [-x for x in witness]],
    ):
        with pytest.raises(Rejected, match="not shown"):
            divergence_from_below(*PAIR, Fraction(2), replaced(dual, ("edges", side, 2), knot))


def test_a_larger_centre_needs_larger_gauges(dual):
    larger = {"real": [1.001 * x for x in dual["centre"]["real"]]}
    with pytest.raises(Rejected, match="not shown"):
        divergence_from_below(*PAIR, Fraction(2), dual | {"centre": larger})
