"""Programs whose answers lie on the boundary of their cones."""

from itertools import product
from math import comb

import cvxpy as cp
import numpy as np

from symcap import model

ROBINSON = {(6, 0): 1, (0, 6): 1, (4, 2): -1, (2, 4): -1, (4, 0): -1, (0, 4): -1, (2, 0): -1, (0, 2): -1}
ROBINSON |= {(2, 2): 3, (0, 0): 1}
MOTZKIN = {(4, 2): 1, (2, 4): 1, (2, 2): -3, (0, 0): 1}
BELL = np.outer(np.eye(2), np.eye(2)) / 2
IRRATIONAL = [["sqrt(2)", "1"], ["1", "1 + sqrt(3)"]]


def sum_of_squares(polynomial, degree, multiplier=((0, 0),)):
    """The largest λ for which polynomial − λ, times a sum of monomials, is a sum of squares of this degree."""
    monomials = [(a, b) for a in range(degree + 1) for b in range(degree + 1 - a)]
    gram, bound = cp.Variable((len(monomials),) * 2, symmetric=True), cp.Variable()
    sums = np.array(monomials)[:, None] + monomials
    exponents = np.unique(sums.reshape(-1, 2), axis=0).tolist()
    picked = (sums.reshape(-1, 2) == np.array(exponents)[:, None]).all(axis=2).astype(int)
    wanted = np.array([sum(polynomial.get((a - c, b - d), 0) for c, d in multiplier) for a, b in exponents])
    shift = np.array([int(tuple(exponent) in multiplier) for exponent in exponents])
    equal = picked @ cp.vec(gram, order="C") == wanted - shift * bound
    return cp.Problem(cp.Maximize(bound), [gram >> 0, equal])


def delsarte(length, distance):
    krawtchouk = [
        [
            sum((-1) ** j * comb(i, j) * comb(length - i, k - j) for j in range(k + 1))
            for i in range(length + 1)
        ]
        for k in range(length + 1)
    ]
    counts = cp.Variable(length + 1, nonneg=True)
    constraints = [counts[0] == 1, counts[1:distance] == 0, np.array(krawtchouk) @ counts >= 0]
    return cp.Problem(cp.Maximize(cp.sum(counts)), constraints)


def duality_gap():
    """Its minimum is 1, and the optimum of its dual is 0."""
    y = cp.Variable((3, 3), symmetric=True)
    return cp.Problem(cp.Minimize(y[0, 0]), [y >> 0, y[1, 1] == 0, y[0, 0] + 2 * y[1, 2] == 1])


def extendible(copies):
    """The largest overlap with a Bell state, which is (k + 1) / (2k)."""
    state = model.space(2, k=copies, beside=2).variable()
    pair = state.on_copies(1)
    return cp.Problem(cp.Maximize(pair.inner(pair.space.constant(BELL))), [state >> 0, state.trace() == 1])


def extension_of(pair, copies):
    state = model.space(2, k=copies, beside=2).variable()
    marginal = state.on_copies(1)
    return cp.Problem(cp.Minimize(0), [state >> 0, marginal == marginal.space.constant(pair)])


def majority_vote():
    """The best worst fidelity of the majority of three qubits in an unknown basis."""
    space, least = model.unitary_space("U* U* U* U", d=2), cp.Variable()
    choi, states = space.variable(), [np.diag([1, 0]), np.diag([0, 1])]
    constraints = [choi >> 0, choi.partial_trace(3) == space.marginal([0, 1, 2]).identity()]
    for bits in product((0, 1), repeat=3):
        constraints.append(choi.inner(space.twirl([states[bit] for bit in (*bits, sum(bits) > 1)])) >= least)
    return cp.Problem(cp.Maximize(least), constraints)


def planted(seed, side, is_complex, has_face):
    """A random program with a known optimal pair of complementary ranks, and that optimum."""
    random = np.random.default_rng(seed)

    def small():
        return random.integers(-2, 3, (side, side)) + (
            1j * random.integers(-1, 2, (side, side)) if is_complex else 0
        )

    basis = np.tril(small(), -1) + np.eye(side)
    dual_basis, rank = np.round(np.linalg.inv(basis)).conj().T, int(random.integers(1, side - 1))
    point, slack = (part @ part.conj().T for part in (basis[:, :rank], dual_basis[:, rank:]))
    rows = [matrix + matrix.conj().T for matrix in (small() for _ in range(side))]
    if has_face:
        rows[0] = np.outer(dual_basis[:, -1], dual_basis[:, -1].conj()) + 2 * rows[1]
    cost = slack + sum(int(random.integers(-2, 3)) * row for row in rows)
    x = cp.Variable((side, side), **{"hermitian" if is_complex else "symmetric": True})
    pairing = (lambda row: cp.real(cp.trace(row @ x))) if is_complex else (lambda row: cp.trace(row @ x))
    constraints = [x >> 0, *(pairing(row) == np.trace(row @ point).real for row in rows)]
    return cp.Problem(cp.Minimize(pairing(cost)), constraints), int(np.trace(cost @ point).real)
