"""What one block of a certificate proves. docs/theory/many-copies.md has the argument.

Write s = 1/α and N = U U*. The constraint N ≤ M #_s A says that C = U* (M #_s A)⁻¹ U ≤ I. Both ends are proved in
a basis K where K A K* is nearly I and K M K* nearly a diagonal q, so that the mean is nearly q^(1−s).
"""

from dataclasses import dataclass

import numpy as np
from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.numbers.precision import workprec

from ..errors import Rejected
from ..matrices.cholesky import factorise
from ..matrices.spectrum import coarse, distance_from_identity, largest_eigenvalue
from .rotations import Array, graded_svd

PRECISION = 128  # once the range of M has gone into the pivots


@dataclass(frozen=True)
class Pencil:
    """The facts about K: K A K* ≥ (1 − `error_of_a`) I, K M K* lies within (1 ± `error_of_m`) q, and K U = `root`."""

    alpha: arb
    basis: Balls
    diagonal: Balls
    root: Balls
    error_of_a: arb
    error_of_m: arb


def diagonalise(reference: Balls, root: Balls, factor: Array, alpha: arb) -> Pencil:
    """The pencil of M = `reference` and A = I + factor · factor*, with U = `root`."""
    try:
        factors = factorise(reference, root)
        with workprec(PRECISION), np.errstate(all="ignore"):
            lower = coarse(factors.lower)
            lengths = np.array([pivot.sqrt() for pivot in factors.pivots], dtype=object)
            change, values = _suggest(lower, lengths, factor)
            basis = coarse(balls.product(coarse(change), balls.inverse(lower)))
            of_a = (
                np.hstack([basis, balls.product(basis, balls.from_floats(factor))]) if factor.size else basis
            )
            of_m = coarse(change * np.outer(1 / values, lengths))
            errors = (
                distance_from_identity(balls.product(part, balls.adjoint(part))) for part in (of_a, of_m)
            )
            return Pencil(alpha, basis, values * values, balls.product(change, +factors.solution), *errors)
    except (ZeroDivisionError, np.linalg.LinAlgError):
        raise Rejected("M is not proved positive definite at this precision.") from None


def feasible_multiple(pencil: Pencil) -> arb:
    """A t for which t · A is feasible. The mean is monotone, and of degree s in A."""
    weight = 1 / pencil.alpha
    whitened = pencil.root * _powers(pencil.diagonal, (weight - 1) / 2)[:, None]
    norm = largest_eigenvalue(balls.product(balls.adjoint(whitened), whitened))
    return (
        norm**pencil.alpha / (1 - pencil.error_of_m) ** (pencil.alpha - 1) / (1 - pencil.error_of_a)
    ).upper()


def least_price(pencil: Pencil, multiplier: Balls, price: Balls) -> arb:
    """A lower bound on tr(price · A′) for every feasible A′, from Ω = multiplier · multiplier*.

    Take M = q, which errs by a factor that is paid for last. The function f(A′) = tr(Ω C) is convex, and at most
    tr Ω. At I its gradient is −G, with tr G = s f(I). If G ≤ λ · price, the tangent at the best multiple of I gives
    tr(price · A′) ≥ s f/λ · (f/tr Ω)^α.
    """
    weight, diagonal = 1 / pencil.alpha, pencil.diagonal
    root, powers = balls.product(pencil.root, multiplier), _powers(diagonal, weight)
    value = ((root * balls.conjugate(root)).sum(axis=1) * powers / diagonal).sum().real
    if not value > 0:
        return arb(0)
    # The divided differences of x^s. Entries of q are exact, so those that are equal are known to be.
    slopes = np.where(
        diagonal[:, None] == diagonal,
        weight * powers / diagonal,
        (powers[:, None] - powers) / (diagonal[:, None] - diagonal),
    )
    gradient = coarse(slopes * balls.product(root / value, balls.adjoint(root)))  # G/f
    steepness = largest_eigenvalue(balls.congruence(balls.adjoint(pencil.basis), gradient), price)
    total = (multiplier * balls.conjugate(multiplier)).sum().real
    bound = (
        weight / steepness * (value / total) ** pencil.alpha / (1 + pencil.error_of_m) ** (pencil.alpha - 1)
    )
    return bound.lower() if bound.is_finite() and bound > 0 else arb(0)


def _powers(entries: Balls, exponent: arb) -> Balls:
    return np.array([entry**exponent for entry in entries], dtype=object)


def _suggest(lower: Balls, lengths: Balls, factor: Array) -> tuple[Balls, Balls]:
    """K · lower, and the square roots of q, as short exact numbers. Nothing here has to be right."""
    vectors, sizes, _ = np.linalg.svd(factor, full_matrices=False)
    floats = balls.to_floats(lower)
    whitened = floats + (vectors * (1 / np.hypot(1, sizes) - 1)) @ (vectors.conj().T @ floats)
    grades = np.array([float((length / lengths[0]).log()) for length in lengths])
    left, logs, right = graded_svd(whitened, grades)
    if not (np.isfinite(logs).all() and np.isfinite(left).all() and np.isfinite(right).all()):
        raise np.linalg.LinAlgError
    values = np.array([arb(log).exp() * lengths[0] for log in logs], dtype=object)
    with workprec(50):  # so that their squares are exact, and either equal or well apart
        values = balls.midpoints(+values)
    # Each entry comes from the side on which floats hold it to all the digits that matter.
    through_m = balls.from_floats(right) * np.outer(values, 1 / lengths)
    change = np.where(grades > logs[:, None], through_m, balls.from_floats(left.conj().T @ whitened))
    return balls.midpoints(change), values
