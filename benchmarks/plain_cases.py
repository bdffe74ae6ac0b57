"""The programs of any_program.py, in plain cvxpy on explicit matrices, with no group given."""

from itertools import product
from math import factorial

import cvxpy as cp
import numpy as np


def theta(adjacent: np.ndarray, nonnegative: bool = False) -> cp.Problem:
    """The Lovász number, or Schrijver's variant."""
    x = cp.Variable(adjacent.shape, symmetric=True)
    constraints = [x >> 0, cp.trace(x) == 1, x[np.nonzero(np.triu(adjacent, 1))] == 0]
    return cp.Problem(cp.Maximize(cp.sum(x)), constraints + [x >= 0] * nonnegative)


def hamming(length: int, *distances: int) -> cp.Problem:
    words = np.arange(2**length)
    return theta(np.isin(np.bitwise_count(words[:, None] ^ words), distances))


def polarity(prime: int) -> cp.Problem:
    """ϑ′ of the Erdős–Rényi graph ER(q), in which orthogonal points of the projective plane are adjacent."""
    points = [p for p in product(range(prime), repeat=3) if next(filter(None, p), 0) == 1]
    return theta(np.inner(points, points) % prime == 0, nonnegative=True)


def random_graph(size: int, density: float) -> cp.Problem:
    return theta(np.random.default_rng(0).random((size, size)) < density)


def inversion(calls: int) -> cp.Problem:
    """The best fidelity of U⁻¹ from so many calls of a qubit unitary U, over combs on P I₁ O₁ … F."""
    # The entries of U are a, b, −b̄ and ā, and the Haar mean of |a|^2p |b|^2r is p! r! / (p + r + 1)!.
    bits = np.array(list(product(range(2), repeat=2 * calls + 2)))
    entries = np.roll(bits, -1, axis=1).reshape(len(bits), -1, 2) @ [2, 1]
    counts = np.stack([(entries == entry).sum(axis=1) for entry in range(4)])
    p, r = counts[0][:, None] + counts[3], counts[1][:, None] + counts[2]
    factorials = np.array([factorial(n) for n in range(4 * calls + 6)], dtype=float)
    mean = (p == p.T) * (r == r.T) * factorials[p] * factorials[r] / factorials[p + r + 1]
    objective = mean * (-1.0) ** (counts[2][:, None] + counts[2]) / 4

    comb = rest = cp.Variable(objective.shape, symmetric=True)
    constraints = [comb >> 0]
    while (side := rest.shape[0]) > 1:
        marginal = cp.partial_trace(rest, (side // 2, 2), 1)
        rest = cp.partial_trace(marginal, (side // 4, 2), 1) / 2
        constraints.append(marginal == cp.kron(rest, np.eye(2)))
    return cp.Problem(cp.Maximize(cp.trace(objective @ comb)), [*constraints, rest == 1])
