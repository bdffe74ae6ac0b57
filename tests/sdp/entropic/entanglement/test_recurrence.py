"""The search for recurrence, against the map on four Bell weights and a protocol with a known yield."""

import numpy as np
import pytest
from scipy.stats import entropy, unitary_group

from symcap import channels
from symcap.sdp.entropic.entanglement import recurrence
from symcap.sdp.entropic.witnesses import float_dilation
from symcap.verify.intervals.capacities import prove


def best_pairing(weights, rounds):
    """The best yield over all pairings of the Bell states, in up to so many rounds."""
    yields = [1 - entropy(weights, base=2), 0]
    for partner in (1, 2, 3) if rounds else ():
        (a, b), (c, d) = weights[[0, partner]], np.delete(weights, [0, partner])
        kept = np.array([a * a + b * b, 2 * a * b, c * c + d * d, 2 * c * d])
        yields.append(kept.sum() / 2 * best_pairing(kept / kept.sum(), rounds - 1))
    return max(yields)


@pytest.mark.parametrize(("p", "published"), [(0.3, 0.068593), (0.5, 0.004570), (0.6, 0.00016929)])
def test_depolarizing_noise_gives_the_yield_of_the_best_pairings(p, published):
    channel = channels.depolarizing(str(p))
    found = next(recurrence.of_channel(float_dilation(channel)))
    ends = prove(channel, found.proof())
    expected = best_pairing(np.array([1 - 3 * p / 4, p / 4, p / 4, p / 4]), 6)
    assert {end.quantity for end in ends} == {"two-way", "secret-key"}
    assert float(ends[0].value) == pytest.approx(expected, rel=1e-9)
    assert expected == pytest.approx(published, rel=1e-4)


def test_a_bell_pair_mixed_with_a_product_state_is_found_in_any_bases():
    """With weight p, one outcome of one round is a perfect pair, which gives p²/4."""
    vector = np.zeros((3, 2, 2))
    vector[0, 1, 0] = vector[1, 0, 0] = np.sqrt(0.15)
    vector[0, 0, 1] = np.sqrt(0.7)
    left, right = (unitary_group.rvs(d, random_state=d) for d in (3, 2))
    found = next(recurrence.of_state(np.einsum("xa,yb,abe->xye", left, right, vector)))
    assert found.bits >= 0.3**2 / 4 - 1e-9


def test_a_channel_that_breaks_entanglement_gets_no_protocol():
    assert not list(recurrence.of_channel(float_dilation(channels.depolarizing("0.7"))))
