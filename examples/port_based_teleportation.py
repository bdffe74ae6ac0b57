"""The best entanglement fidelity of port-based teleportation with N ports (Mozrzymas and others, arXiv:1707.08456).

Alice measures her N ports together with the input, and the outcome names the port at which Bob finds it. `outcome` is
the operator for the last port, and `resource` is her half of the shared state, which is optimised too.
"""

import cvxpy as cp

from symcap import model


def teleportation(ports, d):
    one_apart = model.unitary_space(
        f"U^{ports - 1} U U*", d=d
    )  # the other ports, the last one, and the input
    together = model.unitary_space(f"U^{ports} U*", d=d)
    outcome, resource = one_apart.variable(real=True), together.marginal(0).variable(real=True)
    all_outcomes = ports * together.twirl(outcome)
    constraints = [outcome >> 0, all_outcomes << together.embed(resource, on=0), resource.trace() == 1]
    fidelity = ports * one_apart.bell_pairs([(1, 2)]).inner(outcome) / d**2
    return cp.Problem(cp.Maximize(fidelity), constraints)


if __name__ == "__main__":
    for ports, d in [(10, 2), (4, 3), (5, 1000)]:
        result = model.certify(teleportation(ports, d))
        print(f"{ports} ports, dimension {d}: from {result.lower} to {result.upper}")
