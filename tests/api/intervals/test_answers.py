"""The two commands. No test depends on the clock: the budget is either none or more than enough."""

import json
import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import islice

import budget_tasks
import numpy as np
import pytest
from entropies import h, random_isometry
from flagged_channels import rotated
from flint import arb
from random_channels import random_channel

import symcap
from symcap.channels.channel import Channel
from symcap.cli import main
from symcap.intervals import capacity_methods, divergence_methods, report
from symcap.intervals.findings import Finding, Findings, rounded
from symcap.intervals.notation import bracketed, brief
from symcap.reading.operands import as_channel
from symcap.sdp.entropic.witnesses import float_dilation
from symcap.verify.intervals import regularized
from symcap.verify.intervals.capacities import QUANTITIES, accept, evident
from symcap.verify.intervals.intervals import End, outward
from symcap.verify.intervals.regularized import Pair

NONE, PLENTY = 1e-9, 10**5
ONE_COPY = [
    method
    for method in capacity_methods.METHODS
    if not method.name.startswith(("interpolation", "invariant"))
]
QUICK = [method for method in ONE_COPY if method.is_quick and method.weight < 8]  # all but the cover


def every_end(channel, methods):
    findings = [*capacity_methods.first_look(channel)]
    for method in methods:  # a radius comes after its ensemble
        findings += islice(method.search(channel, math.inf), 2 if "radius" in method.name else 1)
    return [end for finding in findings for end in finding.ends]


def assert_consistent(channel, methods):
    ends = every_end(channel, methods) + every_end(rotated(channel), methods)
    for quantity in (*QUANTITIES, "private", "assisted", "holevo"):
        lower, upper = (
            [e.value for e in ends if (e.quantity, e.side) == (quantity, s)] for s in ("lower", "upper")
        )
        assert max(lower) <= min(upper)


@pytest.mark.long
@pytest.mark.parametrize("shape", [(2, 2, 2), (2, 2, 3), (2, 3, 2), (3, 2, 2)])
def test_no_lower_end_passes_an_upper_end_of_the_channel_or_of_a_rotation(shape):
    assert_consistent(random_channel(sum(shape), *shape[:2], rank=shape[2], is_complex=True), QUICK)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", [(2, 2, 2), (2, 2, 4), (2, 3, 3), (3, 3, 2)])
def test_nor_with_flags_and_the_hierarchy(shape, seed):
    assert_consistent(random_channel(seed, *shape[:2], rank=shape[2], is_complex=bool(seed)), ONE_COPY)


def test_dephasing_is_enclosed_and_its_file_verifies(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(capacity_methods, "METHODS", ONE_COPY)
    path = str(tmp_path / "c.json")
    assert main(["capacities", "dephasing:0.1", "--time", str(PLENTY), "--json", "--certificate", path]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["certified"] and answer["notes"] == []
    for name, capacity in zip(QUANTITIES, (1, 1 - h(0.1), 1 - h(0.1)), strict=False):
        assert capacity - 1e-6 < answer[name]["lower"] <= capacity <= answer[name]["upper"] < capacity + 1e-3
    assert "hierarchy" in answer["two-way"]["upper_method"] and answer["two-way"]["converse"] == "strong"
    assert answer["secret-key"]["lower"] == answer["two-way"]["lower"]
    assert answer["secret-key"]["upper_method"] == "squashed entanglement"
    assert main(["verify", path, "--json"]) == 0
    checked = json.loads(capsys.readouterr().out)
    assert [checked[name] for name in QUANTITIES] == [answer[name] for name in QUANTITIES]
    assert checked["problem"]["channel"] == symcap.channels.dephasing("0.1").to_json()
    assert main(["verify", path]) == 0
    assert "4/5" in (text := capsys.readouterr().out) and "(weak converse)" in text


def test_no_time_still_gives_an_answer_and_says_what_was_skipped():
    answer = symcap.capacities("depolarizing:0.1", time=NONE)
    assert answer.classical.upper - answer.classical.lower < 1e-6 and "King" in answer.classical.upper_method
    assert answer["two-way"] == answer.two_way and 0.4968 < answer.quantum.lower < answer.quantum.upper < 0.72
    skipped, stopped = answer.notes
    assert skipped.startswith("Skipped") and "squashed entanglement" in skipped and "Holevo" not in skipped
    assert answer.quantum.lower_method in stopped and answer.quantum.lower_method not in skipped
    assert symcap.verify.check(answer.certificate).intervals == answer.verdict.intervals
    assert "classical in [0.7136" in repr(answer) and "King" in answer._repr_html_()


def test_a_large_channel_with_no_time_gets_its_dimension():
    answer = symcap.capacities("depolarizing:0.1,5", time=NONE)
    assert (answer.quantum.lower, answer.quantum.upper) == (0, pytest.approx(math.log2(5), abs=2e-7))


def test_a_method_that_cannot_fit_is_skipped_with_a_note(monkeypatch):
    monkeypatch.setattr(
        capacity_methods, "METHODS", [replace(QUICK[0], name="search", search=budget_tasks.refuse)]
    )
    assert symcap.capacities("ad:0.3", time=PLENTY).notes == ("Skipped: search. It is too large.",)


def test_reading_gets_a_share_of_the_budget():
    operators = float_dilation(symcap.channels.amplitude_damping("0.3")).swapaxes(0, 1)
    floats = list(random_isometry(0, 2, 1, 2)[:, 0] @ operators)
    assert any("limit on time" in note for note in symcap.capacities(floats, time=NONE).notes)


@pytest.mark.filterwarnings("error")
def test_the_notes_and_warnings_of_a_channel_are_passed_on():
    channel = replace(symcap.channels.dephasing("0.1"), notes=("rounded",), warnings=("ambiguous",))
    answer = symcap.capacities(channel, time=NONE)
    assert answer.notes[0] == "N: rounded" and answer.warnings == ("N: ambiguous",)
    assert symcap.regularized_divergence("dephasing:0.2", channel, time=NONE).warnings == ("M: ambiguous",)


@pytest.mark.parametrize(
    ("alpha", "value"), [("1", 0.9 * np.log2(1.5) - 0.2), ("2", np.log2(0.81 / 0.6 + 0.01 / 0.4))]
)
def test_a_classical_pair_is_enclosed(monkeypatch, tmp_path, capsys, alpha, value):
    monkeypatch.setattr(divergence_methods, "METHODS", divergence_methods.METHODS[:3])
    path, pair = str(tmp_path / "r.json"), ["dephasing:0.1", "dephasing:0.4"]
    assert (
        main(["regularized", *pair, "--alpha", alpha, "--time", str(PLENTY), "--json", "--certificate", path])
        == 0
    )
    answer = json.loads(capsys.readouterr().out)
    assert value - 1e-6 < answer["lower"] <= value <= answer["upper"] < value + 1e-3
    assert main(["verify", path]) == 0
    assert ("Umegaki" if alpha == "1" else "order 2") in capsys.readouterr().out


@pytest.mark.parametrize(("alpha", "value", "name"), [(1, 0.9908, "amortised"), (2, 1.68279, "dual")])
def test_a_divergence_that_is_not_additive_is_enclosed(alpha, value, name):
    pair = Pair(as_channel("ad:0.3"), as_channel("gad:0.4,0.9"), Fraction(alpha))
    findings = Findings(("divergence",), regularized.evident(pair))
    for method in divergence_methods.METHODS:
        if method.weight >= 10 and method.applies(pair, 0):
            for finding in islice(method.search(pair, math.inf), 6):
                findings.add(finding)
    below, above = findings.best("divergence")
    assert value - 0.03 < below.value < value < above.value < value + 1e-3 and name in below.method


def test_codes_are_tried_only_where_one_use_gives_little():
    (codes,) = (method for method in capacity_methods.METHODS if "codes" in method.name)
    channel = as_channel("gad:0.44,0.1")
    assert codes.applies(channel, 0) and not codes.applies(channel, 0.3)
    assert not codes.applies(as_channel("depolarizing:0.3,3"), 0)
    assert next(codes.search(channel, math.inf)).ends[0].value > 0


def test_divergences_that_need_no_search():
    infinite = symcap.regularized_divergence("ad:0.3", "ad:0.5", time=PLENTY)
    assert (infinite.lower, infinite.upper, infinite.to_json()["lower"]) == (math.inf, math.inf, "inf")
    same = symcap.regularized_divergence("ad:0.3", "ad:0.3", alpha=1.0, time=PLENTY)
    assert (same.lower, same.upper, same.upper_method, same.alpha) == (0, 0, "max divergence", 1)
    half = Channel(symcap.channels.amplitude_damping("0.3").choi / 2, 2, 2)
    lossy = symcap.regularized_divergence("ad:0.3", half, alpha="3/2", time=PLENTY)
    assert 1 - 1e-6 < lossy.lower <= 1 == lossy.upper
    assert all(
        symcap.verify.check(answer.certificate).interval == answer.verdict.interval
        for answer in (infinite, same, lossy)
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        *((["capacities", "ad:0.3", f"--time={time}"], "time") for time in ("0", "-1", "nan", "inf", "soon")),
        *(
            (["regularized", "ad:0.3", "ad:0.3", "--alpha", alpha], "alpha")
            for alpha in ("1/2", "best", "nan", "1/0")
        ),
        (["regularized", "ad:0.3", "erasure:0.3"], "dimensions"),
        (["capacities", "ad:0.3", "--certificate", "."], "directory"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause, capsys):
    assert main(arguments) == 2
    assert cause in capsys.readouterr().err


def test_claims_are_rounded_outward_with_room():
    def claimed(side, value):
        return rounded(End("quantum", side, Decimal(value), ""))

    assert claimed("lower", "0.50000000001") == Decimal("0.4999999") and claimed("upper", "0.5") == Decimal(
        "0.5"
    )
    assert claimed("upper", "0.49999999999") == Decimal("0.5000001")


@pytest.mark.parametrize("exponent", [-5, -9, -22, -120, -280])
def test_a_tiny_rate_keeps_its_digits(exponent):
    channel = symcap.channels.amplitude_damping("0.3")
    findings = Findings(QUANTITIES, evident(channel))
    for rate in ("1.2", "1.234567"):
        findings.add(
            Finding([End("quantum", "lower", outward(arb(f"{rate}e{exponent}"), "lower"), "code")], {})
        )
    verdict = accept(channel, {name: findings.claim(name) for name in QUANTITIES}, findings.ends)
    assert report.summary(verdict, 0)["quantum"]["lower"] == float(f"1.2345e{exponent}")
    assert f"[1.2345e{exponent}, 1.0000e+0]" in report.exact_report(verdict, []).text()


def test_a_brief_interval_holds_the_certified_one():
    assert brief(0.3279547, 0.3279548, 4) == "[0.3279, 0.3280]"
    assert brief(1.2356e-5, math.inf, 7) == "[1.2356e-5, inf]"
    assert brief(1.23456e-9, 0.5, 7) == "[1.2345e-9, 5.0000e-1]"


@pytest.mark.parametrize(
    "printed",
    ["[7.5990e-5, 8.0019e-5]", "[0, 1.5791e-6]", "[9.9999e-4, 1.0001e-3]", "[0.0085691, 0.0085802]"],
)
def test_both_bounds_are_printed_exactly_and_in_one_notation(printed):
    assert bracketed(*(Decimal(f"{Decimal(bound):f}") for bound in printed[1:-1].split(","))) == printed


def test_a_tiny_rate_of_one_use_is_claimed_and_verified():
    answer = symcap.capacities("dephasing:0.49998", time=NONE)
    assert 1.1e-9 < answer.quantum.lower == answer.secret_key.lower < 1 - h(0.49998)
    assert symcap.verify.check(answer.certificate).intervals == answer.verdict.intervals
