"""Each kind of proof is accepted for what it proves, and for nothing more."""

import copy
import json
import re
from decimal import Decimal
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symcap
from symcap.algebra.linear.matrices import Matrix
from symcap.intervals import report
from symcap.reading.operands import as_channel
from symcap.sdp.entropic import centres, degrading, distinguishing, inputs, radii, squashing, weights
from symcap.sdp.entropic.entanglement import products, recurrence
from symcap.sdp.entropic.witnesses import Candidate, float_dilation
from symcap.verify import Rejected, check
from symcap.verify.intervals.capacities import QUANTITIES, RADII, THEOREMS

FROZEN = Path(__file__).parents[2] / "data/answers"
COPIES = json.loads((FROZEN.parent / "proofs/copies.json").read_text())
ANYTHING = {"lower": "-inf", "upper": "inf"}
N, M = "ad:0.3", "gad:0.4,0.9"

# The channel, the search, and the end that is known to follow, from closed forms.
CASES = {
    "holevo": ("ad:0.5", inputs.holevo, "classical", "lower", "0.471729"),
    "coherent": ("ad:0.3", inputs.coherent, "quantum", "lower", "0.327954"),
    "reverse": ("ad:0.5", inputs.reverse_coherent, "two-way", "lower", "0.271553"),
    "assisted": ("erasure:0.75", centres.assisted, "classical", "upper", "0.500001"),
    "king": ("depolarizing:0.1", lambda _: Candidate("king", 0), "classical", "upper", "0.713604"),
    "ppt": ("depolarizing:0.7", lambda _: Candidate("ppt", 0), "two-way", "upper", "0"),
    "squashed": ("ad:0.5", lambda v: next(squashing.squashings(v)), "two-way", "upper", "0.415038"),
    "degradable": ("ad:0.3", degrading.degradable, "quantum", "upper", "0.327955"),
    "flagged": ("ad:0.3", lambda v: next(degrading.flagged(v)), "quantum", "upper", "0.327956"),
    "weights": (
        "ad:0.75",
        lambda _: next(weights.compared(as_channel("ad:0.75"))),
        "two-way",
        "lower",
        "0.132080",
    ),
    "heralded": ("erasure:0.3", lambda v: next(weights.heralded(v)), "two-way", "lower", "0.699999"),
    "recurrence": (
        "depolarizing:0.5",
        lambda v: next(recurrence.of_channel(v)),
        "two-way",
        "lower",
        "0.004570",
    ),
    "depolarizing": (
        "depolarizing:0.1,3",
        lambda v: next(radii.depolarizing(v)),
        "classical",
        "upper",
        "1.164937",
    ),
    "separable": (
        "depolarizing:0.8,3",
        lambda v: Candidate("separable", 0, others={"products": products.decompose(v)}),
        "secret-key",
        "upper",
        "0",
    ),
    "antidegradable": ("ad:0.6", degrading.antidegradable, "quantum", "upper", "0.000001"),
    "extendible": (
        "ad:0.5",
        lambda _: Candidate("extendible", 0, others={"extension": None}),
        "quantum",
        "upper",
        "0",
    ),
    "private": ("platypus", lambda v: next(inputs.private(v)), "secret-key", "lower", "0.999999"),
    "mutual": ("erasure:0.75", lambda v: inputs.mutual(v, np.eye(2)), "assisted", "lower", "0.499999"),
}


@cache
def proof_by(method):
    return CASES[method][1](float_dilation(as_channel(CASES[method][0]))).proof()


def of_capacities(name, proofs, quantity="quantum", **ends):
    claim = dict.fromkeys(QUANTITIES, ANYTHING) | {quantity: ANYTHING | ends}
    return {
        "format": 2,
        "kind": "capacities",
        "channel": as_channel(name).to_json(),
        "claim": claim,
        "proofs": proofs,
    }


def of_divergence(proofs, alpha="1", n=N, m=M, **ends):
    maps = {"channel": as_channel(n).to_json(), "reference": as_channel(m).to_json()}
    return {
        "format": 2,
        "kind": "regularized",
        **maps,
        "alpha": alpha,
        "claim": ANYTHING | ends,
        "proofs": proofs,
    }


def level(bound):
    return [{"method": "level", "certificate": bound.certificate}]


def test_every_theorem_has_a_case():
    assert CASES.keys() == THEOREMS.keys()


@pytest.mark.parametrize("method", CASES)
def test_a_proof_gives_its_value_and_no_more(method):
    name, _, quantity, side, value = CASES[method]
    interval = report.claimed(check(of_capacities(name, [proof_by(method)], quantity, **{side: value})))[
        quantity
    ]
    assert (interval.below if side == "lower" else interval.above).method.startswith(THEOREMS[method].name)
    false = Decimal(value) + Decimal("3e-6" if side == "lower" else "-3e-6")
    for proofs, claimed in ([proof_by(method)], str(false)), ([], value):
        with pytest.raises(Rejected, match=f"claimed {side} bound"):
            check(of_capacities(name, proofs, quantity, **{side: claimed}))


@pytest.mark.parametrize("method", CASES)
def test_a_proof_does_not_carry_over_to_a_channel_for_which_the_claim_is_false(method):
    name, _, quantity, side, value = CASES[method]
    other = re.sub(":[^,]*", ":0.9" if side == "lower" else ":0.01", name).replace(
        "platypus", "depolarizing:0.9,3"
    )
    with pytest.raises(Rejected):
        check(of_capacities(other, [proof_by(method)], quantity, **{side: value}))


def test_only_the_true_order_among_the_capacities_is_used():
    for method, quantity, follows in [
        ("coherent", "two-way", True),
        ("coherent", "classical", True),
        ("reverse", "quantum", False),
        ("reverse", "classical", False),
        ("holevo", "quantum", False),
        ("holevo", "two-way", False),
        ("squashed", "quantum", True),
        ("squashed", "classical", False),
        ("king", "quantum", True),
        ("king", "two-way", False),
        ("degradable", "two-way", False),
        ("degradable", "classical", False),
        ("coherent", "secret-key", True),
        ("reverse", "secret-key", True),
        ("holevo", "secret-key", False),
        ("squashed", "secret-key", True),
        ("ppt", "secret-key", True),
        ("king", "secret-key", False),
        ("degradable", "secret-key", False),
        ("antidegradable", "secret-key", False),
    ]:
        name, _, _, side, value = CASES[method]
        interval = check(of_capacities(name, [proof_by(method)])).intervals[quantity]
        end = interval.below if side == "lower" else interval.above
        assert (abs(end.value - Decimal(value)) < 1e-5) == follows, (method, quantity)


def test_a_level_bounds_no_key_even_for_qubits():
    proofs = level(symcap.two_way_capacity_bound("ad:0.5"))
    assert check(of_capacities("ad:0.5", proofs, "two-way", upper="0.6"))
    with pytest.raises(Rejected, match="claimed upper bound"):
        check(of_capacities("ad:0.5", proofs, "secret-key", upper="0.99"))


@pytest.mark.parametrize("weight", [4, "7/2"])
def test_a_positive_transpose_alone_bounds_no_key(weight):
    """The Horodeckis' states on 3 × 3, which are bound entangled for weights in (3, 4]."""
    entries = [(4 * i, 4 * j, 2) for i in range(3) for j in range(3)]
    for i in range(3):
        up, down = 3 * i + (i + 1) % 3, 3 * i + (i + 2) % 3
        entries += [(up, up, Fraction(weight)), (down, down, 5 - Fraction(weight))]
    channel = symcap.Channel(Matrix.from_entries(9, 9, entries) / 7, 3, 3)
    assert check(of_capacities(channel, [{"method": "ppt"}], "two-way", upper="0"))
    with pytest.raises(Rejected, match="claimed upper bound"):
        check(of_capacities(channel, [{"method": "ppt"}], "secret-key", upper="1"))


def test_a_claim_may_leave_out_the_key_and_nothing_else():
    assert list(check(FROZEN / "capacities_format_2.json").intervals) == ["classical", "quantum", "two-way"]
    certificate = of_capacities(N, [])
    del certificate["claim"]["two-way"]
    with pytest.raises(Rejected, match="lacks"):
        check(certificate)


def test_king_is_a_strong_converse_only_for_a_unital_channel():
    for name, converse in ("gad:0.5,1/2", "strong"), ("gad:0.5,1/2+1/10^20", "weak"):
        assert (
            check(of_capacities(name, [{"method": "king"}])).intervals["classical"].above.converse == converse
        )


def test_a_level_must_be_about_this_channel_and_a_capacity():
    unassisted = symcap.quantum_capacity_bound("ad:0.5")
    value = str(unassisted.verdict.upper)
    assert (
        check(of_capacities("ad:0.5", level(unassisted), upper=value)).intervals["quantum"].above.converse
        == "strong"
    )
    forged = copy.deepcopy(level(unassisted))
    forged[0]["certificate"]["claim"] = {"lower": "-inf", "upper": "0.1"}
    for certificate, reason in [
        (of_capacities("ad:0.5", level(unassisted), "two-way", upper=value), "claimed upper"),
        (of_capacities("ad:0.1", level(unassisted), upper=value), "another channel"),
        (of_capacities("ad:0.5", forged, upper="0.1"), "below the proved"),
        (of_capacities("ad:0.5", level(symcap.sharp_divergence("ad:0.5", "ad:0.5"))), "bounds no capacity"),
        (
            of_capacities("ad:0.5", [{"method": "level", "certificate": of_capacities("ad:0.5", [])}]),
            "must have the kind 'level'",
        ),
    ]:
        with pytest.raises(Rejected, match=reason):
            check(certificate)


def test_a_level_must_be_about_this_pair_and_no_lower_order():
    proofs = level(bound := symcap.sharp_divergence(N, M, alpha="3/2"))
    for alpha in ("1", "5/4", "3/2"):
        assert check(of_divergence(proofs, alpha, upper=str(bound.verdict.upper))).pair.alpha == Fraction(
            alpha
        )
    for certificate, reason in [
        (of_divergence(proofs, "8/5"), "does not bound the order"),
        (of_divergence(proofs, n="ad:0.2"), "another channel"),
        (of_divergence(proofs, m="gad:0.4,0.8"), "another channel"),
        (of_divergence(proofs, lower="0.1"), "claimed lower"),  # the level's own lower end bounds nothing
        (of_divergence(level(symcap.two_way_capacity_bound(N))), "bounds no divergence"),
    ]:
        with pytest.raises(Rejected, match=reason):
            check(certificate)


@pytest.mark.parametrize(("k", "known"), [("4", "0.8436"), ("8", "0.8712"), ("16", "0.8884")])
def test_stored_proofs_on_many_uses_still_verify(k, known):
    assert f"{k} uses" in check(of_divergence([COPIES[k]], lower=known)).interval.below.method


def test_the_ends_of_a_divergence_follow_and_no_more():
    n, m = as_channel(N), as_channel(M)
    two = COPIES["2"]
    for proof, side, true, false in [
        (distinguishing.one_use(n, m, Fraction(1)).proof(), "lower", "0.752455", "0.752458"),
        (two, "lower", "0.803144", "0.803147"),
        ({"method": "max", "factor": "8"}, "upper", "3", "2.999999"),
    ]:
        assert getattr(check(of_divergence([proof], **{side: true})).interval, side) == Decimal(true)
        with pytest.raises(Rejected, match=f"claimed {side} bound"):
            check(of_divergence([proof], **{side: false}))
    dropped = two | {"input": dict(list(two["input"].items())[1:])}
    for proof in (
        dropped,
        two | {"k": 1},
        {"method": "max", "factor": "7"},
        {"method": "max", "factor": "inf"},
    ):
        with pytest.raises(Rejected):
            check(of_divergence([proof]))


def test_infinity_follows_only_from_the_supports():
    assert check(of_divergence([], m="ad:0.5", lower="inf")).interval.lower.is_infinite()
    for certificate in (of_divergence([], lower="inf"), of_divergence([], m="ad:0.5", upper="1000")):
        with pytest.raises(Rejected, match="claimed"):
            check(certificate)


def test_maps_that_are_no_channels_are_rejected():
    doubled = {"choi": [["2"]], "input_dim": 1, "output_dim": 1}
    one = doubled | {"choi": [["1"]]}
    for certificate, reason in [
        (of_capacities(N, []) | {"channel": doubled}, "trace preserving"),
        (of_divergence([]) | {"channel": one, "reference": doubled}, "increases the trace"),
        (of_divergence([]) | {"reference": one}, "dimensions"),
        (of_divergence([], "1/2"), "above 1"),
    ]:
        with pytest.raises(Rejected, match=reason):
            check(certificate)


def test_a_witness_past_the_limits_is_refused_before_any_work():
    proof = proof_by("squashed") | {"splitter": {"shape": [256, 256, 25], "real": []}}
    with pytest.raises(symcap.LimitError, match="entries"):
        check(of_capacities("depolarizing:0.1,5", [proof]))
    with pytest.raises(symcap.LimitError, match="copies"):
        check(of_divergence([{"method": "copies", "k": 10**6, "symmetry": {}, "input": {}}]))


def test_the_frozen_samples_are_accepted():
    quantum = check(FROZEN / "capacities_format_2.json").intervals["quantum"]
    assert Decimal("0.6837") < quantum.lower < quantum.upper < Decimal("0.7016")
    interval = check(FROZEN / "regularized_format_2.json").interval
    assert Decimal("0.84") < interval.lower < interval.upper < 3


def test_each_later_method_has_a_frozen_sample_whose_claim_is_tight():
    methods = set()
    for path in FROZEN.glob("capacities_format_2_*.json"):
        certificate = json.loads(path.read_text())
        verdict = check(certificate)
        methods |= {proof["method"] for proof in certificate["proofs"]}
        for part in filter(None, [*verdict.intervals.values(), verdict.holevo]):
            assert part.upper - part.above.value < 2e-7 and part.below.value - part.lower < 2e-7
    assert methods >= {
        *RADII,
        "weights",
        "heralded",
        "depolarizing",
        "separable",
        "flag",
        "private",
        "extendible",
    }


def test_a_radius_bounds_the_capacity_only_with_a_reason_for_additivity():
    certificate = json.loads((FROZEN / "capacities_format_2_damping.json").read_text())
    certificate["claim"]["classical"] = certificate["claim"]["holevo"]
    (radius,) = (proof for proof in certificate["proofs"] if proof["method"] == "chords")
    for reason in None, products.decompose(float_dilation(as_channel("ad:1"))):
        radius["products"] = reason
        with pytest.raises(Rejected, match=r"claimed upper bound .*classical"):
            check(certificate)


JUNK = [None, True, -1, 0, 3, 1e308, float("nan"), 10**400, "", "inf", "level", [], [0], [[]], {}, {"a": 1}]


@settings(max_examples=150)
@given(st.sampled_from(sorted(FROZEN.glob("*_format_2*.json"))), st.data())
def test_damage_is_refused_or_harmless(path, data):
    certificate = json.loads(path.read_text())
    kind = certificate["kind"]
    certificate["proofs"] = [proof for proof in certificate["proofs"] if proof["method"] != "level"]
    certificate["claim"] = dict.fromkeys(QUANTITIES, ANYTHING) if kind == "capacities" else ANYTHING
    parent = certificate = json.loads(json.dumps(certificate))
    key = data.draw(st.sampled_from([*certificate, *["proofs"] * 9]))
    while isinstance(part := parent[key], dict | list) and part and data.draw(st.integers(0, 5)):
        parent, key = (
            part,
            data.draw(st.sampled_from(list(part) if isinstance(part, dict) else range(len(part)))),
        )
    parent[key] = data.draw(st.sampled_from(JUNK))
    try:
        verdict = check(certificate)
    except (Rejected, symcap.InputError):
        return
    if kind == "capacities":
        assert all(part.below.value <= part.above.value for part in verdict.intervals.values())
    else:
        assert verdict.interval.below.value < (1.2 if verdict.pair.alpha == 1 else 3)
