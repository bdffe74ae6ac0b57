"""The one check behind every bound of the form max over ρ of Σ H(ω) − H(Γ(ω)), with ω = Λ(ρ).

For any τ > 0 and τ′ ≥ Γ(τ), data processing gives D(ω‖τ) ≥ D(Γ(ω)‖τ′), which is

    H(ω) − H(Γ(ω)) ≤ tr ω (Γ*(log τ′) − log τ).

The right side is linear in ρ, so an eigenvalue bounds the sum. It is tight for τ = Λ(ρ₀) at the maximiser ρ₀.
"""

from collections.abc import Sequence

import numpy as np
from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls

from ..duration import STEP_SECONDS, expect
from ..matrices.spectrum import largest_eigenvalue
from . import spectra
from .dilations import apply, apply_adjoint, require_sides

FLOOR = 2.0**-46


def largest_loss(terms: Sequence[tuple[Balls, Balls]], centre: Balls) -> arb:
    """At least the maximum over states, for these pairs of channels (Λ, Γ). Any matrix will do as ρ₀."""
    sides = [len(channel) for term in terms for channel in term]
    require_sides(*sides)
    expect(2 * STEP_SECONDS * sum(spectra.steps(side, side) for side in sides))
    tangent = balls.zeros(*centre.shape)
    for first, second in terms:
        # τ and τ′ are defined by their eigenvectors and eigenvalues, so that their logarithms are known.
        near = spectra.eigen(apply(first, centre))
        inner = abs(near.values) + FLOOR
        image = spectra.eigen(apply(second, _assembled(near.vectors, inner)))
        outer = abs(image.values) + image.error + FLOOR**2
        slope = apply_adjoint(second, _assembled(image.vectors, _logarithms(outer)))
        tangent = tangent + apply_adjoint(first, slope - _assembled(near.vectors, _logarithms(inner)))
    return largest_eigenvalue(tangent)


def surprisal(channel: Balls, centre: Balls) -> Balls:
    """−N*(log σ), for a positive definite state σ near N(centre). Any matrix will do as the centre."""
    near = spectra.eigen(apply(channel, centre))
    values = abs(near.values) + FLOOR
    return -apply_adjoint(channel, _assembled(near.vectors, _logarithms(values / values.sum())))


def _assembled(vectors: Balls, values: Balls) -> Balls:
    return balls.product(vectors * values, balls.adjoint(vectors))


def _logarithms(values: Balls) -> Balls:
    return np.array([value.log_base(2) for value in values], dtype=object)
