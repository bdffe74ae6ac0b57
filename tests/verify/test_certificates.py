"""Each part of a certificate is changed in turn, and no false claim may get through."""

import copy
import json
import math
from contextlib import suppress
from decimal import Decimal
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from references import DATA

import symcap
from symcap import InputError, LimitError, channels
from symcap.algebra import StarAlgebra
from symcap.verify import Rejected, check, document

# The files are frozen: every later release must accept them as they are.
VALUES = {
    "divergence": 2.0269544,
    "complex": 1.4945767,  # from the unreduced program
    "classical": 0.7697074,
    "two_way": 0.5485013,
    "quantum": 0.5485013,
    "infinite": math.inf,
}
FINITE = [name for name in VALUES if name != "infinite"]


@cache
def _text(name):
    return (DATA / "certificates" / f"format1_{name}.json").read_text()


def stored(name):
    return json.loads(_text(name))


def paths(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from paths(value[key], (*path, key))


def parent(value, path):
    for key in path[:-1]:
        value = value[key]
    return value


def changed(name, path, value):
    certificate = stored(name)
    parent(certificate, path)[path[-1]] = value
    return certificate


@pytest.mark.parametrize("name", VALUES)
def test_certificates_of_format_1_are_accepted(name):
    verdict = check(DATA / "certificates" / f"format1_{name}.json")
    assert [float(verdict.lower), float(verdict.upper)] == pytest.approx([VALUES[name]] * 2, abs=1e-6)


@pytest.mark.parametrize("name", FINITE)
def test_a_claim_may_be_weakened_but_not_strengthened(name):
    lower, upper = map(Decimal, stored(name)["claim"].values())
    step = Decimal("1e-7")
    assert check(changed(name, ["claim"], {"lower": "-inf", "upper": "7"})).upper == 7
    for claim in [(lower, upper - step), (lower + step, upper), (upper, lower), ("inf", "inf"), (0, "-inf")]:
        with pytest.raises(Rejected, match="claimed"):
            check(changed(name, ["claim"], dict(zip(("lower", "upper"), map(str, claim), strict=True))))


@pytest.mark.parametrize("name", FINITE)
@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("problem", "k"), 3),
        (("problem", "k"), True),
        (("problem", "alpha"), "3"),
        (("problem", "alpha"), "1"),
        (("problem", "channel"), channels.amplitude_damping("0.31").to_json()),
        (("problem", "channel"), channels.pauli("0.1", "0.2", 0).to_json()),
        (("problem", "channel", "choi", 0, 0), "1/2"),
        (("claim", "upper"), "nan"),
        (("claim", "upper"), 9.0),
        (("format",), 2),
        (("precision",), 8),
        (("problem", "channel", "name"), "identity"),
        (("problem", "name"), "identity"),
        (("symmetry", "joint", "name"), "identity"),
        (("symmetry", "joint"), StarAlgebra.full(2).to_json()),
        (("symmetry", "input", "components"), []),
        (("dual",), None),
    ],
)
def test_a_changed_part_is_rejected(name, path, value):
    with pytest.raises(Rejected):
        check(changed(name, path, value))


@pytest.mark.parametrize(
    ("name", "quantity"),
    [
        ("divergence", "two-way-capacity"),
        ("quantum", "two-way-capacity"),
        ("quantum", "classical-capacity"),
        ("classical", "quantum-capacity"),
    ],
)
def test_another_quantity_is_rejected(name, quantity):
    with pytest.raises(Rejected):
        check(changed(name, ("problem", "quantity"), quantity))


def test_a_map_outside_theta_bounds_no_capacity():
    certificate = symcap.sharp_divergence("ad:0.5", "ad:0.5").certificate
    certificate["problem"]["quantity"] = "two-way-capacity"
    for witness in (stored("two_way")["witness"], channels.depolarizing(1).choi.to_json()):
        with pytest.raises(Rejected, match="witness"):
            check(certificate | {"witness": witness})


def test_infinity_needs_supports_that_do_not_nest():
    with pytest.raises(Rejected):
        check(changed("infinite", ("problem", "reference"), stored("divergence")["problem"]["reference"]))
    with pytest.raises(Rejected):
        check(changed("infinite", ("claim", "upper"), "1e999"))


def test_a_symmetry_that_hides_part_of_the_channel_is_rejected():
    """The diagonal algebra sees both channels as fully dephased, which lowers the value."""
    dephased = [channels.pauli(p, p, f"1/2 - {p}") for p in ("1/10", "1/5")]
    certificate = symcap.sharp_divergence(*dephased).certificate
    certificate["problem"]["channel"] = channels.pauli("1/10", "1/10", "1/100").to_json()
    with pytest.raises(Rejected, match="stated symmetry"):
        check(certificate)


def test_an_input_algebra_that_is_too_small_is_rejected():
    """With scalars alone on the input, tr_Y A ≤ y would be tested on average only."""
    certificate = symcap.sharp_divergence("ad:0.3", "gad:0.4,0.9").certificate
    scalars = {"multiplicity": 1, "irrep_dimension": 2, "basis": [["1", "0"], ["0", "1"]]}
    certificate["symmetry"]["input"] = {"components": [scalars]}
    with pytest.raises(Rejected, match="not closed"):
        check(certificate | {"dual": None})


@pytest.mark.long
@pytest.mark.parametrize("name", FINITE)
def test_no_block_may_be_dropped_or_negated_or_made_nan(name):
    for path in (path for path in paths(stored(name)) if len(path) == 3 and path[0] in ("primal", "dual")):
        dropped = stored(name)
        del parent(dropped, path)[path[-1]]
        # A wrong dual entry may be overwritten when the verifier enforces the dual equalities.
        entries = [math.nan, math.inf] + [-1e3] * (path[0] == "primal")
        wrong = [changed(name, (*path, "real", 0, 0), entry) for entry in entries]
        for certificate in (dropped, *wrong):
            with pytest.raises(Rejected):
                check(certificate)


@pytest.mark.parametrize("entry", ["1p3", "0x1p3", 0.5, "nan"])
def test_a_changed_or_dropped_frame_is_rejected(entry):
    for certificate in (
        changed("divergence", ("frames", "2||", "real", 0, 0), entry),
        changed("divergence", ("frames", "2||", "real"), [["0p0"] * 3] * 3),
        changed("divergence", ("frames",), {}),
    ):
        with pytest.raises(Rejected):
            check(certificate)


@pytest.mark.parametrize("name", FINITE)
def test_scaling_a_point_does_not_move_the_value(name):
    for part, shift, false_claim in [("primal", -1, ("-inf", -0.01)), ("dual", 1, (0.01, "inf"))]:
        certificate = stored(name)
        for blocks in certificate[part].values():
            for block in blocks.values():
                block["exponents"] = [exponent + shift for exponent in block["exponents"]]
        ends = [end if isinstance(end, str) else str(VALUES[name] + end) for end in false_claim]
        with pytest.raises(Rejected):
            check(certificate | {"claim": dict(zip(("lower", "upper"), ends, strict=True))})


JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.integers(-3, 5)
    | st.floats()
    | st.text(max_size=8)
    | st.sampled_from(["0", "1", "-1", "I", "1/0", "sqrt(2)", "1e999", "1p9999999", "inf"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=2),
    max_leaves=4,
)


@settings(max_examples=400)
@given(st.sampled_from(list(VALUES)), st.data(), JUNK)
def test_a_fuzzed_certificate_is_refused_or_true(name, data, junk):
    original = stored(name)
    part = data.draw(st.sampled_from(list(original)))
    path = data.draw(st.sampled_from(list(paths(original[part], (part,)))))
    with suppress(Rejected, InputError):
        verdict = check(changed(name, path, copy.deepcopy(junk)))
        if verdict.problem == check(original).problem:
            assert float(verdict.lower) - 1e-6 <= VALUES[name] <= float(verdict.upper) + 1e-6
        elif name != "infinite":
            problem = verdict.problem
            assert (
                float(verdict.upper)
                >= symcap.sharp_divergence(problem.channel, problem.reference, problem.k, problem.alpha).lower
            )


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("", InputError),
        ("[" * 10**6, LimitError),
        ("9" * 10**5, InputError),
        ('{"claim": 1, "claim": 2}', InputError),
        ("[]", Rejected),
        (_text("divergence")[:-50], InputError),
        (_text("divergence").replace('"k":2', '"k":2000'), LimitError),
    ],
    ids=["empty", "nested", "long", "repeated", "list", "cut", "huge k"],
)
def test_hostile_files_are_refused(tmp_path, text, error):
    (tmp_path / "c.json").write_text(text)
    with pytest.raises(error):
        check(tmp_path / "c.json")


def test_a_file_past_the_size_limit_is_not_read(monkeypatch):
    monkeypatch.setattr(document, "MAX_FILE_BYTES", 100)
    with pytest.raises(LimitError, match="larger"):
        check(DATA / "certificates" / "format1_infinite.json")
