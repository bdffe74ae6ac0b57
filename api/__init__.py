"""Certified bounds on quantum channels, states and semidefinite programs, with an exact algebra of symmetries.

`capacities`, `regularized_divergence` and `entanglement` bound a channel or a state from both sides, and `sweep` does
so over a parameter. `model` certifies your own programs, and `algebra` block-diagonalises a symmetry exactly. Every
bound comes with a certificate, which `verify.check` rechecks without a solver.

>>> import symcap
>>> symcap.classical_capacity_bound("ad:0.5", k=2).upper < 0.77
True
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symcap.algebra.lazy import exports

if TYPE_CHECKING:
    from symcap import algebra, verify
    from symcap.algebra.errors import InputError, LimitError
    from symcap.sdp.errors import NotCertified
    from symcap.verify.errors import Rejected

    from . import channels, compare, model
    from .bounds.compute import (
        classical_capacity_bound,
        export_sdpa,
        quantum_capacity_bound,
        sharp_divergence,
        sharp_state_divergence,
        two_way_capacity_bound,
    )
    from .bounds.result import Bound, Interrupted
    from .channels.channel import Channel
    from .codes.compute import coherent_information
    from .codes.result import CodeRate
    from .interpolation.compute import interpolate
    from .interpolation.result import InterpolatedBound
    from .intervals.compute import capacities, regularized_divergence
    from .intervals.result import Capacities, RegularizedDivergence
    from .states.compute import entanglement
    from .states.result import Entanglement
    from .sweeps.run import sweep

    __version__: str

__all__ = [
    "Bound",
    "Capacities",
    "Channel",
    "CodeRate",
    "Entanglement",
    "InputError",
    "InterpolatedBound",
    "Interrupted",
    "LimitError",
    "NotCertified",
    "RegularizedDivergence",
    "Rejected",
    "algebra",
    "capacities",
    "channels",
    "classical_capacity_bound",
    "coherent_information",
    "compare",
    "entanglement",
    "export_sdpa",
    "interpolate",
    "model",
    "quantum_capacity_bound",
    "regularized_divergence",
    "sharp_divergence",
    "sharp_state_divergence",
    "sweep",
    "two_way_capacity_bound",
    "verify",
]

_SUBMODULES = ("algebra", "channels", "compare", "model", "verify")
_export = exports(
    __name__,
    {
        "algebra.errors": ["InputError", "LimitError"],
        "intervals.compute": ["capacities", "regularized_divergence"],
        "intervals.result": ["Capacities", "RegularizedDivergence"],
        "bounds.result": ["Bound", "Interrupted"],
        "bounds.compute": [
            "classical_capacity_bound",
            "export_sdpa",
            "quantum_capacity_bound",
            "sharp_divergence",
            "sharp_state_divergence",
            "two_way_capacity_bound",
        ],
        "channels.channel": ["Channel"],
        "codes.compute": ["coherent_information"],
        "codes.result": ["CodeRate"],
        "interpolation.compute": ["interpolate"],
        "interpolation.result": ["InterpolatedBound"],
        "sdp.errors": ["NotCertified"],
        "states.compute": ["entanglement"],
        "states.result": ["Entanglement"],
        "sweeps.run": ["sweep"],
        "verify.errors": ["Rejected"],
    },
)


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts quickly and the verifier loads no solver."""
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    return _export(name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
