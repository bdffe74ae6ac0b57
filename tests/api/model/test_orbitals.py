"""Programs on one copy under large groups of permutations, against closed forms and the engine for blocks."""

import copy
import itertools
import pickle

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest
from sympy.combinatorics import Permutation, PermutationGroup
from sympy.combinatorics.named_groups import CyclicGroup

from symcap import model
from symcap.algebra import Matrix, commutant, scalar
from symcap.algebra.errors import InputError, LimitError
from symcap.verify import check


def paley(p, square):
    group = PermutationGroup(
        [Permutation([(a * i + b) % p for i in range(p)]) for a, b in ((1, 1), (square, 0))]
    )
    differences = np.subtract.outer(range(p), range(p)) % p
    return group, np.isin(differences, np.arange(1, p) ** 2 % p).astype(int)


def theta(space, adjacency):
    x = space.variable()
    constraints = [x >> 0, x.trace() == 1, x.inner(space.constant(adjacency)) == 0]
    return cp.Problem(cp.Maximize(x.inner(space.constant(np.ones_like(adjacency)))), constraints)


@pytest.mark.parametrize("p, square", [(61, 4), (257, 9)])
def test_a_paley_group_splits_exactly(p, square):
    group, adjacency = paley(p, square)
    algebra = commutant(group)
    assert (algebra.multiplicities, algebra.irrep_dimensions) == ((1, 1, 1), (1, p // 2, p // 2))
    blocks, root = algebra.blocks(Matrix(adjacency.tolist())), scalar(p).sqrt()
    eigenvalues = sorted(block[0, 0] / norm for block, (norm,) in zip(blocks, algebra.norms, strict=True))
    assert eigenvalues == [(-1 - root) / 2, (root - 1) / 2, p // 2]


@pytest.mark.parametrize("p, square", [(37, 4), pytest.param(257, 9, marks=pytest.mark.long)])
def test_theta_of_a_paley_graph(p, square):
    group, adjacency = paley(p, square)
    problem = theta(model.space(p, group=group), adjacency)
    result = model.certify(pickle.loads(pickle.dumps(copy.deepcopy(problem))))
    assert not result.warnings and result.lower <= p**0.5 <= result.upper
    assert check(result.certificate).upper == result.verdict.upper and result.verdict.is_lossless
    assert problem.solve(solver=cp.CLARABEL) == pytest.approx(p**0.5, rel=1e-6)


def test_a_program_needs_no_exact_split():
    graph = nx.cycle_graph(59)
    space = model.space(group=graph)
    result, cosine = model.certify(theta(space, nx.to_numpy_array(graph))), np.cos(np.pi / 59)
    assert result.lower <= 59 * cosine / (1 + cosine) <= result.upper
    assert space.structure.count == 30 and "components" not in vars(space.algebra.one_copy)


def monomial(images, phases):
    return np.eye(len(images))[:, images] * np.resize(phases, len(images))


GROUPS = {
    "complex characters": monomial(np.roll(range(18), 6), [1]),
    "signs": monomial(np.roll(range(18), 9), [1] * 9 + [-1] * 9),
    "vanishing entries": monomial(np.roll(range(18), 9), [1, -1, 1] * 3 + [1] * 9),
    "phases": monomial(np.roll(range(18), 9), [1j] * 9 + [-1j] * 9),
    "imaginary mirror": monomial(np.roll(range(18), 9), [1j] * 9 + [1] * 9),
}


def invariant(generator, seed):
    matrix = np.random.default_rng(seed).integers(-3, 4, (*generator.shape, 2)) @ [1, 1j]
    powers = [np.linalg.matrix_power(generator, n) for n in range(24)]
    return sum(power @ matrix @ power.conj().T for power in powers)


@pytest.mark.parametrize("name, is_capped", [*itertools.product(GROUPS, [False, True])])
@pytest.mark.long
def test_the_largest_eigenvalue_under_any_monomial_group(name, is_capped):
    """A variable in no other inequality is stated as the mean of any matrix, and else by its orbitals."""
    space, matrix = model.space(group=[GROUPS[name]]), invariant(GROUPS[name], 0)
    x, matrix = space.variable(), matrix + matrix.conj().T
    result = model.certify(
        cp.Problem(
            cp.Maximize(x.inner(space.constant(matrix))),
            [x >> 0, x.trace() == 1] + [x << 2 * space.identity()] * is_capped,
        )
    )
    assert result.verdict.kind == "plain" and result.lower <= np.linalg.eigvalsh(matrix)[-1] <= result.upper
    assert np.trace(np.asarray(result.value(x)) @ matrix) == pytest.approx(result.lower)


def test_products_transposes_and_block_matrices():
    generator = monomial(np.roll(range(18), 1), [1])
    space, a, b = (
        model.space(group=CyclicGroup(18)),
        invariant(generator, 1) / 24,
        invariant(generator, 2) / 24,
    )
    a, b = (np.array([np.roll(m[0].round(), n) for n in range(18)]) for m in (a, b))
    x, y, one = space.variable(hermitian=False), cp.Variable(), space.identity()
    constraints = [
        model.bmat([[one * y, x], [x.H, one * y]]) >> 0,
        space.constant(b) == (space.constant(a) @ x).T,
    ]
    result, solution = model.certify(cp.Problem(cp.Minimize(y), constraints)), np.linalg.solve(a, b.T)
    assert result.verdict.kind == "plain" and result.lower <= np.linalg.norm(solution, 2) <= result.upper
    assert np.allclose(result.value(x), solution) and result.value(x[0, 1]) == pytest.approx(solution[0, 1])


def test_a_real_variable_with_complex_data_draws_a_warning():
    space, turn = model.space(group=CyclicGroup(17)), np.roll(np.eye(17), 1, axis=0)
    x, gain = space.variable(real=True), space.constant((1 + 1j) * turn + (1 - 1j) * turn.T)
    result = model.certify(cp.Problem(cp.Maximize(x.inner(gain)), [x >> 0, x.trace() == 1, x.entries() >= 0]))
    assert (
        result.lower <= 2 <= result.upper
        and "is real" in result.warnings[0]
        and not result.verdict.is_lossless
    )


def test_irrational_data_go_to_the_blocks():
    space = model.space(group=nx.complete_graph(17))
    x = space.variable()
    result = model.certify(cp.Problem(cp.Maximize(x[0, 1]), [x >> 0, x << space.identity() * "sqrt(2)"]))
    assert result.verdict.kind == "program" and result.lower <= 2**0.5 / 17 <= result.upper


def test_constants_are_read_by_their_orbits():
    graph = nx.cycle_graph(17)
    space, adjacency = model.space(group=graph), nx.to_numpy_array(graph)
    with pytest.raises(InputError, match="lacks the symmetry"):
        space.constant(np.triu(adjacency))
    values, vectors = np.linalg.eigh(adjacency)
    x = space.variable()
    for matrix, note in (
        (vectors * np.exp(values) @ vectors.T, "moved within"),
        (adjacency / 17, "simple numbers"),
    ):
        result = model.certify(
            cp.Problem(cp.Maximize(x.inner(space.constant(matrix))), [x >> 0, x.trace() == 1])
        )
        assert result.lower <= matrix[0].sum() <= result.upper and note in " ".join(result.notes)
    with pytest.raises(InputError, match="value is in floats"):
        model.certify(cp.Problem(cp.Minimize(x.trace()), [x >> result.value(x)]))


def test_a_certificate_that_needs_too_large_a_basis_is_refused_at_once():
    x = model.space(group=paley(257, 9)[0], k=2).variable()
    with pytest.raises(LimitError, match="at most 256 dimensions"):
        model.certify(cp.Problem(cp.Minimize(x.trace()), [x >> 0]))
