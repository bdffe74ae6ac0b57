"""Programs in spaces in exact numbers, and their rays: against balls, and with each part altered."""

import json
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import acb
from references import DATA

from symcap.algebra.linear import balls
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.linear.sparse_balls import Sparse
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.surds import ComplexSurd, NotASurd, exactly
from symcap.algebra.numbers.work import work_limit
from symcap.verify import Rejected, check
from symcap.verify.programs.blocks.cost import block_spaces
from symcap.verify.programs.blocks.own_maps import OwnMaps
from symcap.verify.programs.blocks.reduction import Reduction
from symcap.verify.programs.statements.stored import read_program


def stored(name):
    return json.loads((DATA / "certificates" / f"format2_program_{name}.json").read_text())


def with_number(certificate, constraint, number):
    """The constant of a constraint is its last term."""
    row = certificate["program"]["constraints"][constraint]
    row["zero" if "zero" in row else "positive"][-1]["coefficient"] = number
    return certificate


def ball(number):
    number = ComplexSurd.of(number)
    return acb(number.real.ball(), number.imag.ball())


def test_frozen_certificates_are_accepted():
    assert check(stored("rational")).exact == Fraction(2, 3)
    for name, status in [("infeasible",) * 2, ("unbounded",) * 2, ("contradicting", "infeasible")]:
        verdict = check(stored(name))
        assert (verdict.status, verdict.lower, verdict.exact) == (status, Decimal("inf"), None)


@pytest.mark.parametrize("name", ["beside", "steps", "corners", "product", "word", "ppt"])
@work_limit(1e9)
def test_the_exact_maps_lie_in_their_balls(name):
    program, compared = read_program(stored(name)["program"]), 0
    rounded, exact = (Reduction(program, OwnMaps(block_spaces(program))) for _ in range(2))
    for term in (term for row in program.rows for term in row.terms):
        try:
            with exactly():
                matrix = exact.matrix(term)
                values = list(map(ComplexSurd.of, matrix.values))
        except NotASurd:
            continue
        with workprec(128):
            negative = Sparse(matrix.rows, matrix.columns, np.array([-ball(z) for z in values], dtype=object))
            rest = Sparse.total([rounded.matrix(term), negative])
            assert all(acb(value).contains(0) and abs(value) < 1e-20 for value in rest.values)
        compared += bool(term.steps)
    assert compared


@pytest.mark.parametrize(
    "rows", [[[0, 2, 1], [1, "i", 3], [4, 1, "1/2"]], [[1, 2], [2, 4]], [[0, 1], [1, 0]]]
)
def test_the_exact_determinant(rows):
    entries = Matrix(rows).rows
    with exactly():
        exact = balls.determinant(balls.from_exact(entries))
    assert complex(ball(exact)) == pytest.approx(np.linalg.det(np.array(entries, dtype=complex)))


@pytest.mark.parametrize("part", ["rows", "variables"])
@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (["1", "1"], "not rational"),
        (["1", "3"], "does not follow"),
        (["1", "-3/4"], "positive"),
        (["1", "0"], "positive"),
    ],
)
def test_altered_scales_are_rejected(part, values, reason):
    certificate = stored("rational")
    certificate["scales"][part]["values"] = values
    with pytest.raises(Rejected, match=reason):
        check(certificate)


def test_the_points_prove_nothing_of_another_program_or_fraction():
    with pytest.raises(Rejected, match="not the value of both"):
        check(stored("rational") | {"exact": "7/12"})
    with pytest.raises(Rejected, match="misses equality"):
        check(with_number(stored("rational"), "C2", "-2"))
    certificate = stored("rational")
    certificate["program"]["sense"] = "minimize"
    with pytest.raises(Rejected, match="dual point misses"):
        check(certificate)


def test_only_infeasibility_rests_on_some_of_the_constraints():
    with pytest.raises(Rejected, match="Only a proof of infeasibility"):
        check(stored("rational") | {"contradicting": ["C1", "C2"]})
    for names in (["C9"], "C2", [["C2"]]):
        with pytest.raises(Rejected, match="list of names"):
            check(stored("contradicting") | {"contradicting": names})
    with pytest.raises(Rejected, match="contradiction"):
        check(with_number(stored("contradicting"), "C3", "-100"))


def test_a_ray_in_balls_does_not_refute_a_feasible_program():
    assert check(with_number(stored("infeasible"), "C2", "17.19")).status == "infeasible"
    with pytest.raises(Rejected, match="contradiction"):  # the least trace is (1 + √2 + √3)² = 17.1915…
        check(with_number(stored("infeasible"), "C2", "17.2"))


def test_a_ray_in_balls_must_gain_and_start_from_a_feasible_point():
    certificate = stored("unbounded")
    with pytest.raises(Rejected, match="no primal point"):
        check(certificate | {"primal": None})
    with pytest.raises(Rejected, match="not shown to be unbounded"):
        check(certificate | {"primal": certificate["ray"]})
    certificate["program"]["sense"] = "minimize"
    with pytest.raises(Rejected, match="gains nothing"):
        check(certificate)


@pytest.mark.parametrize("name", ["infeasible", "unbounded"])
def test_an_altered_ray_or_status_is_rejected(name):
    certificate = stored(name)
    for change in ({"ray": None}, {"status": "optimal"}, {"status": "optimal", "ray": None}, {"status": []}):
        with pytest.raises(Rejected):
            check(certificate | change)
    for blocks in certificate["ray"].values():
        for block in blocks.values():
            block["real"] = [[-entry for entry in row] for row in block["real"]]
    with pytest.raises(Rejected):
        check(certificate)
