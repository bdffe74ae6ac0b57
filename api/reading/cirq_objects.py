"""Cirq's gates, operations and circuits, on qubits or qudits in their sorted order."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import check_dimensions

from .subsystems import sorted_factors

_ROUTED = (
    "the circuit was routed, and its swaps were read as gates, so it leaves the qubits in other places than its "
    "source does; give the circuit from before routing, or to confirm, its bare array, such as cirq.unitary(...)"
)


def cirq_fields(given: Any) -> dict[str, Any]:
    """Kraus operators where Cirq has them, and else a superoperator."""
    import cirq

    shape = cirq.qid_shape(given, None)
    side = math.prod(shape or ())
    check_dimensions(side, side)
    if cirq.is_parameterized(given):
        raise InputError(f"this {type(given).__name__} has parameters without values; resolve them first")
    if isinstance(given, cirq.Gate):
        given = given.on(*cirq.LineQid.for_gate(given))
    if isinstance(given, cirq.Moment):
        given = cirq.Circuit(given)
    if isinstance(given, cirq.AbstractCircuit):
        matrix = _superoperator(given.all_operations(), sorted(given.all_qubits()))
    elif not isinstance(given, cirq.Operation):
        return {"kraus": list(cirq.kraus(given))}
    elif (operators := _kraus(given, sorted(given.qubits))) is not None:
        return {"kraus": operators}
    else:
        matrix = _superoperator([given], sorted(given.qubits))
    return {"matrix": matrix, "row_stacked": True, "warnings": [_ROUTED] * _is_routed(given)}


def _is_routed(given: Any) -> bool:
    """Whether a router has put swaps into a circuit. Cirq returns their permutation apart from it."""
    import cirq

    if isinstance(given, cirq.AbstractCircuit):
        return any(map(_is_routed, given.all_operations()))
    if isinstance(given.untagged, cirq.CircuitOperation):
        return _is_routed(given.untagged.circuit)
    return cirq.RoutingSwapTag() in given.tags


def _kraus(operation: Any, qubits: list[Any]) -> list[np.ndarray] | None:
    """The Kraus operators on all the sorted qubits, or None for an operation that is known by its parts."""
    import cirq

    if isinstance(operation.untagged, cirq.CircuitOperation):
        return None
    if cirq.control_keys(operation):
        raise InputError(
            "an operation that depends on a measurement is not read; use cirq.defer_measurements"
        )
    if (operators := cirq.kraus(operation, None)) is None:
        return None
    idle = [qubit for qubit in qubits if qubit not in operation.qubits]
    factors = [(qubit, qubit.dimension) for qubit in (*operation.qubits, *idle)]
    identity = np.eye(math.prod(qubit.dimension for qubit in idle))
    return [sorted_factors(np.kron(operator, identity), factors) for operator in operators]


def _superoperator(operations: Iterable[Any], qubits: list[Any]) -> np.ndarray:
    """The operations one after another, on stacked rows."""
    import cirq

    total = np.eye(math.prod(qubit.dimension for qubit in qubits) ** 2)
    for operation in operations:
        if (operators := _kraus(operation, qubits)) is not None:
            step = cirq.kraus_to_superoperator(operators)
        elif isinstance(operation.untagged, cirq.CircuitOperation):
            step = _repeated(operation.untagged, qubits)
        else:
            parts = cirq.decompose_once(operation, None)
            if parts is None or any(qubit not in qubits for part in parts for qubit in part.qubits):
                step = _applied(operation, qubits)
            else:
                step = _superoperator(parts, qubits)
        total = step @ total
    return total


def _applied(operation: Any, qubits: list[Any]) -> np.ndarray:
    """The superoperator of an operation that only acts on states. Cirq's Kraus operators would drop its small parts."""
    import cirq

    shape = tuple(qubit.dimension for qubit in qubits)
    size, axes = math.prod(shape) ** 2, [qubits.index(qubit) for qubit in operation.qubits]
    units = np.eye(size, dtype=complex).reshape(*shape, *shape, size)
    buffers = (np.empty_like(units) for _ in range(3))
    arguments = cirq.ApplyChannelArgs(
        units, next(buffers), next(buffers), next(buffers), axes, [len(shape) + axis for axis in axes]
    )
    if (image := cirq.apply_channel(operation, arguments, None)) is None:
        raise InputError(f"Cirq gives no Kraus operators for the operation {str(operation)[:80]}")
    return image.reshape(size, size)


def _repeated(subcircuit: Any, qubits: list[Any]) -> np.ndarray:
    if subcircuit.repeat_until is not None:
        raise InputError("a subcircuit that is repeated until a measurement succeeds is not read")
    count = int(subcircuit.repetitions)
    once = subcircuit.replace(repetitions=-1 if count < 0 else 1, repetition_ids=None).mapped_circuit()
    return np.linalg.matrix_power(_superoperator(once.all_operations(), qubits), abs(count))
