"""Certificates for a state: what each proof gives and no more, and what both checkers reject."""

import json
import runpy
from decimal import Decimal
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest
from entropies import complex_normal, divergence, von_neumann

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.precision import workprec
from symcap.sdp.entropic.witnesses import write_array
from symcap.verify import Rejected, check
from symcap.verify.interpolation import gauges
from symcap.verify.intervals.entanglement import QUANTITIES, THEOREMS, prove

ROOT = Path(__file__).parents[3]
FROZEN = {
    path.stem.removeprefix("entanglement_format_2"): path.read_text()
    for path in (ROOT / "tests/data/answers").glob("entanglement_*.json")
}
ANYTHING = dict.fromkeys(QUANTITIES, {"lower": "-inf", "upper": "inf"})
second_check = runpy.run_path(str(ROOT / "records/check.py"))["check"]
# Each method's sample, its side, and the quantities that follow by the known order.
CASES = {
    "protocol": ("_recurrence", "lower", "distillable key cost rains"),
    "dual": ("", "lower", "cost rains"),
    "rains": ("", "upper", "distillable rains"),
    "key": ("", "upper", "distillable key rains"),
    "relative": ("", "upper", "distillable key rains"),
    "mutual": ("", "upper", "distillable key"),
    "formation": ("", "upper", "distillable key cost rains"),
    "ppt": ("_separable", "upper", "distillable rains"),
    "separable": ("_separable", "upper", "distillable key cost rains"),
}


def with_only(method):
    data = json.loads(FROZEN[CASES[method][0]])
    return data | {"claim": ANYTHING, "proofs": [p for p in data["proofs"] if p["method"] == method][-1:]}


def state_of(data):
    return CPMap(Matrix.from_json(data["state"]["matrix"]), *data["state"]["dims"])


def test_every_theorem_has_a_case():
    assert CASES.keys() == THEOREMS.keys()


@pytest.mark.parametrize("method", CASES)
def test_a_proof_bounds_just_its_quantities(method):
    data, (_, side, names) = with_only(method), CASES[method]
    ends = prove(state_of(data), data["proofs"][0])
    assert {(end.quantity, end.side) for end in ends} == {(name, side) for name in names.split()}
    false = ends[0].value + Decimal("1e-9" if side == "lower" else "-1e-9")
    claim = ANYTHING | {ends[0].quantity: ANYTHING["key"] | {side: f"{false:f}"}}
    with pytest.raises(Rejected, match=f"claimed {side} bound"):
        check(data | {"claim": claim})


@pytest.mark.parametrize("name", FROZEN)
def test_a_frozen_certificate_is_accepted(name):
    data = json.loads(FROZEN[name])
    assert check(data).intervals["rains"].upper == Decimal(data["claim"]["rains"]["upper"])


def test_the_bounds_on_one_copy_agree_with_their_definitions():
    state = state_of(with_only("mutual"))
    rho, (left, right) = state.choi.to_numpy(), complex_normal(0, 2, 6, 2)
    marginals = [np.einsum(rule, rho.reshape(2, 2, 2, 2)) for rule in ("abcb->ac", "abad->bd")]
    products = np.einsum("na,nb->abn", left, right).reshape(4, -1)
    sigma = products @ products.conj().T / np.linalg.norm(products) ** 2
    mixing = np.linalg.qr(complex_normal(1, 5, 3))[0]
    members = (mixing @ np.vstack([np.linalg.cholesky(rho[:3, :3]), np.zeros(3)]).T).reshape(-1, 2, 2)
    weights = np.linalg.norm(members, axis=(1, 2)) ** 2
    stored = {"sent": write_array(left), "received": write_array(right)}
    for proof, expected in [
        ({"method": "mutual"}, (sum(map(von_neumann, marginals)) - von_neumann(rho)) / 2),
        ({"method": "relative", "products": stored}, divergence(rho, sigma, 1)),
        (
            {"method": "formation", "mixing": write_array(mixing)},
            sum(p * von_neumann(m @ m.conj().T / p) for p, m in zip(weights, members, strict=True)),
        ),
    ]:
        assert float(prove(state, proof)[0].value) == pytest.approx(expected, abs=1e-9)


def test_a_bound_entangled_state_is_not_taken_for_separable():
    """The complement of the five tiles has rank 4. Unused levels of A must not make that rank look small."""
    tiles = [
        ([1, 0, 0], [1, -1, 0]),
        ([0, 0, 1], [0, 1, -1]),
        ([1, -1, 0], [0, 0, 1]),
        ([0, 1, -1], [1, 0, 0]),
        ([1, 1, 1], [1, 1, 1]),
    ]
    vectors = [np.kron(*pair) for pair in tiles]
    counts = 18 * np.eye(9, dtype=int) - sum(18 // (v @ v) * np.outer(v, v) for v in vectors)
    for levels in (3, 5):
        state = CPMap(Matrix(np.pad(counts, (0, 3 * levels - 9)).tolist()) / 72, levels, 3)
        assert prove(state, {"method": "ppt"})[0].value == 0
        with pytest.raises(Rejected, match="not shown to be separable"):
            prove(state, {"method": "separable", "products": None})


def scaled(factor):
    return lambda x: [factor * v for v in x] if isinstance(x, list) else factor * x


KNOT = "proofs.0.family.edges.1.0"
FAULTS = [
    *(
        (method, f"proofs.0.family.edges.{side}.0.1", scaled(0.99))
        for method in ("rains", "key", "dual")
        for side in (0, 1)
    ),
    *(("dual", f"{KNOT}.{place}", scaled(factor)) for place in (2, 3) for factor in (0.9, 1.1, -1)),
    *(("rains", f"{KNOT}.{place}", scaled(factor)) for place in (2, 3) for factor in (0.9, 1.1)),
    ("key", f"{KNOT}.2", scaled(0.9)),
    ("dual", KNOT, lambda knot: knot[:3]),
    ("dual", "proofs.0.family.coefficients.0.real", scaled(2)),
    ("dual", "proofs.0.family.edges.1", lambda knots: [knot for knot in knots if knot[0] >= 0]),
    ("dual", "proofs.0.family", lambda family: family | {"centre": family["coefficients"][0]}),
    ("dual", "proofs.0.method", "rains"),
    ("rains", "proofs.0.method", "dual"),
    ("rains", "proofs.0.method", "key"),
    ("dual", "state.matrix", [["1/4" if i == j else "0" for i in range(4)] for j in range(4)]),
    ("dual", "state.matrix.0.0", "1/7"),
    ("dual", "state.matrix.1.2", "-I/3"),
    ("dual", "state.dims", [2, 3]),
    ("dual", "state.dims", [2, True]),
    ("dual", "state.dims", 4),
    ("dual", "claim", {"rains": ANYTHING["rains"]}),
    ("dual", "claim", ANYTHING | {"rains": {"lower": "0.34", "upper": "inf"}}),
    ("rains", "claim", ANYTHING | {"rains": {"lower": "0", "upper": "0.35"}}),
]


def altered(method, path, change):
    data = with_only(method)
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
    parent = reduce(getitem, steps, data)
    parent[last] = change(parent[last]) if callable(change) else change
    return data


@pytest.mark.parametrize(("method", "path", "change"), FAULTS)
def test_both_checkers_reject_a_faulty_family(method, path, change):
    data = altered(method, path, change)
    with pytest.raises(Rejected):
        check(data)
    with pytest.raises(ValueError):
        second_check(json.dumps(data).encode())


@pytest.mark.parametrize("method", ["rains", "key", "dual"])
def test_both_checkers_accept_the_family_without_the_fault(method):
    assert check(with_only(method)) and second_check(json.dumps(with_only(method)).encode())


def test_the_second_checker_says_which_claims_the_families_prove():
    lines = second_check(FROZEN[""].encode()).splitlines()
    assert sum(line.startswith("Proved: 'rains'") for line in lines) == 2
    assert "Not checked: 'cost' is at most 0.5500478 bits per copy" in lines


@pytest.mark.parametrize(
    ("method", "path", "change"),
    [
        ("formation", "proofs.0.mixing.real", scaled(0.9)),
        ("formation", "proofs.0.mixing", write_array(np.eye(2, 3))),
        ("formation", "proofs.0.mixing", write_array(np.eye(4))),
        ("relative", "proofs.0.products.sent", write_array(np.eye(4))),
        ("mutual", "proofs.0.method", "ppt"),
        ("mutual", "proofs.0", {"method": "separable", "products": None}),
        ("relative", "proofs.0.method", "separable"),
        ("separable", "proofs.0.products.sent.real", scaled(2)),
    ],
)
def test_a_faulty_proof_on_one_copy_is_rejected(method, path, change):
    with pytest.raises(Rejected):
        check(altered(method, path, change))


def least(matrices):
    return min(np.linalg.eigvalsh(matrix)[0] for matrix in matrices)


@pytest.mark.parametrize("schmidt", [[1, 1], [2.4, 1], [1, 1, 1], [3, 1, 1]])
def test_one_column_has_the_gauge_of_a_state_under_the_ceiling(schmidt):
    s = np.array(schmidt) / np.linalg.norm(schmidt)
    gauge, square = gauges.two_way(len(s), len(s), True), np.outer(np.diag(s), np.diag(s))
    assert s.sum() ** 2 <= gauge.ceiling + 1e-12
    assert least(gauge.conditions(s.sum() ** 2, square, np.diag(np.outer(s, s).ravel()))) > -1e-12
    assert least(gauge.conditions(0.99 * s.sum() ** 2, square, np.diag(np.outer(s, s).ravel()))) < 0


def test_the_dual_gauge_is_at_most_the_squared_length():
    v, gauge = complex_normal(0, 6, 3), gauges.rains_dual(2, 3, 3)
    size = np.linalg.norm(v) ** 2
    first, *others = gauge.conditions(gauge.ceiling * size, size * np.eye(6), v.conj().T @ v / size)
    assert least([first - gauges.bordered(v), *others]) > -1e-12


def test_the_dual_gauge_takes_the_norm_of_the_partial_transpose_from_both_sides():
    """A positive W whose partial transpose is larger below 0 than above."""
    w = np.outer(np.eye(4), np.eye(4))
    w = np.eye(16) - gauges.transpose_output(w, 4)  # twice the projector on the antisymmetric subspace
    assert least(gauges.rains_dual(4, 4, 1).conditions(2.9, w, np.eye(1))[2:]) < 0
    assert least(gauges.rains_dual(4, 4, 1).conditions(3, w, np.eye(1))[2:]) > -1e-12


def test_the_bound_by_dimension_does_not_depend_on_the_callers_precision():
    state = {"matrix": (Matrix.identity(9) / 9).to_json(), "dims": [3, 3]}
    claim = dict.fromkeys(QUANTITIES, {"lower": "0", "upper": "1.5849626"})
    with workprec(8):
        assert check(with_only("mutual") | {"state": state, "claim": claim, "proofs": []})


def test_the_second_checker_says_that_it_reads_only_families():
    data = with_only("ppt") | {"claim": ANYTHING | {"rains": {"lower": "0", "upper": "0"}}}
    assert check(data)
    with pytest.raises(ValueError, match="only `symcap verify` can check it"):
        second_check(json.dumps(data).encode())
