"""How far two channels are apart, and how much that can change an entropy."""

import numpy as np
from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls

from ..matrices.spectrum import largest_eigenvalue
from .spectra import eigen


def half_diamond(difference: Balls, inputs: int) -> arb:
    """At least ½‖N − M‖◇ for the difference of two channels' Choi matrices, by its positive part."""
    spectrum = eigen(difference)
    root = spectrum.vectors * np.array([max(value, arb(0)).sqrt() for value in spectrum.values])
    return traced_norm(root, spectrum.error, inputs)


def traced_norm(root: Balls, shift: arb, inputs: int) -> arb:
    """At least ‖tr_Y Z‖ for Z = root · root* + shift · I. It bounds ½‖N − M‖◇ if Z ≥ 0 and Z ≥ J^N − J^M."""
    rows = root.reshape(inputs, -1)
    return (
        largest_eigenvalue(balls.product(rows, balls.adjoint(rows))) + len(root) // inputs * shift
    ).upper()


def continuity(distance: arb, dimension: int) -> arb:
    """The most that H(X|Y) changes over this trace distance δ: 2 δ log |X| + (1 + δ) h(δ/(1 + δ))."""
    if distance == 0:
        return arb(0)
    nats = 2 * distance * arb(dimension).log() + (1 + distance) * distance.log1p() - distance * distance.log()
    return nats / arb.const_log2()
