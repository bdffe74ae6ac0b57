"""Exact antidegradability, against the known thresholds."""

import math

import pytest
from flagged_channels import LOSS, claiming, direct_sum, rotated

from symcap.algebra.linear.matrices import Matrix
from symcap.reading.operands import as_channel
from symcap.sdp.entropic.extensions import extensions
from symcap.verify import Rejected, check


def proofs(channel):
    return [candidate.proof() for candidate in extensions(as_channel(channel), math.inf)]


def dephrasure(dephasing, erasure):
    """Its coherent information is positive below the erasure (1 − 2p)² / (1 + (1 − 2p)²)."""
    return direct_sum((f"{1 - erasure:.2f}", f"dephasing:{dephasing}"), (str(erasure), LOSS))


@pytest.mark.parametrize(
    ("inside", "outside"),
    [
        ("ad:1/2", "ad:0.499999"),
        ("depolarizing:1/3", "depolarizing:0.333333"),
        (rotated(as_channel("gad:0.5,0.2")), rotated(as_channel("gad:0.3,0.2"))),
        ("erasure:0.51", "erasure:0.49"),
        (rotated(dephrasure(0.2, 0.45)), dephrasure(0.2, 0.25)),
        pytest.param("depolarizing:0.38,3", "depolarizing:0.37,3", marks=pytest.mark.long),
    ],
)
def test_an_antidegradable_channel_gets_exactly_zero_and_no_other(inside, outside):
    found = proofs(inside)
    verdict = check(claiming(inside, found, "private", upper="0"))
    assert verdict.private.above.value == verdict.intervals["quantum"].above.value == 0
    assert not proofs(outside)
    with pytest.raises(Rejected):
        check(claiming(outside, found))


def test_an_extension_must_be_positive_and_have_both_marginals():
    choi, half = as_channel("identity").choi, Matrix.identity(2) / 2
    mirror = [0, 2, 1, 3, 4, 6, 5, 7]
    one_sided = choi.kron(half)
    both = one_sided + one_sided.submatrix(mirror, mirror) - Matrix.identity(8) / 4
    for extension, cause in ((one_sided, "marginal"), (both, "not positive"), (choi, "two copies")):
        with pytest.raises(Rejected, match=cause):
            check(claiming("identity", [{"method": "extendible", "extension": extension.to_json()}]))
