"""The results of `capacities` and `regularized_divergence`."""

import math
from dataclasses import dataclass
from fractions import Fraction

from symcap.verify.intervals import capacities, intervals, regularized

from ..bounds.certified import Certified
from ..bounds.presentation import outward


@dataclass(frozen=True)
class Interval:
    """Certified ends for a capacity, in bits per use, and the method behind each.

    `converse` is "strong" if the error is known to tend to 1 at every rate above `upper`, and otherwise "weak".
    It is None for the Holevo information, which is no capacity.
    """

    lower: float
    upper: float
    lower_method: str
    upper_method: str
    converse: str | None

    @classmethod
    def of(cls, accepted: intervals.Interval) -> "Interval":
        ends = outward(accepted.lower, -math.inf), outward(accepted.upper, math.inf)
        return cls(*ends, accepted.below.method, accepted.above.method, accepted.above.converse)


@dataclass(frozen=True, eq=False, repr=False)
class Capacities(Certified):
    """Intervals that the verifier accepted for four capacities. `result["two-way"]` is `result.two_way`."""

    verdict: capacities.Verdict

    def __getitem__(self, quantity: str) -> Interval:
        if quantity == capacities.HOLEVO and self.holevo:
            return self.holevo
        return Interval.of(self.verdict.intervals[quantity])

    @property
    def holevo(self) -> Interval | None:
        """The Holevo information of one use, for a qubit input; otherwise None."""
        return Interval.of(self.verdict.holevo) if self.verdict.holevo else None

    @property
    def classical(self) -> Interval:
        """The classical capacity."""
        return self[capacities.CLASSICAL]

    @property
    def quantum(self) -> Interval:
        """The unassisted quantum capacity."""
        return self[capacities.QUANTUM]

    @property
    def two_way(self) -> Interval:
        """The quantum capacity with free classical communication both ways."""
        return self[capacities.TWO_WAY]

    @property
    def secret_key(self) -> Interval:
        """The capacity for secret key, with free public communication both ways."""
        return self[capacities.SECRET_KEY]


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
