"""Faces, rays and fractions are altered in turn, and no false claim may get through."""

import json
from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from references import DATA

from symcap import LimitError
from symcap.verify import Rejected, check


def stored(name):
    return json.loads((DATA / "plain" / f"{name}.json").read_text())


def vector(*entries):
    return {"values": [str(entry) for entry in entries], "index": list(range(len(entries)))}


def entries(stored_vector):
    return [Fraction(stored_vector["values"][at]) for at in stored_vector["index"]]


def program(rows, inequalities=0, blocks=()):
    """The minimum of the first row, with no equalities. A row lists its constant and its coefficients."""
    places = [(i, j) for i, row in enumerate(rows) for j, value in enumerate(row) if value]
    counts = {
        "variables": len(rows[0]) - 1,
        "equalities": 0,
        "inequalities": inequalities,
        "entries": len(places),
    }
    matrix = {"rows": [i for i, _ in places], "columns": [j for _, j in places]}
    matrix["coefficients"] = vector(*(rows[i][j] for i, j in places))
    return {"sense": "minimize", "blocks": list(blocks), **counts, **matrix}


def bounding(stated, lower, dual, faces):
    claim = {"lower": str(lower), "upper": "inf"}
    return stored("face") | {
        "program": stated,
        "claim": claim,
        "exact": None,
        "primal": None,
        "dual": dual,
        "faces": faces,
    }


def test_frozen_certificates_are_accepted():
    assert check(stored("face")).exact == 1
    assert [check(stored(name)).status for name in ("infeasible", "unbounded")] == ["infeasible", "unbounded"]


def test_the_bound_rests_on_its_face():
    with pytest.raises(Rejected, match="not shown to be positive"):
        check(stored("face") | {"faces": []})


@pytest.mark.parametrize(
    ("faces", "reason"),
    [
        ([vector(1, 0, 0, 0, 0, -1, 0, 0)], "face 1 is not shown to be positive"),
        ([vector(0, 0, 1, 0, 0, 0, 0, 0)], "face 1 misses the equality"),
        ([vector(-1, 0, 0, 0, 0, 1, 0)], "must hold 8 integers"),
        ([vector(*[0] * 8)], "dual point is not shown"),
        ([None], "JSON object"),
        ({}, "must be a list"),
    ],
)
def test_an_altered_face_is_rejected(faces, reason):
    with pytest.raises(Rejected, match=reason):
        check(stored("face") | {"faces": faces})


def test_too_many_faces_are_refused_at_once():
    with pytest.raises(LimitError, match="faces"):
        check(stored("face") | {"faces": [None] * 201})


def test_a_face_must_vanish_on_the_constants_too():
    between = program([[0, -1], [0, 1], [1, -1]], inequalities=2)  # the least −x for 0 ≤ x ≤ 1
    with pytest.raises(Rejected, match="does not pair to zero"):
        check(bounding(between, 0, vector(-1, 0), [vector(1, 1)]))


def test_only_the_inequalities_that_a_face_weighs_lose_their_sign():
    stated = program([[0, 0, -1], [0, 1, 0], [0, -1, 0], [0, 0, 1], [1, 0, -1]], inequalities=4)
    assert check(bounding(stated, -1, vector(-5, -5, 0, 1), [vector(1, 1, 0, 0)])).lower == -1
    with pytest.raises(Rejected, match="negative at inequality 3"):
        check(bounding(stated, 0, vector(0, 0, -1, 0), [vector(1, 1, 0, 0)]))


def test_faces_hold_only_in_their_order():
    # [[0, 0, x], [0, −x, y], [x, y, 1]] forces x = 0, and only then y = 0.
    zero, real = [0, 0, 0], [[3, "real"]]
    stated = program([[0, 0, 1], zero, zero, [0, 1, 0], [0, -1, 0], [0, 0, 1], [1, 0, 0]], blocks=real)
    faces, dual = [vector(1, 0, 0, 0, 0, 0), vector(0, 0, 1, 1, 0, 0)], vector(0, 0, 0, 0, 1, 0)
    assert check(bounding(stated, 0, dual, faces)).lower == 0
    for wrong in (faces[::-1], faces[:1], faces[1:]):
        with pytest.raises(Rejected, match="not shown to be positive"):
            check(bounding(stated, 0, dual, wrong))


def test_a_complex_face_is_not_its_conjugate():
    # S = x [[1, i], [−i, 1]] has the kernel (1, i), and the least −x for x ≤ 1 is −1.
    stated = program([[0, -1], [1, -1], [0, 1], [0, 0], [0, 1], [0, 1]], 1, [[2, "complex"]])
    face = [vector(0, 1, 0, 1, -2)]
    assert check(bounding(stated, -1, vector(1, -1, 0, -1, 2), face)).lower == -1
    with pytest.raises(Rejected, match="not shown to be positive"):
        check(bounding(stated, 0, vector(0, "-1/4", 0, "-1/4", "-1/2"), face))


@pytest.mark.parametrize("fraction", ["2", "-1", "1000000000001/1000000000000", "1.0", "1/0", 1])
def test_another_fraction_is_rejected(fraction):
    with pytest.raises(Rejected):
        check(stored("face") | {"exact": fraction})


def test_an_enclosure_proves_no_fraction():
    certificate = stored("enclosure")
    with pytest.raises(Rejected, match="not the value of both"):
        check(certificate | {"exact": str(Fraction(certificate["claim"]["lower"]))})


@pytest.mark.parametrize("name", ["infeasible", "unbounded"])
def test_an_altered_ray_is_rejected(name):
    certificate = stored(name)
    ray = entries(certificate["ray"])
    for wrong in ([-x for x in ray], [0 * x for x in ray], [ray[0], ray[1] + 1, *ray[2:]]):
        with pytest.raises(Rejected):
            check(certificate | {"ray": vector(*wrong)})


def test_a_face_does_not_excuse_a_ray():
    stated = program([[0, 0], [0, 0], [1, 0], [0, 1]], blocks=[[2, "real"]])  # [[0, 1], [1, x]] has no ray
    certificate = bounding(stated, "inf", None, [vector(1, 0, 0)]) | {"status": "infeasible"}
    with pytest.raises(Rejected, match="ray is not shown to be positive"):
        check(certificate | {"ray": vector(0, -1, 0)})


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(-2, 2), st.integers(-2, 2)), min_size=2, max_size=3))
def test_no_faces_prove_more_than_the_optimum(multipliers):
    def solving(first, second, weight):
        """All vectors that meet the dual equalities."""
        return vector(first, second, weight - second, 0, 0, -first, -2 * second, 0)

    dual, *faces = (solving(*pair, not at) for at, pair in enumerate(multipliers))
    with suppress(Rejected):
        check(bounding(stored("face")["program"], "1.001", dual, faces))
        pytest.fail("a false bound was accepted")
