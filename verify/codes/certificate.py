"""The certificate of a rate that a code achieves."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ClassVar

from symcap.algebra.linear.cp_map import CPMap

from .. import document, verdict
from ..claims import require_claim
from ..errors import Rejected
from .rate import Proof, prove

FORMAT = 2


@dataclass(frozen=True)
class Verdict(verdict.Verdict):
    """An accepted claim: a code on k uses of `channel` has a coherent information of at least k · `lower` bits."""

    kind: ClassVar[str] = "code"
    channel: CPMap
    k: int
    references: int
    lower: Decimal
    block_count: int
    largest_block: int


def check(certificate: Any) -> Verdict:
    document.fields(certificate, "certificate", ["format", "kind", "channel", "claim", "code"])
    channel = CPMap.from_json(certificate["channel"])
    _read_claim(certificate["claim"])  # before the long part
    return accept(channel, certificate["claim"], prove(channel, certificate["code"]))


def accept(channel: CPMap, claim: Any, proof: Proof) -> Verdict:
    """Accept a claim if it follows from what `prove` found for this channel."""
    lower = _read_claim(claim)
    require_claim((lower, Decimal("inf")), proof.rate, Decimal("inf"), of="rate")
    sizes = proof.block_sizes
    return Verdict(channel, proof.k, proof.references, lower, len(sizes), max(sizes, default=0))


def _read_claim(stored: Any) -> Decimal:
    lower = document.decimal(document.fields(stored, "claim", ["lower"])["lower"], "claimed rate")
    if not lower.is_finite():
        raise Rejected("The claimed rate must be finite.")
    return lower
