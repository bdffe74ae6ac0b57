import math
from fractions import Fraction
from itertools import islice, pairwise

import numpy as np
import pytest
from entropies import complex_normal
from random_channels import random_channel, random_state

from symcap import compare
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix
from symcap.reading.operands import as_channel_pair
from symcap.sdp.entropic import amortising
from symcap.verify.entropic.amortised import WITNESSES, of_pair


def bounds(channel, reference, count=None, deadline=math.inf):
    proofs = islice(amortising.pairs(channel, reference, deadline), count)
    return [float(of_pair(channel, reference, *(p[name] for name in WITNESSES)).lower()) for p in proofs]


def mixture(first, second, share, trace=1):
    return CPMap((first.choi * (1 - share) + second.choi * share) * trace, first.input_dim, first.output_dim)


def classical(rows):
    entries = [Fraction(entry) for row in rows for entry in row]
    choi = [[entry if i == j else 0 for j in range(len(entries))] for i, entry in enumerate(entries)]
    return CPMap(Matrix(choi), len(rows), len(rows[0]))


@pytest.mark.parametrize(("levels", "smallest"), [([0, 4, 9], 1), ([0, 150, 300], 1), ([0, 7, 14], 1e-30)])
def test_the_gradients_match_differences(levels, smallest):
    second = complex_normal(0, 2, 3, 4) * [1, 1, smallest, smallest] / 3
    first = complex_normal(0, 2, 3, 4) @ complex_normal(1, 4, 2) / 9
    pieces, step, tilt = complex_normal(2, 3, 6, 2), complex_normal(3, 3, 6, 2), np.array([1, -2, 0.5])
    ahead, behind = (
        amortising.gain(first, second, pieces + t * step, levels + t * tilt)[0] for t in (1e-5, -1e-5)
    )
    _, by_pieces, by_levels = amortising.gain(first, second, pieces, np.array(levels))
    slope = np.vdot(by_pieces, step).real + by_levels @ tilt
    assert slope == pytest.approx((ahead - behind) / 2e-5, rel=1e-5)


def test_damping_passes_what_many_copies_reach():
    pair = as_channel_pair("ad:0.3", "gad:0.4,0.9")
    found = bounds(*pair, 5)
    assert found[0] == pytest.approx(compare.umegaki_divergence(*pair), abs=1e-6)
    assert all(low < high for low, high in pairwise(found))
    assert 0.985 < found[-1] < 0.9925  # interpolation bounds it from above by 0.9924


def test_classical_channels_get_their_worst_row_and_the_search_ends():
    first, second = [["1/2", "1/2", 0], ["1/10", "1/5", "7/10"]], [["1/4", "1/2", 0], ["1/3", "1/3", "1/3"]]
    rows = [zip(map(Fraction, p), map(Fraction, q), strict=True) for p, q in zip(first, second, strict=True)]
    expected = max(sum(p * math.log2(p / q) for p, q in row if p) for row in rows)
    assert expected - 1e-7 < bounds(classical(first), classical(second))[-1] <= expected


def test_replacers_get_the_divergence_of_their_states():
    states = [random_state(seed, is_complex=True) for seed in (0, 1)]
    found = bounds(*(CPMap(Matrix.identity(2).kron(state), 2, 2) for state in states))
    assert found == pytest.approx([compare.umegaki_state_divergence(*(x.to_numpy() for x in states))])


@pytest.mark.parametrize("rank", [1, 2, 4])
@pytest.mark.parametrize("bits", [0, 3])
def test_a_channel_against_a_multiple_of_itself(rank, bits):
    channel = random_channel(rank, rank=rank, is_complex=True)
    (found,) = bounds(channel, CPMap(channel.choi * Fraction(1, 2**bits), 2, 2))
    assert bits - 1e-9 < found <= bits


def random_pair(seed):
    """Of every shape, real or complex, with M singular or not, and losing trace or not."""
    inputs, outputs = [(2, 2), (2, 3), (3, 2), (2, 2), (3, 3)][seed % 5]
    channel = random_channel(seed, inputs, outputs, rank=2, is_complex=seed % 2 == 0)
    noise = random_channel(
        seed + 1000, inputs, outputs, rank=None if seed % 3 else 2, is_complex=seed % 4 == 0
    )
    return channel, mixture(channel, noise, Fraction(3, 4), Fraction(9, 10) if seed % 7 == 1 else 1)


@pytest.mark.parametrize(
    "seed", [*range(5), *(pytest.param(i, marks=pytest.mark.slow) for i in range(5, 40))]
)
def test_the_bounds_rise_from_one_use_and_stay_below_the_geometric_divergence(seed):
    pair = random_pair(seed)
    found = bounds(*pair, 2 if seed < 5 else 3)
    assert found[0] > compare.umegaki_divergence(*pair) - 1e-6
    assert all(low < high for low, high in pairwise(found))
    assert found[-1] < min(compare.geometric_divergence(*pair, "1.001"), compare.max_divergence(*pair)) + 1e-9


def test_a_nearly_singular_reference_gets_wide_gaps():
    # The best input to one use is a product, and a local maximum.
    pair = as_channel_pair("ad:0.3", "gad:0.4,1e-30")
    one, two = bounds(*pair, 2)
    assert one < 0.15 and 0.9 < two < compare.max_divergence(*pair)


@pytest.mark.slow
def test_two_qubit_gates():
    first, second = (
        mixture(
            random_channel(seed, 4, 4, rank=1, is_complex=True), random_channel(seed, 4, 4), Fraction(1, 20)
        )
        for seed in (0, 1)
    )
    found = bounds(first, second, 3)
    assert compare.umegaki_divergence(first, second) - 1e-6 < found[0] < found[1] < found[2]
    assert found[2] < compare.geometric_divergence(first, second, "1.001")


def test_a_deadline_that_has_passed_leaves_one_proof():
    assert len(bounds(*as_channel_pair("ad:0.3", "gad:0.4,0.9"), deadline=0)) == 1


def test_an_infinite_divergence_needs_no_proof():
    assert bounds(*as_channel_pair("gad:0.4,0.9", "ad:0.3")) == []
