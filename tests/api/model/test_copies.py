"""Copies and pickles of programs mean the same program, and the parts of cvxpy that we lean on still behave."""

import copy
import pickle
import subprocess
import sys
from fractions import Fraction
from math import comb

import cvxpy as cp
import numpy as np
import pytest

from symcap import model
from symcap.algebra.errors import InputError
from symcap.sdp.modelling.export.problems import write_program

RHO, SIGMA = [[0.75, 0.25], [0.25, 0.25]], [[0.5, 0.1], [0.1, 0.5]]


def pickled(given):
    return pickle.loads(pickle.dumps(given))


def twice(given):
    return pickled(copy.deepcopy(pickled(copy.deepcopy(given))))


def coins(k, p):
    space = model.space(2, k=k)
    test = space.variable()
    rho, sigma = space.tensor_power([[1 - p, 0], [0, p]]), space.tensor_power([[p, 0], [0, 1 - p]])
    error = 1 - test.inner(rho) + test.inner(sigma)
    return cp.Problem(cp.Minimize(error), [test >> 0, test << space.identity()])


def with_every_part():
    space, y, level = model.space((2, 1), k=2), cp.Variable(), cp.Parameter(value=0.25)
    rho, sigma = space.tensor_power(RHO), space.tensor_power(SIGMA)
    x, t = space.variable(hermitian=False), space.variable(real=True)
    constraints = [
        model.bmat([[rho, x], [x.H, sigma]]) >> 0,
        *model.below_geometric_mean(t, rho, sigma, "1/3"),
        t.on_copies(1).partial_transpose(0) >> t.on_copies(1).space.identity() * y,
        (sigma @ t).trace() >= level * rho.inner(sigma),
    ]
    return cp.Problem(cp.Maximize(cp.real(x.trace()) + y), constraints)


@pytest.mark.long
def test_a_deep_copy_keeps_the_digits_of_a_tiny_optimum():
    k, p = 11, Fraction(1, 100)
    exact = sum(
        comb(k, j) * min(p**j * (1 - p) ** (k - j), p ** (k - j) * (1 - p) ** j) for j in range(k + 1)
    )
    result = model.certify(copy.deepcopy(coins(k, p)))
    assert result.lower <= exact <= result.upper < exact * (1 + 1e-5)


@pytest.mark.parametrize("is_solved", [False, True])
@pytest.mark.long
def test_copies_state_and_solve_the_same_program(is_solved):
    problem = with_every_part()
    value = (problem if is_solved else with_every_part()).solve(solver=cp.SCS, eps=1e-7)
    problem = cp.Problem(problem.objective, problem.constraints)  # without the solver's own state
    stated = write_program(problem).program
    for duplicate in (copy.copy, copy.deepcopy, pickled, twice):
        assert write_program(duplicate(problem)).program == stated
    duplicate = pickled if is_solved else twice  # cvxpy cannot solve a deep copy of any solved problem
    assert duplicate(problem).solve(solver=cp.SCS, eps=1e-7) == pytest.approx(value, abs=1e-5)


def test_constraints_that_were_pickled_one_by_one_keep_their_variables():
    problem = with_every_part()
    members = [m for one in problem.constraints for m in (one if isinstance(one, list) else [one])]
    apart = cp.Problem(problem.objective, [pickled(member) for member in members])
    assert write_program(apart).program == write_program(problem).program
    assert apart.solve(solver=cp.CLARABEL) == pytest.approx(problem.solve(solver=cp.CLARABEL), abs=1e-6)


def test_a_pickle_is_the_same_variable_and_a_deep_copy_another():
    y, x = cp.Variable(), model.space(2, k=2).variable()
    for bounded, same in ((y, pickled(y)), (x.trace(), pickled(x).trace())):
        result = model.certify(
            cp.Problem(cp.Maximize(bounded), [x >> 0, y >= 0, y <= 5, x.trace() <= 5, same <= 1])
        )
        assert result.lower <= 1 <= result.upper < 1.001
    other = copy.deepcopy(x)
    result = model.certify(
        cp.Problem(cp.Maximize(x.trace()), [x >> 0, other >> 0, x.trace() <= 5, other.trace() <= 1])
    )
    assert 4.999 < result.lower <= 5 <= result.upper


def test_a_solved_operator_keeps_its_value():
    space = model.space(2, k=2)
    x, rho = space.variable(), space.tensor_power(RHO)
    cp.Problem(cp.Minimize(x.trace()), [x >> rho]).solve(solver=cp.CLARABEL)
    for duplicate in (pickled(x), copy.deepcopy(x), pickled(x.value)):
        assert np.allclose(duplicate.to_array(), np.kron(RHO, RHO), atol=1e-6)


@pytest.mark.long
def test_a_pickle_means_the_same_in_a_fresh_process():
    problem = with_every_part()
    code = (
        "import pickle, sys; from symcap import model; problem = pickle.load(sys.stdin.buffer);"
        "print(model.certify(problem).upper, problem.solve(solver='CLARABEL'))"
    )
    run = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(problem), capture_output=True, check=True
    )
    assert list(map(float, run.stdout.split())) == pytest.approx(
        [problem.solve(solver="CLARABEL")] * 2, abs=1e-5
    )


def test_copies_that_disagree_are_refused():
    y, level = cp.Variable(), cp.Parameter(value=1)
    stale = pickled(y <= level)
    level.value = 2
    with pytest.raises(InputError, match="different values"):
        model.certify(cp.Problem(cp.Maximize(y), [y >= -level, stale]))
    with pytest.raises(InputError, match="different processes"):
        model.certify(cp.Problem(cp.Maximize(y), [y <= 1, cp.Variable(2, var_id=y.id) <= 0]))


def test_floats_never_stand_in_for_exact_values():
    space = model.space(2, k=2)
    x, rho = space.variable(), space.tensor_power(RHO)
    assert write_program(
        cp.Problem(cp.Minimize(x.trace().tree_copy()), [(x >> rho).tree_copy()])
    ) == write_program(cp.Problem(cp.Minimize(x.trace()), [x >> rho]))
    (leaf,) = x.trace().variables()
    for constraint, message in (
        (leaf <= 1, "holds the floats"),
        (x.trace().tree_copy({id(leaf): 2 * leaf}) <= 1, "as they were made"),
        ((x >> 0)[0].args[0] == 0, "as they were made"),
        (x << (rho * rho.inner(rho)).value, "value is in floats"),
    ):
        with pytest.raises(InputError, match=message):
            model.certify(cp.Problem(cp.Minimize(x.trace()), [x >> rho, constraint]))


def test_cvxpy_sees_the_same_arguments_each_time():
    """It remembers expressions by address, so one that is freed during a solve may be taken for another."""
    comparison = model.space(2, k=2).variable() >> 0
    assert all(a is b for a, b in zip(comparison.args, comparison.args, strict=True))


@pytest.mark.parametrize("rounds", [2, pytest.param(200, marks=pytest.mark.slow)])
def test_cvxpy_solves_a_problem_every_time(rounds):
    space = model.channel_space("ad:0.3", "ad:0.5", k=2)
    gap = space.choi("ad:0.3") - space.choi("ad:0.5")
    for _ in range(rounds):
        z, y = space.variable(), cp.Variable()
        constraints = [z >> 0, z >> gap, z.partial_trace(1) << space.marginal(0).identity() * y]
        assert cp.Problem(cp.Minimize(y), constraints).solve(solver="CLARABEL") == pytest.approx(
            0.24334, abs=1e-5
        )


@pytest.mark.long
def test_convolutions_and_strict_signs_are_stated():
    x, up, down = cp.Variable(2), cp.Variable(pos=True), cp.Variable(neg=True)
    some = model.space(2).variable()
    for objective, constraints, value in (
        (cp.convolve(np.array([1.0, 2.0]), x) @ np.array([1, 10, 100]), [x <= [1, 2]], 441),
        (cp.sum(cp.convolve(np.array([1.0, 2.0]), x)), [x <= 1], 6),
        (up, [up <= 1], 1),
        (3 + down - up, [], 3),
    ):
        for more in ([], [some >> 0, some.trace() <= 1]):
            result = model.certify(cp.Problem(cp.Maximize(objective), constraints + more))
            assert value - 1e-3 < result.lower <= value <= result.upper < value + 1e-3


def test_a_result_keeps_its_values_in_a_pickle():
    y = cp.Variable()
    result = pickled(model.certify(cp.Problem(cp.Maximize(y), [y <= 1])))
    assert result.value(y) == pytest.approx(1, abs=1e-5)
