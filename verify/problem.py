"""The statement that a certificate is about."""

import re
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any

from flint import arb, fmpq

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.cp_map import CPMap

from .errors import Rejected
from .quantities import DIVERGENCE, QUANTITIES, WITH_LEVELS

MAX_COPIES = 2000
MAX_ALPHA = 1000
_RATIONAL = re.compile(r"\+?([0-9]{1,30}\s*/\s*[0-9]{1,30}|[0-9]{0,30}\.?[0-9]{1,30}|[0-9]{1,30}\.)")


@dataclass(frozen=True)
class Problem:
    """Level k of the D#_α hierarchy for `channel`.

    `reference` is the one-copy map M of D#_α(N^k‖M^k): given for a divergence, and for the two-way capacity
    absent until it has been chosen in Θ. Without one, a capacity's level is the least over maps on k copies; the
    classical capacity may have one in 𝒱 instead.
    """

    quantity: str
    k: int
    alpha: Fraction
    channel: CPMap
    reference: CPMap | None = None

    def __post_init__(self) -> None:
        if self.quantity not in WITH_LEVELS:
            raise InputError(f"The quantity must be one of {', '.join(WITH_LEVELS)}.")
        if isinstance(self.k, bool) or not isinstance(self.k, Integral) or self.k < 1:
            raise InputError("The number of copies k must be a positive integer.")
        if self.k > MAX_COPIES:
            raise LimitError(f"The number of copies k is above the limit of {MAX_COPIES}.")
        object.__setattr__(self, "k", int(self.k))
        object.__setattr__(self, "alpha", parse_alpha(self.alpha))
        if not self.channel.is_trace_preserving():
            raise InputError("The channel N is not trace preserving.")
        if self.reference is None:
            if self.quantity == DIVERGENCE:
                raise InputError("A divergence needs a second channel M.")
        elif self.quantity != DIVERGENCE and not QUANTITIES[self.quantity].has_map:
            raise InputError(f"The {self.quantity} bound takes one channel, not two.")
        elif _dimensions(self.reference) != _dimensions(self.channel):
            raise InputError(
                f"The dimensions differ: N is {_dimensions(self.channel)} and M is {_dimensions(self.reference)}."
            )

    def bits(self, value: arb) -> arb:
        """The level, in bits per channel use, at which ‖tr_Y A‖ has this value."""
        return value.log_base(2) / fmpq(*((self.alpha - 1) * self.k).as_integer_ratio())

    def to_json(self) -> dict[str, Any]:
        statement = {"quantity": self.quantity, "k": self.k, "alpha": str(self.alpha)}
        statement["channel"] = self.channel.to_json()
        if self.reference is not None:
            statement["reference"] = self.reference.to_json()
        return statement

    @classmethod
    def from_json(cls, statement: Any) -> "Problem":
        required = {"quantity", "k", "alpha", "channel"}
        if not isinstance(statement, dict) or statement.keys() - {"reference"} != required:
            raise InputError("The problem must hold quantity, k, alpha, channel and at most a reference.")
        reference = CPMap.from_json(statement["reference"]) if "reference" in statement else None
        channel = CPMap.from_json(statement["channel"])
        return cls(statement["quantity"], statement["k"], statement["alpha"], channel, reference)


@dataclass(frozen=True)
class Proof:
    """What the points of a certificate prove, as exact ends; `gap` says why `lower` is −∞ if it is."""

    problem: Problem
    lower: arb
    upper: arb
    block_sizes: tuple[int, ...] = ()
    gap: str = ""


def parse_alpha(alpha: str | int | float | Fraction) -> Fraction:
    """The order α as a rational above 1. A decimal is exact: 1.1 is 11/10."""
    if isinstance(alpha, int | Fraction) and not isinstance(alpha, bool):
        value = Fraction(alpha)
    else:
        text = str(alpha).strip()
        if not _RATIONAL.fullmatch(text) or re.search(r"/\s*0+$", text):
            raise InputError(
                f"The order alpha must be a rational above 1, such as 3/2 or 1.5, not {text[:40]!a}."
            )
        value = Fraction("".join(text.split()))
    if value <= 1:
        raise InputError("The order alpha must be above 1.")
    if value.numerator >= 10**30:
        raise LimitError("The numerator of alpha is past the limit of 30 digits.")
    if value > MAX_ALPHA:
        raise LimitError(f"The order alpha is above the limit of {MAX_ALPHA}.")
    return value


def _dimensions(channel: CPMap) -> str:
    return f"{channel.input_dim} → {channel.output_dim}"


def read_channel(stored: Any) -> CPMap:
    channel = CPMap.from_json(stored)
    if not channel.is_trace_preserving():
        raise Rejected("The channel N is not trace preserving.")
    return channel


def read_pair(certificate: dict[str, Any]) -> tuple[CPMap, CPMap, Fraction]:
    """N, M and the order of a regularised divergence, which may be 1."""
    channel, reference = read_channel(certificate["channel"]), CPMap.from_json(certificate["reference"])
    if (channel.input_dim, channel.output_dim) != (reference.input_dim, reference.output_dim):
        raise Rejected("The dimensions of N and M differ.")
    if not isinstance(alpha := certificate["alpha"], str):
        raise Rejected("The order alpha must be a rational in a string.")
    return channel, reference, Fraction(1) if alpha == "1" else parse_alpha(alpha)
