"""Pauli transfer and chi matrices from their definitions, and the warnings about doubtful readings."""

from functools import reduce
from itertools import product

import numpy as np
import pytest
from gate_families import in_random_bases, weyl
from random_channels import random_channel

import symcap
from symcap import Channel, InputError, channels
from symcap.reading.operands import PLAIN, Conventions, as_channel, as_channel_pair

SINGLE = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
PHASE_GATE = Channel.from_kraus([[[1, 0], [0, "I"]]])


def strings(qubits):
    return np.array([reduce(np.kron, factors) for factors in product(SINGLE, repeat=qubits)])


def kraus_operators(qubits):
    real, imaginary = np.random.default_rng(qubits).normal(size=(2, 2 * 2**qubits, 2**qubits))
    return np.linalg.qr(real + 1j * imaginary)[0].reshape(2, 2**qubits, 2**qubits)


def choi_of(kraus):
    return np.einsum("kai,kbj->iajb", kraus, kraus.conj()).reshape(kraus[0].size, -1)


def transfer_matrix(kraus, paulis):
    images = np.einsum("kab,jbc,kdc->jad", kraus, paulis, kraus.conj())
    return np.einsum("ida,jad->ij", paulis, images).real / len(kraus[0])


@pytest.mark.parametrize("qubits", [1, 2, pytest.param(3, marks=pytest.mark.slow)])
def test_pauli_transfer_matrices(qubits):
    kraus = kraus_operators(qubits)
    channel = Channel.from_choi(transfer_matrix(kraus, strings(qubits)), pauli_transfer=True)
    assert np.abs(channel.choi.to_numpy() - choi_of(kraus)).max() < 1e-11 and channel.choi.rank() == 2


@pytest.mark.parametrize(("qubits", "scale"), [(1, 1), (1, 2), (1, 4), (2, 1), (2, 4), (2, 16)])
def test_chi_matrices_in_each_normalisation(qubits, scale):
    kraus = kraus_operators(qubits)
    coefficients = np.einsum("iab,kba->ik", strings(qubits), kraus) / 2**qubits
    chi = scale * coefficients @ coefficients.conj().T
    assert np.abs(as_channel({"chi": chi}).choi.to_numpy() - choi_of(kraus)).max() < 1e-11
    with pytest.raises(InputError, match="--chi"):
        as_channel(chi)


def test_exact_entries_stay_exact_in_the_pauli_basis():
    transfer = [[1, 0, 0, 0], [0, "sqrt(0.7)", 0, 0], [0, 0, "sqrt(0.7)", 0], ["3/10", 0, 0, "7/10"]]
    for content in ({"ptm": transfer}, {"matrix": transfer, "pauli_transfer": True}):
        assert as_channel(content) == channels.amplitude_damping("0.3")
    with pytest.raises(InputError, match=r"4\^q rows"):
        Channel.from_choi(np.eye(9), chi=True)


def test_a_noisy_matrix_in_another_convention_gets_both_options():
    with pytest.raises(InputError, match="with --pauli-transfer.*--project"):
        as_channel([[1, 0, 0, 0], [0, 1.01, 0, 0], [0, 0, 0, -0.99], [0, 0, 1, 0.01]])


@pytest.mark.parametrize("matrix", [[[0, 1], [1, 0]], np.eye(8)[::-1], np.eye(3)[:, :2]])
def test_a_unitary_or_an_isometry_of_any_size_is_named(matrix):
    with pytest.raises(InputError, match="--unitary"):
        as_channel(matrix)
    assert as_channel({"unitary": matrix}) == Channel.from_kraus([matrix])


def test_the_stacking_that_a_file_leaves_open_comes_from_the_options():
    rows = np.diag([1, -1j, 1j, 1])
    assert as_channel({"superoperator": rows}, Conventions(row_stacked=True)) == PHASE_GATE
    assert (
        as_channel({"superoperator": rows, "row_stacked": False}, Conventions(row_stacked=True)) != PHASE_GATE
    )


def test_each_operand_has_conventions_of_its_own():
    n, m = random_channel(0, is_complex=True), random_channel(1, is_complex=True)
    swapped = n.choi.submatrix([0, 2, 1, 3], [0, 2, 1, 3])
    own = Conventions(n=Conventions(output_first=True), m=Conventions(normalized=True))
    assert as_channel_pair(swapped, m.choi / 2, own) == (n, m)


def test_ordinary_input_has_no_warning():
    named = ["ad:0.3", "gad:0.4,0.9", "depolarizing:0.1", "pauli:0.1,0.2,0.05", "identity", "thermal:50,70,1"]
    maps = [
        *map(as_channel, named),
        random_channel(0, is_complex=True),
        Channel.from_choi(np.diag([9, 1, 1, 9]) / 10),
    ]
    arrays = [each.choi.to_numpy() for each in maps]
    pairs = [*product(arrays, repeat=2), *product(named, repeat=2)]
    assert [each.warnings for pair in pairs for each in as_channel_pair(*pair) if each.warnings] == []


@pytest.mark.parametrize("channel", [channels.pauli(0.1, 0.2, 0.05), channels.depolarizing(0.1, 3)])
def test_no_warning_where_the_other_order_is_the_same_problem(channel):
    assert not as_channel(in_random_bases(0, channel)[0]).warnings


def test_a_unital_channel_whose_transpose_is_another_problem():
    table = np.array([[6, 4, 0], [1, 2, 7], [3, 4, 3]]) / 10
    choi = np.diag(table.ravel())
    assert "other order" in symcap.classical_capacity_bound(choi).warnings[0]
    for confirmed in (Channel.from_choi(choi, input_first=True), {"choi": choi, "output_first": False}):
        assert not as_channel(confirmed).warnings
    assert not as_channel(weyl(3, [5, 1, 2, 3])).warnings


@pytest.mark.parametrize("loss", ["1/2", "1e-20"])
def test_any_loss_of_trace_in_m_is_told_once(loss):
    kept = channels.depolarizing(0.1).choi * (1 - symcap.algebra.scalar(loss))
    pair = as_channel_pair(*as_channel_pair("ad:0.3", Channel(kept, 2, 2), PLAIN), PLAIN)
    (warning,) = pair[1].warnings
    assert f"loses up to {float(symcap.algebra.scalar(loss).as_fraction()):g}" in warning
