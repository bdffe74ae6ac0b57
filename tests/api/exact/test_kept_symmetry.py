"""A symmetry of floats, in any basis, is one of the exact channel: its blocks are those of the exact twin."""

import numpy as np
import pytest
from gate_families import in_random_bases, mixture, qutrit_damping, spin_one, tensor, two_qubit_pauli, weyl
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import unitary_group

import symcap
from symcap import Channel
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.search.symmetry import find_symmetry
from symcap.channels import (
    amplitude_damping,
    dephasing,
    dephrasure,
    depolarizing,
    erasure,
    generalized_amplitude_damping,
    identity,
    pauli,
    werner_holevo,
)
from symcap.exact.covariant.keeping import exact_unitary
from symcap.exact.nested_supports import is_inside
from symcap.reading.operands import Conventions, as_channel, as_channel_pair

DAMPING, WARM = amplitude_damping(0.36), generalized_amplitude_damping(0.64, 0.9)
QUBITS = {
    "depolarizing": lambda: [depolarizing(0.2)],
    "weak": lambda: [depolarizing(1e-6)],
    "damping": lambda: [DAMPING],
    "dephasing": lambda: [dephasing(0.1)],
    "pauli": lambda: [pauli(0.1, 0.02, 0.05)],
    "erasure": lambda: [erasure(0.2)],
    "dephrasure": lambda: [dephrasure(0.1, 0.2)],
    "thermal pair": lambda: [DAMPING, WARM],
    "ideal and noisy": lambda: [identity(), WARM],
    "one support": lambda: [dephasing(0.1), dephasing(0.3)],
    "nested": lambda: [DAMPING, mixture([1, 1], [DAMPING, amplitude_damping(0.64)])],
    "equal": lambda: [depolarizing(0.1)] * 2,
}
LARGER = {
    "werner-holevo": lambda: [werner_holevo()],
    "spin": lambda: [mixture([3, 1, 1], [identity(3), spin_one(), depolarizing(1, 3)])],
    "qutrit damping": lambda: [qutrit_damping()],
    "weyl": lambda: [weyl(3, [30, 1, 2, 3, 4])],
    "two-qubit gate": lambda: [depolarizing(0.1, 4)],
}
SLOW = {
    "swap": lambda: [tensor(DAMPING, DAMPING)],
    "two-qubit pauli": lambda: [two_qubit_pauli([200, *range(1, 16)])],
    "local noise": lambda: [tensor(depolarizing(0.1), depolarizing(0.1))],
    "damping and pauli": lambda: [tensor(DAMPING, pauli(0.1, 0.02, 0.05))],
    "dephasing and depolarizing": lambda: [tensor(dephasing(0.1), depolarizing(0.1))],
    "weyl pair": lambda: [weyl(3, [30, 1, 2, 3]), weyl(3, [3, 1, 2, 3, 4])],
    "two-qubit pair": lambda: [identity(4), tensor(DAMPING, depolarizing(0.1))],
    "three-qubit gate": lambda: [depolarizing(0.1, 8)],
}


def blocks(maps):
    algebra = find_symmetry(maps, "auto", transposed=len(maps) == 1).algebras["joint"]
    assert all(algebra.contains(each.choi) for each in maps)
    return sorted(algebra.multiplicities)


def check_against_twins(twins, seed):
    floats, sizes = in_random_bases(seed, *twins), Conventions(twins[0].input_dim)
    maps = as_channel_pair(*floats, sizes) if len(twins) == 2 else [as_channel(floats[0], sizes)]
    assert blocks(maps) == blocks(twins)
    assert is_inside(maps[0].choi, maps[-1].choi) == is_inside(twins[0].choi, twins[-1].choi)
    for exact, twin, array in zip(maps, twins, floats, strict=True):
        assert exact.is_trace_preserving() and exact.choi.rank() == twin.choi.rank()
        assert np.abs(exact.choi.to_numpy() - array).max() < 1e-13 and "moved by" in exact.notes[-1]


@pytest.mark.long
@pytest.mark.parametrize("name", QUBITS)
@settings(max_examples=2)
@given(seed=st.integers(0, 10**6))
def test_qubit_channels_and_pairs(name, seed):
    check_against_twins(QUBITS[name](), seed)


@pytest.mark.parametrize("name", [*LARGER, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)])
def test_larger_channels(name):
    check_against_twins((LARGER | SLOW)[name](), 1)


@pytest.mark.parametrize("seed", [9, 16])
def test_an_ideal_gate_keeps_its_zeros_where_the_frame_is_least_accurate(seed):
    check_against_twins([identity(), WARM], seed)


def noisy(gate, p):
    vector = gate.T.ravel()
    return (1 - p) * np.outer(vector, vector.conj()) + p * np.eye(gate.size) / len(gate)


def test_the_symmetry_is_found_without_the_frame_too():
    exact = as_channel(noisy(unitary_group.rvs(3, random_state=0), 0.1))
    assert blocks([CPMap(exact.choi, 3, 3)]) == [1, 1]


@pytest.mark.parametrize("side", [2, 3, 4])
def test_a_noisy_gate_against_a_named_channel_keeps_the_phases_of_the_gate(side):
    named = depolarizing(0.2, side)
    n, m = as_channel_pair(noisy(unitary_group.rvs(side, random_state=2), 0.1), named)
    assert m is named and blocks([n, m])[-1] == side


def test_channels_that_were_read_one_by_one_share_their_symmetry():
    n, m = map(Channel.from_choi, in_random_bases(3, DAMPING, WARM))
    bound, twin = symcap.sharp_divergence(n, m, k=6), symcap.sharp_divergence(DAMPING, WARM, k=6)
    assert bound.upper == pytest.approx(twin.upper, abs=2e-6) and bound.dimension == twin.dimension


@pytest.mark.parametrize("convert", [np.complex64, lambda array: array.round(10)])
def test_coarser_floats(convert):
    assert blocks([as_channel(convert(in_random_bases(0, depolarizing(0.1))[0]))]) == [1, 1]


def test_few_digits_that_are_a_channel_move_only_on_request():
    typed = noisy(unitary_group.rvs(2, random_state=1), 0.1).round(6)
    assert not as_channel(typed).notes and blocks([Channel.from_choi(typed, project=True)]) == [1, 1]


def test_a_symmetry_that_is_broken_above_rounding_is_not_imposed():
    choi = (1 - 1e-10) * in_random_bases(0, depolarizing(0.2))[0] + 1e-10 * in_random_bases(1, DAMPING)[0]
    exact = as_channel(choi)
    assert blocks([exact]) == [4] and np.abs(exact.choi.to_numpy() - choi).max() < 1e-13


@given(st.integers(0, 999), st.integers(2, 4), st.booleans())
def test_an_exact_unitary_is_near_the_float_one_up_to_a_phase(seed, side, is_permutation):
    random = np.random.default_rng(seed)
    unitary = (
        -random.permutation(np.eye(side)) if is_permutation else unitary_group.rvs(side, random_state=random)
    )
    exact = exact_unitary(unitary, 1e-15)
    assert exact.adjoint() @ exact == Matrix.identity(side)
    overlap = unitary.conj().T @ exact.to_numpy()
    assert np.abs(overlap - overlap[0, 0] * np.eye(side)).max() < 1e-13
