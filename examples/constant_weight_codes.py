"""Schrijver's bound on A(n, d, w), the size of a binary code of weight w (IEEE Trans. Inf. Theory 51, 2005).

Add a random codeword to the code, and let x(u, v) be the chance that u and v are then codewords. The matrices x(u, v)
and x(0, u + v) - x(u, v) are positive, and S_w × S_(n-w) permutes the ones and the zeros of that codeword.
"""

from collections import defaultdict

import cvxpy as cp

from symcap import model


def code_bound(n, d, w):
    """An enclosure of a number that is at least A(n, d, w)."""
    space = model.product(model.space(2, k=w), model.space(2, k=n - w))
    x = defaultdict(lambda: cp.Variable(nonneg=True), {(0, 0, 0, 0): 1})
    inside, outside = {}, {}
    for ones, zeros in space.orbits:  # how often (u, v) has the letters (0, 0), (0, 1), (1, 0), (1, 1)
        i, j, apart = ones[2] + ones[3], ones[1] + ones[3], (sum(ones[1:3]) + sum(zeros[1:3])) // 2
        if (i, j) == (zeros[2] + zeros[3], zeros[1] + zeros[3]):  # u and v keep the weight
            if not 0 < 2 * apart < d and apart <= min(w, n - w):
                outside[ones, zeros] = x[0, apart, apart, 0]
            if not any(0 < 2 * half < d for half in (i, j, apart)):
                inside[ones, zeros] = x[(*sorted([i, j, apart]), ones[3] - zeros[3])]
    triples, pairs = space.from_coefficients(inside), space.from_coefficients(outside)

    constraints = [triples >> 0, pairs >> triples]
    for key in [key for key in x if key[0]]:
        sides = [x[0, half, half, 0] for half in key[:3]]
        constraints += [x[key] <= side for side in sides]
        constraints += [sum(sides) - side <= 1 + x[key] for side in sides]
    return model.certify(cp.Problem(cp.Maximize(triples.trace()), constraints))


if __name__ == "__main__":
    result = code_bound(17, 6, 7)
    print(f"A(17, 6, 7) <= {int(result.upper)}  (certified: {result.lower} to {result.upper})")
