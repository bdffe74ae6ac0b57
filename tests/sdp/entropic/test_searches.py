from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from entropies import complex_normal, h, random_density, random_isometry
from random_channels import random_channel

from symcap import compare
from symcap.algebra.errors import LimitError
from symcap.reading.operands import as_channel
from symcap.sdp.entropic import degrading, distinguishing, squashing
from symcap.sdp.entropic.witnesses import float_dilation
from symcap.verify.intervals import capacities, regularized

CHANNEL, ROOT = random_isometry(0, 2, 3, 2), random_density(1, 2)
SHAPES = [(6, 3), (6, 4)]


def gradients_of(formula):
    return lambda *matrices: (lambda value, *slopes: (value, slopes))(*formula(*matrices))


@pytest.mark.parametrize(
    ("loss", "shapes"),
    [
        (partial(degrading._loss, CHANNEL, ROOT, random_density(2, 2), 0.1), SHAPES),
        (partial(degrading._loss, CHANNEL, None, np.eye(2), 0), SHAPES),
        (partial(squashing._conditional_entropies, CHANNEL @ ROOT, 2), [(4, 3)]),
        (gradients_of(distinguishing._umegaki), [(3, 2), (3, 3)]),
        (gradients_of(partial(distinguishing._log_trace, 1.5)), [(3, 2), (3, 3)]),
    ],
)
def test_gradients_match_differences(loss, shapes):
    point, step = (
        [complex_normal(seed + i, *shape) / 3 for i, shape in enumerate(shapes)] for seed in (0, 9)
    )
    ahead, behind = (loss(*(x + t * d for x, d in zip(point, step, strict=True)))[0] for t in (1e-6, -1e-6))
    slope = sum(np.vdot(gradient, d).real for gradient, d in zip(loss(*point)[1], step, strict=True))
    assert slope == pytest.approx((ahead - behind) / 2e-6, rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_qubit_channel_with_two_kraus_operators_gets_its_quantum_capacity(seed):
    # Each is degradable or antidegradable.
    channel = random_channel(seed, rank=2, is_complex=True)
    found = [search(float_dilation(channel)) for search in (degrading.degradable, degrading.antidegradable)]
    proved = min(capacities.prove(channel, candidate.proof())[0].value for candidate in found)
    assert float(proved) == pytest.approx(compare.coherent_information(channel), abs=1e-6)


@pytest.mark.slow
def test_a_flag_beats_the_published_pure_flags_of_the_depolarizing_channel():
    channel = as_channel("depolarizing:0.1")
    best = min(degrading.flagged(float_dilation(channel), starts=2), key=lambda found: found.bits)
    assert 1 - h(0.075) - 0.075 * np.log2(3) < capacities.prove(channel, best.proof())[0].value < 0.537036


def test_squashing_gives_the_capacity_of_erasure():
    assert next(squashing.squashings(float_dilation(as_channel("erasure:0.25,3")))).bits == pytest.approx(
        0.75 * np.log2(3)
    )


def test_a_search_past_its_deadline_still_gives_a_valid_witness():
    channel = as_channel("gad:0.1,0.1")
    for search in (degrading.flagged, squashing.squashings):
        (found,) = search(float_dilation(channel), 0)
        assert capacities.prove(channel, found.proof())[0].value > 0.6837


def test_what_cannot_fit_is_refused():
    large = np.zeros((11, 121, 11))
    for search in (degrading.flagged, squashing.squashings):
        with pytest.raises(LimitError, match="too large"):
            next(search(large))


@pytest.mark.parametrize("alpha", [Fraction(1), Fraction(2)])
def test_one_use_reaches_the_divergence_of_the_channels(alpha):
    n, m = random_channel(1, rank=2, is_complex=True), random_channel(2, is_complex=True)
    expected = compare.umegaki_divergence(n, m) if alpha == 1 else compare.sandwiched_divergence(n, m, alpha)
    found = distinguishing.one_use(n, m, alpha)
    (end,) = regularized.prove(regularized.Pair(n, m, alpha), found.proof())
    assert [found.bits, float(end.value)] == pytest.approx([expected] * 2, abs=1e-6)
