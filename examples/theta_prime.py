"""Schrijver's ϑ′ of a networkx graph, which bounds its independent sets. symcap finds the graph's symmetry."""

import cvxpy as cp
import networkx as nx

from symcap import model

graph = nx.hoffman_singleton_graph()
edges = nx.to_numpy_array(graph)
x = cp.Variable(edges.shape, symmetric=True)
constraints = [x >> 0, x >= 0, cp.trace(x) == 1, cp.multiply(edges, x) == 0]
result = model.certify(cp.Problem(cp.Maximize(cp.sum(x)), constraints))
print(f"ϑ′ lies in [{result.lower}, {result.upper}]; side {len(graph)} became the blocks {result.blocks}.")
