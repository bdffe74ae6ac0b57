"""The paper's program for D#_2, written in the modelling layer and solved in two rounds.

The power of the one-copy solution scales the first round, whose solution scales the second. Numbers of
copies may be given as arguments.
"""

import math
import sys

import cvxpy as cp

from symcap import model

N, M = "ad:0.3", "gad:0.4,0.9"


def solve(space, guess, level):
    """The A with J(N^k) <= J(M^k) # A that has the least ||tr_Y A||, and that norm, given guesses of both."""
    a, y = space.variable(real=True, like=guess), cp.Variable()
    constraints = model.below_geometric_mean(space.choi(N), space.choi(M), a, "1/2")
    constraints += a.partial_trace(1) << space.marginal(0).identity() * (level * y)
    cp.Problem(cp.Minimize(y), constraints).solve(solver=cp.CLARABEL, equilibrate_enable=False)
    return a.value, level * y.value


if __name__ == "__main__":
    print(f"D#_2 between k copies of {N} and {M}, in bits per use and in floating point")
    one_copy, norm = solve(model.channel_space(N, M), None, 1)
    for k in map(int, sys.argv[1:] or [2, 4]):
        space = model.channel_space(N, M, k=k)
        a, first = solve(space, space.tensor_power(one_copy.to_array()), norm**k)
        _, second = solve(space, a, first)
        print(f"k = {k}: {math.log2(first) / k:.7f}, then {math.log2(second) / k:.7f}")
