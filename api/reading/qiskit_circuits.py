"""qiskit's instructions and circuits. A transpiled circuit stands for its source, on the source's qubits."""

from typing import Any

import numpy as np

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.cp_map import check_dimensions

from ..exact.diagnosis import Rival

# With the ancillas that routing went through. A superoperator on these has a million entries.
MAX_ACTIVE_QUBITS = 5

_LAYOUT = "the layout of the transpiled circuit was undone, so that it acts on the qubits of its source"
_PHYSICAL = (
    f"{_LAYOUT}, but on the physical qubits it poses another problem; give Operator(circuit) or "
    "SuperOp(circuit) if that is meant, or Operator.from_circuit(circuit) to confirm"
)


def source_qubits(given: Any) -> int:
    """The number of qubits of an object, before a transpiler added any."""
    layout = getattr(given, "layout", None)
    return getattr(given, "num_qubits", 0) if layout is None else len(layout.final_index_layout())


def circuit_fields(given: Any) -> dict[str, Any]:
    """The Kraus operators or the Choi matrix of an instruction or a circuit."""
    from qiskit.quantum_info import Choi, Kraus, Operator

    side = 2 ** source_qubits(given)
    check_dimensions(side, side)
    if given.parameters if hasattr(given, "parameters") else given.is_parameterized():
        raise InputError(f"this {type(given).__name__} has parameters without values; assign them first")
    circuit = _on_source_qubits(given)
    action = _action(circuit)
    fields: dict[str, Any] = {}
    if circuit is not given:
        fields["notes"] = [_LAYOUT + "; its ancillas start in |0> and are discarded" * (action.dim[0] > side)]
        if 2**given.num_qubits == side:
            fields["rivals"] = [Rival(Choi(_action(given)).data, _PHYSICAL)]
    if action.dim[0] > side:
        # The ancillas are the highest qubits, and so the first factor.
        stack = np.array([action.data] if isinstance(action, Operator) else Kraus(action).data)
        return {**fields, "kraus": stack[:, :, :side].reshape(-1, side, side)}
    if isinstance(action, Operator):
        return {**fields, "kraus": [action.data]}
    return {**fields, "matrix": Choi(action).data, "input_first": True}


def _action(circuit: Any) -> Any:
    from qiskit import QiskitError
    from qiskit.quantum_info import Operator, SuperOp

    try:
        return Operator(circuit)
    except QiskitError:  # not unitary
        return SuperOp(circuit)


def _on_source_qubits(given: Any) -> Any:
    """The circuit with each qubit of its source starting and ending at its own index, and no idle ancilla.

    A transpiler places the qubits where it likes, and moves swaps from the gates into the layout.
    """
    from qiskit import QuantumCircuit

    if getattr(given, "layout", None) is None:
        return given
    starts, ends = given.layout.initial_index_layout(filter_ancillas=True), given.layout.final_index_layout()
    if starts == ends == list(range(given.num_qubits)):
        return given
    steps = [
        (step.operation, [given.find_bit(qubit).index for qubit in step.qubits], step.clbits)
        for step in given.data
        if step.operation.name not in ("barrier", "delay")
    ]
    active = list(dict.fromkeys([*starts, *ends, *(qubit for _, qubits, _ in steps for qubit in qubits)]))
    if len(active) > MAX_ACTIVE_QUBITS:
        raise LimitError(
            f"the transpiled circuit acts on {len(active)} qubits, past the limit of {MAX_ACTIVE_QUBITS}; "
            "give its source"
        )
    circuit = QuantumCircuit(len(active))
    circuit.add_bits(given.clbits)
    for operation, qubits, clbits in steps:
        circuit.append(operation, [active.index(qubit) for qubit in qubits], clbits)
    for home, end in enumerate(ends):
        if (place := active.index(end)) != home:
            circuit.swap(home, place)
            active[home], active[place] = active[place], active[home]
    return circuit
