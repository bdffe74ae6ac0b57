"""The result of `interpolate`."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from symcap.verify.interpolation.certificate import Verdict

from ..bounds.certified import Certified, Rows
from ..bounds.presentation import Report, outward
from . import report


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

    def _summary(self) -> dict[str, Any]:
        return report.summary(self.verdict, self.seconds)

    def _statement(self) -> str:
        return report.statement(self.verdict)

    def _framed(self, before: Rows, after: Rows) -> Report:
        if family := self.certificate["family"]:
            knots = " and ".join(f"{len(edge):,}" for edge in family["edges"])
            size = f"theta = {family['theta']}, {len(family['powers'])} exponentials, {knots} knots"
            after = [("family", size), *after]
        return report.report(self.verdict, before, after)
