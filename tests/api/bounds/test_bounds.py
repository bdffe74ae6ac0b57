import json
import math
from fractions import Fraction

import numpy as np
import pytest
from random_channels import random_channel
from references import SAMPLES, assert_encloses

import symcap
from symcap import compare
from symcap.sdp.hierarchy import order_search
from symcap.verify import check

PAIR = "ad:0.3", "gad:0.4,0.9"


@pytest.mark.parametrize("symmetry", ["auto", "permutation", SAMPLES / "symmetry_z.json"])
def test_the_symmetry_changes_the_blocks_and_not_the_value(symmetry):
    bound = symcap.sharp_divergence(*PAIR, k=2, symmetry=symmetry)
    assert_encloses(bound, 2.0269544, 1e-7)
    assert bound.dimension == {"auto": 21, "permutation": 136}.get(symmetry, 36)


def test_a_symmetry_that_the_channels_lack_is_refused_even_if_the_value_is_infinite():
    for m in ("gad:0.4,0.9", "ad:0.5"):
        with pytest.raises(symcap.InputError, match="Channel N is not covariant under generator 1"):
            symcap.sharp_divergence("ad:0.3", m, symmetry=SAMPLES / "symmetry_x.json")


def test_commuting_states_give_the_classical_divergence():
    bound = symcap.sharp_state_divergence([["1/4", 0], [0, "3/4"]], [["2/3", 0], [0, "1/3"]], k=3, alpha=3)
    assert_encloses(bound, math.log2(0.25**3 * 1.5**2 + 0.75**3 * 9) / 2, 1e-12)


def test_states_fall_towards_the_sandwiched_divergence():
    rho, sigma = [[0.5, 0.4], [0.4, 0.5]], [[0.9, 0], [0, 0.1]]
    one, eight = (symcap.sharp_state_divergence(rho, sigma, k) for k in (1, 8))
    assert compare.sandwiched_state_divergence(rho, sigma) < eight.lower < eight.upper < one.lower - 0.01


def test_infinity_has_a_certificate():
    bound = symcap.sharp_divergence("ad:0.3", "ad:0.5", k=7)
    assert bound.lower == bound.upper == check(bound.certificate).lower == math.inf
    assert bound.to_json()["upper"] == "inf"


def test_a_finer_tolerance_is_met():
    bound = symcap.sharp_divergence(*PAIR, k=4, tolerance=1e-9)
    assert bound.upper - bound.lower <= 1e-9 and not bound.warnings


def test_an_impossible_tolerance_gives_what_was_proved_and_a_warning():
    bound = symcap.sharp_divergence(*PAIR, k=2, alpha="9/8", tolerance=1e-14)
    assert "above the tolerance" in bound.warnings[0] and bound.warnings[0] in repr(bound)
    assert_encloses(bound, 2.0820416)
    assert check(bound.certificate) == bound.verdict


@pytest.mark.parametrize("solver", ["clarabel", "SCS", pytest.param("qics", marks=pytest.mark.slow)])
def test_stock_solvers_give_certificates_too(solver):
    pytest.importorskip(solver.lower())
    bound = symcap.sharp_divergence(*PAIR, k=4, solver=solver)
    assert_encloses(bound, 1.9435085, 1e-7)
    assert bound.solver == solver.lower()


def test_a_stock_solver_takes_complex_blocks_and_capacities():
    n, m = (random_channel(seed, is_complex=True) for seed in (1, 2))
    assert_encloses(symcap.sharp_divergence(n, m, solver="clarabel"), symcap.sharp_divergence(n, m).upper)
    assert_encloses(symcap.classical_capacity_bound("ad:0.5", 2, solver="clarabel"), 0.7697074)


@pytest.mark.long
def test_tuning_helps_and_stays_above_the_unassisted_level():
    plain, tuned = (symcap.two_way_capacity_bound("ad:0.5", 3, tune=tune) for tune in (False, True))
    assert symcap.quantum_capacity_bound("ad:0.5", 3).lower <= tuned.upper < plain.lower - 1e-4


@pytest.mark.long
def test_the_best_order_pays():
    assert symcap.sharp_divergence(*PAIR, k=2, alpha="best").upper < 1.906
    bound = symcap.classical_capacity_bound("ad:0.5", alpha="best")
    assert bound.upper < 0.770091 and bound.alpha > 2


@pytest.mark.parametrize("target", order_search.orders(3))
def test_the_search_finds_any_minimum_on_its_ladder(target):
    assert (
        order_search.search(lambda k, alpha: float(abs(alpha - target)), [1, 8], order_search.orders(4))
        == target
    )


def test_a_saved_certificate_is_the_certificate(tmp_path):
    bound = symcap.sharp_divergence(*PAIR, k=np.int64(2), alpha=Fraction(3, 2))
    bound.save(tmp_path / "c.json")
    assert json.loads((tmp_path / "c.json").read_text()) == bound.certificate
    assert check(tmp_path / "c.json").problem.alpha == Fraction(3, 2)


def test_results_say_what_the_ends_mean_and_escape_names(tmp_path):
    path = tmp_path / "<b>.json"
    path.write_bytes((SAMPLES / "ad03_kraus.json").read_bytes())
    bound = symcap.two_way_capacity_bound(path)
    for text in (str(bound), bound._repr_html_()):
        assert "not a lower bound" in " ".join(text.split()) and str(bound.upper) in text
    assert "<b>.json" not in bound._repr_html_()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"k": 0}, "positive integer"),
        ({"k": 2.5}, "positive integer"),
        ({"k": 10**9}, "limit"),
        ({"alpha": 1}, "above 1"),
        ({"alpha": "two"}, "rational"),
        ({"alpha": math.nan}, "rational"),
        ({"alpha": "1.000001", "solver": "clarabel"}, "chain"),
        ({"tolerance": 0}, "tolerance"),
        ({"solver": "osqp"}, "choose from"),
        ({"symmetry": "none"}, "auto, permutation"),
        ({"progress": True}, "function"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(symcap.InputError, match=cause):
        symcap.sharp_divergence(*PAIR, **options)


def test_a_level_points_to_the_command_that_proves_more():
    assert "'symcap capacities'" in str(symcap.quantum_capacity_bound("ad:0.1"))
    assert "'symcap regularized'" in str(symcap.sharp_divergence("ad:0.3", "gad:0.4,0.9"))
