"""What a worker does for one point of a sweep: certify it, or check the certificate that is stored."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from symcap.sdp.writing import dumps
from symcap.verify import check

from ..kinds import KINDS
from .plan import Operands, Plan


@dataclass(frozen=True)
class Job:
    plan: Plan
    point: Any
    operands: Operands

    def remarks(self) -> list[str]:
        """The notes and warnings from reading the operands."""
        named = zip(self.plan.operand_names(), self.operands, strict=True)
        return [f"{name}: {text}" for name, side in named for text in (*side.notes, *side.warnings)]


@dataclass(frozen=True)
class Solved:
    """The point with its bounds, the text of its certificate, and what the run had to say."""

    point: Any
    certificate: str
    remark: str
    warnings: list[str]


def solve(job: Job) -> Solved:
    result = job.plan.compute(job.point, job.operands)
    said = tuple(
        text for side in job.operands for text in (*side.notes, *side.warnings)
    )  # once for the sweep
    notes, warnings = (
        [text for text in texts if not text.endswith(said)] for texts in (result.notes, result.warnings)
    )
    point = job.plan.proved(job.point, result.verdict)
    return Solved(point, dumps(result.certificate), job.plan.remark(notes), warnings)


def recheck(stored: tuple[Job, Path]) -> Any:
    """The point as the file proves it, or None if it proves another problem. Raises if it proves nothing."""
    job, verdict = stored[0], check(stored[1])
    is_of_kind = any(command.name == job.plan.quantity for command in KINDS[verdict.kind].commands)
    if is_of_kind and job.plan.is_about(verdict, job.point, job.operands):
        return job.plan.proved(job.point, verdict)
    return None
