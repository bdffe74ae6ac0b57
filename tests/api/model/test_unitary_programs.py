"""Programs in unitary spaces, against published values and closed forms."""

import math
import re
import runpy
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from explicit_words import Explicit

from symcap import model
from symcap.sdp.modelling.export.problems import write_program
from symcap.verify import check

EXAMPLES = Path(__file__).parents[3] / "examples"
teleportation = runpy.run_path(str(EXAMPLES / "port_based_teleportation.py"))["teleportation"]
best_comb = runpy.run_path(str(EXAMPLES / "unitary_inversion.py"))["best_comb"]
purification = runpy.run_path(str(EXAMPLES / "purity_amplification.py"))["purification"]
QUBIT = [Fraction(3, 4), Fraction(1, 4)]


def majority_vote(count):
    """The worst fidelity over the numbers of qubits that dissent, in an unknown basis."""
    space, zero, one = model.unitary_space(f"U*^{count} U", 2), np.diag([1, 0]), np.diag([0, 1])
    choi, worst = space.variable(), cp.Variable()
    constraints = [choi >> 0, choi.partial_trace(1) == space.marginal(0).identity()]
    for dissent in range(count // 2 + 1):
        apart = model.unitary_space(f"U*^{count - dissent} {'U* ' * dissent} U", 2)
        constraints.append(space.twirl(apart.twirl([zero, *[one] * dissent, zero])).inner(choi) >= worst)
    return cp.Problem(cp.Maximize(worst), constraints)


def least_swap(word, d):
    """The least mean swap between a system of the register and the others."""
    space = model.unitary_space(word, d)
    state, others = space.variable(), range(1, len(space.dimensions))
    mean = sum(space.swap(0, other) for other in others) / len(others)
    return cp.Problem(cp.Minimize(mean.inner(state)), [state >> 0, state.trace() == 1])


def certified(problem, value, digits=12):
    result = model.certify(problem)
    slack = 10.0**-digits
    assert result.lower - slack <= value <= result.upper + slack
    assert result.upper - result.lower <= 1e-6 * abs(value) and not result.warnings
    return result


def long(*row):
    return pytest.param(*row, marks=pytest.mark.long)


def slow(*row):
    return pytest.param(*row, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "program, arguments, value, digits",
    [
        (teleportation, (1, 2), 1 / 4, 12),
        (teleportation, (5, 2), math.cos(math.pi / 7) ** 2, 12),
        long(teleportation, (100, 2), math.cos(math.pi / 102) ** 2, 12),
        (teleportation, (3, 10**6), 3e-12, 24),
        long(teleportation, (4, 3), 0.43104280, 8),
        slow(teleportation, (20, 3), 0.90530188, 8),
        long(best_comb, (1, 2), 1 / 2, 12),
        (best_comb, (2, 2), 3 / 4, 12),
        long(best_comb, (3, 2), 0.9330127, 7),
        long(best_comb, (4, 2), 1, 12),
        long(best_comb, (2, 3), 1 / 3, 12),
        slow(best_comb, (4, 3), 5 / 9, 12),
        long(best_comb, (3, 100), 0.0004, 12),
        (best_comb, (2, 3, "transpose"), 11 / 27, 12),
        long(best_comb, (3, 3, "transpose"), 0.6265966, 7),
        long(best_comb, (2, 4, "conjugate"), 3 / 8, 12),
        (majority_vote, (3,), 8 / 9, 12),
        long(majority_vote, (5,), 62 / 75, 12),
        long(majority_vote, (7,), 2888 / 3675, 12),
        (purification, (3, QUBIT), 13 / 16, 12),
        long(purification, (5, QUBIT), 1089 / 1280, 12),
        long(purification, (10, QUBIT), 295737 / 327680, 12),
        (least_swap, ("U^5 U", 3), -2 / 5, 12),
        long(least_swap, ("U^3 U", 1000), -1, 12),
        long(least_swap, ("U^3 U U U", 4), -5 / 9, 12),
    ],
)
def test_published_values(program, arguments, value, digits):
    assert certified(program(*arguments), value, digits).verdict.is_lossless


PAGE = (EXAMPLES.parent / "docs" / "records.md").read_text(encoding="utf-8")
RECORDS = re.findall(
    r"^\| (inverse|transpose|conjugate) \| (\d+) \| (\d+) \| (\S+) \| (\S+) \|$", PAGE, re.MULTILINE
)


@pytest.mark.long
def test_the_stored_combs_prove_their_rows_for_the_program_of_the_example():
    files = set((EXAMPLES.parent / "records" / "combs").iterdir())
    assert len(RECORDS) == len(files) > 0
    for goal, calls, d, lower, upper in RECORDS:
        verdict = check(EXAMPLES.parent / "records" / "combs" / f"{goal}-{calls}-{d}.json")
        assert (verdict.lower, verdict.upper) == (Decimal(lower), Decimal(upper)) and verdict.is_lossless
        assert verdict.program.stored == write_program(best_comb(int(calls), int(d), goal)).program


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "program, arguments, value",
    [
        (teleportation, (30, 2), math.cos(math.pi / 32) ** 2),
        (best_comb, (2, 100), 3e-4),
        long(purification, (10, QUBIT), 295737 / 327680),
        long(least_swap, ("U^20 U", 3), -1 / 10),
    ],
)
def test_cvxpy_solves_them_without_being_told_a_scale(program, arguments, value):
    assert program(*arguments).solve(solver="CLARABEL") == pytest.approx(value, abs=1e-5, rel=1e-4)


def test_a_variable_that_nothing_bounds_draws_the_warning_on_scales():
    space = model.unitary_space("U U*", 1000)
    x, t = space.variable(), cp.Variable()
    with pytest.warns(UserWarning, match="scale"):
        cp.Problem(cp.Minimize(t), [x >> space.bell_pairs([(0, 1)]), x << space.identity() * t]).solve()


@pytest.mark.long
def test_a_program_with_a_partial_transpose_agrees_with_explicit_matrices():
    space, explicit = model.unitary_space("U U* U", 2), Explicit("U U* U", 2)
    state, full = space.variable(), cp.Variable((8, 8), symmetric=True)
    goal = space.bell_pairs([(0, 1)]) + 2 * space.bell_pairs([(1, 2)]) - space.swap(0, 2)
    matrix = explicit.bell_pairs([(0, 1)]) + 2 * explicit.bell_pairs([(1, 2)]) - explicit.swap(0, 2)
    constraints = [full >> 0, cp.partial_transpose(full, [2, 2, 2], 0) >> 0, cp.trace(full) == 1]
    value = cp.Problem(cp.Maximize(cp.trace(matrix @ full)), constraints).solve(solver="CLARABEL")
    problem = cp.Problem(
        cp.Maximize(goal.inner(state)), [state >> 0, state.partial_transpose(0) >> 0, state.trace() == 1]
    )
    assert certified(problem, value, 6).verdict.is_lossless
    problem.solve(solver="CLARABEL")
    assert np.trace(matrix @ state.to_array()) == pytest.approx(value, abs=1e-6)


@pytest.fixture
def isotropic():
    """The space, the maximally entangled state, and the mixture with weights 5/9 on it and 4/9 off it."""
    space = model.unitary_space("U U*", 3)
    entangled = space.bell_pairs([(0, 1)]) / 3
    return space, entangled, entangled / 2 + space.identity() / 18


def test_block_matrices_and_means(isotropic):
    space, entangled, mixed = isotropic
    x, y, white = space.variable(hermitian=False), space.variable(), space.identity() / 9
    fidelity = cp.Problem(cp.Maximize(cp.real(x.trace())), [model.bmat([[mixed, x], [x.H, white]]) >> 0])
    certified(fidelity, (5**0.5 + 32**0.5) / 9)
    mean = cp.Problem(cp.Maximize(y.trace()), [model.below_geometric_mean(y, mixed, white, Fraction(1, 3))])
    certified(mean, (5 ** (2 / 3) + 4 ** (2 / 3) * 2) / 9)


def test_singular_constants_force_subspaces(isotropic):
    space = model.unitary_space("U U* U", 3)
    state, entangled = space.variable(), isotropic[1]
    pure_marginal = [state >> 0, state.partial_trace(2) == entangled]
    certified(cp.Problem(cp.Maximize(space.swap(0, 2).inner(state)), pure_marginal), 1 / 3)
    bosons = [state >> 0, state.trace() == 1, space.projector([0, 2], (1, 1)).inner(state) == 0]
    certified(cp.Problem(cp.Maximize(space.bell_pairs([(0, 1)]).inner(state)), bosons), 2)


@pytest.mark.parametrize(
    "word, d, ceiling, width, value",
    [
        slow("U^2 U*", 2, lambda pair: pair.bell_pairs([(0, 1)]), 1, 0),  # entanglement is monogamous
        slow("U^3 U", 3, lambda pair: pair.projector([0, 1], (1, 1)), 2, 0),
        ("U^2 U", 3, lambda pair: pair.projector([0, 1], (1, 1)), 2, 3),
        ("U*^2 U*", 2, lambda pair: pair.projector([0, 1], (2,)), 1, 3),
        ("U^2 U*", 3, lambda pair: pair.identity() - pair.bell_pairs([(0, 1)]) / 3, 1, 8),
    ],
)
def test_a_singular_marginal_confines_every_system_of_a_register(word, d, ceiling, width, value):
    space = model.unitary_space(word, d)
    state = model.bmat([[space.identity()] * width] * width).space.variable()
    pair = space.identity().on_copies(1).space
    roof = model.bmat([[ceiling(pair) / width] * width] * width)
    problem = cp.Problem(cp.Maximize(state.trace()), [state >> 0, state.on_copies(1) << roof])
    result = model.certify(problem)
    assert result.lower <= value <= result.upper < result.lower + 1e-5
    assert abs(problem.solve(cp.CLARABEL) - value) < 1e-3


def test_a_singular_ceiling_on_an_embedded_operator():
    apart = model.unitary_space("U U U", 3)
    state = model.unitary_space("U^2 U", 3).variable()
    roof = apart.projector([1, 2], (1, 1))
    certified(cp.Problem(cp.Maximize(state.trace()), [state >> 0, apart.embed(state) << roof]), 1)


def test_a_complex_constant():
    space, paulis = (
        model.unitary_space("U U U", 2),
        [[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]],
    )
    state = space.variable()
    problem = cp.Problem(cp.Maximize(space.twirl(paulis).inner(state)), [state >> 0, state.trace() == 1])
    certified(problem, 3**-0.5)  # the scalar chirality has the eigenvalue 2√3, and is a sum of six such terms


def test_a_product_with_a_space_of_copies(isotropic):
    (space, entangled, _), copies = isotropic, model.space(2, k=3)
    state = model.product(space, copies).variable()
    goal = model.kron(entangled, copies.tensor_power(np.diag([1, 2])))
    constraints = [state >> 0, state.partial_transpose(1) >> 0, state.trace() == 1]
    certified(cp.Problem(cp.Maximize(goal.inner(state)), constraints), 8 / 3)


def test_forgetting_a_symmetry_of_a_variable_is_not_lossless():
    together, apart = (model.unitary_space(word, 2) for word in ("U^2 U*", "U U U*"))
    state, free = together.variable(), apart.variable()
    first = apart.bell_pairs([(0, 2)])
    shared = cp.Problem(cp.Maximize(first.inner(apart.embed(state))), [state >> 0, state.trace() == 1])
    assert not certified(shared, 3 / 2).verdict.is_lossless  # without the symmetry it would be 2
    mean = apart.embed(together.bell_pairs([(0, 1)]))
    alone = cp.Problem(cp.Maximize(mean.inner(free)), [free >> 0, free.trace() == 1])
    assert certified(alone, 3 / 2).verdict.is_lossless
