"""Entropic quantities from their definitions, on explicit density matrices."""

import math

import numpy as np
from scipy.stats import unitary_group


def h(x):
    return -sum(t * math.log2(t) for t in (x, 1 - x) if t > 0)


def on_support(matrix, function):
    values, vectors = np.linalg.eigh(matrix)
    kept = values > 1e-13 * values[-1]
    return (vectors[:, kept] * function(values[kept])) @ vectors[:, kept].conj().T


def von_neumann(state):
    return -np.trace(on_support(state, lambda x: x * np.log2(x))).real


def divergence(rho, sigma, alpha):
    if alpha == 1:
        return -von_neumann(rho) - np.trace(rho @ on_support(sigma, np.log2)).real
    side = on_support(sigma, lambda x: x ** ((1 - alpha) / (2 * alpha)))
    return math.log2(np.trace(on_support(side @ rho @ side, lambda x: x**alpha)).real) / (alpha - 1)


def through(isometry, state):
    """The output of a channel that is indexed [output, environment, input]."""
    return np.einsum("bea,ac,dec->bd", isometry, state, isometry.conj())


def choi_of(isometry):
    side = isometry.shape[0] * isometry.shape[2]
    return np.einsum("bea,dec->abcd", isometry, isometry.conj()).reshape(side, side)


def output(channel, amplitudes, k=1):
    """The state on the reference and the output of k uses, for the input Σ G[r, x] |r⟩|x⟩ / ‖G‖."""
    dimensions, choi = [channel.input_dim, channel.output_dim], np.ones((1, 1))
    for _ in range(k):
        choi = np.kron(choi, channel.choi.to_numpy())
    rows = [*range(0, 2 * k, 2), *range(1, 2 * k, 2)]
    choi = (
        choi.reshape(dimensions * 2 * k).transpose(*rows, *(2 * k + row for row in rows)).reshape(choi.shape)
    )
    lifted = np.kron(amplitudes / np.linalg.norm(amplitudes), np.eye(channel.output_dim**k))
    return lifted @ choi @ lifted.conj().T


def complex_normal(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def random_isometry(seed, outputs, environment, inputs):
    return unitary_group.rvs(outputs * environment, random_state=seed)[:, :inputs].reshape(
        outputs, environment, -1
    )


def random_density(seed, size):
    root = complex_normal(seed, size, size)
    return root @ root.conj().T / np.linalg.norm(root) ** 2


def half_diamond(choi, inputs):
    """By the primal program, where the verifier uses the dual."""
    import cvxpy as cp

    test, state = cp.Variable(choi.shape, hermitian=True), cp.Variable((inputs, inputs), hermitian=True)
    constraints = [test >> 0, cp.kron(state, np.eye(len(choi) // inputs)) >> test, cp.trace(state) == 1]
    return cp.Problem(cp.Maximize(cp.real(cp.trace(test @ choi))), constraints).solve(cp.CLARABEL)
