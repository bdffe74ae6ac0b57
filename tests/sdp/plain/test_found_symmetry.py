"""The symmetry that is found from the data, against known blocks and known optima."""

from functools import reduce
from itertools import combinations

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest
from plain_programs import assert_encloses, certified, theta
from scipy import linalg

from symcap.sdp.plain.symmetry import reduction


def ground_state(matrices, hermitian=False):
    """The least mean of the first matrix, where the others have the means that the trace gives them."""
    side = len(matrices[0])
    x = cp.Variable((side, side), hermitian=hermitian, symmetric=not hermitian)
    first, *rest = (cp.real(cp.trace(m @ x)) if hermitian else cp.trace(m @ x) for m in matrices)
    means = [own == np.trace(m).real / side for own, m in zip(rest, matrices[1:], strict=True)]
    return cp.Problem(cp.Minimize(first), [x >> 0, cp.trace(x) == 1, *means])


def hermitian_parts(random, count, side, units):
    """Hermitian matrices over the algebra that the units span."""
    sums = (sum(np.kron(random.integers(-4, 5, (side, side)), unit) for unit in units) for _ in range(count))
    return [matrix + matrix.conj().T for matrix in sums]


def assert_same_optimum(problem, blocks):
    whole, found = certified(problem, symmetry=False), certified(problem)
    assert found.blocks == blocks
    assert not found.warnings and max(whole.lower, found.lower) <= min(whole.upper, found.upper)


def test_a_distance_regular_graph_gives_a_linear_program():
    pairs = list(combinations(range(7), 3))
    result = certified(theta(nx.Graph((a, b) for a in pairs for b in pairs if not {*a} & {*b})))
    assert_encloses(result, 15)
    assert result.blocks == [1] * 4


def test_nonnegative_entries_become_cells():
    """Schrijver's graph, on which ϑ′ = 4 is below ϑ = 16/3."""
    graph = nx.Graph((a, b) for a in range(64) for b in range(a) if (a ^ b).bit_count() <= 3)
    assert_encloses(certified(theta(graph)), 16 / 3)
    assert_encloses(result := certified(theta(graph, nonnegative=True)), 4)
    assert set(result.blocks) == {1} and len(result.blocks) <= 11


TURN = np.array([[0, -1], [1, 0]])
QUATERNIONS = [
    np.eye(4),
    np.kron(TURN, np.eye(2)),
    np.kron([[0, 1], [1, 0]], TURN),
    np.kron([[1, 0], [0, -1]], TURN),
]


@pytest.mark.parametrize(
    ("units", "hermitian", "blocks"),
    [
        ([np.eye(3)], False, [3]),
        ([np.eye(4), np.kron(np.eye(2), TURN)], False, [3]),
        (QUATERNIONS, False, [6]),
        ([np.eye(2), 1j * np.eye(2)], True, [3]),
        ([np.eye(2)], True, [3]),
    ],
    ids=["real", "complex in real", "quaternionic", "complex", "real in complex"],
)
def test_every_kind_of_component_in_a_hidden_basis(units, hermitian, blocks):
    random = np.random.default_rng(1)
    matrices = hermitian_parts(random, 4, 3, units)
    normal = random.integers(1, 4, len(matrices[0]))
    mirror = normal @ normal * np.eye(len(normal)) - 2 * np.outer(normal, normal)
    assert_same_optimum(ground_state([mirror @ m @ mirror for m in matrices], hermitian), blocks)


def test_equal_blocks_in_different_cones_are_one_component():
    """The best guess among the three trine states, of which each has two copies."""
    angles = 2 * np.pi * np.arange(3) / 3
    states = [np.kron(*[np.outer(v, v)] * 2) for v in np.stack([np.cos(angles), np.sin(angles)], axis=1)]
    effects = [cp.Variable((4, 4), PSD=True) for _ in states]
    success = sum(cp.trace(state @ effect) for state, effect in zip(states, effects, strict=True)) / 3
    result = certified(cp.Problem(cp.Maximize(success), [sum(effects) == np.eye(4)]))
    assert_encloses(result, (1.5**0.5 + 2 * 0.75**0.5) ** 2 / 9)
    assert sum(result.blocks) <= 4
    assert np.allclose(sum(map(result.value, effects)), np.eye(4))


def test_a_continuous_symmetry_of_a_matrix_inequality_with_free_variables():
    """The conditional min-entropy of two copies of an isotropic state."""
    pair = (np.outer(np.eye(2), np.eye(2)) + np.eye(4) / 2) / 4
    state = np.kron(pair, pair).reshape([2] * 8).transpose(0, 2, 1, 3, 4, 6, 5, 7).reshape(16, 16)
    y = cp.Variable((4, 4), hermitian=True)
    result = certified(cp.Problem(cp.Minimize(cp.real(cp.trace(y))), [cp.kron(np.eye(4), y) >> state]))
    assert_encloses(result, 4 * (5 / 8) ** 2)
    assert result.blocks == [1] * 3


def test_no_symmetry_is_seen_at_once(monkeypatch):
    rounds, search = [], reduction.find_algebra
    monkeypatch.setattr(reduction, "find_algebra", lambda *given: search(*given[:-1], rounds.append))
    assert certified(theta(nx.gnp_random_graph(14, 0.5, seed=1))).blocks == [14]
    assert 1 <= len(rounds) <= 3


def test_a_symmetry_that_only_nearly_holds_proves_nothing_false():
    matrices = hermitian_parts(np.random.default_rng(2), 3, 2, [np.eye(2)])
    matrices[0] = matrices[0] + linalg.block_diag(1e-8, np.zeros((3, 3)))
    found, whole = (certified(ground_state(matrices), symmetry) for symmetry in (True, False))
    assert not found.warnings and max(whole.lower, found.lower) <= min(whole.upper, found.upper)


def test_wrong_blocks_can_only_fail(monkeypatch):
    monkeypatch.setattr(reduction, "_rows", lambda *given, rows=reduction._rows: rows(*given)[:1])
    result = certified(theta(nx.petersen_graph()))
    assert_encloses(result, 4)
    assert result.blocks == [10]


def test_a_heisenberg_ring_has_one_block_for_each_level():
    def swap(first):
        order = np.arange(5)
        order[[first, first - 1]] = order[[first - 1, first]]
        return np.eye(32).reshape([2] * 5 + [32]).transpose(*order, 5).reshape(32, 32)

    energy = reduce(np.add, map(swap, range(5)))
    levels = np.linalg.eigvalsh(energy)
    assert_encloses(result := certified(ground_state([energy])), levels[0])
    assert result.blocks == [1] * len(np.unique(levels.round(8)))
