"""An iterate as the parts of a certificate. Most of A lies at its floor, so a few columns describe the rest."""

import base64
from typing import Any

import numpy as np

from symcap.algebra.linear.stacks import spectral
from symcap.verify.document import MAX_PRECISION, label_key
from symcap.verify.many_copies.block import PRECISION
from symcap.verify.many_copies.stored import TYPES

from ..conic.packing import Array, adjoint
from .blocks import root_precision
from .iteration import Checked
from .reduction import Reduced

_NEGLIGIBLE = 0.05  # of the floor


def solution(reduced: Reduced, checked: Checked) -> dict[str, Any]:
    """The parts of a certificate on many copies that follow its claim."""
    data, blocks = reduced.data, {}
    is_coarse = checked.upper - checked.lower > reduced.bits(1e-3)
    for labels, traces, point in zip(reduced.labels, reduced.traces, checked.iterate.points, strict=True):
        frames = point.frame / np.sqrt(point.floor)[:, :, None]
        values, vectors = np.linalg.eigh(frames @ adjoint(frames))
        for at, (label, trace) in enumerate(zip(labels, traces, strict=True)):
            kept = values[at] > 1 + _NEGLIGIBLE
            lengths = np.linalg.norm(point.multiplier[at], axis=0)
            blocks[label] = {
                "scale": write_array(np.log2(point.floor[at]) / 2 - trace.scale),
                "factor": write_array(vectors[at][:, kept] * np.sqrt(values[at][kept] - 1), is_coarse),
                "multiplier": write_array(point.multiplier[at][:, lengths > 1e-4 * is_coarse], is_coarse),
            }
    state = np.empty_like(checked.state)
    for index in reduced.inputs:
        state[index] = spectral(checked.state[index], lambda values: np.sqrt(np.maximum(values, 0)))
    # The verifier factorises M in a scale that differs by the floors, and so needs a few more bits.
    precision = max(reduced.precision + 32, PRECISION + reduced.selection.cancelled + root_precision(data))
    return {
        "symmetry": {"input": data.inputs.to_json(), "joint": data.joint.to_json()},
        "precision": min(64 * -(-precision // 64), MAX_PRECISION),
        "rest": reduced.selection.ratios,
        "state": write_array(state),
        "blocks": {label_key(label): blocks[label] for label in reduced.selection.labels},
    }


def write_array(array: Array, is_coarse: bool = False) -> str:
    """What `read_array` reads, in single precision if that will do."""
    is_complex = bool(array.imag.any())
    name = (
        ("complex64" if is_coarse else "complex128") if is_complex else "float32" if is_coarse else "float64"
    )
    return f"{name}:{base64.b64encode((array if is_complex else array.real).astype(TYPES[name]).tobytes()).decode()}"
