"""Entries of operators against explicit matrices, and ϑ′ against published values and plain cvxpy."""

import itertools

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest
from sympy.combinatorics.named_groups import CyclicGroup, SymmetricGroup

from symcap import model
from symcap.algebra.errors import InputError

ER7 = 15.743402  # de Klerk, Newman, Pasechnik and Sotirov give 15.743


def polarity_graph(q):
    points = np.array(
        [p for p in itertools.product(range(q), repeat=3) if any(p) and next(filter(None, p)) == 1]
    )
    return nx.from_numpy_array(
        (points @ points.T % q == 0) & ~np.eye(len(points), dtype=bool), edge_attr=None
    )


def theta_prime(space, adjacency, signs=lambda x: x.entries() >= 0):
    x = space.variable(real=True)
    constraints = [x >> 0, x.trace() == 1, x.inner(space.constant(adjacency)) == 0, signs(x)]
    return cp.Problem(cp.Maximize(x.inner(space.constant(np.ones_like(adjacency)))), constraints)


SPACES = {
    "no group": lambda: model.space(2, k=3),
    "beside": lambda: model.space(2, k=2, beside=2),
    "wreath": lambda: model.space(group=SymmetricGroup(3), k=2),
    "complex characters": lambda: model.space(group=CyclicGroup(3), k=2),
    "signs": lambda: model.space(group=[[2, -1, 3]]),
    "not monomial": lambda: model.space(group=[[["3/5", "4/5"], ["4/5", "-3/5"]]], k=2),
    "product": lambda: model.product(model.space(2, k=2), model.space(group=CyclicGroup(2))),
    "orbitals": lambda: model.space(group=nx.complete_bipartite_graph(8, 9), beside=2),
}


@pytest.mark.parametrize("name", SPACES)
def test_entries_are_those_of_the_explicit_matrix(name):
    space, random = SPACES[name](), np.random.default_rng(0)
    operator = space.from_coefficients((random.integers(1, 999, (len(space.orbits), 2)) @ [1, 1j]).tolist())
    matrix = operator.to_array()
    assert np.allclose(operator[tuple(np.indices(matrix.shape))].value, matrix)
    assert operator[-1, 1].shape == () and operator[-1, 1].value == pytest.approx(matrix[-1, 1])
    distinct = np.unique(matrix.round(7)[abs(matrix) > 1e-9])
    assert np.allclose(np.sort(operator.entries().value.round(7)), distinct)


@pytest.mark.parametrize(
    "index", [0, (0, 4), (0, -5), (0, 1.0), (slice(None), 0), (0, 0, 0), ([], []), "ab", (True, 0)]
)
def test_what_is_no_entry_is_refused(index):
    with pytest.raises(InputError, match=r"\[row, column\], with integers below 4"):
        model.space(2, k=2).variable()[index]


def test_an_entry_of_many_copies():
    power = model.space(group=[[1, -2]], k=70).tensor_power([[1, 0], [0, 3]])
    assert power[2**69 + 1, [2**69 + 1, 2]].value == pytest.approx([9, 0])


def test_theta_prime_of_a_polarity_graph():
    graph = polarity_graph(7)
    problem = theta_prime(model.space(group=graph), nx.to_numpy_array(graph))
    result = model.certify(problem)
    assert not result.warnings and (result.lower, result.upper) == pytest.approx((ER7, ER7), abs=2e-5)
    assert problem.solve(solver=cp.CLARABEL) == pytest.approx(ER7, abs=1e-4)


def test_an_inequality_on_coefficients_that_are_not_entries_draws_a_warning():
    space, adjacency = model.space(group=nx.cycle_graph(5)), nx.to_numpy_array(nx.cycle_graph(5))
    written = space.from_coefficients(cp.Variable(3, nonneg=True))
    for problem in (
        theta_prime(space, adjacency, lambda x: x.coefficients() >= 0),
        cp.Problem(cp.Maximize(written.trace()), [written << space.identity()]),
    ):
        with pytest.warns(UserWarning, match=r"x\.entries\(\)"):
            assert "x.entries()" in model.certify(problem).warnings[0]
    x = model.space(2, k=2).variable(real=True)
    assert not model.certify(cp.Problem(cp.Maximize(x.trace()), [x >> 0, x.coefficients() <= 1])).warnings


@pytest.mark.long
def test_the_same_warning_with_a_large_group():
    graph = polarity_graph(7)
    problem = theta_prime(model.space(group=graph), nx.to_numpy_array(graph), lambda x: x.coefficients() >= 0)
    with pytest.warns(UserWarning, match="not of the matrix"):
        assert "not of the matrix" in model.certify(problem).warnings[0]


@pytest.mark.parametrize(
    "group, k, least, value", [(SymmetricGroup(2), 5, 3, 4), (SymmetricGroup(3), 4, 3, 9), (None, 5, 3, 4)]
)
@pytest.mark.long
def test_delsartes_bound(group, k, least, value):
    """Entries that must be nonnegative and add up to zero leave no interior, unless each is seen to be zero."""
    words = np.array([*itertools.product(range(group.degree if group else 2), repeat=k)])
    distances = (words[:, None] != words).sum(axis=2)
    space = model.space(words.max() + 1, k, group=group)
    result = model.certify(theta_prime(space, ((distances > 0) & (distances < least)).astype(int)))
    assert not result.warnings and result.lower <= value <= result.upper
