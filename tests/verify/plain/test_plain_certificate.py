"""The checker of plain programs, on certificates that are written out here."""

import base64
import copy
import json
import zlib
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

from symcap.algebra.errors import LimitError
from symcap.algebra.numbers.work import work_limit
from symcap.verify import Rejected, check

SAMPLE = Path(__file__).parents[2] / "data/plain/enclosure.json"


def vector(*values):
    return {"values": list(map(str, values)), "index": list(range(len(values)))}


def certificate(rows, shape, claim=("-inf", "inf"), sense="minimize", **parts):
    """The rows are those of M, and the shape is (equalities, inequalities, blocks)."""
    entries = [(i, j, value) for i, row in enumerate(rows) for j, value in enumerate(row) if value]
    program = dict(zip(("equalities", "inequalities", "blocks"), shape, strict=True)) | {
        "sense": sense,
        "variables": len(rows[0]) - 1,
        "entries": len(entries),
        "rows": [entry[0] for entry in entries],
        "columns": [entry[1] for entry in entries],
        "coefficients": vector(*(entry[2] for entry in entries)),
    }
    head = {"format": 2, "kind": "plain", "status": "optimal", "program": program}
    head |= dict.fromkeys(["exact", "primal", "dual", "ray"])
    return head | {"claim": {"lower": claim[0], "upper": claim[1]}} | parts


def least_corner(claim=("4", "4"), sign=1, **parts):
    """The least x with [[x, 2], [2, y]] ≥ 0, y = 1 and x ≤ 9 is 4, and both optimal points are singular."""
    rows = [[0, sign, 0], [-1, 0, 1], [9, -1, 0], [0, 1, 0], [2, 0, 0], [0, 0, 1]]
    points = {"primal": vector(4, 1), "dual": vector(-4, 0, 1, -4, 4)} | parts
    return certificate(rows, (1, 1, [[2, "real"]]), claim, "minimize" if sign > 0 else "maximize", **points)


def test_an_exact_optimum_of_either_sense():
    verdict = check(least_corner(exact="4"))
    assert (verdict.lower, verdict.upper, verdict.exact, verdict.status) == (4, 4, 4, "optimal")
    assert check(least_corner(("-4", "-4"), -1, exact="-8/2")).exact == Fraction(-4)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"claim": ("4.000000000000000000000000000001", "5")}, "lower bound"),
        ({"claim": ("3", "3.999999999999999999999999999999")}, "upper bound"),
        ({"claim": ("-5", "-4.1"), "sign": -1}, "upper bound"),
        ({"claim": ("inf", "inf")}, "lower bound"),
        ({"exact": "41/10"}, "exact optimum"),
        ({"exact": "4", "claim": ("4", "5"), "primal": vector(5, 1)}, "exact optimum"),
        ({"primal": vector(2, 2)}, "misses equality 1"),
        ({"primal": vector(10, 1), "claim": ("4", "10")}, "negative at inequality 1"),
        ({"primal": vector(4 - Fraction(1, 10**60), 1)}, "Block 1 of the primal"),
        ({"primal": None}, "no primal point"),
        ({"dual": vector(-3, 0, 1, -4, 4)}, "equality of variable 2"),
        ({"dual": vector(-2, -1, 0, 0, 2)}, "negative at inequality 1"),
        ({"dual": vector(-3, 0, 1, -4, 3)}, "Block 1 of the dual"),
        ({"status": "infeasible"}, "status"),
        ({"status": ["optimal"]}, "status"),
        ({"ray": vector(1, 0)}, "status"),
        ({"status": "infeasible", "ray": vector(-4, 0, 1, -4, 4)}, "equality of variable 1"),
        ({"status": "infeasible", "ray": vector(-4, 1, 1, -4, 4)}, "contradiction"),
        ({"status": "unbounded", "ray": vector(0, 0)}, "gains nothing"),
        ({"status": "unbounded", "ray": vector(-1, 0)}, "Block 1 of the ray"),
        ({"primal": vector(4)}, "must hold 2 integers"),
        ({"primal": vector("4/0", 1)}, "not a fraction"),
        ({"primal": vector("4/-1", 1)}, "not a fraction"),
        ({"primal": {"values": [4, 1], "index": [0, 1]}}, "not a fraction"),
        ({"primal": {"values": ["4", "1"], "index": [0, -1]}}, "not negative"),
        ({"primal": {"values": ["4", "1"], "index": [0, True]}}, "not negative"),
        ({"primal": {"values": ["4", "1"], "index": "AAAA"}}, "damaged"),
        (
            {
                "primal": {
                    "values": ["4", "1"],
                    "index": base64.b64encode(zlib.compress(bytes(10**6))).decode(),
                }
            },
            "must hold",
        ),
        ({"symmetry": "S_2"}, "does not belong"),
    ],
)
def test_what_does_not_follow_is_rejected(changes, reason):
    with pytest.raises(Rejected, match=reason):
        check(least_corner(**changes))


def test_a_complex_block_and_its_dual():
    """The least x with [[x, 3 + 4i], [3 − 4i, x]] ≥ 0 is 5."""
    rows, shape = [[0, 1], [0, 1], [3, 0], [0, 1], [4, 0]], (0, 0, [[2, "complex"]])
    points = {"primal": vector(5), "dual": vector("1/2", "-3/5", "1/2", "-4/5"), "exact": "5"}
    assert check(certificate(rows, shape, ("5", "5"), **points)).exact == 5
    for wrong in ({"primal": vector("49/10")}, {"dual": vector("1/2", "-3/5", "1/2", "-9/10")}):
        with pytest.raises(Rejected, match="Block 1"):
            check(certificate(rows, shape, ("5", "5"), **points | wrong))


def test_rays():
    apart = certificate(
        [[0, 1], [-2, 1], [1, -1]], (0, 2, []), ("inf", "inf"), status="infeasible", ray=vector(1, 1)
    )
    assert check(apart).lower == Decimal("inf")
    endless = {"status": "unbounded", "ray": vector(1), "primal": vector(2), "sense": "maximize"}
    assert check(certificate([[0, 1], [-2, 1]], (0, 1, []), ("inf", "inf"), **endless)).status == "unbounded"
    with pytest.raises(Rejected, match="not shown to be unbounded"):  # a ray, but no feasible point
        check(certificate([[0, 1], [-1, 0]], (0, 1, []), ("inf", "inf"), **endless))


@pytest.mark.parametrize(
    "changes",
    [
        {"variables": 10**9},
        {"blocks": [[5000, "real"]]},
        {"blocks": [[2049, "complex"]]},
        {"blocks": [[4096, "real"]] * 9},
    ],
)
def test_a_large_program_is_refused_before_any_work(changes):
    given = least_corner()
    with pytest.raises(LimitError):
        check(given | {"program": given["program"] | changes})


def test_long_numbers_are_refused():
    with pytest.raises(LimitError):
        check(least_corner(primal=vector("9" * 200_000, 1)))
    with pytest.raises(LimitError, match="common denominator"):
        check(least_corner(primal=vector("1/" + "9" * 100_000, "1/1" + "0" * 100_000)))


@pytest.mark.parametrize(
    ("shape", "length", "value", "faces"),
    [
        ((0, 0, [[60, "real"]]), 1830, "9" * 30_000, 0),
        ((0, 0, [[30, "complex"]]), 900, "9" * 30_000, 0),
        ((0, 20_000, []), 20_000, "0", 50),
    ],
    ids=["long entries", "long complex entries", "many faces"],
)
def test_a_value_that_many_entries_share_is_paid_for_in_each(shape, length, value, faces):
    point = {"values": [value], "index": [0] * length}
    with work_limit(50_000), pytest.raises(LimitError, match="limit on work"):
        check(certificate([[0]], shape, dual=point, faces=[point] * faces))


def test_the_rank_of_a_small_block_is_paid_for_by_the_length_of_its_entries():
    rows, shape = [[0]] + [["9" * 4000]] * 210, (0, 0, [[20, "real"]])
    singular = certificate(rows, shape, ("-inf", "0"), primal=vector())
    assert check(singular).upper == 0
    with work_limit(50_000), pytest.raises(LimitError, match="limit on work"):
        check(singular)


def test_the_stored_sample_proves_nothing_about_other_equalities():
    stored = json.loads(SAMPLE.read_text())
    assert check(stored).lower < (1 + 5**0.5) / 2 + 1 / 3 < check(stored).upper
    for at in (at for at, row in enumerate(stored["program"]["rows"]) if row <= 4):
        changed = copy.deepcopy(stored)
        coefficients = changed["program"]["coefficients"]
        coefficients["index"][at] = len(coefficients["values"])
        coefficients["values"].append("-7")
        with pytest.raises(Rejected):
            check(changed)
