"""Automorphisms against networkx's own matcher, and against known orders."""

from math import factorial

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.combinatorics import Permutation, PermutationGroup

from symcap.algebra.groups import graphs


def order(graph):
    generators, is_complete = graphs.automorphisms(graph)
    assert is_complete
    return PermutationGroup([Permutation(images) for images in generators]).order()


def shrikhande():
    steps = [(0, 1), (1, 0), (1, 1)]
    return nx.Graph(
        ((i, j), ((i + a) % 4, (j + b) % 4)) for i in range(4) for j in range(4) for a, b in steps
    )


ROOK = nx.cartesian_product(nx.complete_graph(4), nx.complete_graph(4))


@pytest.mark.parametrize(
    "graph, expected",
    [
        (nx.petersen_graph(), 120),
        (nx.frucht_graph(), 1),
        (nx.hoffman_singleton_graph(), 252000),
        (nx.disjoint_union(shrikhande(), ROOK), 192 * 1152),  # colours alone cannot tell these two apart
        (nx.cycle_graph(12, nx.DiGraph), 12),
        (nx.complete_graph(9), factorial(9)),
        (nx.MultiGraph([(0, 1), (0, 1), (1, 2), (2, 0)]), 2),
        (nx.Graph([(0, 1, {"weight": 2}), (1, 2, {"weight": 1.0}), (2, 0)]), 2),
    ],
)
def test_known_groups(graph, expected):
    assert order(graph) == expected


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(1, 6), st.floats(0, 1), st.integers(0, 99), st.booleans())
def test_random_graphs(side, density, seed, directed):
    graph = nx.gnp_random_graph(side, density, seed, directed)
    matcher = (nx.isomorphism.DiGraphMatcher if directed else nx.isomorphism.GraphMatcher)(graph, graph)
    assert order(graph) == sum(1 for _ in matcher.isomorphisms_iter())


def test_a_search_that_gives_up_says_so(monkeypatch):
    monkeypatch.setattr(graphs, "MAX_SEARCH", 0)
    assert graphs.automorphisms(nx.path_graph(3)) == ([[0, 1, 2]], False)
