import json
import math
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
from entropies import complex_normal
from hypothesis import given
from hypothesis import strategies as st
from random_channels import random_channel, random_state

from symcap import compare
from symcap.algebra.errors import LimitError
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix
from symcap.reading.operands import as_channel, as_channel_pair
from symcap.sdp.entropic.witnesses import write_array
from symcap.verify.entropic.amortised import WITNESSES, of_pair
from symcap.verify.errors import Rejected

SAMPLE = Path(__file__).parents[2] / "data" / "proofs" / "amortised.json"
DAMPING = as_channel_pair("ad:0.3", "gad:0.4,0.9")


def mixture(first, second, share, trace=1):
    return CPMap((first.choi * (1 - share) + second.choi * share) * trace, first.input_dim, first.output_dim)


def random_pair(seed, levels, references, inputs):
    basis = np.linalg.qr(complex_normal(seed, references * inputs, len(levels)))[0]
    return basis.T.reshape(-1, references, inputs), levels, complex_normal(seed + 1, len(levels))


def stored(basis, levels, amplitudes, depth=None):
    arrays = {"basis": basis, "levels": levels, "amplitudes": [amplitudes]}
    written = {name: write_array(np.array(array)) for name, array in arrays.items()}
    return written | {"depth": math.ceil(max(levels)) + 60 if depth is None else depth}


@mpmath.workdps(160)
def explicit(channel, reference, basis, levels, amplitudes):
    """The definition, on whole density matrices."""

    def through(given, state):
        inputs, outputs = given.input_dim, given.output_dim
        choi = [[mpmath.mpmathify(entry.to_sympy().evalf(160)) for entry in row] for row in given.choi.rows]
        state = np.array(state.tolist()).reshape(-1, inputs, state.rows // inputs, inputs)
        joint = np.tensordot(state, np.reshape(choi, (inputs, outputs) * 2), [(1, 3), (0, 2)])
        return mpmath.matrix(joint.swapaxes(1, 2).reshape(len(state) * outputs, -1).tolist())

    def mean_logarithm(state, positive):
        values, vectors = mpmath.eigh(positive)
        weights = vectors.H * state * vectors
        return sum(weights[i, i].real * mpmath.log(x, 2) for i, x in enumerate(values) if x > 1e-140)

    def divergence(first, second):
        return mean_logarithm(first, first) - mean_logarithm(first, second)

    # The basis is orthonormal to 1e-16, which perturbs σ by no more than that share of each eigenvalue.
    vectors = mpmath.matrix(basis.reshape(len(levels), -1).T.tolist())
    pure = vectors * mpmath.matrix(amplitudes.tolist())
    rho = pure * pure.H / mpmath.norm(pure) ** 2
    sigma = vectors * mpmath.diag([mpmath.mpf(2) ** -level for level in levels]) * vectors.H
    return float(divergence(through(channel, rho), through(reference, sigma)) - divergence(rho, sigma))


UNITARY, NOISE = random_channel(1, rank=1, is_complex=True), random_channel(2, rank=2, is_complex=True)


@pytest.mark.parametrize(
    ("channel", "reference", "levels", "references"),
    [
        (*DAMPING, [0, 6.5, 13], 3),
        (*DAMPING, [0, 100, 200, 300], 4),
        (*DAMPING, [5, 5, 0, 2], 2),
        (random_channel(0, 2, 3, rank=2, is_complex=True), random_channel(1, 2, 3), [0, 9], 2),
        (random_channel(0, 3, 2, rank=2), random_channel(1, 3, 2, is_complex=True), [0, 4, 70], 1),
        (
            UNITARY,
            mixture(UNITARY, NOISE, Fraction(1, 2), Fraction(1, 3)),
            [0, 80],
            4,
        ),  # M(σ) has rank 6 of 8
        (UNITARY, UNITARY, [0, 0, 50], 3),
    ],
)
def test_the_bound_is_its_definition(channel, reference, levels, references):
    pair = random_pair(3, levels, references, channel.input_dim)
    ball = of_pair(channel, reference, **stored(*pair))
    assert float(ball.mid()) == pytest.approx(explicit(channel, reference, *pair), abs=1e-10)
    assert ball.rad() < 1e-10


def test_replacers_give_the_divergence_of_their_states_less_what_the_input_spends():
    rho, sigma = (random_state(seed, 3, is_complex=True) for seed in (0, 1))
    channels = [CPMap(Matrix.identity(2).kron(state), 2, 3) for state in (rho, sigma)]
    expected = compare.umegaki_state_divergence(rho.to_numpy(), sigma.to_numpy())
    assert float(of_pair(*channels, **stored(*random_pair(0, [11], 2, 2)))) == pytest.approx(expected)
    # With one state of the reference, the outputs forget ψ, and tr σ = 1 + 1/8.
    found = of_pair(*channels, **stored(np.eye(2)[:, None], [0, 3], [0.6, 0.8]))
    assert float(found) == pytest.approx(expected - math.log2(9 / 8) - 0.64 * 3)


def test_repeated_eigenvalues_are_enclosed():
    channels = as_channel_pair("identity:3", "depolarizing:1,3")
    assert float(of_pair(*channels, **stored(np.eye(3)[None] / 3**0.5, [0], [1]))) == pytest.approx(
        math.log2(9)
    )


def test_too_little_depth_only_lowers_the_bound():
    pair = random_pair(0, [0, 3, 6], 3, 2)
    values = [of_pair(*DAMPING, **stored(*pair, depth)) for depth in (6, 12, 24, 60)]
    assert values[0] < values[1] < values[2] < values[3]


@given(st.integers(0, 1000), st.lists(st.floats(0, 12), min_size=1, max_size=4), st.floats(0, 1e-4))
def test_no_witness_tells_a_channel_from_itself(seed, levels, error):
    channel = random_channel(seed % 4, rank=1 + seed % 4, is_complex=True)
    basis, levels, amplitudes = random_pair(seed, levels, 2, 2)
    # A basis that is too short or too long must buy nothing; a unitary attains 0.
    for scale in (1 - error, 1 + error):
        assert of_pair(channel, channel, **stored(scale * basis, levels, amplitudes)).lower() <= 0


def test_the_frozen_proof_holds():
    sample = json.loads(SAMPLE.read_text())
    channels = (CPMap.from_json(sample[name]) for name in ("channel", "reference"))
    assert 0.9792 < of_pair(*channels, *(sample["proof"][name] for name in WITNESSES)) < 0.9793


GOOD = stored(*random_pair(0, [0, 5], 2, 2))


@pytest.mark.parametrize(
    ("part", "value", "reason"),
    [
        ("basis", write_array(np.ones((2, 2, 2)) / 2), "isometry"),
        ("basis", write_array(1.1 * np.eye(4)[:2].reshape(2, 2, 2)), "isometry"),
        ("basis", write_array(np.ones((2, 2, 3))), "axis of the basis"),
        ("basis", write_array(np.eye(4)), "3 axes"),
        ("basis", None, "JSON object"),
        ("levels", write_array(np.array([0, -1.0])), "real numbers from 0"),
        ("levels", write_array(np.array([0, 1e50])), "real numbers from 0"),
        ("levels", write_array(np.array([0, 1j])), "real numbers from 0"),
        ("levels", write_array(np.array([0, math.nan])), "not a number"),
        ("levels", write_array(np.zeros(3)), "axis of the list of levels"),
        ("amplitudes", write_array(np.zeros((1, 2))), "zero"),
        ("amplitudes", write_array(np.ones((2, 2))), "axis"),
        ("depth", 0, "integer"),
        ("depth", 64.0, "integer"),
        ("depth", True, "integer"),
    ],
)
def test_a_bad_witness_is_rejected(part, value, reason):
    with pytest.raises(Rejected, match=reason):
        of_pair(*DAMPING, **GOOD | {part: value})


def test_more_vectors_than_dimensions_are_rejected():
    with pytest.raises(Rejected, match="isometry"):
        of_pair(*DAMPING, **stored(np.eye(3, 2)[:, None], [0, 1, 2], [1, 1, 1]))


@pytest.mark.parametrize(("references", "depth"), [(2, 10**6), (64, 2000), (256, 1), (257, 1)])
def test_too_much_work_is_refused(references, depth):
    channel = as_channel("ad:0.3")
    with pytest.raises(LimitError):
        of_pair(channel, channel, **stored(*random_pair(0, [0], references, 2), depth))
