"""An iterate as the parts of a certificate. Floats are dyadic numbers, so nothing is rounded."""

from collections import defaultdict
from typing import Any

from symcap.algebra.powers.symmetric_power import Blocks
from symcap.verify.document import label_key

from .. import writing
from ..conic import scaling
from ..conic.float_program import ConicProgram, Iterate, Stack
from ..conic.packing import Array


def written_points(conic: ConicProgram, iterate: Iterate) -> dict[str, Any]:
    return {
        "primal": _point(scaling.primal_exponents(conic), iterate.primal),
        "dual": _point(scaling.dual_exponents(conic), iterate.dual),
    }


def written_frames(frames: Blocks) -> dict[str, Any]:
    return {label_key(label): writing.write_frame(frame) for label, frame in frames.items()}


def _point(stacks: list[tuple[Stack, Array]], vector: Array) -> dict[str, Any]:
    point: dict[str, Any] = defaultdict(dict)
    for stack, exponents in stacks:
        scales = stack.by_label(exponents)
        for label, matrix in stack.by_label(stack.matrices(vector)).items():
            point[stack.name][label_key(label)] = writing.write_hermitian(matrix, scales[label])
    return dict(point)
