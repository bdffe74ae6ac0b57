"""Each part of the certificate of a user's program is changed in turn, and no false claim may get through."""

import copy
import json
import subprocess
import sys
from contextlib import suppress
from decimal import Decimal
from functools import cache

import cvxpy as cp
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from references import DATA

from symcap import InputError, LimitError, model
from symcap.algebra.numbers import memory
from symcap.algebra.numbers.work import work_limit
from symcap.bounds.program_report import exact_json, exact_report, summary
from symcap.sdp.engine.own_programs import certify_program
from symcap.sdp.modelling.export.problems import write_program
from symcap.sdp.stages import Stages
from symcap.verify import Rejected, check

# The files are frozen: every later release must accept them as they are.
VALUES = {"mean": 2 ** (2 * 2.0269544), "ppt": 0.8420934, "steps": 27.113541}
VALUES |= {
    "complement": 0.216,
    "beside": 2 / 3,
    "kernels": 1 - 0.5**1.5,
    "corners": 0.5,
    "product": 8.7150485,
    "dependent": 11 / 27,
    "tied": 0.8154744,
    "word": 1.9420615,
    "origin": 1000001**-3 / 4,
}


def path_of(name):
    return DATA / "certificates" / f"format2_program_{name}.json"


@cache
def _text(name):
    return path_of(name).read_text()


def stored(name):
    return json.loads(_text(name))


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


def changed(certificate, path, value):
    part = certificate = copy.deepcopy(certificate)
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    return certificate


def claiming(certificate, lower="-inf", upper="inf"):
    return certificate | {"claim": {"lower": str(lower), "upper": str(upper)}}


def certified(objective, constraints):
    """In balls, even where that leaves a bound without a proof."""
    program = write_program(cp.Problem(cp.Minimize(objective), constraints)).program
    return certify_program(program, 1e-6, Stages()).certificate


@pytest.mark.parametrize("name", VALUES)
def test_frozen_certificates_are_accepted(name):
    verdict = check(path_of(name))
    assert [float(verdict.lower), float(verdict.upper)] == pytest.approx([VALUES[name]] * 2, rel=1e-6)


@pytest.mark.parametrize("name", VALUES)
def test_a_claim_may_be_weakened_but_not_strengthened(name):
    lower, upper = map(Decimal, stored(name)["claim"].values())
    assert check(claiming(stored(name), upper=100)).upper == 100
    step = upper * Decimal("1e-8")
    for claim in [(lower, upper - step), (lower + step, upper), ("inf", "inf"), ("-inf", "-inf")]:
        with pytest.raises(Rejected, match="claimed"):
            check(claiming(stored(name), *claim))


@pytest.mark.parametrize("name", VALUES)
def test_each_end_needs_its_own_point(name):
    certificate = stored(name)
    ends = ("lower", "upper") if certificate["program"]["sense"] == "maximize" else ("upper", "lower")
    for side, end, other in (("primal", *ends), ("dual", *ends[::-1])):
        assert check(claiming(certificate | {side: None}, **{other: certificate["claim"][other]}))
        with pytest.raises(Rejected, match=f"no {side} point"):
            check(claiming(certificate | {side: None}, **{end: certificate["claim"][end]}))


def terms(constraint, kind="positive"):
    return "program", "constraints", constraint, kind


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("mean", ("program", "sense"), "maximize"),
        ("mean", ("program", "objective", 0, "coefficient"), "1001/1000"),
        ("mean", ("program", "objective", 0, "coefficient"), "999/1000"),
        ("mean", ("program", "constraints", "C1", "weight"), "1/3"),
        ("mean", (*terms("C1", "lower"), 0, "coefficient"), "1001/1000"),
        ("mean", (*terms("C1", "left"), 0, "coefficient"), "1001/1000"),
        ("mean", (*terms("C1", "right"), 0, "coefficient"), "999/1000"),
        ("mean", (*terms("C2"), 0, "steps", 0, "subsystems"), [1]),
        ("mean", ("program", "spaces", "S1", "k"), 3),
        ("mean", ("frames",), {}),
        ("mean", ("narrowed",), []),
        ("ppt", (*terms("C5", "zero"), 1, "coefficient"), "-1001/1000"),
        ("ppt", (*terms("C5", "zero"), 1, "coefficient"), "-999/1000"),
        ("ppt", (*terms("C3"), 1, "coefficient"), "-3"),
        ("ppt", (*terms("C3"), 1, "steps", 0, "space"), "S1"),
        ("ppt", ("program", "objective", 0, "steps", 0, "steps", 0, "matrix", 0, 1), "1/100"),
        ("steps", ("program", "variables", "X1", "field"), "real"),
        ("steps", (*terms("C6", "zero"), 0, "steps", 1, "step"), "real"),
        ("beside", ("program", "spaces", "S4", "k"), 2),
        ("beside", ("program", "spaces", "S4", "beside"), 3),
        ("beside", ("program", "objective", 0, "steps", 0, "space"), "S3"),
        ("beside", ("program", "objective", 0, "steps", 1, "steps", 1, "orbits", 1, 1), 0),
        ("beside", ("program", "objective", 0, "steps", 1, "steps", 1, "orbits", 1, 1), 2),
        ("beside", (*terms("C2"), 0, "steps", 0, "steps", 0, "space"), "S1"),
        ("beside", (*terms("C2"), 0, "steps", 0, "steps", 1, "moves", 1, 4), "2000"),
        ("corners", ("program", "objective", 0, "steps", 0, "moves", 0, 3), 0),
        ("corners", (*terms("C3", "zero"), 0, "steps", 0, "moves", 0, 2), 2),
        ("tied", ("frames", "S1", "2", "real", 5, 5), "1p4"),
        ("tied", ("frames", "S2"), {}),
        ("product", ("program", "objective", 0, "steps", 0, "factor"), 0),
        ("product", ("program", "objective", 0, "steps", 0, "space"), "S5"),
        ("product", ("program", "objective", 0, "steps", 2, "factor"), 0),
        ("product", ("program", "objective", 0, "steps", 2, "factor"), 2),
        ("product", ("program", "objective", 0, "steps", 3, "orbits", 0), [0, 0, 1, 0]),
        ("product", ("program", "objective", 0, "steps", 3, "orbits", 0), [0, 0, 1, 0, 0, 1, 0, 0, 0]),
        ("product", ("program", "objective", 0, "steps", 3, "orbits", 0), [1, 0, 0, 0, 0, 1, 0, 0]),
        ("product", (*terms("C2"), 1, "steps", 1, "factor"), 0),
        ("product", (*terms("C2"), 1, "steps", 1, "constant"), "S2"),
        ("product", (*terms("C2"), 1, "steps", 1, "steps", 1, "moves", 1, 4), "1999/1000"),
        ("product", (*terms("C3"), 1, "steps", 0, "factor"), 0),
        ("product", ("program", "spaces", "S1", "factors"), []),
        ("product", ("narrowed",), ["S1"]),
        ("product", ("narrowed",), ["S2"]),
        ("dependent", (*terms("C2", "zero"), 1, "coefficient"), f"-1/3 + 1/{10**70}"),
        ("dependent", (*terms("C4", "zero"), 1, "coefficient"), "-999/1000"),
        ("origin", ("origin",), {}),
        ("origin", ("origin", "X1", "3", "real", 0, 0), "1p9"),
    ],
)
def test_a_changed_program_is_rejected(name, path, value):
    with pytest.raises(Rejected):
        check(changed(stored(name), path, value))


@pytest.mark.long
@pytest.mark.parametrize("name", VALUES)
@pytest.mark.parametrize("side", ["primal", "dual"])
@pytest.mark.parametrize("shift", [-1, 1])
def test_scaling_a_part_of_a_point_proves_nothing_false(name, side, shift):
    for part in stored(name)[side]:
        certificate = stored(name)
        for block in certificate[side][part].values():
            block["exponents"] = [exponent + shift for exponent in block["exponents"]]
        for claim in ({"lower": VALUES[name] * 1.00001}, {"upper": VALUES[name] * 0.99999}):
            with pytest.raises(Rejected):
                check(claiming(certificate, **claim))


def test_an_equality_is_enforced_whatever_it_is_called():
    """Its imaginary part counts even if a real variable has the same name."""
    space = model.space(2, k=1)
    x, y = space.variable(), cp.Variable()
    bound = space.identity() * y
    certificate = certified(y, (x == space.tensor_power([[0, 1j], [-1j, 0]])) + (bound >> x))
    certificate = json.loads(json.dumps(certificate | {"dual": None}).replace('"C1"', '"x"'))
    certificate["primal"] = {
        "X1": {"1": {"exponents": [0, 0], "real": [[0], [0, 0]]}},
        "x": {"0": {"exponents": [0], "real": [[0.5]]}},
    }
    with pytest.raises(Rejected, match="primal point"):
        check(claiming(certificate, upper="0.6"))


def test_a_real_variable_takes_no_complex_value_and_no_complex_frame():
    space = model.space(2, k=1)
    x = space.variable()
    certificate = certified(x.trace(), x >> space.tensor_power([[1, 1j], [-1j, 1]]))
    certificate = claiming(changed(certificate, ("program", "variables", "X1", "field"), "real"), upper=3)
    with pytest.raises(Rejected, match="not real"):
        check(certificate)
    frame = {"real": [["1p0", "0p0"], ["0p0", "0p0"]], "imag": [["0p0", "0p0"], ["0p0", "1p0"]]}
    with pytest.raises(Rejected, match="frame that is not real"):
        check(certificate | {"frames": {"S1": {"1": frame}}})


@pytest.mark.long
@pytest.mark.parametrize(
    "program",
    [
        lambda x, p, one, y: (x.trace(), x >> p, "x is positive only by inference"),
        lambda x, p, one, y: (-x.trace(), (x >> 0) + (x >> p) + (x << one), "the other blocks gain"),
        lambda x, p, one, y: (
            x.trace(),
            (x >> 0) + (x >> p) + (x >> one * y) + [y >= 1],
            "a floor of full rank",
        ),
        lambda x, p, one, y: (x.inner(p), [*(x >> 0), x.trace() == 1, x.inner(p) >= 0.5], "an equality"),
        lambda x, p, one, y: (
            x.inner(p),
            [*(x >> 0), x.trace() >= 1, x.inner(p) >= 0.5],
            "a floor on the trace",
        ),
        lambda x, p, one, y: (
            x.trace(),
            (x >> 0) + (x >> p) + (x.partial_transpose(0) << 9 * one),
            "a transpose",
        ),
    ],
)
def test_blocks_are_left_out_only_where_the_form_of_the_program_allows_it(program):
    space = model.space(2, k=2)
    x, pure = space.variable(), space.tensor_power([[1, 0], [0, 0]])
    certificate = certified(*program(x, pure, space.identity(), cp.Variable())[:2])
    assert not certificate["narrowed"]
    with pytest.raises(Rejected, match="can do without"):
        check(certificate | {"narrowed": ["S1"]})


def inner(matrix, coefficient="1", operand="X1"):
    power = {"step": "tensor_power", "matrix": matrix, "space": "S1"}
    return {"coefficient": coefficient, "of": operand, "steps": [{"step": "inner", "steps": [power]}]}


PLUS = [["1", "1"], ["1", "1"]]


@pytest.mark.parametrize(
    ("name", "path", "value", "reason"),
    [
        (
            "kernels",
            terms("C4", "zero"),
            [inner([["1", "0"], ["0", "0"]]), inner(PLUS, "-1")],
            "no definite sign",
        ),
        ("kernels", terms("C4", "zero"), [inner(PLUS), inner(PLUS, "-1", "X2")], "no definite sign"),
        (
            "kernels",
            terms("C4", "zero"),
            [inner(PLUS), {"coefficient": "-1", "of": None, "steps": []}],
            "do not cancel",
        ),
        ("kernels", terms("C4")[:-1], {"space": [1, 1], "positive": [inner(PLUS)]}, "could force"),
        ("kernels", (*terms("C1"), 0, "coefficient"), "-1", "positive variable"),
        ("kernels", ("faces", "forced_by"), ["C4"], "no definite sign"),
        ("kernels", ("faces", "forced_by"), ["C1"], "range of a variable"),
        ("kernels", ("faces", "forced_by"), ["-C4", "C9"], "no constraint"),
        ("kernels", ("faces", "forced_by"), ["-C4", "C1"], "rows for 1 subspaces"),
        ("kernels", ("faces", "rows", 0, "3"), [0, 1], "list of 3 rows"),
        ("kernels", ("faces", "rows", 0, "3"), [0, 1, 1], "not independent"),
        ("kernels", ("faces", "rows", 1, "3"), [0, 1, 2], "not independent"),
        ("corners", (*terms("C2", "zero"), 0, "steps", 0, "moves", 0, 3), 1, "range of a term"),
        ("corners", (*terms("C2", "zero"), 0, "steps", 0, "moves", 0, 4), "-1", "range of a term"),
        ("corners", ("faces", "forced_by", 0), "C2", "range of a term"),
    ],
)
def test_a_subspace_is_used_only_where_it_is_forced(name, path, value, reason):
    with pytest.raises(Rejected, match=reason):
        check(claiming(changed(stored(name), path, value)))


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        (("complemented",), ["C1"], "below a constant"),
        (("complemented",), ["C2", "C2"], "different names"),
        (("complemented",), [], "do not cancel"),
        ((*terms("C2"), 1, "coefficient"), "2", "do not cancel"),
        ((*terms("C2"), 1, "steps", 0, "matrix", 0, 1), "1", "below a constant"),
        ((*terms("C2"), 1, "steps", 0, "matrix"), [["1", "I"], ["-I", "1"]], "below a constant"),
    ],
)
def test_a_variable_gives_way_to_its_complement_only_where_that_changes_nothing(path, value, reason):
    with pytest.raises(Rejected, match=reason):
        check(claiming(changed(stored("complement"), path, value)))


def test_a_partial_transpose_forces_no_subspace():
    space = model.space((2, 2), k=1)
    x, ceiling = space.variable(), space.tensor_power([[int(i == j < 3) for j in range(4)] for i in range(4)])
    certificate = certified(-x.trace(), [x >> 0, x.partial_transpose(1) << ceiling])
    with pytest.raises(Rejected, match="range of a term"):
        check(claiming(certificate | {"faces": {"forced_by": ["C2"], "rows": []}}))


def test_a_level_is_checked_without_what_only_users_programs_need():
    script = (
        "import sys; from symcap.verify.programs import levels;"
        "assert not {'stored', 'own_maps', 'faces', 'support'} & {name.split('.')[-1] for name in sys.modules"
        " if name.startswith('symcap.verify.programs')}"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


JUNK = st.sampled_from(
    [
        None,
        True,
        -1,
        0,
        1,
        2,
        10**12,
        0.5,
        "",
        "x",
        "X1",
        "S1",
        "S2",
        "I",
        "1/0",
        "1e999",
        "inner",
        "imag",
        [],
        {},
    ]
    + [[1, 1], [4, 2], [[1]], [[0, 0, "1"]], {"step": "real"}, {"step": "universal_state", "space": "S1"}]
)


@settings(max_examples=300)
@given(st.sampled_from(list(VALUES)), st.data(), JUNK)
def test_a_fuzzed_certificate_is_refused_or_true(name, data, junk):
    original = stored(name)
    part = data.draw(st.sampled_from(["program", "program", *original]))
    path = data.draw(st.sampled_from([(part,), *places(original[part], (part,))]))
    with suppress(Rejected, InputError):
        verdict = check(changed(original, path, junk))
        assert exact_report(verdict, []).text() and json.dumps(summary(verdict, 0) | exact_json(verdict))
        if part != "program":
            assert float(verdict.lower) / (1 + 1e-6) <= VALUES[name] <= float(verdict.upper) * (1 + 1e-6)


def nested(depth):
    power = {"step": "universal_state", "space": "S1"}
    return [power] if not depth else [power, {"step": "inner", "steps": nested(depth - 1)}, power]


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("program", "spaces", "S1", "k"), 1000),
        (("program", "spaces", "S1", "k"), 10**6),
        (("program", "variables", "y"), {"space": [10**8, 1], "field": "real"}),
        (("program", "variables", "y"), {"space": [10**5, 400], "field": "real"}),
        (terms("C4"), [{"coefficient": "1", "of": "X1", "steps": []}] * 10**4),
        (terms("C4"), [{"coefficient": "1", "of": None, "steps": nested(6)}]),
        (("precision",), 10**6),
    ],
)
def test_a_costly_certificate_is_refused_before_the_work(path, value):
    certificate = stored("steps")
    if path[-1] == "k":  # orbits and labels name their k
        certificate["program"]["constraints"] = {"C2": certificate["program"]["constraints"]["C2"]}
    with pytest.raises(LimitError):
        check(changed(certificate, path, value))


def without_points(group, k, ceiling, **more):
    """A certificate that claims nothing, of X1 ≥ 0 and one more inequality."""
    space = {"k": k, "algebra": model.space(2, k=1, group=group).algebra.one_copy.to_json()}
    sums = {"C1": [{"coefficient": "1", "of": "X1", "steps": []}], "C2": ceiling}
    program = {
        "sense": "minimize",
        "objective": [],
        "constraints": {name: {"space": "S1", "positive": terms} for name, terms in sums.items()},
        "variables": {"X1": {"space": "S1", "field": "complex"}},
        "spaces": {"S1": space},
    }
    empty = {"program": program, "narrowed": [], "frames": {}, "primal": None, "dual": None}
    return claiming(stored("mean") | empty | more)


@pytest.mark.parametrize("sides", [["left"], ["left", "right"]])
def test_a_map_that_is_too_large_for_its_precision_is_refused(monkeypatch, sides):
    """FLINT ends the process when an allocation fails."""
    power = {"step": "tensor_power", "matrix": [["1/3", "1/7"], ["1/5", "1/11"]], "space": "S1"}
    steps = [{"step": f"{side}_product", "steps": [power]} for side in sides]
    certificate = without_points(None, 18 // len(sides), [{"coefficient": "1/3", "of": "X1", "steps": steps}])
    monkeypatch.setattr(memory, "available_memory", lambda: psutil.Process().memory_info().rss + 2e8)
    assert check(certificate)
    with pytest.raises(LimitError, match="A linear map"):
        check(certificate | {"precision": 2**15})


def test_the_rules_for_subspaces_pay_for_each_block_however_small():
    power = {"step": "tensor_power", "matrix": [["1", "0"], ["0", "1"]], "space": "S1"}
    ceiling = [{"coefficient": "1", "of": None, "steps": [power]}]
    ceiling += [{"coefficient": "-1", "of": "X1", "steps": []}] * 20
    once, often = (
        without_points([[[1, 0], [0, -1]]], 20, ceiling, faces={"forced_by": ["C2"] * uses, "rows": []})
        for uses in (1, 10)
    )
    with work_limit(250_000):
        assert check(once)
    with work_limit(250_000), pytest.raises(LimitError):
        check(often)


def test_the_command_prints_the_program_without_loading_a_solver():
    script = (
        "import sys; from symcap.cli import main; main(['verify', sys.argv[1]]);"
        "assert not {'cvxpy', 'scipy'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script, path_of("ppt")], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for part in (
        "maximum lies in [0.84209",
        "inner(K.1^(x)2(",
        "basis vectors",
        "tr(X2) - 1 = 0",
        "[2, 2] = 25/49",
    ):
        assert part in done.stdout


def test_the_json_report_holds_the_whole_program():
    verdict = check(claiming(stored("mean"), upper=17))
    report = summary(verdict, 0) | exact_json(verdict)
    assert (report["lower"], report["upper"], report["program"]) == ("-inf", 17, stored("mean")["program"])
