"""The certificate of `symcap interpolate`: one upper bound, by one family."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar

from flint import arb

from symcap.algebra.linear.cp_map import CPMap

from .. import document, verdict
from ..claims import require_claim
from ..errors import Rejected
from ..matrices.factors import is_supported
from ..problem import read_channel, read_pair
from ..quantities import DIVERGENCE, WITH_FAMILIES
from . import bounds


@dataclass(frozen=True)
class Statement:
    """A quantity of a channel N. The divergence also has a map M and an order, which is 1 for Umegaki's."""

    quantity: str
    channel: CPMap
    reference: CPMap | None = None
    alpha: Fraction = Fraction(1)

    def is_infinite(self) -> bool:
        return self.reference is not None and not is_supported(self.channel.choi, self.reference.choi)

    def to_json(self) -> dict[str, Any]:
        parts = {"quantity": self.quantity, "channel": self.channel.to_json()}
        if self.reference is not None:
            parts |= {"reference": self.reference.to_json(), "alpha": str(self.alpha)}
        return parts


@dataclass(frozen=True)
class Verdict(verdict.Verdict):
    """An accepted claim: the quantity is at most `upper`, in bits per use."""

    kind: ClassVar[str] = "interpolation"
    statement: Statement
    upper: Decimal


def check(certificate: Any) -> Verdict:
    quantity = certificate.get("quantity")
    if not isinstance(quantity, str) or quantity not in WITH_FAMILIES:
        raise Rejected(f"The quantity must be one of {', '.join(WITH_FAMILIES)}.")
    pair = ["reference", "alpha"] if quantity == DIVERGENCE else []
    document.fields(
        certificate, "certificate", ["format", "kind", "quantity", "channel", *pair, "claim", "family"]
    )
    claim = document.decimal(
        document.fields(certificate["claim"], "claim", ["upper"])["upper"], "upper claim"
    )
    statement = (
        Statement(quantity, *read_pair(certificate))
        if pair
        else Statement(quantity, read_channel(certificate["channel"]))
    )
    return accept(statement, claim, prove(statement, certificate["family"]))


def prove(statement: Statement, family: Any) -> arb:
    """A ball whose upper end bounds the quantity. An infinite divergence has no family."""
    if family is None and statement.is_infinite():
        return arb.pos_inf()
    if statement.reference is None:
        bound = bounds.capacity(statement.quantity, statement.channel, family)
    else:
        bound = bounds.divergence_from_above(statement.channel, statement.reference, statement.alpha, family)
    if not bound.is_finite():
        raise Rejected("The family gives no finite bound.")
    return bound


def accept(statement: Statement, claim: Decimal, proved: arb) -> Verdict:
    """Accept a claim if it follows from what `prove` found."""
    require_claim((Decimal("-inf"), claim), arb.neg_inf(), proved)
    return Verdict(statement, claim)
