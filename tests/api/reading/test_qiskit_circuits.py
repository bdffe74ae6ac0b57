"""Circuits that a compiler has rearranged."""

import numpy as np
import pytest

import symcap
from symcap.reading.operands import PLAIN, as_channel

qiskit = pytest.importorskip("qiskit")
info = pytest.importorskip("qiskit.quantum_info")


def source(resets=False):
    circuit = qiskit.QuantumCircuit(2)
    circuit.cx(0, 1)
    circuit.swap(0, 1)
    if resets:
        circuit.reset(0)
    return circuit


def test_swaps_in_the_layout_count():
    compiled = qiskit.transpile(source(), basis_gates=["cx", "rz", "sx"])
    noisy = info.Choi(0.99 * info.Choi(source()).data + 0.01 * np.eye(16) / 4)
    bound = symcap.sharp_divergence(compiled, noisy)
    assert bound.upper == pytest.approx(-np.log2(0.99 + 0.01 / 16), abs=1e-6)
    is_permuted = info.Operator(compiled) != info.Operator(source())
    assert any("physical qubits" in warning for warning in bound.warnings) == is_permuted


@pytest.mark.parametrize("resets", [False, True])
@pytest.mark.parametrize(("size", "places"), [(2, [1, 0]), (9, [7, 6]), (5, [3, 0])])
def test_a_transpiled_circuit_is_its_source_wherever_it_was_placed(size, places, resets):
    line = qiskit.transpiler.CouplingMap.from_line(size)
    compiled = qiskit.transpile(source(resets), coupling_map=line, initial_layout=places, seed_transpiler=1)
    channel = as_channel(compiled, PLAIN)
    np.testing.assert_allclose(channel.choi.to_numpy(), info.Choi(source(resets)).data, atol=1e-12)
    assert not channel.warnings


def test_a_circuit_that_cirq_has_routed_draws_a_warning():
    cirq = pytest.importorskip("cirq")
    qubits = cirq.LineQubit.range(2)
    swap = cirq.SWAP(*qubits)
    assert not as_channel(cirq.Circuit(swap), PLAIN).warnings
    assert "routed" in as_channel(cirq.Circuit(swap.with_tags(cirq.RoutingSwapTag())), PLAIN).warnings[0]
