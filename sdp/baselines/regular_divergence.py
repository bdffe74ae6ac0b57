"""D#_α in floating point through the regular *-representation: a second route to the value at small k.

The program is min y with tr_Y A ≤ y·I and N^⊗k ≤ M^⊗k #_{1/α} A, over the orbit coefficients of A. It uses no
tableau, irrep or frame, so it is independent of the certified route. Nothing here is certified.
"""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from math import inf, log2
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.linear_maps import trace_output
from symcap.algebra.numbers.scalars import I
from symcap.algebra.orbits.basis import Orbit
from symcap.algebra.orbits.regular_representation import faithful_ideals, regular_representation
from symcap.algebra.orbits.wreath import InvariantAlgebra, InvariantOperator
from symcap.algebra.search.symmetry import find_symmetry
from symcap.verify.hierarchy import supports_nest
from symcap.verify.problem import Problem
from symcap.verify.programs.statements.mean_chain import mediation

from ..errors import NotCertified

Array = NDArray[Any]

MAX_ORBITS = 500
_MAX_CONDITION = 1e12
_ROUNDS = 3
_AGREEMENT = 1e-5  # bits per channel use


def regular_divergence(problem: Problem) -> float:
    """The level of a divergence problem in bits, as attained by the solver's A.

    The condition number of M^⊗k grows exponentially with k. NotCertified is raised once the solver's optimum
    and the value that its A really attains disagree.
    """
    channel, reference, k = problem.channel, problem.reference, problem.k
    assert reference is not None
    if not supports_nest(channel, reference):
        return inf
    algebras = find_symmetry([channel, reference], "auto", support=reference.choi).algebras
    joint, inputs = InvariantAlgebra(algebras["joint"], k), InvariantAlgebra(algebras["input"], k)
    if joint.orbits.dimension > MAX_ORBITS:
        raise LimitError(f"The regular route is limited to {MAX_ORBITS} orbits; lower k.")
    is_real = all(m.is_real() for m in (channel.choi, reference.choi, *joint.one_copy_basis))
    basis = _self_adjoint_basis(joint, is_real)
    partial_trace = trace_output(channel.input_dim, channel.output_dim)
    traced = [element.apply(partial_trace, inputs.one_copy) for element in basis]
    marginals = [_represented(traced, ideal) for ideal in faithful_ideals(inputs)]
    powers = [joint.tensor_power(channel.choi), joint.tensor_power(reference.choi)]
    ideals = [_Ideal.of(_represented([*powers, *basis], ideal)) for ideal in faithful_ideals(joint)]

    if not all(ideal.values[-1] < _MAX_CONDITION * ideal.values[0] for ideal in ideals):
        raise NotCertified("M^⊗k is too ill-conditioned for the regular representation in floats; lower k.")

    # Start from the least feasible multiple of the identity, and rescale by each round's optimum.
    weight, divisor = 1 / problem.alpha, float(problem.alpha - 1) * k
    with np.errstate(all="ignore"), suppress(cp.SolverError, np.linalg.LinAlgError):
        level = max(ideal.excess(np.eye(len(ideal.values)), weight) for ideal in ideals)
        for _ in range(_ROUNDS):
            level, solution = _solve(ideals, marginals, weight, level)
            norm = max(np.linalg.norm(np.tensordot(solution, stack, 1), 2) for stack in marginals)
            excess = max(ideal.excess(np.tensordot(solution, ideal.basis, 1), weight) for ideal in ideals)
            if abs(np.log2(norm * excess / level)) < _AGREEMENT * divisor:
                return log2(norm * excess) / divisor
    raise NotCertified("Floats do not resolve this program in the regular representation; lower k.")


@dataclass(frozen=True)
class _Ideal:
    """L(N^⊗k) and L of the basis on one ideal, in the eigenbasis of L(M^⊗k), which has these `values`."""

    values: Array
    channel: Array
    basis: Array

    @classmethod
    def of(cls, stack: Array) -> "_Ideal":
        values, vectors = np.linalg.eigh(stack[1])
        rotated = vectors.conj().T @ stack @ vectors
        return cls(values, rotated[0], rotated[2:])

    def scaled(self, matrices: Array, place: Fraction, level: float) -> Array:
        """The congruence that takes M #_place (level · I) to the identity."""
        roots = np.sqrt(self.values ** float(1 - place) * level ** float(place))
        return matrices / np.outer(roots, roots)

    def excess(self, operator: Array, weight: Fraction) -> float:
        """The least c with N ≤ M #_weight (c · operator), from the definition of the mean."""
        values, vectors = np.linalg.eigh(self.scaled(operator, Fraction(0), 1))
        frame = vectors * np.maximum(values, 1e-15 * values[-1]) ** -float(weight / 2)
        inner = frame.conj().T @ self.scaled(self.channel, Fraction(0), 1) @ frame
        return float(np.linalg.norm(inner, 2)) ** float(1 / weight)


def _solve(
    ideals: Sequence[_Ideal], marginals: Sequence[Array], weight: Fraction, level: float
) -> tuple[float, Array]:
    """The least y and the coefficients of A, solved in units in which y is expected near `level`."""
    links, coefficients = mediation(weight), {}
    means: list[dict[Fraction, Any]] = [{Fraction(0): np.eye(len(ideal.values))} for ideal in ideals]
    for place in (Fraction(1), *(middle for _, middle, _ in links)):
        stacks = [ideal.scaled(ideal.basis, place, level) for ideal in ideals]
        rows = np.hstack([stack.reshape(len(stack), -1) for stack in stacks])
        change = np.linalg.inv(np.linalg.qr(np.hstack([rows.real, rows.imag]).T, mode="r"))
        coefficients[place] = change, cp.Variable(len(change))
        for mean, stack in zip(means, stacks, strict=True):
            mean[place] = _combination(stack, *coefficients[place])
    bound, (change, variable) = cp.Variable(), coefficients[Fraction(1)]
    constraints = [
        bound * np.eye(stack.shape[1]) >> _combination(stack / level, change, variable) for stack in marginals
    ]
    for ideal, mean in zip(ideals, means, strict=True):
        constraints.append(mean[weight] >> ideal.scaled(ideal.channel, weight, level))
        for left, middle, right in links:
            skew = (ideal.values / level) ** float((right - left) / 4)
            corner = cp.multiply(np.outer(1 / skew, skew), mean[middle])
            constraints.append(cp.bmat([[mean[left], corner], [corner.H, mean[right]]]) >> 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the caller measures the accuracy
        cp.Problem(cp.Minimize(bound), constraints).solve(solver=cp.CLARABEL)
    if variable.value is None or bound.value is None or not bound.value > 0:
        raise cp.SolverError
    return float(bound.value) * level, change @ variable.value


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


def _represented(operators: Sequence[InvariantOperator], ideal: Sequence[Orbit]) -> Array:
    """L of each operator on one ideal, as a real array where possible."""
    stack = np.array([regular_representation(operator, ideal).to_numpy() for operator in operators])
    return stack if stack.imag.any() else stack.real


def _combination(stack: Array, change: Array, variable: cp.Variable) -> cp.Expression:
    """Σ_r z_r · stack[r], for z = change · variable."""
    return cp.reshape((stack.reshape(len(stack), -1).T @ change) @ variable, stack.shape[1:], order="C")
