"""The floats of the search, against explicit matrices and the verifier."""

from functools import reduce
from math import comb

import numpy as np
import pytest
from entropies import complex_normal
from explicit_codes import explicit_information
from random_channels import random_channel
from scipy.stats import unitary_group

from symcap import channels
from symcap.sdp.codes import starts
from symcap.sdp.codes.frames import frames
from symcap.sdp.codes.landscape import Landscape
from symcap.sdp.codes.rotations import rotated
from symcap.verify.codes.rate import prove

CHANNELS = {
    "damping": (channels.generalized_amplitude_damping("0.3", "0.2"), [2], True),
    "around y": (channels.pauli("0.1", 0, "0.1"), [2], True),
    "flipping": (channels.pauli("0.7", "0.1", "0.1"), [2], True),
    "identity": (channels.identity(), [2], True),
    "dephrasure": (channels.dephrasure("0.1", "0.2"), [2, 1], True),
    "constant": (channels.amplitude_damping(1), [1], False),
    "Pauli": (channels.pauli("0.1", "0.05", "0.02"), [2], False),
    "complex": (random_channel(1, is_complex=True), [2], False),
    "qutrit": (random_channel(1, 2, 3, rank=2, is_complex=True), [3], False),
}


@pytest.mark.parametrize("name", CHANNELS)
def test_the_information_and_its_gradient(name):
    channel, sizes, is_covariant = CHANNELS[name]
    frame = frames(channel)[-1]
    assert (frame.sizes, frame.is_covariant) == (sizes, is_covariant)
    code, step = (part.real if is_covariant else part for part in complex_normal(0, 2, 3, 5))

    def explicit(amplitudes):
        return explicit_information(channel, rotated(amplitudes, frame.input), 4)

    code = code / np.linalg.norm(code)
    bits, gradient = Landscape.of(frame, 4, 5).information(code)
    assert bits == pytest.approx(explicit(code), abs=1e-10)
    slope = (explicit(code + 1e-5 * step) - explicit(code - 1e-5 * step)) / 2e-5
    assert np.vdot(gradient, step).real == pytest.approx(slope, abs=1e-6)


def test_sampled_blocks_give_what_the_verifier_finds_from_all():
    channel = channels.generalized_amplitude_damping("0.4", "0.1")
    frame = frames(channel)[0]
    code = Landscape.of(frame, 3000, 14).placed(starts.comb(frame, 3000, 8, 2))
    proof = prove(channel, code.witness())
    assert len(Landscape.of(frame, 3000, 14).tables.diagonals[0]) < len(proof.block_sizes) / 5
    assert code.bits == pytest.approx(float(proof.rate) * 3000, rel=1e-5) and proof.left_out < 1e-13


@pytest.mark.parametrize("unitary", [np.array([[0, -1.0], [1, 0]]), np.diag([1j, -1j]), None])
def test_a_rotated_code_is_the_code_after_the_unitary_on_each_copy(unitary):
    unitary = unitary_group.rvs(2, random_state=1) if unitary is None else unitary
    unitary = unitary / np.sqrt(np.linalg.det(unitary))
    dicke = np.array([[(word.bit_count() == a) / comb(3, a) ** 0.5 for word in range(8)] for a in range(4)])
    code = complex_normal(0, 2, 4)
    assert np.allclose(rotated(code, unitary) @ dicke, code @ dicke @ reduce(np.kron, [unitary] * 3).T)


def test_an_eased_channel_is_a_better_one():
    frame = frames(channels.dephrasure("0.1", "0.3"))[0]
    eased, code = frame.eased(0.5), np.eye(2) / 2**0.5
    assert np.allclose(sum(np.trace(part, axis1=2, axis2=3) for part in eased.parts), np.eye(2))
    assert (
        Landscape.of(eased, 1, 2).information(code)[0] > Landscape.of(frame, 1, 2).information(code)[0] + 0.1
    )
