"""Each part of a certificate of format 2 is changed in turn, and no false claim may get through."""

import copy
import json
from contextlib import suppress
from decimal import Decimal
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from references import DATA

import symcap
from symcap import InputError, LimitError, channels
from symcap.algebra import Matrix, StarAlgebra
from symcap.sdp.fixed_point.compression import write_array
from symcap.verify import Rejected, check
from symcap.verify.hierarchy import prove
from symcap.verify.many_copies import certificate as proof
from symcap.verify.many_copies.stored import read_array

# The files are frozen: every later release must accept them as they are.
NAMES = ["divergence", "complex", "two_way", "product"]


@cache
def _text(name):
    return (DATA / "certificates" / f"format2_{name}.json").read_text()


def stored(name):
    return json.loads(_text(name))


@cache
def level(name):
    """By the other method and the other format."""
    problem = check(stored(name)).problem
    bound = symcap.sharp_divergence(problem.channel, problem.reference, problem.k, problem.alpha)
    assert bound.certificate["format"] == 1
    return bound.verdict


def assert_true(name, certificate):
    """Whatever the file still proves must hold."""
    with suppress(Rejected):
        found = prove(certificate)
        assert float(found.lower) <= level(name).upper and float(found.upper) >= level(name).lower


def entries(text):
    return read_array(text, "array", 1, 10**6)[0]


def heaviest(certificate):
    return (
        next(iter(certificate["blocks"])) if len(certificate["blocks"]) < 4 else [*certificate["blocks"]][1]
    )


@pytest.mark.parametrize("name", [*NAMES, "product_chain"])
def test_a_frozen_certificate_encloses_the_level_of_format_1(name):
    verdict = check(stored(name))
    assert verdict.lower <= level(name).upper and level(
        name
    ).lower <= verdict.upper <= verdict.lower + Decimal("0.01")


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("end", "change"), [("upper", "-2e-7"), ("lower", "2e-7")])
def test_a_tighter_claim_is_rejected(name, end, change):
    certificate = stored(name)
    certificate["claim"][end] = str(Decimal(certificate["claim"][end]) + Decimal(change))
    with pytest.raises(Rejected, match=f"claimed {end}"):
        check(certificate)


@pytest.mark.parametrize("name", NAMES)
def test_a_dropped_block_is_rejected_or_paid_for(name):
    for key in stored(name)["blocks"]:
        certificate = stored(name)
        del certificate["blocks"][key]
        assert_true(name, certificate)
    certificate = stored(name)
    del certificate["blocks"][heaviest(certificate)]
    with pytest.raises(Rejected, match="missing" if certificate["rest"] is None else "claimed"):
        check(certificate)


def test_with_no_block_kept_the_bound_is_the_max_divergence_or_better():
    certificate = stored("divergence") | {"blocks": {}}
    found, problem = prove(certificate), level("divergence").problem
    most = symcap.compare.max_divergence(problem.channel, problem.reference)
    assert level("divergence").upper < float(found.upper) <= most + 1e-6 and not found.lower.is_finite()


def test_a_wrong_bound_on_the_blocks_left_out_is_rejected():
    certificate = stored("divergence")
    ratios = certificate["rest"]
    used = [index for index, ratio in enumerate(ratios) if Decimal(ratio) != 1]
    assert len(certificate["blocks"]) <= certificate["problem"]["k"] and len(used) == 2
    for index in used:
        for wrong in (str(Decimal(ratios[index]) * Decimal("0.99999")), "0", "-1", "inf", "-inf"):
            with pytest.raises(Rejected, match="left out is wrong"):
                check(certificate | {"rest": [*ratios[:index], wrong, *ratios[index + 1 :]]})
    for rest, cause in ((None, "missing"), (ratios[1:], "one number"), (["1e30"] * 3, "claimed upper")):
        with pytest.raises(Rejected, match=cause):
            check(certificate | {"rest": rest})


@pytest.mark.parametrize("key", ["11,1||", "011||1", "12|", "13||", "|12|", "1,11||", "12,0||", "12||\n"])
def test_a_block_that_is_not_one_of_the_program_is_rejected(key):
    certificate = stored("divergence")
    certificate["blocks"][key] = certificate["blocks"][heaviest(certificate)]
    with pytest.raises(Rejected, match="does not belong"):
        check(certificate)


@pytest.mark.long
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("part", ["scale", "factor", "multiplier", "state"])
@settings(max_examples=4)
@given(st.integers(0, 999), st.sampled_from([1e-3, 0.3, 5]))
def test_changed_arrays_prove_only_what_is_true(name, part, seed, size):
    certificate, generator = stored(name), np.random.default_rng(seed)
    for holder in [certificate] if part == "state" else certificate["blocks"].values():
        array = entries(holder[part])
        noise = generator.normal(size=len(array)) * (1j if seed % 2 and part != "scale" else 1)
        holder[part] = write_array(array + size * noise)
    assert_true(name, certificate)


@pytest.mark.parametrize(
    ("part", "value"),
    [
        ("scale", "float64:"),
        ("scale", "complex64:" + "A" * 128),
        ("factor", "object:AAAA"),
        ("factor", "float32:AAA"),
        ("factor", "float32:é"),
        ("factor", write_array(np.ones(12 * 13))),
        ("factor", write_array(np.full(12, np.nan))),
        ("multiplier", write_array(np.full(1, np.inf))),
        ("multiplier", [1.0]),
    ],
)
def test_a_malformed_array_is_rejected(part, value):
    certificate = stored("divergence")
    certificate["blocks"][heaviest(certificate)][part] = value
    with pytest.raises(Rejected, match=part):
        check(certificate)


@pytest.mark.parametrize("name", ["divergence", "complex"])
def test_a_state_of_zero_proves_no_lower_end(name):
    certificate = stored(name)
    certificate["state"] = write_array(0 * entries(certificate["state"]))
    with pytest.raises(Rejected, match="prove nothing"):
        check(certificate)
    certificate["claim"]["lower"] = "-inf"
    assert check(certificate).upper == Decimal(certificate["claim"]["upper"])


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("k", 11),
        ("alpha", "3"),
        ("channel", channels.amplitude_damping("0.29").to_json()),
        ("channel", channels.depolarizing("0.1").to_json()),
        ("reference", channels.generalized_amplitude_damping("0.5", "0.9").to_json()),
        ("reference", channels.amplitude_damping("0.4").to_json()),
        ("quantity", "two-way-capacity"),
        ("quantity", "classical-capacity"),
        ("quantity", "quantum-capacity"),
    ],
)
def test_the_points_do_not_serve_another_problem(key, value):
    certificate = stored("divergence")
    certificate["problem"][key] = value
    with pytest.raises(Rejected):
        check(certificate)


@pytest.mark.parametrize(
    ("name", "algebra", "cause"),
    [
        (
            "input",
            {"components": [{"multiplicity": 1, "irrep_dimension": 2, "basis": [[1, 0], [0, 1]]}]},
            "closed",
        ),
        (
            "input",
            {"components": [{"multiplicity": 1, "irrep_dimension": 1, "basis": [[1], [0]]}]},
            "identity",
        ),
        ("input", StarAlgebra.full(2).to_json(), "closed"),
        ("input", StarAlgebra.full(3).to_json(), "spaces"),
        (
            "joint",
            {"components": stored("divergence")["symmetry"]["joint"]["components"][:2]},
            "stated symmetry",
        ),
    ],
)
def test_a_false_symmetry_is_rejected(name, algebra, cause):
    certificate = stored("divergence")
    certificate["symmetry"][name] = algebra
    with pytest.raises(Rejected, match=cause):
        check(certificate)


@pytest.mark.parametrize("name", ["product", "product_chain"])
def test_a_product_map_must_lie_in_v(name):
    certificate = stored(name)
    witness = {part: Matrix(rows) for part, rows in certificate["witness"].items()}
    for part, factor in (("S", "1.001"), ("S", "0.999"), ("R", "1.001"), ("R", "0.999")):
        with pytest.raises(Rejected, match="𝒱"):
            check(
                certificate | {"witness": certificate["witness"] | {part: (witness[part] * factor).to_json()}}
            )
    with pytest.raises(Rejected, match="𝒱"):  # it is in Θ only
        check(
            certificate
            | {"problem": certificate["problem"] | {"reference": channels.dephasing("1/2").to_json()}}
        )
    with pytest.raises(Rejected):
        check({key: part for key, part in certificate.items() if key != "witness"})


@pytest.mark.parametrize("name", ["divergence", "product_chain"])
def test_the_formats_do_not_mix(name):
    certificate = stored(name)
    plain = {key: part for key, part in certificate.items() if key != "kind"}
    for wrong in (plain, plain | {"format": 1}, certificate | {"format": 1}, certificate | {"format": 3}):
        with pytest.raises(Rejected):
            check(wrong)
    with pytest.raises(Rejected, match="lacks|belong"):
        check(certificate | {"frames": {}, "blocks": {}})


def test_sizes_past_the_limits_are_refused_before_the_work():
    certificate = stored("divergence")
    certificate["problem"]["k"] = 2000
    block = {"scale": "float32:", "factor": "float32:", "multiplier": "float32:"}
    with pytest.raises(LimitError, match="larger"):
        check(certificate | {"blocks": {"2000||": block}})


def test_a_nearly_singular_channel_needs_its_precision():
    near = f"1/2 - 1/{10**50}"
    rho, sigma = [["1/2", near], [near, "1/2"]], [["1/3", 0], [0, "2/3"]]
    certificate = symcap.sharp_state_divergence(
        rho, sigma, 20, solver="fixed-point", tolerance=1e-2
    ).certificate
    assert check(certificate).upper < 1.2
    with pytest.raises(Rejected, match="precision"):
        check(certificate | {"precision": 128})


def test_several_cores_prove_the_same(monkeypatch):
    alone = prove(stored("divergence"))
    monkeypatch.setattr(proof, "cores_for", lambda *_: 2)
    monkeypatch.setattr(proof, "in_batches", lambda blocks, _: [blocks[:3], blocks[3:]])
    together = prove(stored("divergence"))
    assert float(together.lower) == pytest.approx(float(alone.lower), abs=1e-12)
    assert float(together.upper) == pytest.approx(float(alone.upper), abs=1e-12)


def paths(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from paths(value[key], (*path, key))


ARRAYS = st.lists(st.floats(), max_size=13).map(lambda values: write_array(np.array(values, dtype=float)))
JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | ARRAYS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=2),
    max_leaves=3,
)


@settings(max_examples=200)
@given(st.sampled_from(NAMES), st.data(), JUNK | ARRAYS)
def test_a_fuzzed_certificate_is_refused_or_true(name, data, junk):
    certificate = stored(name)
    part = data.draw(st.sampled_from([key for key in certificate if key != "problem"]))
    *route, last = data.draw(st.sampled_from(list(paths(certificate[part], (part,)))))
    holder = certificate
    for key in route:
        holder = holder[key]
    holder[last] = copy.deepcopy(junk)
    with suppress(Rejected, InputError):
        verdict = check(certificate)
        assert verdict.lower <= level(name).upper and level(name).lower <= verdict.upper
