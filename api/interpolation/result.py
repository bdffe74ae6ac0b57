"""The result of `interpolate`."""

import math
from dataclasses import dataclass
from fractions import Fraction

from symcap.verify.interpolation.certificate import Verdict

from ..bounds.certified import Certified, Rows
from ..bounds.presentation import outward


@dataclass(frozen=True, eq=False, repr=False)
class InterpolatedBound(Certified):
    """An upper bound, in bits per use, that the verifier accepted. For a capacity it is a strong converse."""

    verdict: Verdict

    @property
    def quantity(self) -> str:
        """What is bounded, as `interpolate` names it."""
        return self.verdict.statement.quantity

    @property
    def alpha(self) -> Fraction | None:
        """The order of a divergence, and None for a capacity."""
        return self.verdict.statement.alpha if self.verdict.statement.reference else None

    @property
    def upper(self) -> float:
        """At least the quantity."""
        return outward(self.verdict.upper, math.inf)

    def _run_rows(self) -> Rows:
        if not (family := self.certificate["family"]):
            return super()._run_rows()
        knots = " and ".join(f"{len(edge):,}" for edge in family["edges"])
        size = f"theta = {family['theta']}, {len(family['powers'])} exponentials, {knots} grid points"
        return [("analytic family", size), *super()._run_rows()]
