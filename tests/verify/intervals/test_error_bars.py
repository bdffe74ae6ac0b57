"""Bounds on a ball of channels, against channels on its edge."""

import json
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from entropies import half_diamond
from flagged_channels import claiming, direct_sum
from random_channels import random_channel

from symcap import Channel, capacities
from symcap.algebra.linear.matrices import Matrix
from symcap.intervals.capacity_methods import first_look
from symcap.reading.operands import as_channel
from symcap.sdp.entropic import inputs, squashing, weights
from symcap.sdp.entropic.entanglement import recurrence
from symcap.sdp.entropic.flags import find_split
from symcap.sdp.entropic.witnesses import float_dilation
from symcap.verify import Rejected, check
from symcap.verify.intervals.capacities import ALWAYS_CLAIMED, prove
from symcap.verify.intervals.error_bars import widened
from symcap.verify.intervals.intervals import best
from symcap.verify.intervals.orders import CAPACITIES, evident

BALL = Path(__file__).parents[2] / "data/answers/capacities_format_2_within.json"


def on_the_edge(channel, towards, distance):
    """The channel moved towards another, by a hair less than this half diamond distance."""
    whole = half_diamond((towards.choi - channel.choi).to_numpy(), channel.input_dim)
    share = Fraction(f"{0.9999 * distance / whole:.6e}")
    return Channel(channel.choi * (1 - share) + towards.choi * share, channel.input_dim, channel.output_dim)


def ends_of(channel):
    return [*evident(channel), *(end for finding in first_look(channel) for end in finding.ends)]


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("seeds", [[0], pytest.param(range(1, 40), marks=pytest.mark.slow)])
def test_no_channel_on_the_edge_leaves_the_stored_intervals(seeds):
    certificate = json.loads(BALL.read_text())
    verdict = check(certificate)
    key = verdict.intervals["secret-key"]
    assert verdict.within == Decimal("0.001") and Decimal("0.715") < key.lower < key.upper < Decimal("0.8")
    others = [random_channel(seed, rank=1 + seed % 4, is_complex=True) for seed in seeds]
    for towards in (as_channel("identity"), as_channel("depolarizing:4/3"), *others):
        near = on_the_edge(verdict.channel, towards, 1e-3)
        rates = [proof for proof in certificate["proofs"] if "input" in proof]
        ends = ends_of(near) + [end for proof in rates for end in prove(near, proof)]
        for quantity, claim in certificate["claim"].items():
            # The stored inputs achieve the claim on this channel too, and nothing achieves more than it allows.
            assert Decimal(claim["lower"]) <= best(ends, quantity)[0].value <= Decimal(claim["upper"])


@pytest.mark.parametrize("distance", ["1e-6", "0.05"])
def test_every_rate_pays_enough(distance):
    """White noise on a pure output raises its entropy fastest."""
    channel, share = as_channel("erasure:0"), Fraction(distance)
    noise = Matrix.identity(6) / 3
    near, dilation = Channel(channel.choi * (1 - share) + noise * share, 2, 3), float_dilation(channel)
    found = [search(dilation) for search in (inputs.holevo, inputs.coherent, inputs.reverse_coherent)]
    found += [
        inputs.mutual(dilation, np.eye(2)),
        next(inputs.private(dilation)),
        next(weights.heralded(dilation)),
    ]
    for proof in (candidate.proof() for candidate in (*found, next(weights.compared(channel, 0)))):
        nominal = prove(channel, proof)
        paid = widened(channel, Decimal(distance), proof, nominal)[0].value
        assert paid <= prove(near, proof)[0].value < nominal[0].value


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("distance", [1e-4, 0.1, 0.9])
def test_the_ball_around_total_loss_holds_the_erasure_channels_in_it(size, distance):
    channel = as_channel(f"erasure:1,{size}")
    ends, bits = evident(channel), math.log2(size)
    for finding in first_look(channel):
        ends += widened(channel, Decimal(distance), finding.proof, finding.ends)
    one_way = max(2 * distance - 1, 0)
    known = dict.fromkeys(CAPACITIES, distance) | {
        "quantum": one_way,
        "private": one_way,
        "assisted": 2 * distance,
    }
    assert all(best(ends, quantity)[1].value >= share * bits for quantity, share in known.items())
    assert best(ends, "secret-key")[1].value < 1.5 * size * distance


def test_a_method_that_cannot_pay_gives_nothing():
    channel = direct_sum(("0.7", "identity"), ("0.3", "dephasing:0.5"))
    dilation, split = float_dilation(channel), find_split(channel)[0]
    proofs = [next(search(dilation, 0)).proof() for search in (squashing.squashings, recurrence.of_channel)]
    proofs += [
        {"method": "flag", "split": split, "proof": proof}
        for proof in (None, inputs.coherent(float_dilation(as_channel("identity"))).proof())
    ]
    for bounds in ({"lower": "0.1"}, {"upper": "0.99"}):
        assert check(certificate := claiming(channel, proofs, "two-way", **bounds))
        with pytest.raises(Rejected, match="claimed"):
            check(certificate | {"within": "1e-9"})


@pytest.mark.parametrize("distance", ["0.0011", "0", "-0.001", "2", "inf", 0.001, None])
def test_a_larger_or_malformed_distance_is_rejected(distance):
    certificate = json.loads(BALL.read_text())
    certificate["proofs"] = [proof for proof in certificate["proofs"] if "input" in proof]
    certificate["claim"] = {name: claim | {"upper": "inf"} for name, claim in certificate["claim"].items()}
    assert check(certificate)
    with pytest.raises(Rejected):
        check(certificate | {"within": distance})


@pytest.mark.parametrize("upper", ["inf", "1e999"])
def test_a_level_that_claims_no_useful_bound_is_passed_over(upper):
    stored = json.loads(BALL.with_name("capacities_format_2.json").read_text())
    level = next(proof for proof in stored["proofs"] if proof["method"] == "level")
    level["certificate"]["claim"]["upper"] = upper
    claim = dict.fromkeys(ALWAYS_CLAIMED, {"lower": "0", "upper": "inf"})
    verdict = check(stored | {"claim": claim, "proofs": [level], "within": "0.001"})
    assert all(interval.above.method.startswith("dimension") for interval in verdict.intervals.values())


def test_a_split_bounds_the_key_on_a_ball_through_the_assisted_capacity():
    proof = {"method": "flag", "split": find_split(as_channel("erasure:0.6"))[0], "proof": None}
    certificate = claiming("erasure:0.6", [proof], "secret-key", upper="0.41") | {"within": "0.001"}
    above = check(certificate).intervals["secret-key"].above
    assert above.value > Decimal("0.401") and above.method.startswith("half the assisted capacity")


@pytest.mark.parametrize(("within", "left"), [("0.001", "0.000999"), ("0.0006667", "0.000666")])
def test_the_error_bar_that_a_distance_leaves_is_rounded_down(within, left):
    channel = as_channel([np.array([[np.cos(1)], [np.sin(1)]])])
    assert f"every channel within {left} of" in capacities(channel, 5, within=within).notes[-1]
