"""D#_α in floating point through the regular *-representation: a second route to the value at small k.

The program is min y with tr_Y A ≤ y·I and N^⊗k ≤ M^⊗k #_{1/α} A, over the orbit coefficients of A. It uses no
tableau, irrep or frame, so it is independent of the certified route. Nothing here is certified.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import inf, log2
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

from symcap.algebra.cp_map import CPMap
from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.groups import Covariance
from symcap.algebra.linear_maps import trace_output
from symcap.algebra.matrices import Matrix
from symcap.algebra.mediation import mediation
from symcap.algebra.orbits import Orbit
from symcap.algebra.regular import faithful_ideals, regular_representation
from symcap.algebra.scalars import I
from symcap.algebra.symmetry import find_symmetry
from symcap.algebra.wreath import InvariantAlgebra, InvariantOperator
from symcap.sdp.errors import NotCertified
from symcap.verify.problem import Problem, parse_alpha

Array = NDArray[Any]

MAX_ORBITS = 500
MAX_DISAGREEMENT = 1e-5  # bits per channel use


def regular_divergence(
    channel: CPMap,
    reference: CPMap,
    k: int = 1,
    alpha: str | int | Fraction = 2,
    *,
    symmetry: str | Covariance = "auto",
    solver: str = "CLARABEL",
) -> float:
    """D#_α(N^⊗k ‖ M^⊗k)/k in bits, in floating point.

    The condition number of M^⊗k grows exponentially with k. NotCertified is raised once the solver's optimum
    and the value that its point really attains differ by more than MAX_DISAGREEMENT.
    """
    alpha = Problem("divergence", k, parse_alpha(alpha), channel, reference).alpha
    if solver.upper() not in cp.installed_solvers():
        raise InputError(
            f"The solver {solver} is not among those installed: {', '.join(cp.installed_solvers())}."
        )
    if Matrix.from_columns([reference.choi, channel.choi]).rank() > reference.choi.rank():
        return inf
    algebras = find_symmetry([channel, reference], symmetry, support=reference.choi).algebras
    joint, inputs = InvariantAlgebra(algebras["joint"], k), InvariantAlgebra(algebras["input"], k)
    if joint.orbits.dimension > MAX_ORBITS:
        raise LimitError(f"The regular route is limited to {MAX_ORBITS} orbits; lower k.")

    partial_trace = trace_output(channel.input_dim, channel.output_dim)
    is_real = all(m.is_real() for m in (channel.choi, reference.choi, *joint.one_copy_basis))
    basis = _self_adjoint_basis(joint, is_real)
    traced = [element.apply(partial_trace, inputs.one_copy) for element in basis]
    powers = [joint.tensor_power(channel.choi), joint.tensor_power(reference.choi)]

    points, targets, change = _whitened(basis, *powers)

    links = mediation(1 / alpha)
    variables = {point: cp.Variable(len(basis)) for point in (1, *(middle for _, middle, _ in links))}
    bound = cp.Variable()
    constraints = []
    for ideal in faithful_ideals(inputs):
        marginals = np.tensordot(change.T, _represented(traced, ideal), 1)
        constraints.append(bound * np.eye(marginals.shape[1]) >> _combination(marginals, variables[1]))
    for stack, target in zip(points, targets, strict=True):
        means: dict[Any, Any] = {point: _combination(stack, z) for point, z in variables.items()}
        means[0] = np.eye(len(target))
        constraints += [cp.bmat([[means[a], means[b]], [means[b], means[c]]]) >> 0 for a, b, c in links]
        constraints.append(means[1 / alpha] >> target)
    program = cp.Problem(cp.Minimize(bound), constraints)
    try:
        program.solve(solver=solver.upper())
    except cp.SolverError as error:
        raise NotCertified(f"The solver {solver} failed on the regular representation.") from error
    if program.status != cp.OPTIMAL:
        raise NotCertified(f"The solver {solver} ended with the status {program.status}; lower k.")
    return log2(program.value) / float(alpha - 1) / k


def _self_adjoint_basis(algebra: InvariantAlgebra, is_real: bool) -> list[InvariantOperator]:
    """A real basis of the Hermitian operators, in which z of the transposed orbit is the conjugate of z.

    For a real program the mean of a solution and its conjugate is a solution, so real z suffice.
    """
    basis = []
    for orbit in algebra.orbits:
        element, transposed = algebra.basis_element(orbit), algebra.orbits.transpose(orbit)
        if orbit >= transposed:
            basis.append(element + element.adjoint())
        if orbit > transposed and not is_real:
            basis.append((element - element.adjoint()) * I)
    return basis


def _whitened(
    basis: Sequence[InvariantOperator], channel: InvariantOperator, reference: InvariantOperator
) -> tuple[list[Array], list[Array], Array]:
    """The basis and N on each ideal, after the congruence that makes M the identity, and a change of basis.

    Congruences commute with the geometric mean. The change of basis makes the images orthonormal again.
    """
    stacks, targets = [], []
    for ideal in faithful_ideals(reference.algebra):
        n, m = _represented([channel, reference], ideal)
        values, vectors = np.linalg.eigh(m)
        frame = (vectors / np.sqrt(values)) @ vectors.conj().T
        stacks.append(frame @ _represented(basis, ideal) @ frame)
        targets.append(frame @ n @ frame)
    rows = np.hstack([stack.reshape(len(basis), -1) for stack in stacks])
    change = np.linalg.inv(np.linalg.qr(np.hstack([rows.real, rows.imag]).T, mode="r"))
    return [np.tensordot(change.T, stack, 1) for stack in stacks], targets, change


def _represented(operators: Sequence[InvariantOperator], ideal: Sequence[Orbit]) -> Array:
    """L of each operator on one ideal, as a real array where possible."""
    stack = np.array([regular_representation(operator, ideal).to_numpy() for operator in operators])
    return stack if stack.imag.any() else stack.real


def _combination(stack: Array, coefficients: cp.Variable) -> cp.Expression:
    """Σ_r coefficients[r] · stack[r]."""
    return cp.reshape(stack.reshape(len(stack), -1).T @ coefficients, stack.shape[1:], order="C")
