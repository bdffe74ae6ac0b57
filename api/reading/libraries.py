"""The channels and gates of qiskit, QuTiP, Cirq and PennyLane, as plain arrays with their conventions.

A library is imported only once one of its objects has been given.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import check_dimensions

from ..exact.pauli_basis import PAULIS
from ..exact.state_or_channel import STATE_COMMANDS
from .cirq_objects import cirq_fields
from .qiskit_circuits import circuit_fields, source_qubits
from .subsystems import Subsystems

# The content of a channel file.
Fields = dict[str, Any]


def library_of(given: Any) -> str | None:
    """The name of the library that an object, or a class that it derives from, belongs to."""
    if isinstance(given, np.ndarray):  # such as PennyLane's tensors
        return None
    packages = (str(kind.__module__).partition(".")[0].partition("_")[0] for kind in type(given).__mro__)
    return next((package for package in packages if package in _READERS), None)


def is_library_channel(given: Any) -> bool:
    """Whether the type of a library's object says that it acts on states, and is none."""
    library = library_of(given)
    if library == "qiskit":
        kinds = {kind.__name__ for kind in type(given).__mro__}
        return bool(kinds & {"QuantumChannel", "QuantumCircuit", "Instruction", "QuantumError"})
    if library == "qutip":
        return bool(getattr(given, "issuper", False))
    return library is not None


def library_fields(given: Any, library: str) -> Fields:
    """What a file would hold for this object. The conventions leave no room for the user's switches."""
    try:
        return _READERS[library](given)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has errors of its own, and lets TypeError out too
        reason = " ".join(str(error).split())[:200]
        raise InputError(
            f"{library} cannot turn this {type(given).__name__} into a channel ({reason})"
        ) from None


def subsystems_of(given: Any, is_state: bool = False) -> Subsystems | None:
    """The order of the tensor factors of an object, if its library has one and there are several."""
    library = library_of(given)
    inputs = outputs = None
    if library == "qiskit":  # It counts from the last factor.
        if hasattr(given, "input_dims"):
            sizes = [given.input_dims(), given.output_dims()]
        else:
            sizes = [given.dims() if hasattr(given, "dims") else [2] * source_qubits(given)] * 2
        inputs, outputs = (list(enumerate(part))[::-1] for part in sizes)
    elif library == "qutip" and hasattr(given, "issuper"):
        given = _as_one_map(given) if given.issuper else given.dag() if given.isbra else given
        sizes = [given.dims[1], given.dims[0]]
        if given.issuper:
            sizes = given.dims[0] if given.superrep in ("choi", "chi") else [part[0] for part in sizes]
        inputs, outputs = (list(enumerate(part)) for part in sizes)
    elif library == "cirq":
        import cirq

        shape = cirq.qid_shape(given, ())
        if isinstance(given, cirq.Operation | cirq.Moment):
            shape = cirq.qid_shape(sorted(given.qubits))
        inputs = outputs = list(enumerate(shape))
    elif library == "pennylane":
        wires = list(given.wires)
        with suppress(TypeError):  # numbers and names have no order among them
            inputs = outputs = [(sorted(wires).index(wire), 2) for wire in wires]
    if library is None or inputs is None or outputs is None or max(len(inputs), len(outputs)) < 2:
        return None
    return Subsystems(library, [] if is_state else inputs, outputs)


def _matrix(matrix: Any, input_dim: int, output_dim: int, switch: str) -> Fields:
    return {"matrix": matrix, "input_dim": int(input_dim), "output_dim": int(output_dim), switch: True}


def _from_qiskit(given: Any) -> Fields:
    """qiskit's Choi matrix is ours: sum_ij |i><j| (x) N(|i><j|)."""
    from qiskit import QuantumCircuit
    from qiskit.circuit import Instruction
    from qiskit.quantum_info import Choi, Kraus, Operator

    if hasattr(given, "rates") and hasattr(given, "to_sparse_list"):
        return _pauli_lindblad(given.num_qubits, given.to_sparse_list())
    if hasattr(given, "to_quantumchannel"):  # the errors of Aer
        given = given.to_quantumchannel()
    if isinstance(given, Kraus) and isinstance(given.data, list):
        return {"kraus": given.data}
    if isinstance(given, Instruction | QuantumCircuit):
        return circuit_fields(given)
    if not hasattr(given, "input_dims"):
        hint = f", but a state: {STATE_COMMANDS}" * hasattr(given, "purity")
        raise InputError(f"qiskit's {type(given).__name__} is not a channel{hint}")
    check_dimensions(*map(int, given.dim))
    if isinstance(given, Operator) or hasattr(given, "to_matrix"):
        return {"kraus": [Operator(given).data]}
    return _matrix(Choi(given).data, given.dim[0], given.dim[1], "input_first")


def _pauli_lindblad(qubits: int, terms: Iterable[tuple[str, list[int], float]]) -> Fields:
    """The Pauli channel exp(sum rate (P . P - 1)), in which each P occurs with probability (1 - e^(-2 rate))/2."""
    check_dimensions(2**qubits, 2**qubits)
    weights = [Decimal(1)] + [Decimal(0)] * (4**qubits - 1)
    with localcontext(Context(prec=60)):
        for letters, places, rate in terms:
            # With I, X, Y, Z as 0, 1, 2, 3, the product of strings is the exclusive or, up to a phase.
            string = sum(
                "IXYZ".index(letter) * 4**place for letter, place in zip(letters, places, strict=True)
            )
            flip = (1 - (-2 * Decimal(repr(float(rate)))).exp()) / 2
            weights = [(1 - flip) * weight + flip * weights[at ^ string] for at, weight in enumerate(weights)]
    if min(weights) < -1e-50:
        raise InputError(
            f"its negative rates give a Pauli string the probability {min(weights):.3g}: such a map, like the "
            "inverse of noise, is not completely positive"
        )
    chi = [Fraction(Context(prec=16).plus(weight)) if weight > 1e-50 else Fraction(0) for weight in weights]
    largest = chi.index(max(chi))
    chi[largest] += 1 - sum(chi)
    note = (
        "the probabilities of the Pauli strings were rounded to 16 digits, and the result applies to that map"
    )
    return {"chi": np.diag(np.array(chi, dtype=object)), "standard_basis": True, "notes": [note]}


def _as_one_map(given: Any) -> Any:
    """A superoperator of QuTiP, with its axes in the usual order if qutip.tensor has made it from several."""
    import qutip

    if len(given.dims[0]) == 2:
        return given
    matrix = given.full()
    dims = [[list(chain(*side[::2])), list(chain(*side[1::2]))] for side in given.dims]
    if given.superrep == "choi" and dims[0][0] != dims[0][1]:
        raise InputError(
            "qutip.tensor of Choi matrices does not tell their inputs from their outputs; use "
            "qutip.super_tensor on the superoperators from qutip.to_super"
        )
    if given.superrep in ("super", "choi"):  # In the Pauli basis the plain tensor product is right.
        count = len(given.dims[0])
        order = [*range(0, count, 2), *range(1, count, 2)]
        tensor = matrix.reshape([math.prod(factor) for side in given.dims for factor in side])
        matrix = tensor.transpose([*order, *(at + count for at in order)]).reshape(matrix.shape)
    return qutip.Qobj(matrix, dims=dims, superrep=given.superrep)


def _from_qutip(given: Any) -> Fields:
    """QuTiP's Choi matrix is ours, and its superoperators act on stacked columns."""
    import qutip

    if not isinstance(given, qutip.Qobj) or not (given.isoper or given.issuper):
        hint = f"; this is a state, and {STATE_COMMANDS}" * isinstance(given, qutip.Qobj)
        raise InputError(
            f"a channel from QuTiP is a superoperator, an isometry or a list of Kraus operators{hint}"
        )
    if given.isoper:
        return {"kraus": [given]}
    outputs, inputs = (math.isqrt(length) for length in given.shape)
    if len(given.dims[0]) > 2:
        check_dimensions(inputs, outputs)
        given = _as_one_map(given)
    if given.superrep == "super":
        return _matrix(given, inputs, outputs, "column_stacked")
    if given.superrep == "pauli":
        check_dimensions(inputs, outputs)
        # QuTiP 5 has -Y in place of Y. The gate exp(-i pi X/4), which takes Y to Z, tells this version's sign.
        probe = qutip.to_superpauli(qutip.Qobj((PAULIS[0] - 1j * PAULIS[1]) / math.sqrt(2)))
        signs = np.ones(1)
        while len(signs) < given.shape[0]:
            signs = np.kron(signs, [1, 1, round(probe.full()[3, 2].real), 1])
        return {"pauli_transfer": given.full() * np.outer(signs, signs), "standard_basis": True}
    factors = [math.prod(factor) for factor in given.dims[0]]
    check_dimensions(*map(int, factors))
    choi = qutip.to_choi(given).full()
    # to_choi labels the factors (input, output) and kraus_to_choi (output, input), for the same matrix.
    marginal = np.einsum("iaja->ij", choi.reshape(factors[::-1] * 2))
    inputs, outputs = factors[::-1] if np.abs(marginal - np.eye(factors[1])).max() < 1e-3 else factors
    return _matrix(choi, inputs, outputs, "input_first")


def _from_pennylane(given: Any) -> Fields:
    """An operator acts on its wires in their own order."""
    from pennylane import matrix
    from pennylane.operation import Channel, Operator

    if not isinstance(given, Operator):
        raise InputError(f"PennyLane's {type(given).__name__} is not a channel; give one channel or gate")
    check_dimensions(*(2 ** len(given.wires),) * 2)
    operators = given.kraus_matrices() if isinstance(given, Channel) else [matrix(given)]
    if isinstance(given, Channel) or np.ndim(operators[0]) == 2:
        return {"kraus": [np.asarray(operator) for operator in operators]}
    raise InputError(f"this {type(given).__name__} has a batch of parameters; give one value of each")


_READERS: dict[str, Callable[[Any], Fields]] = {
    "qiskit": _from_qiskit,
    "qutip": _from_qutip,
    "cirq": cirq_fields,
    "pennylane": _from_pennylane,
}
