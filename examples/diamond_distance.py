"""The diamond distance between k copies of two channels, by Watrous's program (arXiv 0901.4709).

Half of it is the least y with Z >= 0, Z >= J(N^k) - J(M^k) and tr_Y Z <= y I.
"""

from functools import reduce

import cvxpy as cp
import numpy as np

from symcap import channels, model


def diamond_distance(n, m, k):
    space = model.channel_space(n, m, k=k)
    first, second = space.choi(n), space.choi(m)
    z, y = space.variable(like=first + second), cp.Variable()
    constraints = (z >> 0) + (z >> first - second) + (z.partial_trace(1) << space.marginal(0).identity() * y)
    return cp.Problem(cp.Minimize(2 * y), constraints).solve(solver=cp.CLARABEL)


def unreduced_distance(n, m, k):
    """The same program on full matrices, for real channels."""
    dimensions = [n.input_dim, n.output_dim] * k
    first, second = (reduce(np.kron, [channel.choi.to_numpy().real] * k) for channel in (n, m))
    marginal = z = cp.Variable(first.shape, symmetric=True)
    for output in reversed(range(1, 2 * k, 2)):
        marginal = cp.partial_trace(marginal, dimensions, output)
        dimensions = dimensions[:output] + dimensions[output + 1 :]
    problem = cp.Problem(cp.Minimize(2 * cp.lambda_max(marginal)), [z >> 0, z >> first - second])
    return problem.solve(solver=cp.CLARABEL)


if __name__ == "__main__":
    n, m = channels.amplitude_damping("0.3"), channels.amplitude_damping("0.5")
    print("Diamond distance between k copies of AD(0.3) and of AD(0.5), in floating point")
    for k in (1, 2, 4, 6):
        check = f"  unreduced {unreduced_distance(n, m, k):.6f}" if k <= 2 else ""
        print(f"k = {k}: {diamond_distance(n, m, k):.6f}{check}")
