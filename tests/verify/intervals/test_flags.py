"""Splits of flagged channels: finding them, what they prove, and what they must not."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flagged_channels import LOSS, claiming, direct_sum, rotated
from hypothesis import given, settings
from hypothesis import strategies as st
from random_channels import random_channel

from symcap import Channel, capacities, channels
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import scalar
from symcap.intervals.capacity_methods import first_look
from symcap.reading.operands import as_channel
from symcap.sdp.entropic.flags import find_split
from symcap.sdp.entropic.witnesses import Candidate
from symcap.verify import Rejected, check
from symcap.verify.intervals.capacities import prove
from symcap.verify.intervals.intervals import best
from symcap.verify.intervals.orders import CAPACITIES, evident

RARE, REST, ROOT = "1e-9", "0.999999999", scalar("sqrt(2)/100")
UNEVEN = Channel.from_kraus(
    [
        [["sqrt(2e-8)", 0], [0, "sqrt(1e-8)"], [0, 0]],
        [[0, 0], [0, 0], ["sqrt(1 - 2e-8)", 0]],
        [[0, 0], [0, 0], [0, "sqrt(1 - 1e-8)"]],
    ]
)


def flagged(split, proof=None):
    return {"method": "flag", "split": split, "proof": proof}


@pytest.mark.parametrize(
    ("channel", "weight", "levels", "is_loss", "is_heralded"),
    [
        (direct_sum((REST, LOSS), (RARE, "ad:0.3")), 1e-9, 2, True, True),
        (rotated(direct_sum((RARE, "ad:0.3"), (REST, "depolarizing:1"))), 1e-9, 2, True, True),
        (direct_sum((ROOT, "identity"), (1 - ROOT, LOSS)), 0.01414213, 2, True, True),
        (direct_sum(("0.1", "ad:0.3"), ("0.7", LOSS), ("0.2", "dephasing:0.1")), 0.3, 4, True, True),
        (rotated(direct_sum((RARE, "identity"), (REST, "dephasing:0.5"))), 1e-9, 2, False, True),
        (direct_sum((RARE, "identity"), (REST, "depolarizing:0.8")), 1e-9, 2, False, True),
        (rotated(UNEVEN), 2.002e-8, 3, True, False),
    ],
)
def test_a_flag_is_found_in_any_basis(channel, weight, levels, is_loss, is_heralded):
    _, split = find_split(channel)
    assert float(split.weight) == pytest.approx(weight, rel=1e-6, abs=0)
    assert (split.part.output_dim, split.is_loss, split.is_heralded) == (levels, is_loss, is_heralded)


@pytest.mark.parametrize("name", ["ad:0.999", "platypus", "depolarizing:1", "erasure:0", "erasure:1"])
def test_a_channel_without_a_flag_is_not_split(name):
    assert find_split(as_channel(name)) is None


@settings(max_examples=6)
@given(st.integers(0, 99), st.sampled_from(["0.3", "0.8"]), st.sampled_from([LOSS, "dephasing:0.5"]))
def test_no_bound_from_the_part_crosses_one_on_the_whole(seed, weight, rest):
    part = random_channel(seed, rank=2, is_complex=True)
    channel = direct_sum((weight, part), (1 - Fraction(weight), rest))
    stored, split = find_split(channel)
    ends = [end for finding in first_look(channel) for end in finding.ends]
    for proof in (None, *(finding.proof for finding in first_look(split.part))):
        ends += prove(channel, flagged(stored, proof))
    for quantity in (*CAPACITIES, "holevo"):
        below, above = best([*evident(channel), *ends], quantity)
        assert below.value <= above.value


def test_an_erasure_channel_gets_its_capacities_and_no_more():
    stored, _ = find_split(as_channel("erasure:0.3"))
    coherent = Candidate("coherent", 0, {"input": np.eye(2)}).proof()
    proofs = [flagged(stored), flagged(stored, coherent)]
    assert check(claiming("erasure:0.3", proofs, "secret-key", lower="0.69999", upper="0.7"))
    false = [("secret-key", "upper", "0.69999"), ("two-way", "lower", "0.70001")]
    false += [("quantum", "lower", "0.41"), ("private", "lower", "0.41"), ("private", "upper", "0.39")]
    for quantity, side, bound in false:
        with pytest.raises(Rejected, match=f"claimed {side}"):
            check(claiming("erasure:0.3", proofs, quantity, **{side: bound}))


def test_a_rest_that_carries_bits_bounds_only_the_two_way_capacities():
    channel = direct_sum(("0.1", "identity"), ("0.9", "dephasing:0.5"))
    ends = [*evident(channel), *prove(channel, flagged(find_split(channel)[0]))]
    uppers = [best(ends, name)[1].value for name in ("secret-key", "quantum", "classical", "assisted")]
    assert uppers == [Decimal("0.1"), Decimal("0.1"), 1, 2]


def test_a_mixture_that_the_receiver_cannot_see_gives_no_rate():
    """A third of the identity and two thirds of white noise break entanglement."""
    identity = as_channel("identity")
    split = {"weight": "1/3", "isometry": Matrix.identity(2).to_json(), "part": identity.to_json()}
    coherent = Candidate("coherent", 0, {"input": np.eye(2)}).proof()
    assert all(end.side == "upper" for end in prove(as_channel("depolarizing:2/3"), flagged(split, coherent)))


def test_a_rate_on_several_uses_is_not_lifted():
    channel, identity = as_channel("erasure:0.9"), {"shape": [2, 2], "real": [1, 0, 0, 1]}
    weights = {"method": "weights", "encoder": identity, "decoder": identity, "k": 4, "weight": 2}
    assert all(end.side == "upper" for end in prove(channel, flagged(find_split(channel)[0], weights)))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"weight": "0.6"}, "break entanglement"),
        ({"weight": "0.8"}, "not completely positive"),
        ({"weight": "1"}, "between 0 and 1"),
        ({"weight": "0.7 + I"}, "between 0 and 1"),
        ({"weight": 0.7}, "in a string"),
        ({"weight": "0.175", "isometry": [[2, 0], [0, 2], [0, 0]]}, "isometry"),
        ({"isometry": [[1, 0], [0, 1]]}, "dimensions"),
        ({"part": as_channel("ad:1").to_json()}, "not completely positive"),
        ({"part": Channel(as_channel("identity").choi * 2, 2, 2).to_json(), "weight": "0.35"}, "trace"),
    ],
)
def test_a_wrong_split_is_rejected(change, cause):
    stored, _ = find_split(as_channel("erasure:0.3"))
    with pytest.raises(Rejected, match=cause):
        check(claiming("erasure:0.3", [flagged(stored | change)]))


def test_splits_do_not_nest():
    stored, _ = find_split(as_channel("erasure:0.3"))
    with pytest.raises(Rejected, match="again"):
        check(claiming("erasure:0.3", [flagged(stored, flagged(stored))]))


@pytest.mark.parametrize("size", [2, 3, 5])
def test_the_bound_by_the_dimensions_of_a_part_is_a_strong_converse(size):
    channel = as_channel(f"erasure:1/3,{size}")
    above = best([*evident(channel), *prove(channel, flagged(find_split(channel)[0]))], "secret-key")[1]
    assert above.converse == "strong" and float(above.value) == pytest.approx(2 / 3 * np.log2(size))


def test_a_weight_too_small_for_a_claim_gets_a_larger_upper_bound():
    channel = channels.erasure(1 - Fraction(1, 10**1200))
    result = capacities(channel, 5, only="private")
    assert check(result.certificate).intervals["secret-key"].upper == Decimal("1e-300")
