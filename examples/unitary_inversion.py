"""The best fidelity with which n calls of an unknown unitary, one after the other, can make its inverse.

The strategy is a quantum comb (Yoshida, Soeda and Murao, arXiv:2209.02907). Its systems come in the order of time:
the user's input, the input and the output of each call, and the final output. Four calls invert a qubit exactly.
"""

import cvxpy as cp

from symcap import model

# V acts before each call and W after it. The goal decides how they act on the user's input and output.
ENDS = {"inverse": ("W", "V"), "transpose": ("W*", "V*"), "conjugate": ("V", "W")}


def best_comb(calls, d, goal="inverse"):
    (first, final), last = ENDS[goal], 2 * calls + 1
    space = model.unitary_space(f"{first} {'V W ' * calls} {final}", d=d)
    pairs = [(0, last), *((i, i + 1) for i in range(1, last, 2))]  # Choi matrices: the goal, and each call
    comb = tooth = space.variable(real=True)
    constraints = [comb >> 0]
    for output in range(last, 0, -2):  # the earlier outputs do not depend on the input before this one
        traced, earlier = tooth.partial_trace(output), range(output - 1)
        tooth = space.marginal(earlier).variable(real=True) if earlier else space.marginal([]).identity()
        constraints.append(traced == traced.space.embed(tooth, on=earlier))
    return cp.Problem(cp.Maximize(space.bell_pairs(pairs).inner(comb) / d**2), constraints)


if __name__ == "__main__":
    for calls, d in [(1, 2), (2, 2), (3, 2), (3, 100)]:
        result = model.certify(best_comb(calls, d))
        print(f"calls: {calls}, dimension {d}: from {result.lower} to {result.upper}")
