"""The best mean fidelity with which an unknown pure state can be cloned into k copies (Gisin and Massar; Werner).

The variable is the Choi matrix J of the cloner. The fidelity of one clone is tr(J_1 W), where W is the mean of
psi^T (x) psi over the pure states psi.
"""

import cvxpy as cp
import numpy as np

from symcap import model


def mean_fidelity(d, k):
    choi = model.space(d, k=k, beside=d).variable()
    clone, nothing = choi.on_copies(1), choi.on_copies(0)
    unit = np.eye(d, dtype=int)
    mean = clone.space.constant(np.kron(unit, unit) + np.outer(unit, unit)) / (d * (d + 1))
    constraints = [choi >> 0, nothing == nothing.space.identity()]
    return model.certify(cp.Problem(cp.Maximize(clone.inner(mean)), constraints))


if __name__ == "__main__":
    for d, k in [(2, 2), (2, 10), (3, 3)]:
        result = mean_fidelity(d, k)
        print(f"dimension {d}, {k} clones: from {result.lower} to {result.upper}")
