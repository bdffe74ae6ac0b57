"""The results of `capacities` and `regularized_divergence`."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from symcap.verify.intervals import capacities, intervals, orders, regularized

from ..bounds.certified import Certified
from ..bounds.presentation import Rows, outward
from .report import claimed


@dataclass(frozen=True)
class Interval:
    """A certified lower and upper bound on one quantity, in bits per use or per copy.

    Attributes:
        lower: at most the quantity.
        upper: at least the quantity.
        lower_method: what proves `lower`.
        upper_method: what proves `upper`.
        converse: "strong" if the error is known to tend to 1 at every rate above `upper`, and otherwise "weak".
            It is None for a quantity that is no capacity, such as the Holevo information.
        input: the density matrix on the channel's input that achieves `lower`; for an ensemble, its mean. It is
            None if `lower` is 0, or takes an input that is entangled across uses.
    """

    lower: float
    upper: float
    lower_method: str
    upper_method: str
    converse: str | None
    input: np.ndarray | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, accepted: intervals.Interval) -> "Interval":
        ends = outward(accepted.lower, -math.inf), outward(accepted.upper, math.inf)
        return cls(*ends, accepted.below.method, accepted.above.method, accepted.above.converse)


@dataclass(frozen=True, eq=False, repr=False)
class Capacities(Certified):
    """Intervals that the verifier accepted for six capacities. `result["two-way"]` is `result.two_way`."""

    verdict: capacities.Verdict
    _inputs: dict[str, np.ndarray | None] = field(default_factory=dict, kw_only=True)
    _only: tuple[str, ...] = field(default=(), kw_only=True)

    def __getitem__(self, quantity: str) -> Interval:
        return replace(Interval.of(claimed(self.verdict)[quantity]), input=self._inputs.get(quantity))

    @property
    def within(self) -> float:
        """The intervals hold for every channel whose diamond distance from the given one is at most twice this."""
        return outward(self.verdict.within, -math.inf) if self.verdict.within else 0.0

    @property
    def holevo(self) -> Interval | None:
        """The Holevo information of one use, for a qubit input or if `only` names it; otherwise None."""
        return self[orders.HOLEVO] if self.verdict.holevo else None

    @property
    def classical(self) -> Interval:
        """The classical capacity."""
        return self[orders.CLASSICAL]

    @property
    def quantum(self) -> Interval:
        """The unassisted quantum capacity."""
        return self[orders.QUANTUM]

    @property
    def two_way(self) -> Interval:
        """The quantum capacity with free classical communication both ways."""
        return self[orders.TWO_WAY]

    @property
    def secret_key(self) -> Interval:
        """The capacity for secret key, with free public communication both ways."""
        return self[orders.SECRET_KEY]

    @property
    def private(self) -> Interval:
        """The capacity for secret messages, with no communication beside the channel."""
        return self[orders.PRIVATE]

    @property
    def assisted(self) -> Interval:
        """The classical capacity with free entanglement. The assisted quantum capacity is half of it."""
        return self[orders.ASSISTED]

    def _run_rows(self) -> Rows:
        text = f"the budget went to {', '.join(self._only)}; the other intervals hold too, but may be wide"
        return [*[("only", text)] * bool(self._only), *super()._run_rows()]


@dataclass(frozen=True, eq=False, repr=False)
class RegularizedDivergence(Certified):
    """An interval [lower, upper], in bits per use, that the verifier accepted for the regularised divergence."""

    verdict: regularized.Verdict

    @property
    def alpha(self) -> Fraction:
        """The order: 1 for the Umegaki divergence."""
        return self.verdict.pair.alpha

    @property
    def lower(self) -> float:
        """At most the regularised divergence."""
        return Interval.of(self.verdict.interval).lower

    @property
    def upper(self) -> float:
        """At least the regularised divergence."""
        return Interval.of(self.verdict.interval).upper

    @property
    def lower_method(self) -> str:
        """What proves `lower`."""
        return self.verdict.interval.below.method

    @property
    def upper_method(self) -> str:
        """What proves `upper`."""
        return self.verdict.interval.above.method
