"""A test of entanglement by symmetric extension (Doherty, Parrilo and Spedalieri).

A separable state on A and B is the marginal of a state on A and k copies of B, for every k. So if rho + y I needs a
positive y to be such a marginal, rho is entangled.
"""

import cvxpy as cp
import numpy as np

from symcap import model


def least_noise(rho, d, k):
    extension, y = model.space(d, k=k, beside=d).variable(), cp.Variable()
    pair = extension.on_copies(1)
    constraints = [extension >> 0, pair == pair.space.constant(rho) + pair.space.identity() * y]
    return model.certify(cp.Problem(cp.Minimize(y), constraints))


if __name__ == "__main__":
    bell = np.outer(np.eye(2), np.eye(2)) / 2
    for k in (3, 5, 12):
        result = least_noise(0.5 * bell + 0.5 * np.eye(4) / 4, 2, k)
        finding = "entangled" if result.lower > 0 else "undecided"
        print(f"k = {k}: the least y is from {result.lower} to {result.upper}; {finding}")
