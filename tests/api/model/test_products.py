"""Products of spaces, against explicit matrices and against programs without any symmetry."""

import copy
import pickle
from functools import reduce
from itertools import permutations, product

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from symcap import model
from symcap.algebra.errors import InputError, LimitError
from symcap.cli import main
from symcap.verify import check

# Each factor as (dimensions, k, beside, group).
FACTORS = [((2,), 2, 1, None), ((2,), 1, 2, None), ((2, 1), 1, 1, None), ((2,), 2, 1, [[[0, -1j], [1j, 0]]])]


def made(dimensions, k, beside, group):
    return model.space(dimensions, k, beside=beside, group=group)


def random_operator(space, seed):
    values = np.random.default_rng(seed).integers(-3, 4, (len(space.orbits), 2)) @ [1, 1j]
    return space.from_coefficients(dict(zip(space.orbits, values, strict=True)))


def systems(factors):
    """For each tensor factor of an explicit matrix: its dimension, and its subsystem or "beside"."""
    listed, start = [], 0
    for dimensions, k, beside, _ in factors:
        listed += [(beside, "beside"), *[(d, start + n) for n, d in enumerate(dimensions)] * k]
        start += len(dimensions)
    return listed


def traced(matrix, sides, gone):
    tensor = matrix.reshape(2 * sides)
    for count, axis in enumerate(sorted(gone, reverse=True)):
        tensor = np.trace(tensor, axis1=axis, axis2=axis + len(sides) - count)
    return tensor.reshape(2 * [round(tensor.size**0.5)])


def flipped(matrix, sides, chosen):
    tensor = matrix.reshape(2 * sides)
    for axis in chosen:
        tensor = tensor.swapaxes(axis, axis + len(sides))
    return tensor.reshape(matrix.shape)


@pytest.mark.long
@settings(max_examples=3, phases=[Phase.generate])
@given(st.lists(st.sampled_from(FACTORS), min_size=2, max_size=2), st.integers(0, 99), st.data())
def test_every_operation_agrees_with_explicit_matrices(factors, seed, data):
    spaces = [made(*factor) for factor in factors]
    both, parts = model.product(*spaces), [random_operator(one, seed + n) for n, one in enumerate(spaces)]
    x, y = random_operator(both, seed), model.kron(*parts)
    a, b = x.to_array(), reduce(np.kron, [part.to_array() for part in parts])
    assert y.to_array() == pytest.approx(b)
    assert (x @ y - y.H).to_array() == pytest.approx(a @ b - b.conj().T)
    assert y.inner(x).value == pytest.approx(np.vdot(b, a)) and x.trace().value == pytest.approx(a.trace())
    assert model.bmat([[x, y], [0, x.H]]).to_array() == pytest.approx(np.block([[a, b], [0 * a, a.conj().T]]))
    assert both.constant(np.round(16 * a) / 16).to_array() == pytest.approx(a)

    sides, names = map(list, zip(*systems(factors), strict=True))
    chosen = data.draw(st.lists(st.sampled_from([*range(len(both.dimensions)), "beside"]), unique=True))
    axes = [axis for axis, name in enumerate(names) if name in chosen]
    assert x.partial_trace(chosen).to_array() == pytest.approx(traced(a, sides, axes))
    assert x.partial_transpose(chosen).to_array() == pytest.approx(flipped(a, sides, axes))
    hermitian = x + x.H
    values = [
        np.repeat(np.linalg.eigvalsh(block.value), both.power.repeats[label])
        for label, block in hermitian.blocks().items()
    ]
    assert np.sort(np.concatenate(values)) == pytest.approx(np.linalg.eigvalsh(a + a.conj().T))


def test_coefficients_are_the_entries_at_pairs_of_words():
    both = model.product(model.space(2, k=2), model.space(3, k=1))
    first, second = model.space(2, k=2).orbits, model.space(3, k=1).orbits
    x = random_operator(both, 0)
    matrix, words = x.to_array(), list(product(range(2), range(2), range(3)))
    orbits = [(first.orbit_of(u[:2], v[:2]), second.orbit_of(u[2:], v[2:])) for u in words for v in words]
    assert x.coefficients(orbits).value == pytest.approx(matrix.ravel())
    assert x.coefficient(both.orbits.transpose(orbits[5])).value == pytest.approx(matrix[5, 0])
    assert both.from_coefficients(x.coefficients().value).to_array() == pytest.approx(matrix)
    assert (both.k, both.dimensions, both.structure.dimension, len(both.orbits)) == ((2, 1), (2, 3), 90, 90)


@pytest.mark.long
def test_marginals_on_copies_and_their_adjoints():
    left, middle, right = (
        model.space(2, k=2),
        model.space(2, k=1),
        model.space(2, k=2, group=[np.diag([1, -1])]),
    )
    space = model.product(left, model.product(middle, right))
    x = random_operator(space, 1)
    matrix, sides = x.to_array(), [2] * 5
    for counts, gone in [
        ((1, 1, 1), [0, 3]),
        ((None, 0, 1), [2, 4]),
        ((0, 0, 2), [0, 1, 2]),
        ((0,) * 3, range(5)),
    ]:
        assert x.on_copies(counts).to_array() == pytest.approx(traced(matrix, sides, gone))
    for on, counts in [([0, 1, 2], (1, 1, 1)), ([0, 2], (1, 0, 2)), (1, (0, 1, 0))]:
        y = random_operator(x.on_copies(counts).space, 2)
        assert space.embed(y, on=on).inner(x).value == pytest.approx(y.inner(x.on_copies(counts)).value)
    assert (x.partial_trace([1, 2]) + left.identity()).space.k == space.marginal(0).k == 2


def test_tensor_powers_take_one_matrix_or_one_for_each_factor():
    both, a, b = model.product(model.space(2, k=2), model.space(2)), [[1, 2], [3, 4]], np.diag([5, 6])
    assert both.tensor_power(a).to_array() == pytest.approx(reduce(np.kron, [a, a, a]))
    assert both.tensor_power([a, b]).to_array() == pytest.approx(reduce(np.kron, [a, a, b]))
    assert both.universal_state().trace().value == pytest.approx(1)


def extension(first, second):
    """The largest overlap of one pair with a state that is not symmetric, over extensions on both sides."""
    state = model.product(model.space(2, k=first), model.space(2, k=second)).variable()
    pair = state.on_copies((1, 1))
    vector = np.array([[3, 1j, 0, 2]])
    target = vector.conj().T @ vector
    objective = cp.Maximize(pair.inner(pair.space.constant(target)))
    return cp.Problem(objective, [state >> 0, state.trace() == 1]), target


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_an_extension_on_both_sides_is_the_eigenvalue_of_the_explicit_mean(tmp_path, capsys):
    problem, target = extension(2, 3)
    tensor = np.kron(np.kron(np.eye(2), target), np.eye(4)).reshape([2] * 10)
    orders = [(*p, *q) for p in permutations(range(2)) for q in permutations(range(2, 5))]
    mean = np.mean([tensor.transpose(*order, *(5 + n for n in order)) for order in orders], axis=0)
    value = np.linalg.eigvalsh(mean.reshape(32, 32))[-1]
    result = model.certify(pickle.loads(pickle.dumps(problem)))
    assert result.lower <= value <= result.upper < result.lower + 1e-4 and result.verdict.is_lossless
    assert copy.deepcopy(problem).solve(solver="CLARABEL") == pytest.approx(value, rel=1e-5)
    result.save(path := tmp_path / "product.json")
    assert main(["verify", str(path)]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "keep 1 of 3 copies in factor 1" in text and "factor 0: Sym^2" in text


def test_a_singular_product_forces_its_support():
    left, right = model.space(2, k=2), model.space(2, k=3)
    ceiling = model.kron(left.tensor_power([[1, 1], [1, 1]]), right.tensor_power([[2, 1], [1, 1]]))
    x = ceiling.space.variable()
    result = model.certify(cp.Problem(cp.Maximize(x.trace()), [x >> 0, x << ceiling]))
    assert result.lower <= 4 * 27 <= result.upper < result.lower + 1e-3 and "faces" in result.certificate


def test_two_marginals_overlap_in_the_trace():
    """The least tr(X · A^⊗2 ⊗ B^⊗2) with given pure-diagonal marginals is a problem of transport."""
    left, right = model.space(2, k=2), model.space(2, k=1)
    x = model.product(left, right).variable(real=True)
    cost = x.inner(x.space.tensor_power(np.diag([0, 1])))
    states = [one.tensor_power(np.diag([0.25, 0.75])) for one in (left, right)]
    constraints = [x >> 0, x.partial_trace(1) == states[0], x.partial_trace(0) == states[1]]
    result = model.certify(cp.Problem(cp.Minimize(cost), constraints))
    assert result.lower <= 9 / 16 - 1 / 4 <= result.upper < result.lower + 1e-6


def test_a_variable_times_a_constant_and_a_mean():
    left, right = model.space(2, k=2), model.space(2, k=4)
    rho, sigma = right.tensor_power(np.diag([0.2, 0.8])), right.tensor_power(np.diag([0.5, 0.5]))
    x, t = left.variable(), model.product(right, left).variable()
    mean = model.below_geometric_mean(t, model.kron(rho, x), model.kron(sigma, left.identity()), "1/2")
    result = model.certify(cp.Problem(cp.Maximize(t.trace()), [mean, x.trace() <= 1]))
    assert result.lower <= 2 * (0.1**0.5 + 0.4**0.5) ** 4 <= result.upper < result.lower + 1e-5
    assert check(result.certificate).is_lossless


def test_a_unitary_word_is_a_factor_like_any_other():
    word, copies = model.unitary_space("U U*", d=2), model.space(2, k=2, beside=2)
    pair, power = word.bell_pairs([(0, 1)]), copies.tensor_power([[1, 2j], [-2j, 0]], beside=[[1, 1], [1, 3]])
    gain = model.kron(power, pair)
    assert gain.to_array() == pytest.approx(np.kron(power.to_array(), pair.to_array()))
    x = gain.space.variable()
    mixed = x.partial_trace([0, "beside"])
    constraints = [x >> 0, x.trace() == 1, mixed == word.identity() / 4]
    result = model.certify(cp.Problem(cp.Maximize(x.inner(gain)), constraints))
    assert result.lower <= np.linalg.eigvalsh(power.to_array())[-1] / 2 <= result.upper < result.lower + 1e-4
    assert mixed.space.bell_pairs([(0, 1)]).to_array() == pytest.approx(pair.to_array())


def test_what_does_not_fit_is_named():
    left, right = model.space(2, k=2), model.space(3, k=2)
    both = model.product(left, right)
    x = both.variable()
    for wrong, text in [
        (lambda: model.product(left, x), "model.kron"),
        (lambda: model.product(), "one or more spaces"),
        (lambda: model.kron(left.variable(), right.variable()), "all operators but one"),
        (lambda: x + model.product(right, left).identity(), "different algebras"),
        (lambda: x + left.identity(), "product of 2 factors"),
        (lambda: x.on_copies(1), "each of the 2 factors"),
        (lambda: x.on_copies((1, 3)), "from 0 to 2 copies"),
        (lambda: x.coefficient((2, 0, 0, 0)), "one orbit for each"),
        (lambda: x.coefficient(((2, 0, 0, 0), (2, 0, 0, 0))), "9 counts"),
        (lambda: both.embed(left.identity()), "`on` must name"),
        (lambda: both.embed(x, on=[1, 0]), "order of the factors"),
        (lambda: both.tensor_power([np.eye(2)] * 3), "one for each"),
    ]:
        with pytest.raises(InputError, match=text):
            wrong()
    with pytest.raises(LimitError, match="of size 441"):
        model.product(model.space(2, k=20), model.space(2, k=20))
