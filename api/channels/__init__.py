"""The exact channel, and the channels that have names."""

from .channel import mixture
from .lossy import fibre, multilevel_damping, pure_loss
from .named import (
    amplitude_damping,
    dephasing,
    dephrasure,
    depolarizing,
    erasure,
    generalized_amplitude_damping,
    identity,
    pauli,
    platypus,
    thermal_relaxation,
    werner_holevo,
)

__all__ = [
    "amplitude_damping",
    "dephasing",
    "dephrasure",
    "depolarizing",
    "erasure",
    "fibre",
    "generalized_amplitude_damping",
    "identity",
    "mixture",
    "multilevel_damping",
    "pauli",
    "platypus",
    "pure_loss",
    "thermal_relaxation",
    "werner_holevo",
]
