"""Systems that are not copied, fewer copies, products and block matrices, against explicit matrices."""

import pickle
from functools import cache, reduce
from itertools import permutations

import cvxpy as cp
import numpy as np
import pytest
from scipy.linalg import sqrtm, svdvals

import symcap
from symcap import InputError, model
from symcap.bounds.program_report import exact_report

ROTATION = np.array([[0, -1], [1, 0]])
SPACES = {
    "plain": lambda: model.space(2, k=3, beside=2),
    "complex basis": lambda: model.space(2, k=2, beside=3, group=[ROTATION]),
    "repeated irreps": lambda: model.space(
        3, k=2, beside=2, group=[np.eye(3)[[1, 2, 0]], np.eye(3)[[1, 0, 2]]]
    ),
    "two parts": lambda: model.space((2, 2), k=2, beside=2, group=[np.diag([1, 1j, -1j, 1])]),
}
RHO, SIGMA = np.array([[0.7, 0.2j], [-0.2j, 0.3]]), np.array([[0.4, -0.1], [-0.1, 0.6]])


@cache
def named(name):
    return SPACES[name]()


@pytest.fixture(params=SPACES)
def space(request):
    return named(request.param)


def filled(operator, seed=0):
    source = np.random.default_rng(seed)
    for variable in operator.coefficients().variables():
        variable.value = source.normal(size=variable.shape)
    return operator


def close(actual, expected):
    np.testing.assert_allclose(actual, expected, atol=1e-9 * max(1, np.abs(expected).max()))


def assert_encloses(result, value):
    assert result.lower - 1e-12 <= value <= result.upper + 1e-12
    assert result.upper - result.lower <= 1e-6 * abs(value) and not result.warnings
    assert symcap.verify.check(result.certificate).is_lossless


def test_maps_agree_with_explicit_matrices(space):
    x = filled(space.variable(hermitian=False))
    matrix, d, n = x.to_array(), space.beside, int(np.prod(space.dimensions))
    assert np.abs(matrix - matrix.conj().T).max() > 0.1
    close(x.H.to_array(), matrix.conj().T)
    close(x.trace().value, np.trace(matrix))
    for count in range(space.k + 1):
        tensor = matrix.reshape(2 * (d * n**count, n ** (space.k - count)))
        close(x.on_copies(count).to_array(), np.einsum("iaja->ij", tensor))
    tensor = matrix.reshape(2 * (d, n**space.k))
    close(x.partial_trace("beside").to_array(), np.einsum("aiaj->ij", tensor))
    close(x.partial_transpose("beside").to_array(), tensor.swapaxes(0, 2).reshape(matrix.shape))
    close(x.T.to_array(), matrix.T)
    close(
        model.bmat([[x, 0], [2j * x.H, x]]).to_array(),
        np.block([[matrix, 0 * matrix], [2j * matrix.conj().T, matrix]]),
    )


def test_constants_and_products_agree_with_explicit_matrices(space):
    x, other = filled(space.variable()), filled(space.variable(hermitian=False), 1).to_array()
    matrix, explicit = x.to_array(), space.constant(other)
    small = np.arange(space.beside**2).reshape(space.beside, -1) * (1 + 2j)
    one = sum((2 + number * 1j) * b.to_numpy() for number, b in enumerate(space.algebra.one_copy_basis))
    power, whole = space.tensor_power(one, beside=small), reduce(np.kron, [one] * space.k, small)
    close(explicit.to_array(), other)
    close((explicit @ x @ power).to_array(), other @ matrix @ whole)
    close((explicit @ x @ power).H.to_array(), (other @ matrix @ whole).conj().T)
    close((power @ power.H @ explicit).to_array(), whole @ whole.conj().T @ other)
    close(explicit.inner(power @ x @ explicit).value, np.vdot(other, whole @ matrix @ other))
    close(power.on_copies(1).to_array(), np.kron(small, one) * np.trace(one) ** (space.k - 1))


def test_embedding_adds_the_identity_and_averages_over_the_copies():
    space = named("plain")
    pair = filled(space.variable().on_copies(2).space.variable())
    tensor = np.kron(pair.to_array(), np.eye(2)).reshape((2,) * 8)
    orders = ([0, *order, 4, *np.add(order, 4)] for order in permutations([1, 2, 3]))
    close(space.embed(pair).to_array(), sum(tensor.transpose(order) for order in orders).reshape(16, 16) / 6)
    alone = filled(model.space(2, k=3).variable())
    close(space.embed(alone).to_array(), np.kron(np.eye(2), alone.to_array()))
    first = filled(pair.on_copies(0).space.variable())
    close(space.embed(first).to_array(), np.kron(first.to_array(), np.eye(8)))


@pytest.mark.parametrize(("d", "k"), [(2, 1), (2, 9), (3, 3)])
def test_the_overlap_of_an_extendible_state_and_its_dual(d, k):
    space, y = model.space(d, k=k, beside=d), cp.Variable()
    x = space.variable()
    bell = x.on_copies(1).space.constant(np.outer(np.eye(d), np.eye(d)) / d)
    problem = cp.Problem(cp.Maximize(x.on_copies(1).inner(bell)), [x >> 0, x.trace() == 1])
    assert_encloses(model.certify(problem), (k + d - 1) / (k * d))
    dual = cp.Problem(cp.Minimize(y), [space.identity() * y >> space.embed(bell)])
    assert_encloses(model.certify(dual), (k + d - 1) / (k * d))


def test_an_extension_of_a_state_in_floats_whose_trace_is_stated_twice():
    source = np.random.default_rng(0)
    factor = source.normal(size=(4, 4)) + 1j * source.normal(size=(4, 4))
    rho = factor @ factor.conj().T + 9 * np.eye(4)
    rho /= np.trace(rho)
    x = model.space(2, k=2, beside=2).variable()
    pair, swap = x.on_copies(1), np.kron(np.eye(2), np.eye(4)[[0, 2, 1, 3]])
    constraints = [x >> 0, pair == pair.space.constant(rho), x.trace() == 1]
    result = model.certify(cp.Problem(cp.Maximize(x.inner(x.space.constant(swap))), constraints))
    assert_encloses(result, 1)  # a separable state has an extension on the symmetric subspace
    assert "nearby exact state" in result.notes[0]


@pytest.mark.parametrize(
    ("rho", "sigma", "k"),
    [
        (RHO, SIGMA, 1),
        (RHO, SIGMA, 7),
        (np.full((2, 2), 0.5), RHO, 4),
        (np.diag([1, 0]), np.full((2, 2), 0.5), 5),
    ],
)
@pytest.mark.parametrize("is_mirrored", [False, True])
def test_the_fidelity_of_powers(rho, sigma, k, is_mirrored):
    space = model.space(2, k=k)
    x, a, b = space.variable(hermitian=False), space.tensor_power(rho), space.tensor_power(sigma)
    block = model.bmat([[a, x.H], [x, b]] if is_mirrored else [[a, x], [x.H, b]])
    roots = [m if np.allclose(m @ m, m) else sqrtm(m) for m in (rho, sigma)]
    problem = cp.Problem(cp.Maximize((x + x.H).trace() / 2), [block >> 0])
    assert_encloses(model.certify(problem), svdvals(roots[0] @ roots[1]).sum() ** k)


@pytest.mark.parametrize("real", [False, True])
def test_a_norm_by_a_variable_that_is_not_hermitian(real):
    """The trace norm, from both sides. The order of the corners matters for it."""
    space, matrix = model.space(2, k=3), np.array([[1, 2], [0, 1 if real else 1j]])
    x, power, one = space.variable(hermitian=False, real=real), space.tensor_power(matrix), space.identity()
    gain = power.inner(x)
    gain = cp.Maximize(gain if gain.is_real() else cp.real(gain))
    value = svdvals(matrix).sum() ** 3
    assert_encloses(model.certify(cp.Problem(gain, [model.bmat([[one, x], [x.H, one]]) >> 0])), value)
    a, b = space.variable(), space.variable()
    constraints = [model.bmat([[a, x], [x.H, b]]) >> 0, x == power]
    assert_encloses(model.certify(cp.Problem(cp.Minimize((a + b).trace() / 2), constraints)), value)


def test_a_real_corner_leaves_the_diagonal_complex():
    """With b ≥ xᵀ x the best x is 0.8 I. With a ≥ x xᵀ the best a is the complex top eigenvector of b."""
    space = model.space(2, k=1)
    x, b = space.variable(hermitian=False, real=True), space.tensor_power([[1, 0.36j], [-0.36j, 1]])
    block = model.bmat([[space.identity(), x], [x.H, b]])
    result = model.certify(cp.Problem(cp.Maximize(x.trace()), [block >> 0]))
    assert 1.6 - 1e-5 < result.lower <= 1.6 <= result.upper < 1.6 + 1e-5
    a = space.variable()
    constraints = [model.bmat([[a, x], [x.H, space.identity()]]) >> 0, a.trace() <= 1]
    result = model.certify(cp.Problem(cp.Maximize(a.inner(b)), constraints))
    assert 1.36 - 1e-5 < result.lower <= 1.36 <= result.upper < 1.36 + 1e-5


def test_a_schur_complement_and_a_product():
    space = model.space(2, k=3)
    x, rho, sigma = space.variable(), space.tensor_power(RHO), space.tensor_power(SIGMA)
    inverse = np.linalg.inv(SIGMA)
    problem = cp.Problem(cp.Minimize(x.trace()), [model.bmat([[x, rho], [rho, sigma]]) >> 0])
    assert_encloses(model.certify(problem), np.trace(RHO @ inverse @ RHO).real ** 3)
    for constraint in (sigma @ x @ sigma >> rho, sigma @ x @ sigma == rho):
        problem = cp.Problem(cp.Minimize((rho @ x).trace()), [constraint])
        assert_encloses(model.certify(problem), np.trace(RHO @ inverse @ RHO @ inverse).real ** 3)


def test_an_equality_with_a_product_that_repeats_itself():
    """X commutes with σ^⊗k, so it sees only the pinched ρ^⊗k."""
    space, sigma = model.space(2, k=2), np.diag([0.25, 0.75])
    x, power = space.variable(), space.tensor_power(sigma)
    constraints = [x >> 0, x.trace() == 1, power @ x == x @ power]
    result = model.certify(
        cp.Problem(cp.Minimize(-x.inner(space.tensor_power([[1, 1], [1, 1]]))), constraints)
    )
    assert_encloses(result, -2)


def test_the_report_shows_each_new_step():
    space = model.space(2, k=3, beside=2)
    x, rho = space.variable(), space.tensor_power(SIGMA, beside=[[1, 0], [0, 2]])
    pair = x.on_copies(1)
    constraints = [rho @ x @ rho >> 0, x.trace() == 1, pair.partial_transpose("beside") >> 0]
    gain = pair.inner(pair.space.constant(np.diag([1, 0, 0, 3])))
    text = " ".join(
        exact_report(model.certify(cp.Problem(cp.Maximize(gain), constraints)).verdict, []).text().split()
    )
    for part in (
        "M2, which is not copied, (x) Sym^3 of M2",
        "<keep 1 of 3 copies into S3>(X1)",
        "3 |1><1| (x) C[0, 0, 0, 1](S3)",
        "Y -> |0><0| (x) Y[0, 0] + |0><1| (x) Y[1, 0] + |1><0| (x) Y[0, 1] + |1><1| (x) Y[1, 1]>",
        "Y -> |0><0| (x) Y + 2 |1><1| (x) Y>(K.1^(x)3(S2))) @ (X1)) @ (",
        "tr(X1) - 1 = 0",
        "averaged over the choice",
    ):
        assert part in text


@pytest.mark.parametrize("solver", [None, cp.CLARABEL])
def test_cvxpy_solves_a_list_of_comparisons(solver):
    space, z, level = model.space(2, k=3), cp.Variable(complex=True), cp.Parameter(value=1)
    x, rho = space.variable(), space.tensor_power(RHO)
    constraints = [x >> 0, x << space.identity() * z, z == 2, x.trace() <= level]
    problem = cp.Problem(cp.Maximize(x.inner(rho)), constraints)
    value = np.linalg.eigvalsh(RHO)[-1] ** 3
    twin = pickle.loads(pickle.dumps(problem))
    assert problem.solve(solver=solver, ignore_dpp=True) == pytest.approx(value, rel=1e-3)
    assert constraints[0].value(1e-3) and len(constraints[0]) == 2
    assert twin.solve(solver=solver) == pytest.approx(value, rel=1e-3)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_cvxpy_solves_a_fidelity_and_an_extension():
    space = model.space(2, k=2)
    x = space.variable(hermitian=False)
    block = model.bmat([[space.tensor_power(RHO), x], [x.H, space.tensor_power(SIGMA)]])
    value = cp.Problem(cp.Maximize(cp.real(x.trace())), [block >> 0]).solve(solver=cp.CLARABEL)
    assert value == pytest.approx(svdvals(sqrtm(RHO) @ sqrtm(SIGMA)).sum() ** 2, rel=1e-5)
    x = named("plain").variable()
    bell = x.on_copies(1).space.constant(np.outer(np.eye(2), np.eye(2)) / 2)
    constraints = [x >> 0, x.on_copies(0) == x.on_copies(0).space.identity() / 2]
    assert cp.Problem(cp.Maximize(x.on_copies(1).inner(bell)), constraints).solve() == pytest.approx(
        2 / 3, rel=1e-3
    )


def test_the_blocks_of_a_space_are_offered():
    assert model.space(2, k=3).power.sizes == {((3,),): 4, ((2, 1),): 2}
    assert list(named("plain").power.sizes.values()) == [8, 4]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda s, x: x.on_copies(4), "from 0 to 3"),
        (lambda s, x: x.on_copies(1.5), "from 0 to 3"),
        (lambda s, x: x + x.on_copies(1), "on_copies"),
        (lambda s, x: x + x.partial_trace("beside"), "beside a system of dimension 2"),
        (lambda s, x: x.partial_trace(1), 'called "beside"'),
        (lambda s, x: x @ x, "bmat"),
        (lambda s, x: x @ np.eye(16), r"space\.constant"),
        (lambda s, x: np.eye(16) @ x, r"space\.constant"),
        (lambda s, x: x >> np.eye(16), r"space\.constant"),
        (lambda s, x: x * s.identity(), "a @ b"),
        (lambda s, x: cp.trace(x), r"operator\.trace\(\)"),
        (lambda s, x: cp.bmat([[x, x], [x, x]]), r"model\.bmat"),
        (lambda s, x: x[0], r"\[row, column\]"),
        (lambda s, x: s.constant(np.eye(8)), r"shape \(16, 16\)"),
        (lambda s, x: s.constant(np.diag(range(16))), "permutations of the copies"),
        (lambda s, x: s.tensor_power(np.eye(2), beside=np.eye(3)), r"shape \(2, 2\)"),
        (lambda s, x: x.coefficient((2, 0, 3, 0, 0, 0)), "row and a column below 2"),
        (lambda s, x: model.bmat([[x, x]]), "square table"),
        (lambda s, x: model.bmat([[0]]), "at least one"),
        (lambda s, x: model.bmat([[x, 1], [1, x]]), r"identity\(\)"),
        (lambda s, x: model.space(2, k=2, beside=0), "not copied"),
        (lambda s, x: model.space(2, k=3, beside=3).embed(x), "does not fit beside 3"),
    ],
)
def test_mistakes_show_the_way(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake(named("plain"), named("plain").variable())
