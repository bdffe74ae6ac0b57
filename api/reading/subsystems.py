"""The order in which a library puts the subsystems of an object, and the same map in the order of their labels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..exact.diagnosis import Rival
from ..exact.exact_choi import Reading

_WARNINGS = {
    "qiskit": (
        "qiskit puts qubit 0 last in a tensor product, but the other operand's library puts it first, and the "
        "opposite order of qubits poses another problem; to match the qubits by number, reverse them once, with "
        "reverse_bits() or reverse_qargs(); to confirm the order, give the bare array, such as Choi(...).data"
    ),
    "pennylane": (
        "the wires were taken in the operator's own order, but the sorted order of qubits poses another "
        "problem; to choose the order, give a bare array, such as qml.matrix(operator, wire_order=...)"
    ),
}


@dataclass(frozen=True)
class Subsystems:
    """The label and the dimension of each tensor factor of the input and of the output, slowest first."""

    library: str
    inputs: Sequence[tuple[Any, int]]
    outputs: Sequence[tuple[Any, int]]

    def reordering(self, reading: Reading) -> Rival:
        """The map with its factors sorted by their labels."""
        factors = [
            (side, *factor) for side, part in enumerate((self.inputs, self.outputs)) for factor in part
        ]
        choi = sorted_factors(reading.choi.to_numpy(), [(each[:2], each[2]) for each in factors])
        return Rival(choi, _WARNINGS.get(self.library, ""), is_reordering=True)

    def fit(self, reading: Reading) -> bool:
        sizes = (math.prod(size for _, size in part) for part in (self.inputs, self.outputs))
        return tuple(sizes) == (reading.input_dim, reading.output_dim)


def sorted_factors(matrix: np.ndarray, factors: Sequence[tuple[Any, int]]) -> np.ndarray:
    """An operator on a tensor product of factors (label, dimension), with the factors sorted by label."""
    order = sorted(range(len(factors)), key=lambda at: factors[at][0])
    tensor = matrix.reshape([size for _, size in factors] * 2)
    return tensor.transpose([*order, *(at + len(order) for at in order)]).reshape(matrix.shape)
