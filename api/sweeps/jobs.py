"""What a worker does for one point of a sweep: certify it, or check the certificate that is stored."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from symcap.sdp.writing import dumps
from symcap.verify import check
from symcap.verify.hierarchy import Verdict

from ..bounds.compute import compute_bound
from ..channels.channel import Channel


@dataclass(frozen=True)
class Job:
    """One point. `alpha` is None for the best order; `options` are keywords of `compute_bound`."""

    quantity: str
    channels: tuple[Channel, ...]
    k: int
    alpha: Fraction | None
    options: dict[str, Any]


@dataclass(frozen=True)
class Enclosure:
    """A claim that the verifier accepted, at the order `alpha`."""

    alpha: Fraction
    lower: Decimal
    upper: Decimal

    @property
    def width(self) -> float:
        return 0.0 if self.lower == self.upper else float(self.upper - self.lower)


def solve(job: Job) -> tuple[Enclosure, str, tuple[str, ...]]:
    """The enclosure, the text of its certificate, and the warnings."""
    bound = compute_bound(job.quantity, *job.channels, k=job.k, alpha=job.alpha or "best", **job.options)
    claim = bound.certificate["claim"]
    enclosure = Enclosure(Fraction(bound.alpha), Decimal(claim["lower"]), Decimal(claim["upper"]))
    return enclosure, dumps(bound.certificate), tuple(bound.warnings)


def recheck(stored: tuple[Job, Path]) -> Enclosure | None:
    """What the file proves for the job, or None if it proves another problem. Raises if it proves nothing."""
    job, path = stored
    verdict = check(path)
    if not isinstance(verdict, Verdict):
        return None
    problem = verdict.problem
    if job.quantity == "classical-capacity" and (problem.reference is not None) != bool(
        job.options["product"]
    ):
        return None
    # The M of a two-way bound is part of the proof: the verifier has checked that it lies in Θ.
    proved = [problem.channel, problem.reference] if problem.quantity == "divergence" else [problem.channel]
    wanted = job.quantity, job.k, job.alpha or problem.alpha, list(job.channels)
    if wanted != (problem.quantity, problem.k, problem.alpha, proved):
        return None
    return Enclosure(problem.alpha, verdict.lower, verdict.upper)
