"""Whatever the witnesses, a radius is above the divergence of every pure input, and a distance is paid for."""

import math
from itertools import islice

import numpy as np
import pytest
from entropies import complex_normal, divergence, random_density, random_isometry, through
from flint import ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from random_channels import random_channel, random_state

from symcap import Channel, LimitError
from symcap.algebra.linear.matrices import Matrix
from symcap.channels import werner_holevo
from symcap.reading.operands import as_channel
from symcap.sdp.entropic.witnesses import float_dilation, write_array
from symcap.verify import Rejected
from symcap.verify.entropic import converses, radii, separable

SEEDS = st.integers(0, 10**6)
TURN = Matrix([[1, 2, 2], [2, 1, -2], [2, -2, 1]]) / 3


@pytest.fixture(autouse=True, scope="module")
def precision():
    with ctx.workprec(128):
        yield


def sampled_radius(channel, centre, samples=150):
    isometry, vectors = float_dilation(channel), complex_normal(0, samples, channel.input_dim)
    states = (np.outer(vector, vector.conj()) / np.vdot(vector, vector) for vector in vectors)
    return max(divergence(through(isometry, state), through(isometry, centre), 1) for state in states)


def measuring(effects, states):
    terms = [effect.transpose().kron(state) for effect, state in zip(effects, states, strict=True)]
    return Channel(sum(terms[1:], terms[0]), effects[0].shape[0], states[0].shape[0])


def projectors(unitary):
    return [column @ column.adjoint() for column in map(unitary.column, range(unitary.shape[1]))]


def noisy_effects(size):
    small = [random_state(seed, size, is_complex=True) / 3 for seed in (1, 2)]
    return [*small, Matrix.identity(size) - small[0] - small[1]]


@settings(max_examples=8)
@given(SEEDS, st.integers(2, 4))
def test_any_chords_bound_the_radius(seed, rank):
    channel, centre = random_channel(seed, rank=rank, is_complex=True), random_density(seed, 2)
    knots, shifts = np.linspace(0, 1, 6), np.random.default_rng(seed).normal(size=5) / 4
    assert radii.chords(channel, *map(write_array, (centre, knots, shifts))) > sampled_radius(
        channel, centre, 40
    )


@pytest.mark.parametrize(
    "channel",
    [
        random_channel(0, 2, 3, is_complex=True),
        measuring(noisy_effects(2), projectors(TURN)),  # its outputs commute
        as_channel("ad:0.3"),  # it conserves a charge, which the centre does not
        as_channel("pauli:0.3,0,0.1"),
    ],
)
def test_every_cover_bounds_the_radius_and_a_fine_one_is_close(channel):
    centre = random_density(3, 2)
    bounds = [float(bound) for bound in islice(radii.refinements(channel, write_array(centre)), 100)]
    assert bounds == sorted(bounds, reverse=True)
    assert 0 < bounds[-1] - sampled_radius(channel, centre, 600) < 0.03


def test_a_cover_holds_where_stretched_corners_have_negative_outputs():
    channel, centre = random_channel(0, 2, 3, rank=2, is_complex=True), random_density(3, 2)
    assert radii.cover(channel, write_array(centre), 100) > sampled_radius(channel, centre)


def test_wrong_witnesses_are_refused():
    channel, centre = as_channel("ad:0.3"), write_array(np.eye(2) / 2)
    for knots in ([0, 0.5], [0.1, 1], [0, 0.6, 0.4, 1], [0, 0, 1], [0, 1j, 1], [1]):
        with pytest.raises(Rejected):
            radii.chords(
                channel, centre, write_array(np.array(knots)), write_array(np.zeros(max(len(knots) - 1, 1)))
            )
    with pytest.raises(Rejected, match="qubit output"):
        radii.chords(as_channel("erasure:0.1"), centre, None, None)
    with pytest.raises(Rejected, match="qubit input"):
        radii.cover(as_channel("erasure:0.1,3"), centre, 0)
    with pytest.raises(LimitError):
        radii.cover(channel, centre, 10**9)


def test_the_exact_criteria_of_separability():
    pure = [random_state(seed, 3, rank=1, is_complex=True) for seed in range(3)]
    mixed = [random_state(seed, 3, is_complex=True) for seed in range(3)]
    trine = projectors(TURN.submatrix(range(2), range(3)))
    for channel, is_separable in [
        (measuring(projectors(TURN), mixed), True),  # the input is classical
        (measuring(noisy_effects(3), projectors(TURN)), True),  # the output is
        (
            measuring(trine, [state.kron(Matrix([[1, 0], [0, 0]])) for state in mixed]),
            True,
        ),  # it reaches 3 levels
        (measuring(projectors(TURN), pure), True),
        (as_channel("depolarizing:2/3"), True),
        (as_channel("depolarizing:2/3-1/10^30"), False),
        (as_channel("erasure:0.99"), False),
        (as_channel("depolarizing:0.8,3"), False),  # separable, but not plainly
    ]:
        assert separable.is_plainly_separable(channel) == is_separable


@settings(max_examples=10)
@given(SEEDS, st.sampled_from([(2, 2), (2, 3), (3, 3)]), st.floats(0, 0.6))
def test_the_excess_at_least_mends_the_partial_transpose(seed, shape, scale):
    channel = random_channel(seed, *shape, rank=2, is_complex=True)
    vectors = {
        name: complex_normal(seed, 4, size) * scale
        for name, size in zip(["sent", "received"], shape, strict=True)
    }
    excess = separable.excess_trace(channel, {name: write_array(part) for name, part in vectors.items()})
    transposed = channel.choi.to_numpy().reshape(*shape, *shape).swapaxes(1, 3).reshape(math.prod(shape), -1)
    assert float(excess) / shape[1] >= -np.linalg.eigvalsh(transposed)[0]


def test_only_a_depolarizing_channel_is_called_one():
    plain, lifted = as_channel("depolarizing:0.1,3"), Matrix.identity(3).kron(TURN)
    for channel in (
        plain,
        Channel(lifted @ plain.choi @ lifted.adjoint(), 3, 3),
        as_channel("depolarizing:1,3"),
    ):
        assert converses.is_depolarizing(channel)
    nearly = Channel(plain.choi + (random_channel(0, 3, 3).choi - plain.choi) / 10**30, 3, 3)
    for channel in nearly, werner_holevo(3), measuring(*[projectors(Matrix.identity(3))] * 2):
        assert not converses.is_depolarizing(channel)


@pytest.mark.parametrize("name", ["depolarizing:0.1,3", "depolarizing:1.1,3", "dephasing:0.2"])
def test_a_wrong_unitary_still_bounds_the_capacity(name):
    channel = as_channel(name)
    size = channel.input_dim
    capacity = divergence(through(float_dilation(channel), np.diag(np.eye(size)[0])), np.eye(size) / size, 1)
    for unitary in np.eye(size), random_isometry(0, size, 1, size)[:, 0]:
        assert float(converses.depolarizing(channel, write_array(unitary))) > capacity - 1e-12
