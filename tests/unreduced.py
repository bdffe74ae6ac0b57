"""The paper's programs on explicit k-copy matrices, as oracles. They share no code with the package.

A Choi matrix is an array on X (x) Y, or an exact matrix with `to_numpy`. Values are in bits per use.
"""

import warnings
from fractions import Fraction
from functools import reduce

import cvxpy as cp
import numpy as np


def divergence(choi_n, choi_m, dx, dy, k, alpha):
    """D#_alpha(N^k || M^k) / k. The supports must nest."""
    n, m = tensor_power(choi_n, dx, dy, k), tensor_power(choi_m, dx, dy, k)
    # The mean commutes with congruences, so M can be made the identity on its support: with M = W W*,
    # N <= M # (W A W*) says W^+ N W^+* <= I # A. Solvers lose digits on M^k as it comes.
    values, vectors = np.linalg.eigh(m)
    support = values > 1e-13 * values[-1]
    factor = vectors[:, support] * np.sqrt(values[support])
    inverse = np.linalg.pinv(factor)
    n = inverse @ n @ inverse.conj().T
    a = _variable(len(n), n)
    constraints = _below_mean(n, np.eye(len(n)), a, alpha)
    return _bits(factor @ a @ factor.conj().T, constraints, dx, dy, k, alpha)


def classical(choi, dx, dy, k, alpha):
    """Upsilon(D#_alpha, k) / k."""
    n = tensor_power(choi, dx, dy, k)
    dims = (dx**k, dy**k)
    a, m, r = (_variable(len(n), n) for _ in range(3))
    s = _variable(dy**k, n)
    m_transposed, r_transposed = cp.partial_transpose(m, dims, 1), cp.partial_transpose(r, dims, 1)
    lifted = cp.kron(np.eye(dx**k), s)
    constraints = [
        *_below_mean(n, m, a, alpha),
        r + m_transposed >> 0,
        r - m_transposed >> 0,
        lifted + r_transposed >> 0,
        lifted - r_transposed >> 0,
        (cp.real(cp.trace(s)) if s.is_complex() else cp.trace(s)) <= 1,
    ]
    return _bits(a, constraints, dx, dy, k, alpha)


def quantum(choi, dx, dy, k, alpha):
    """The minimum of D#_alpha(N^k || M) / k over M in Theta on k copies; R_Theta at k = 1."""
    n = tensor_power(choi, dx, dy, k)
    dims = (dx**k, dy**k)
    a, m, r = (_variable(len(n), n) for _ in range(3))
    m_transposed = cp.partial_transpose(m, dims, 1)
    constraints = [
        *_below_mean(n, m, a, alpha),
        r + m_transposed >> 0,
        r - m_transposed >> 0,
        np.eye(dx**k) - cp.partial_trace(r, dims, 1) >> 0,
    ]
    return _bits(a, constraints, dx, dy, k, alpha)


def tensor_power(choi, dx, dy, k):
    """The Choi matrix of k copies, on X^k (x) Y^k."""
    choi = np.asarray(choi.to_numpy() if hasattr(choi, "to_numpy") else choi)
    choi = choi if np.any(choi.imag) else choi.real
    order = [*range(0, 2 * k, 2), *range(1, 2 * k, 2)]
    power = reduce(np.kron, [choi] * k).reshape((dx, dy) * (2 * k))
    return power.transpose(order + [2 * k + axis for axis in order]).reshape((dx * dy) ** k, -1)


def _variable(size, like):
    is_complex = np.iscomplexobj(like) and size > 1
    return cp.Variable((size, size), hermitian=is_complex, symmetric=not is_complex)


def _below_mean(n, m, a, alpha):
    """N <= M #_(1/alpha) A, by the binary digits of the weight.

    M #_w A is the midpoint of M and M #_2w A if w <= 1/2, and of M #_(2w-1) A and A otherwise. The digits
    of a rational end or repeat, so finitely many weights occur.
    """
    weight = 1 / Fraction(alpha)
    means = {0: m, 1: a}
    midpoints = []
    while weight not in means:
        means[weight] = _variable(len(n), n)
        end = 0 if 2 * weight <= 1 else 1
        midpoints.append((end, weight, 2 * weight - end))
        weight = 2 * weight - end
    blocks = [cp.bmat([[means[u], means[w]], [means[w], means[v]]]) >> 0 for u, w, v in midpoints]
    return [*blocks, means[1 / Fraction(alpha)] - n >> 0]


def _bits(a, constraints, dx, dy, k, alpha):
    norm = cp.Variable()
    constraints = [*constraints, norm * np.eye(dx**k) - cp.partial_trace(a, (dx**k, dy**k), 1) >> 0]
    program = cp.Problem(cp.Minimize(norm), constraints)
    with warnings.catch_warnings():
        # Clarabel often stops a digit short of its 1e-8. The caller's comparison judges the value.
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        if a.shape[0] * (2 if a.is_complex() else 1) <= 18:
            program.solve(cp.CLARABEL)
        else:
            program.solve(cp.SCS, eps=1e-8, max_iters=50_000)
    return float(np.log2(program.value) / (Fraction(alpha) - 1) / k)
