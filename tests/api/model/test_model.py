"""Every operation of the modelling layer against explicit matrices on a few copies."""

from fractions import Fraction
from functools import cache, reduce
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from explicit import orbit_matrices
from sympy.combinatorics.named_groups import SymmetricGroup

from symcap import channels, model
from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.matrices import Matrix
from symcap.verify.errors import Rejected
from symcap.verify.programs.blocks import reduction

SAMPLES = Path(__file__).parents[2] / "data" / "samples"
Z, PHASE = np.diag([1, -1]), np.diag([1, 1j])
HADAMARD = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
ROTATION = np.array([[0, -1], [1, 0]])
SWAP = np.eye(4)[[0, 2, 1, 3]]

SPACES = {
    "qubit": lambda: model.space(2, k=4),
    "two qubits": lambda: model.space((2, 2), k=2),
    "three parts": lambda: model.space((2, 1, 2), k=2, group=[np.kron(Z, Z)]),
    "qubit and qutrit": lambda: model.space((2, 3), k=2, group=[np.kron(Z, np.diag([1, -1, 1]))]),
    "phases": lambda: model.space((2, 2), k=3, group=[np.kron(PHASE.conj(), PHASE)]),
    "complex basis": lambda: model.space((2, 2), k=2, group=[np.kron(ROTATION, ROTATION)]),
    "clifford": lambda: model.space((2, 2), k=3, group=[np.kron(u, u) for u in (HADAMARD, PHASE)]),
    "not a product": lambda: model.space((2, 2), k=2, group=[SWAP]),
    "permutation group": lambda: model.space(k=3, group=SymmetricGroup(3)),
    "quaternions": lambda: model.space(k=2, group=SAMPLES / "group_quaternion.json"),
    "damping": lambda: model.channel_space("ad:0.3", "gad:0.4,0.9", k=2),
    "erasure": lambda: model.channel_space("erasure:0.3", k=2),
}


@cache
def named(name):
    return SPACES[name]()


@pytest.fixture(params=SPACES)
def space(request):
    return named(request.param)


def power(matrix, k):
    return reduce(np.kron, [np.asarray(matrix)] * k)


def member(space, seed):
    """A complex matrix of the one-copy algebra that is not Hermitian."""
    source = np.random.default_rng(seed)
    basis = [element.to_numpy() for element in space.algebra.one_copy_basis]
    return sum(complex(*source.normal(size=2)) * b / np.linalg.norm(b, 2) for b in basis) / 2


def filled(operator, seed=0):
    """The operator, with random values in its variables."""
    source = np.random.default_rng(seed)
    for variable in operator.coefficients().variables():
        variable.value = source.normal(size=variable.shape)
    return operator


def mixture(space):
    """An operator with every kind of term, and its explicit matrix."""
    first, second = member(space, 1), member(space, 2)
    scalar = cp.Variable(complex=True, value=np.array(0.5 - 2j))
    variable = filled(space.variable(like=space.tensor_power(first @ first.conj().T)))
    operator = 1j * variable - space.tensor_power(first) / 3 + space.tensor_power(second) * scalar
    matrix = 1j * variable.to_array() - power(first, space.k) / 3 + power(second, space.k) * scalar.value
    return operator, matrix


def axes(space, subsystems):
    count = len(space.dimensions)
    return [copy * count + subsystem for copy in range(space.k) for subsystem in subsystems]


def traced(matrix, space, subsystems):
    sides = space.dimensions * space.k
    tensor = matrix.reshape(sides * 2)
    for axis in reversed(axes(space, subsystems)):
        tensor = np.trace(tensor, axis1=axis, axis2=axis + tensor.ndim // 2)
    return tensor.reshape(2 * [round(tensor.size**0.5)])


def transposed(matrix, space, subsystems):
    sides = space.dimensions * space.k
    tensor = matrix.reshape(sides * 2)
    for axis in axes(space, subsystems):
        tensor = tensor.swapaxes(axis, axis + len(sides))
    return tensor.reshape(matrix.shape)


def close(actual, expected):
    np.testing.assert_allclose(actual, expected, atol=1e-10 * max(1, np.abs(expected).max()))


def test_sums_multiples_tensor_powers_traces_and_inner_products(space):
    operator, matrix = mixture(space)
    close(operator.to_array(), matrix)
    close(operator.trace().value, np.trace(matrix))
    other = member(space, 3)
    expected = np.vdot(power(other, space.k), matrix)
    close(space.tensor_power(other).inner(operator).value, expected)
    close(operator.inner(space.tensor_power(other)).value, expected.conjugate())
    close((space.identity() * cp.Constant(2)).inner(operator).value, 2 * np.trace(matrix))
    close(operator.value.inner(operator).value, np.vdot(matrix, matrix))


def test_partial_traces_and_transposes(space):
    operator, matrix = mixture(space)
    count = len(space.dimensions)
    for subsystems in {(0,), (count - 1,), tuple(range(count))}:
        close(operator.partial_trace(subsystems).to_array(), traced(matrix, space, subsystems))
        close(operator.partial_transpose(subsystems).to_array(), transposed(matrix, space, subsystems))


def test_blocks_have_the_eigenvalues_of_the_matrix(space):
    variable = filled(space.variable())
    matrix, blocks = variable.to_array(), variable.blocks()
    close(matrix, matrix.conj().T)
    spectra = [
        np.repeat(np.linalg.eigvalsh(blocks[block.label].value), block.irrep_dimension)
        for block in space.structure.blocks
    ]
    close(np.sort(np.concatenate(spectra)), np.linalg.eigvalsh(matrix))


def test_real_variables_are_real_matrices(space):
    matrix = filled(space.variable(real=True)).to_array()
    assert np.abs(matrix).max() > 0.1
    close(matrix, matrix.real.T)


def test_coefficients_are_those_of_the_exact_algebra(space):
    matrix = space.algebra.one_copy.element(
        [Matrix((np.arange(m * m) + 2).reshape(m, m).tolist()) for m in space.algebra.one_copy.multiplicities]
    )
    exact = space.algebra.tensor_power(matrix).coefficients
    expected = [complex(exact.get(orbit, 0)) for orbit in space.orbits]
    close(space.tensor_power(matrix).coefficients().value, expected)
    close(space.from_coefficients(expected).to_array(), power(matrix.to_numpy(), space.k))


def test_coefficients_are_entries_without_a_group():
    space, matrices = named("qubit"), orbit_matrices(2, 4)
    operator, matrix = mixture(space)
    for orbit, pattern in matrices.items():
        close(operator.coefficient(orbit).value, matrix[pattern == 1])
    x, z = cp.Variable(2, value=[2, 3]), cp.Variable(complex=True, value=np.array(1j))
    a, b, c, d, e = list(matrices)[3:8]
    built = space.from_coefficients({a: x[0] - 1e-3 * x[1], b: z, c: "1/4", d: z, e: 0})
    close(built.to_array(), 1.997 * matrices[a] + 1j * (matrices[b] + matrices[d]) + matrices[c] / 4)
    vector = cp.Variable(len(matrices), value=np.arange(len(matrices)))
    close(space.from_coefficients(vector).coefficients().value, vector.value)


@pytest.mark.parametrize("name", ["two qubits", "qubit and qutrit", "phases", "complex basis", "erasure"])
@pytest.mark.parametrize("side", [0, 1])
def test_embedding_tensors_with_the_identity(name, side):
    space = named(name)
    part = space.marginal(side)
    factors = [np.eye(dimension) for dimension in space.dimensions]
    factors[side] = member(part, 4)
    close(space.embed(part.tensor_power(factors[side]), side).to_array(), power(np.kron(*factors), space.k))


def test_embedding_reorders_subsystems_and_forgets_symmetry():
    space, damping = named("two qubits"), named("damping")
    matrix = member(space, 5)
    close(space.embed(space.tensor_power(matrix), (1, 0)).to_array(), power(SWAP @ matrix @ SWAP, 2))
    operator, expected = mixture(damping)
    moved = space.embed(operator) + space.embed(operator.partial_transpose(1))
    close(moved.to_array(), expected + transposed(expected, damping, [1]))


def test_choi_matrices_of_channels_in_any_spelling():
    channel = channels.generalized_amplitude_damping("0.4", "0.9")
    for given in (channel, "gad:0.4,0.9"):
        close(named("damping").choi(given).to_array(), power(channel.choi.to_numpy(), 2))
    close(named("damping").tensor_power(channel).trace().value, 4)


def test_a_partial_transpose_lands_in_another_algebra_and_comes_back():
    operator, matrix = mixture(named("phases"))
    with pytest.raises(InputError, match="different algebras.*partial transpose"):
        operator + operator.partial_transpose(1)
    close((operator + operator.partial_transpose(1).partial_transpose(1)).to_array(), 2 * matrix)


def test_one_algebra_in_two_bases_can_be_mixed():
    first = model.space(2, k=2, group=[np.array([[0, 1], [1, 0]])])
    components = first.algebra.one_copy.components
    second = model.space(k=2, group=type(first.algebra.one_copy)(components[::-1]))
    a, b = member(first, 0), member(second, 1)
    close((first.tensor_power(a) + second.tensor_power(b)).to_array(), power(a, 2) + power(b, 2))


def test_parameters_can_be_changed_between_solves():
    space, parameter = model.space(2, k=3), cp.Parameter(value=0.0)
    x = space.variable()
    problem = cp.Problem(cp.Minimize(x.trace()), x >> space.tensor_power([[2, 1], [1, 1]]) * parameter)
    for parameter.value in (1.0, 2.0):
        assert problem.solve(solver=cp.CLARABEL) == pytest.approx(27 * parameter.value, rel=1e-6)
    close((x * parameter).to_array(), 2 * x.to_array())


def test_the_universal_state_has_trace_one_however_often_blocks_repeat():
    close(model.space(2, k=30).universal_state().trace().value, 1)


def test_a_variable_without_a_scale_warns_once_blocks_repeat_very_often():
    space = model.space(2, k=30)
    trace = space.variable().trace()
    with pytest.warns(UserWarning, match="universal_state"):
        trace.variables()


def test_an_operator_has_no_value_before_a_solve_and_says_that_it_is_not_certified():
    variable = named("qubit").variable()
    assert variable.value is None
    assert "floating point and not certified" in repr(filled(variable).value)
    assert sum([variable, variable]).space is variable.space


def test_blocks_come_only_from_checked_irreps(monkeypatch):
    def reject(partition, multiplicity):
        raise Rejected("wrong table")

    monkeypatch.setattr(reduction, "check_irrep", reject)
    with pytest.raises(Rejected):
        cp.Problem(cp.Minimize(0), model.space(2, k=2).variable() >> 0).solve()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda s, x: s.tensor_power(np.ones((4, 4))), "matrix lacks the symmetry"),
        (lambda s, x: s.tensor_power(np.eye(4) + 1e-6 * np.pi), "matrix lacks the symmetry"),
        (
            lambda s, x: s.tensor_power(np.eye(4, dtype=int) + Fraction(1, 10**30)),
            "matrix lacks the symmetry",
        ),
        (lambda s, x: s.tensor_power(np.eye(2)), r"shape \(4, 4\)"),
        (lambda s, x: s.tensor_power(np.full((4, 4), np.nan)), "(?i)finite|nan"),
        (lambda s, x: s.choi("pauli:0.1,0.2,0.3"), "channel lacks the symmetry"),
        (lambda s, x: s.choi("erasure:0.1"), "maps dimension 2 to 3"),
        (lambda s, x: x + named("phases").identity(), "on 2 copies and the other on 3"),
        (lambda s, x: x >> x.partial_trace(1), "embed"),
        (lambda s, x: x.inner(named("two qubits").identity()), "symmetries differ"),
        (lambda s, x: s.variable(like=np.eye(4)), "Expected an operator"),
        (lambda s, x: x >> 1, "Expected an operator"),
        (lambda s, x: x >= 0, ">> and <<"),
        (lambda s, x: x * x, "multiplied only by"),
        (lambda s, x: x * np.eye(2), "multiplied only by"),
        (lambda s, x: x * float("inf"), "finite"),
        (lambda s, x: x / 0, "by zero"),
        (lambda s, x: x * cp.Variable(), "not affine"),
        (lambda s, x: s.identity() * cp.square(cp.Variable()), "not affine"),
        (lambda s, x: s.identity() * cp.Variable(2), "scalar"),
        (lambda s, x: cp.Variable() * s.identity(), r"operator \* y"),
        (lambda s, x: x.inner(x), "one constant"),
        (lambda s, x: x.partial_trace(2), "numbered from 0"),
        (lambda s, x: x.partial_transpose([0, 0]), "distinct"),
        (lambda s, x: x.to_array(), "no value yet"),
        (lambda s, x: x.coefficient((1, 1)), "An orbit is"),
        (lambda s, x: s.from_coefficients([1, 2]), "one entry for each"),
        (lambda s, x: s.from_coefficients({s.orbits[0]: cp.Variable(2)}), "scalar"),
        (lambda s, x: s.from_coefficients({s.orbits[0]: cp.abs(cp.Variable())}), "affine"),
        (lambda s, x: s.embed(model.space(2, k=2).variable(), 0), "lacks the symmetry"),
        (lambda s, x: s.embed(x.partial_trace(1)), "does not fit"),
        (lambda s, x: model.below_geometric_mean(x, x, x, 2), "from 0 to 1"),
        (lambda s, x: model.below_geometric_mean(x, x, x, "sqrt(1/2)"), "rational"),
        (lambda s, x: model.space(2, k=0), "number of copies"),
        (lambda s, x: model.space((2, 0.5), k=2), "A dimension"),
        (lambda s, x: model.space(k=2), "dimensions of one copy"),
        (lambda s, x: model.space(3, k=2, group=[Z]), "acts on dimension 2"),
        (lambda s, x: model.space(k=2, group=[2 * Z]), "unitary"),
        (
            lambda s, x: model.space(group=[[["3/5", "4*I/5"], ["-4*I/5", "-3/5"]]]).variable(real=True),
            "real",
        ),
        (lambda s, x: model.channel_space("ad:0.1", "erasure:0.1"), "same two spaces"),
        (lambda s, x: model.channel_space("ad:0.1", symmetry=SAMPLES / "symmetry_x.json"), "not covariant"),
    ],
)
def test_mistakes_are_named(mistake, message):
    space = named("damping")
    with pytest.raises(InputError, match=message):
        mistake(space, space.variable())


@pytest.mark.parametrize(
    "large",
    [
        lambda: model.space(4, k=12),
        lambda: model.space(2, k=10**5),
        lambda: model.space(2, k=30).identity().to_array(),
        lambda: model.space(k=40, group=[Z]).tensor_power(1e10 * np.eye(2)).trace(),
    ],
)
def test_sizes_past_the_limits_are_refused(large):
    with pytest.raises(LimitError):
        large()
