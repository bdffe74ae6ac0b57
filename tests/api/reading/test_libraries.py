"""Objects of the real libraries. Each channel is held against the library's own action on a state."""

import numpy as np
import pytest

import symcap
from symcap.reading.operands import Conventions, as_channel

_RANDOM = np.random.default_rng(5).normal(size=(2, 6, 2))
KRAUS = list(np.linalg.qr(_RANDOM[0] + 1j * _RANDOM[1])[0].reshape(2, 3, 2))
RHO = np.array([[0.7, 0.1 + 0.3j], [0.1 - 0.3j, 0.3]])


def output(channel, rho=RHO):
    choi = channel.choi.to_numpy().reshape((channel.input_dim, channel.output_dim) * 2)
    return np.einsum("ij,iajb->ab", rho, choi)


@pytest.mark.parametrize("kind", ["Kraus", "Choi", "SuperOp", "Stinespring"])
def test_qiskit(kind):
    info = pytest.importorskip("qiskit.quantum_info")
    given = getattr(info, kind)(info.Kraus(KRAUS))
    assert output(as_channel(given)) == pytest.approx(info.DensityMatrix(RHO).evolve(given).data, abs=1e-10)


@pytest.mark.parametrize("rank", [1, 3, 4])
def test_random_channels_from_qiskit_just_work(rank):
    info = pytest.importorskip("qiskit.quantum_info")
    n, m = info.random_quantum_channel(2, rank=rank, seed=rank), info.random_quantum_channel(2, seed=7)
    for bound in (symcap.sharp_divergence(n, m, k=2), symcap.classical_capacity_bound(n)):
        assert 0 <= bound.upper - bound.lower <= 1e-6 and bound.notes


@pytest.mark.parametrize("form", ["super", "choi", "list"])
def test_qutip(form):
    qutip = pytest.importorskip("qutip")
    operators = [qutip.Qobj(operator) for operator in KRAUS]
    action = sum(qutip.sprepost(operator, operator.dag()) for operator in operators)
    given = {"super": action, "choi": qutip.kraus_to_choi(operators), "list": operators}[form]
    expected = qutip.vector_to_operator(action * qutip.operator_to_vector(qutip.Qobj(RHO))).full()
    assert output(as_channel(given)) == pytest.approx(expected, abs=1e-10)


def test_toqito():
    operations = pytest.importorskip("toqito.channel_ops")
    pairs = [[operator, operator] for operator in KRAUS]
    expected = operations.apply_channel(RHO, pairs)
    for given in (KRAUS, pairs, operations.kraus_to_choi(KRAUS)):
        assert output(as_channel(given, Conventions(input_dim=2))) == pytest.approx(expected, abs=1e-10)


def state(side):
    factor = np.random.default_rng(side).normal(size=(side, side, 2)).view(complex)[..., 0]
    return factor @ factor.conj().T / np.linalg.norm(factor) ** 2


def acts_as(given, action, error=1e-10):
    """Whether the channel that is read does to a state what the library says, and raises no doubt."""
    channel = as_channel(given)
    rho = state(channel.input_dim)
    return np.abs(output(channel, rho) - action(rho)).max() < error and not channel.warnings


def test_gates_and_circuits_of_qiskit():
    qiskit = pytest.importorskip("qiskit")
    from qiskit import quantum_info as info
    from qiskit.circuit import Reset, library

    circuit = qiskit.QuantumCircuit(2)
    circuit.rx(0.3, 0)
    circuit.cx(0, 1)
    noisy = circuit.copy()
    noisy.append(info.Kraus([np.diag([1, 0.8]), np.array([[0, 0.6], [0, 0]])]), [1])
    gates = [library.HGate(), library.CXGate(), library.RXGate(0.3), library.U3Gate(0.1, 0.2, 0.3), Reset()]
    random = info.random_quantum_channel(2, seed=1)
    others = [
        circuit,
        noisy,
        info.Pauli("XY"),
        info.Clifford(library.SGate()),
        info.PTM(random),
        info.Chi(random),
    ]
    for given in gates + others:
        assert acts_as(given, lambda rho, given=given: info.DensityMatrix(rho).evolve(given).data), given
    assert symcap.classical_capacity_bound(library.CXGate()).upper == pytest.approx(2, abs=2e-6)
    assert acts_as({"chi": info.Chi(random).data}, lambda rho: info.DensityMatrix(rho).evolve(random).data)
    assert acts_as({"ptm": info.PTM(random).data}, lambda rho: info.DensityMatrix(rho).evolve(random).data)

    circuit.measure_all()
    for given, cause in [
        (library.RXGate(qiskit.circuit.Parameter("t")), "without values"),
        (circuit, "cannot turn"),
        (info.Statevector([1, 0]), "not a channel"),
        (qiskit.QuantumCircuit(30), "limit"),
    ]:
        with pytest.raises(symcap.InputError, match=cause):
            as_channel(given)


@pytest.mark.parametrize("form", ["to_superpauli", "to_chi", "to_choi"])
@pytest.mark.parametrize("qubits", [1, 2])
def test_the_forms_of_qutip(form, qubits):
    qutip = pytest.importorskip("qutip")
    dims = [[2] * qubits] * 2
    action = 0.7 * qutip.to_super(qutip.rand_unitary(dims[0], seed=1))
    action += 0.3 * qutip.to_super(qutip.rand_unitary(dims[0], seed=2))
    assert acts_as(getattr(qutip, form)(action), lambda rho: action(qutip.Qobj(rho, dims=dims)).full())


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 40))]
)
def test_the_default_propagators_of_qutip(seed):
    qutip = pytest.importorskip("qutip")
    random, side = np.random.default_rng(seed), (2, 3, 3, 2, 3, 2, 3, 4)[seed % 8]
    hamiltonian, time = qutip.rand_herm(side, seed=seed) * (seed % 3), random.choice([0.1, 1, 10])
    jumps = [random.choice([0.03, 0.3, 1]) * qutip.destroy(side)] * (seed % 5 > 0)
    exact = (qutip.liouvillian(hamiltonian, jumps) * time).expm()
    propagator = qutip.propagator(hamiltonian, time, jumps)
    assert acts_as(propagator, lambda rho: exact(qutip.Qobj(rho)).full(), 3e-4)


def test_cirq():
    cirq = pytest.importorskip("cirq")
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.Circuit(cirq.rx(0.3)(b), cirq.S(a), cirq.CNOT(b, a), cirq.amplitude_damp(0.2)(a))
    gates = [
        cirq.amplitude_damp(0.3),
        cirq.depolarize(0.1, n_qubits=2),
        cirq.rx(0.3),
        cirq.CNOT,
        cirq.ResetChannel(),
    ]
    gates += [
        cirq.generalized_amplitude_damp(0.2, 0.3),
        cirq.MixedUnitaryChannel([(0.5, np.eye(2)), (0.5, np.diag([1, 1j]))]),
    ]

    def simulated(steps, rho):
        simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
        return simulator.simulate(cirq.Circuit(steps), initial_state=rho).final_density_matrix

    for given in [*gates, cirq.phase_damp(0.2)(a), circuit]:
        steps = given.on(*(a, b)[: cirq.num_qubits(given)]) if isinstance(given, cirq.Gate) else given
        assert acts_as(given, lambda rho, steps=steps: simulated(steps, rho)), given
    rows = cirq.kraus_to_superoperator(cirq.kraus(cirq.S))
    assert as_channel(rows, Conventions(row_stacked=True)) == as_channel(cirq.S)
    for given in (a, cirq.X ** pytest.importorskip("sympy").Symbol("t")):
        with pytest.raises(symcap.InputError):
            as_channel(given)


def test_pennylane():
    qml = pytest.importorskip("pennylane")

    def simulated(operator, rho):
        wires = list(operator.wires)
        tape = qml.tape.QuantumScript(
            [qml.QubitDensityMatrix(rho, wires), operator], [qml.density_matrix(wires)]
        )
        return qml.execute([tape], qml.device("default.mixed", wires=wires))[0]

    for given in [
        qml.AmplitudeDamping(0.3, 0),
        qml.GeneralizedAmplitudeDamping(0.3, 0.2, "a"),
        qml.DepolarizingChannel(qml.numpy.array(0.1), 0),
        qml.ThermalRelaxationError(0.1, 50, 70, 1, 0),
        qml.PauliError("XY", 0.2, [0, 1]),
        qml.QubitChannel([np.diag([1, 0.8j]), np.array([[0, 0.6], [0, 0]])], 0),
        qml.RX(0.3, 0),
        qml.CNOT([0, 1]),
    ]:
        assert acts_as(given, lambda rho, given=given: simulated(given, rho)), given
    thermal = as_channel(qml.ThermalRelaxationError(0.1, 50, 70, 1, 0)).choi.to_numpy()
    assert thermal == pytest.approx(as_channel("thermal:50,70,1,0.1").choi.to_numpy(), abs=1e-10)
    assert as_channel(qml.AmplitudeDamping(0.3, 0)).choi.rank() == 2
    for given in (qml.RX(np.array([0.1, 0.2]), 0), qml.state()):
        with pytest.raises(symcap.InputError):
            as_channel(given)


@pytest.mark.parametrize("damping", [0.36, 1e-7])
def test_a_cirq_gate_that_only_acts_on_states(damping):
    cirq = pytest.importorskip("cirq")

    class Damping(cirq.Gate):
        def _num_qubits_(self):
            return 1

        def _apply_channel_(self, args):
            return cirq.apply_channel(cirq.amplitude_damp(damping), args)

    a, b = cirq.LineQubit.range(2)
    for circuit in (lambda gate: gate, lambda gate: cirq.Circuit(cirq.S(a), cirq.CNOT(a, b), gate(b))):
        ours, known = (as_channel(circuit(gate)).choi for gate in (Damping(), cirq.amplitude_damp(damping)))
        assert np.allclose(ours.to_numpy(), known.to_numpy(), rtol=0, atol=1e-12)
