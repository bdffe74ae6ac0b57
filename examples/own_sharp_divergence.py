"""The paper's program for D#_2, written in the modelling layer and solved in rounds.

Each round takes the last solution as the scale of the next. Numbers of copies may be given as arguments.
"""

import math
import sys

import cvxpy as cp

from symcap import model

N, M = "ad:0.3", "gad:0.4,0.9"


def rounds(k, count):
    """D#_2(N^k || M^k) / k after each round: the least log ||tr_Y A|| / k with J(N^k) <= J(M^k) # A."""
    space = model.channel_space(N, M, k=k)
    n, m, identity = space.choi(N), space.choi(M), space.marginal(0).identity()
    guess, level = space.identity(), 1.0
    for _ in range(count):
        a, y = space.variable(real=True, like=guess), cp.Variable()
        constraints = model.below_geometric_mean(n, m, a, "1/2")
        constraints += a.partial_trace(1) << identity * (level * y)
        level *= cp.Problem(cp.Minimize(y), constraints).solve(solver=cp.CLARABEL)
        guess = a.value
        yield math.log2(level) / k


if __name__ == "__main__":
    print(f"D#_2 between k copies of {N} and {M}, in bits per use and in floating point")
    for k in map(int, sys.argv[1:] or [2, 4]):
        print(f"k = {k}:", " then ".join(f"{value:.7f}" for value in rounds(k, 2)))
