"""The best fidelity with which k copies of a noisy state can be made into one copy of its leading eigenvector.

The spectrum is known and the eigenbasis is not (for qubits: Cirac, Ekert and Macchiavello). The variable is the Choi
matrix of the channel, whose inputs carry the conjugate.
"""

from fractions import Fraction

import cvxpy as cp
import numpy as np

from symcap import model


def purification(copies, spectrum):
    d = len(spectrum)
    space = model.unitary_space(f"U*^{copies} U", d=d)
    noisy, pure = np.diag(spectrum), np.diag([1] + [0] * (d - 1))
    choi = space.variable(real=True)
    inputs = choi.partial_trace(1)
    constraints = [choi >> 0, inputs == inputs.space.identity()]
    return cp.Problem(cp.Maximize(space.twirl([noisy, pure]).inner(choi)), constraints)


if __name__ == "__main__":
    qubit, qutrit = [Fraction(3, 4), Fraction(1, 4)], [Fraction(1, 2), Fraction(3, 10), Fraction(1, 5)]
    for copies, spectrum in [(3, qubit), (10, qubit), (8, qutrit)]:
        result = model.certify(purification(copies, spectrum))
        print(f"{copies} copies, dimension {len(spectrum)}: from {result.lower} to {result.upper}")
