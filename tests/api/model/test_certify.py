"""Certified enclosures of users' programs, against unreduced programs, closed forms and the built-in bounds."""

import math
from fractions import Fraction
from functools import reduce

import cvxpy as cp
import numpy as np
import pytest
from random_programs import random_program

import symcap
from symcap import InputError, model
from symcap.sdp.modelling.spaces import floats

SPACE = model.space(2, k=3)
ONE, POWER = SPACE.identity(), SPACE.tensor_power([[2, 1], [1, 1]])
BELL = [[1, 0, 0, 1], [0, 0, 0, 0], [0, 0, 0, 0], [1, 0, 0, 1]]


def least(objective, constraints=(), **options):
    return model.certify(cp.Problem(cp.Minimize(objective), list(constraints)), **options)


def assert_encloses(result, value, error=0.0, allowed=None):
    assert result.lower - error <= value <= result.upper + error
    assert result.upper - result.lower <= 1e-6 * abs(value)
    assert all(allowed and allowed in warning for warning in result.warnings)


def sharp(n, m, k, alpha):
    space = model.channel_space(n, m, k=k)
    a, y = space.variable(), cp.Variable()
    constraints = model.below_geometric_mean(space.choi(n), space.choi(m), a, 1 / Fraction(alpha))
    return least(y, constraints + (a.partial_trace(1) << space.marginal(0).identity() * y))


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(
    ("seed", "k"),
    [(seed, 2) for seed in range(6)]
    + [(seed, 1) for seed in range(6, 18)]
    + [pytest.param(seed, 2, marks=pytest.mark.slow) for seed in range(6, 60)],
)
def test_random_invariant_programs_agree_with_their_unreduced_forms(seed, k):
    result = model.certify(random_program(seed, k))
    value = random_program(seed, k, reduced=False).solve(solver=cp.SCS, eps=1e-8)
    assert_encloses(result, value, 1e-6, allowed="real=True")
    verdict = symcap.verify.check(result.certificate)
    assert (float(verdict.lower), float(verdict.upper)) == (result.lower, result.upper)


@pytest.mark.parametrize(
    ("n", "m", "k", "alpha"),
    [
        ("ad:0.3", "gad:0.4,0.9", 12, "2"),
        ("gad:0.2,0.3", "gad:0.6,0.7", 3, "5/2"),
        ("erasure:0.1", "erasure:0.5", 3, "2"),
        ("depolarizing:0.1", "depolarizing:0.5", 60, "8/7"),
    ],
)
def test_the_sharp_divergence_has_the_built_in_value(n, m, k, alpha):
    bound, result = symcap.sharp_divergence(n, m, k=k, alpha=alpha), sharp(n, m, k, alpha)
    lower, upper = (math.log2(end) / float(Fraction(alpha) - 1) / k for end in (result.lower, result.upper))
    assert lower <= bound.upper and bound.lower <= upper and not result.warnings


def test_the_classical_capacity_has_the_built_in_value():
    space = model.channel_space("ad:0.5", k=2)
    a, m, s, y = space.variable(), space.variable(), space.marginal(1).variable(), cp.Variable()
    r = m.partial_transpose(1).space.variable()
    constraints = [*model.below_geometric_mean(space.choi("ad:0.5"), m, a, "1/2"), s.trace() <= 1]
    constraints += a.partial_trace(1) << space.marginal(0).identity() * y
    for sign in (1, -1):
        constraints += (r >> sign * m.partial_transpose(1)) + (
            space.embed(s, 1) >> sign * r.partial_transpose(1)
        )
    assert_encloses(least(y, constraints), 4 ** symcap.classical_capacity_bound("ad:0.5", k=2).upper, 1e-6)


def test_both_forms_of_the_diamond_distance_agree_on_fewer_blocks():
    space = model.channel_space("ad:0.3", "ad:0.5", k=8)
    difference = space.choi("ad:0.3") - space.choi("ad:0.5")
    z, rho, y = space.variable(), space.marginal(0).variable(), cp.Variable()
    above = least(y, (z >> 0) + (z >> difference) + (z.partial_trace(1) << rho.space.identity() * y))
    tests = [*(z >> 0), *(rho >> 0), *(z << space.embed(rho, 0)), rho.trace() == 1]
    below = least(-z.inner(difference), tests)
    assert_encloses(above, -below.lower, 1e-7)
    assert above.certificate["narrowed"] and below.certificate["narrowed"]
    assert above.verdict.block_count < space.structure.count


def test_a_state_is_found_among_exponentially_many_repeats():
    """The best test between two Pauli channels does as well as that between their probabilities."""
    k, p, q, pair = 100, 0.075, 0.15, ("depolarizing:0.1", "depolarizing:0.2")
    space = model.channel_space(*pair, k=k)
    rho, test = space.marginal(0).variable(), space.variable()
    gain = test.inner(space.choi(pair[0]) - space.choi(pair[1]))
    gaps = (p**j * (1 - p) ** (k - j) - q**j * (1 - q) ** (k - j) for j in range(k + 1))
    value = sum(math.comb(k, j) * max(gap, 0) for j, gap in enumerate(gaps))
    assert_encloses(least(-gain, [*(test >> 0), *(test << space.embed(rho, 0)), rho.trace() == 1]), -value)


def test_an_ill_conditioned_power_bounds_its_smallest_direction_too():
    space, y, rotation = model.space(2, k=8), cp.Variable(), np.array([[0.6, -0.8], [0.8, 0.6]])
    wide, narrow = (space.tensor_power(rotation @ np.diag([1, s]) @ rotation.T) for s in (1.1e-3, 1e-3))
    assert_encloses(least(y, narrow * y >> wide), 1.1**8, 1e-9)


def test_coefficients_that_are_both_zero_and_not_negative():
    """Delsarte's bound on A(5, 3)."""
    space = model.space(2, k=5)
    x, adjacent = space.variable(real=True), [E for E in space.orbits if 0 < E[1] + E[2] < 3]
    constraints = [*(x >> 0), x.trace() == 1, x.coefficients(adjacent) == 0, x.coefficients() >= 0]
    assert_encloses(least(-x.inner(space.tensor_power([[1, 1], [1, 1]])), constraints), -4)


def test_marginals_that_overlap_in_the_trace():
    space = model.space((2, 2), k=2, group=[np.diag([1, -1, -1, 1])])
    x, mixed = space.variable(), space.marginal(0).identity() / 4
    result = least(
        -x.inner(space.tensor_power(BELL)),
        (x >> 0) + (x.partial_trace(0) == mixed) + (x.partial_trace(1) == mixed),
    )
    assert_encloses(result, -4)


def test_an_equality_that_is_not_hermitian_fixes_both_parts():
    x, y, matrix = SPACE.variable(), SPACE.variable(), np.array([[1, 2], [0, 2j]])
    power = reduce(np.kron, [matrix] * 3)
    value = np.trace(power).real + np.vdot(reduce(np.kron, [[[2, 1], [1, 1]]] * 3), power).imag
    assert_encloses(least(x.trace() + y.inner(POWER), x + 1j * y == SPACE.tensor_power(matrix)), value)


def test_cvxpy_variables_of_every_kind():
    hermitian, definite = cp.Variable((2, 2), hermitian=True), cp.Variable((2, 2), PSD=True)
    z, vector, level = (
        cp.Variable(complex=True),
        cp.Variable(3, bounds=[-1, np.array([1, 2, 3])]),
        cp.Parameter(value=0.5),
    )
    constraints = [hermitian >> np.array([[1, 2j], [-2j, 0]]), hermitian >> 0, definite[0, 1] == level**2]
    constraints += [z * (1 + 1j) == 2, np.triu(np.ones((3, 3))) @ vector <= 5, vector[::2] @ [1, 1] / 3 <= 1]
    objective = cp.real(cp.trace(hermitian)) + cp.sum(cp.diag(definite)) + cp.imag(z) - cp.sum(vector)
    assert_encloses(least(objective, constraints), (1 + math.sqrt(17)) / 2 + 0.5 - 1 - 5)


def test_parameters_blocks_and_constants_that_are_read_off_operators():
    x, y, parameter = SPACE.variable(), cp.Variable(), cp.Parameter(value=2)
    assert_encloses(least(x.trace() / POWER.trace(), x * parameter >> POWER), 0.5)
    assert_encloses(least(y, ONE * y >> SPACE.universal_state()), 1 / 6)
    result = least(x.trace(), [block >> np.eye(block.shape[0]) for block in x.blocks().values()])
    assert_encloses(result, 8)
    assert not result.verdict.is_lossless


@pytest.mark.parametrize(
    ("given", "meant"), [(0.1, "1/10"), (1 / 3, "1/3"), (1e40, 10**40), (2e-40, "2e-40")]
)
def test_a_float_stands_for_a_short_number_at_any_scale(given, meant):
    y = cp.Variable()
    result = least(y, [y >= given], tolerance=1e-12)
    assert Fraction(result.verdict.lower) <= Fraction(meant) <= Fraction(result.verdict.upper)
    (constant,) = (
        t for t in result.certificate["program"]["constraints"]["C1"]["positive"] if t["of"] is None
    )
    assert Fraction(constant["coefficient"]) == -Fraction(meant) and not result.warnings


def test_a_side_without_a_rational_point_is_infinite_and_says_so():
    x = cp.Variable()
    result = least(x, [cp.bmat([[1, x], [x, 2]]) >> 0, cp.bmat([[2 * x, 2], [2, x]]) >> 0])
    assert 1.4142 < result.lower <= math.sqrt(2) and result.upper == math.inf
    assert "upper bound has no proof" in result.warnings[0] and "no proof" in repr(result)


def test_an_optimum_of_zero_and_a_question_of_feasibility():
    y = cp.Variable()
    result = least(y - 1, [y >= 1])
    assert -1e-9 < result.lower <= 0 <= result.upper < 1e-9
    result = least(0, [y >= 1])
    assert result.lower == result.upper == 0


def test_more_symmetry_than_the_program_has_is_noted():
    diagonal = model.space(2, k=3, group=[np.diag([1, -1])]).variable()
    x = SPACE.variable()
    assert not least(diagonal.trace(), SPACE.embed(diagonal) >> POWER).verdict.is_lossless
    assert least(x.trace(), x >> POWER).verdict.is_lossless


@pytest.mark.parametrize(
    ("program", "outcome"),
    [
        (lambda x, y: (x.trace(), (x >> ONE) + (x << ONE / 2)), model.Infeasible),
        (lambda x, y: (-y, [*(x >> POWER), x.trace() <= 26.999, y <= 1]), model.Infeasible),
        (lambda x, y: (y, [*(x == ONE), *(x == POWER), y >= 0]), model.Infeasible),
        (lambda x, y: (y, [y == 1, 2 * y == 3]), model.Infeasible),
        (lambda x, y: (y, [y == 1, y <= 0]), model.Infeasible),
        (lambda x, y: (-x.trace(), x >> 0), model.Unbounded),
        (lambda x, y: (y, x >> ONE * y), model.Unbounded),
        (lambda x, y: (y, []), model.Unbounded),
    ],
)
def test_a_program_without_an_optimum_gives_no_number(program, outcome):
    with pytest.raises(outcome, match=outcome.__name__.lower()):
        least(*program(SPACE.variable(), cp.Variable()))


def solved(operator):
    cp.Problem(cp.Minimize(0), operator == ONE).solve()
    return operator.value


@pytest.mark.parametrize(
    ("program", "name"),
    [
        (lambda x, y: (cp.abs(y), []), r"abs\(\)"),
        (lambda x, y: (y, [cp.lambda_max(next(iter(x.blocks().values()))) <= y]), "lambda_max"),
        (lambda x, y: (y, [cp.SOC(y, cp.Variable(2))]), "SOC"),
        (lambda x, y: (cp.Variable(integer=True), []), "integer"),
        (lambda x, y: (y, [y >= cp.Parameter(name="level")]), "level has no value"),
        (lambda x, y: (y * x.trace(), []), "product"),
        (lambda x, y: (x.trace(), (x >> 0)[:1]), "whole list"),
        (lambda x, y: (y, ONE * y >> solved(x)), r"\.value"),
    ],
)
def test_what_cannot_be_stated_exactly_is_refused_by_name(program, name):
    with pytest.raises(InputError, match=name):
        least(*program(SPACE.variable(), cp.Variable()))


def test_a_matrix_that_only_nearly_has_the_symmetry_is_refused():
    space, y = model.space(2, k=2, group=[np.diag([1, -1])]), cp.Variable()
    with pytest.raises(InputError, match="symmetry only to"):
        least(y, space.identity() * y >> space.tensor_power(np.eye(2) + 1e-10 * np.pi))
    assert least(y, space.identity() * y >> space.tensor_power(np.eye(2) + 1e-16 * np.pi)).notes


@pytest.mark.parametrize("tolerance", [0, 2, "1e-6", True, math.nan])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises(InputError, match="tolerance"):
        least(0, tolerance=tolerance)


def test_certifying_makes_no_floats_for_cvxpy_and_leaves_the_problem_solvable(monkeypatch):
    x = SPACE.variable()
    problem = cp.Problem(cp.Minimize(x.trace()), x >> POWER)
    with monkeypatch.context() as patch:
        patch.setattr(floats, "MAX_DIMENSION", 0)
        assert_encloses(model.certify(problem), 27)
    assert problem.solve(solver=cp.CLARABEL) == pytest.approx(27)
    assert_encloses(model.certify(problem), 27)


def test_a_batch_of_symmetric_matrices_is_mirrored_one_by_one():
    try:
        x = cp.Variable((2, 2, 2), PSD=True)
    except ValueError:
        pytest.skip("this cvxpy has no batches")
    assert_encloses(least(x[0, 0, 1] - x[1, 0, 0], [x <= 1]), -2)


def test_an_attribute_that_is_false_is_not_set():
    x = cp.Variable((2, 2), symmetric=np.False_)
    assert_encloses(least(x[0, 1] - x[1, 0], [x <= 1, x >= -1]), -2)


def test_an_imaginary_part_too_small_for_floats_is_kept():
    x, tilted = SPACE.variable(), ONE * (1 + 1e-13j)
    bounds = (x >> ONE) + (x << ONE * 2)
    assert_encloses(least(1e13 * cp.imag(x.inner(tilted) + 0j), bounds), 8, 1e-9)
    with pytest.raises(InputError, match="not real"):
        least(x.inner(tilted), bounds)
