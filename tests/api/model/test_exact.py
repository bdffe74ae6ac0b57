"""Exact optima, programs with no interior, and proofs that there is no optimum, against known values."""

import math
import pickle
from fractions import Fraction
from itertools import combinations

import cvxpy as cp
import exact_programs as programs
import networkx as nx
import numpy as np
import pytest
from exact_programs import BELL, IRRATIONAL, MOTZKIN, ROBINSON
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_programs import assert_encloses, theta

from symcap import InputError, NotCertified, model
from symcap.verify import check

long, slow = pytest.mark.long, pytest.mark.slow
PLUS, PLUS_I = [[0.5, 0.5], [0.5, 0.5]], [[0.5, 0.5j], [-0.5j, 0.5]]


def kneser(points, size):
    sets = list(map(frozenset, combinations(range(points), size)))
    return nx.Graph([(a, b) for a, b in combinations(sets, 2) if not a & b])


def kernel_by_a_product(vector):
    space = model.space(2, k=2)
    x, zero = space.variable(), space.tensor_power([[1, 0], [0, 0]])
    return cp.Problem(
        cp.Maximize(x.inner(zero)), [x >> 0, x.trace() == 1, x @ space.tensor_power(vector) == 0]
    )


def pure_marginal():
    space = model.space(2, k=3)
    one = (x := space.variable()).on_copies(1)
    constraints = [x >> 0, one == one.space.constant([[0.2, 0.4], [0.4, 0.8]])]
    return cp.Problem(cp.Maximize(x.inner(space.tensor_power([[1, 0], [0, 0]]))), constraints)


def two_marginals():
    space = model.space((2, 2), k=2)
    x, marginals = space.variable(), [PLUS, [[0.25, 0], [0, 0.75]]]
    fixed = [x.partial_trace(1 - at) == space.marginal(at).tensor_power(marginals[at]) for at in (0, 1)]
    return cp.Problem(cp.Maximize(x.inner(space.tensor_power(BELL))), [x >> 0, *fixed])


def singular_mean():
    space = model.space(2, k=3)
    t, left, right = space.variable(), space.tensor_power(PLUS), space.tensor_power([[0.25, 0], [0, 0.75]])
    return cp.Problem(cp.Maximize(t.trace()), model.below_geometric_mean(t, left, right, 0.5))


def moving_at_no_cost():
    space = model.space(2, k=2)
    total = space.variable() + space.variable()
    return cp.Problem(cp.Minimize(total.trace()), [total >> space.tensor_power([[1, 1], [1, 2]])])


def hermitian_by_equality():
    x, h = cp.Variable((2, 2), complex=True), np.array([[1, 1j], [-1j, 1]])
    return cp.Problem(cp.Maximize(cp.real(cp.trace(h @ x))), [x >> 0, x == x.H, cp.real(cp.trace(x)) == 1])


def product_of_spaces():
    parts = [model.space(2, k=k) for k in (2, 3)]
    x, cost = (
        model.product(*parts).variable(),
        model.kron(*(part.tensor_power([[2, 1], [1, 2]]) for part in parts)),
    )
    return cp.Problem(cp.Maximize(x.inner(cost)), [x >> 0, x.trace() == 1])


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (lambda: programs.delsarte(24, 8), 4096),
        (lambda: programs.extendible(6), Fraction(7, 12)),
        (programs.majority_vote, Fraction(8, 9)),
        (hermitian_by_equality, 2),
        pytest.param(programs.duality_gap, 1, marks=long),
        pytest.param(product_of_spaces, 3**5, marks=long),
        pytest.param(lambda: theta(kneser(10, 4)), 84, marks=long),
        pytest.param(lambda: kernel_by_a_product(PLUS_I), Fraction(3, 4), marks=long),
        pytest.param(lambda: programs.sum_of_squares(MOTZKIN, 4, ((0, 0), (2, 0), (0, 2))), 0, marks=long),
        pytest.param(lambda: programs.sum_of_squares(ROBINSON, 3), Fraction(-3825, 4096), marks=slow),
    ],
)
def test_exact_optima(problem, optimum):
    result = model.certify(problem(), exact=True)
    assert isinstance(result.exact, Fraction) and result.exact == check(result.certificate).exact == optimum
    assert result.lower <= optimum <= result.upper and not result.warnings
    assert result.to_json()["exact"] == str(optimum) and f"exactly {optimum}" in repr(result)


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (lambda: programs.sum_of_squares(ROBINSON, 3), -3825 / 4096),
        (pure_marginal, 0.2**3),
        pytest.param(lambda: kernel_by_a_product(PLUS), 0.75, marks=slow),
        pytest.param(two_marginals, 1 / 16, marks=slow),
        pytest.param(singular_mean, (3 / 8) ** 1.5, marks=long),
        pytest.param(moving_at_no_cost, 9, marks=long),
    ],
)
def test_both_bounds_with_no_interior(problem, optimum):
    result = model.certify(problem())
    assert_encloses(result, optimum)
    assert result.exact is None and check(result.certificate).exact is None


@long
@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(3, 5), st.booleans(), st.booleans())
def test_a_planted_optimum_is_found(seed, side, is_complex, has_face):
    problem, optimum = programs.planted(seed, side, is_complex, has_face)
    assert model.certify(problem, exact=True).exact == optimum


def test_an_irrational_optimum_keeps_its_enclosure_and_gets_no_fraction():
    result = model.certify(theta(nx.cycle_graph(5)), exact=True)
    assert_encloses(result, math.sqrt(5))
    assert result.exact is None and result.to_json()["exact"] is None
    assert "not proved exactly" in result.warnings[0]


def test_irrational_blocks_are_named_as_the_reason():
    x = model.space(2, k=1).variable()
    result = model.certify(
        cp.Problem(cp.Minimize(x.trace()), [x >> x.space.tensor_power(IRRATIONAL)]), exact=True
    )
    assert_encloses(result, 1 + math.sqrt(2) + math.sqrt(3))
    assert result.exact is None and "no scaling removes" in result.warnings[0]


def test_a_fraction_that_floats_would_suggest_is_not_claimed():
    x, least = cp.Variable(), Fraction(1, 3) + Fraction(1, 10**15)
    assert model.certify(cp.Problem(cp.Minimize(x / 3 + 1e-15), [x >= 1]), exact=True).exact == least


def test_values_at_an_exact_optimum():
    problem = programs.delsarte(7, 3)
    counts = model.certify(problem, exact=True).value(problem.variables()[0], exact=True)
    assert counts.tolist() == [1, 0, 0, 7, 7, 0, 0, 1] and isinstance(counts[3], Fraction)  # the Hamming code
    space = model.space(2, k=2)
    x, wanted = space.variable(), space.tensor_power(PLUS_I)
    result = model.certify(cp.Problem(cp.Maximize(x.inner(wanted)), [x >> 0, x.trace() == 1]), exact=True)
    assert result.exact == 1 and result.value(x).to_array() == pytest.approx(np.kron(PLUS_I, PLUS_I))
    with pytest.raises(InputError, match="Exact values"):
        result.value(x, exact=True)


def in_space(space, program):
    objective, constraints = program(space, space.variable(), cp.Variable())
    return cp.Problem(cp.Minimize(objective), constraints)


def in_qubits(program):
    return lambda: in_space(model.space(2, k=2), program)


def in_a_word(program):
    return lambda: in_space(model.unitary_space("U U U*", d=3), program)


def in_a_product(program):
    return lambda: in_space(model.product(model.space(2, k=2), model.space(2, k=1)), program)


def in_matrices(program):
    return lambda: cp.Problem(cp.Minimize(y := cp.Variable()), program(cp.Variable((2, 2), PSD=True), y))


@pytest.mark.parametrize(
    ("problem", "kind"),
    [
        (in_matrices(lambda x, y: [x[0, 0] == -1, y >= x[1, 1]]), model.Infeasible),
        (in_matrices(lambda x, y: [cp.trace(x) == -1]), model.Infeasible),  # and so is its dual
        (in_matrices(lambda x, y: [y == 1, y == 1 + 1e-15]), model.Infeasible),
        (in_matrices(lambda x, y: [cp.trace(x) == 1, y <= x[1, 1]]), model.Unbounded),
        (in_matrices(lambda x, y: []), model.Unbounded),
        (lambda: programs.extension_of(0.8 * BELL + 0.05 * np.eye(4), 3), model.Infeasible),
        (
            in_qubits(lambda s, x, y: (y, [x >> s.tensor_power(IRRATIONAL), x.trace() <= 17, y >= 0])),
            model.Infeasible,
        ),
        (
            in_qubits(lambda s, x, y: (y, [x == s.identity(), x == s.identity() * 2, y >= 0])),
            model.Infeasible,
        ),
        (
            in_a_word(lambda s, x, y: (0, [x >> 0, x.trace() == 1, x.inner(s.swap(0, 1)) >= 2])),
            model.Infeasible,
        ),
        pytest.param(
            in_a_word(lambda s, x, y: (x.inner(s.swap(0, 1)), [x >> 0])), model.Unbounded, marks=long
        ),
        pytest.param(
            in_a_product(lambda s, x, y: (0, [x >> s.identity(), x.trace() <= 7])),
            model.Infeasible,
            marks=long,
        ),
        pytest.param(in_a_product(lambda s, x, y: (y, [x >> s.identity() * y])), model.Unbounded, marks=long),
    ],
)
def test_a_program_with_no_optimum_comes_with_its_proof(problem, kind, tmp_path):
    with pytest.raises(kind) as caught:
        model.certify(problem())
    pickle.loads(pickle.dumps(caught.value)).save(tmp_path / "proof.json")
    assert (
        check(tmp_path / "proof.json").status
        == check(caught.value.certificate).status
        == kind.__name__.lower()
    )


def test_infeasibility_in_the_limit_proves_nothing():
    with pytest.raises(NotCertified, match="Nothing was proved") as caught:
        model.certify(in_matrices(lambda x, y: [x[0, 0] == 0, x[0, 1] == 1, y >= 0])())
    assert not isinstance(caught.value, model.Infeasible)


def test_a_finding_with_no_proof_says_so(tmp_path):
    problem = in_qubits(lambda s, x, y: (y, [x == s.identity(), x == s.tensor_power(IRRATIONAL), y >= 0]))
    with pytest.raises(model.Infeasible, match="not proved") as caught:
        model.certify(problem())
    assert caught.value.certificate is None
    with pytest.raises(InputError, match="nothing was proved"):
        caught.value.save(tmp_path / "proof.json")


@pytest.mark.parametrize("points", [3, 17], ids=["in blocks", "by orbitals"])
def test_infeasibility_that_rests_on_a_real_variable_says_so(points):
    turn = np.roll(np.eye(points), 1, axis=0)
    space = model.space(group=[turn])
    current = space.constant(1j * (turn - turn.T))
    for is_real, least in ((True, 0.5), (False, 3)):
        x = space.variable(real=is_real)
        constraints = [x >> 0, x.trace() == 1, x.inner(current) >= least]
        with pytest.raises(model.Infeasible) as caught:
            model.certify(cp.Problem(cp.Minimize(x.trace()), constraints))
        assert caught.value.verdict.is_lossless != is_real
        assert ("may be feasible" in str(caught.value)) == is_real


@pytest.mark.filterwarnings("ignore:overflow")
def test_an_optimum_past_the_range_of_floats_is_enclosed():
    x = cp.Variable()
    verdict = model.certify(cp.Problem(cp.Minimize(1e200 * x), [x >= 1e200])).verdict
    assert verdict.lower <= 10**400 <= verdict.upper


def test_an_unbounded_program_whose_slack_can_be_the_identity():
    x, y = cp.Variable(), cp.Variable()
    matrix = cp.bmat([[x - 1, y - 3], [y - 3, x - 1]])
    with pytest.raises(model.Unbounded) as caught:
        model.certify(cp.Problem(cp.Maximize(y), [matrix >> 0]))
    assert check(caught.value.certificate).status == "unbounded"
