"""Certifying a user's program."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import cvxpy as cp

from symcap.algebra.errors import InputError
from symcap.sdp.engine.own_programs import certify_program, relative_width
from symcap.sdp.modelling.export.problems import write_program
from symcap.sdp.stages import Stages
from symcap.verify.programs.own_programs import ProgramVerdict, has_real_data

from ..bounds.certified import Result
from ..bounds.presentation import outward

_MIN_TOLERANCE = 1e-14


@dataclass(frozen=True, eq=False, repr=False)
class Enclosure(Result):
    """An interval [lower, upper] around the optimum of a program, which the verifier accepted.

    Attributes:
        verdict: what the verifier accepted: the exact program, and the ends as decimals.
        certificate: the proof, which `symcap.verify.check` accepts and `save` writes.
        notes: how floats were made exact.
        warnings: what fell short, such as a side without a proof.
        seconds: the time that the run took.
    """

    verdict: ProgramVerdict
    certificate: dict[str, Any]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    seconds: float

    @property
    def lower(self) -> float:
        """At most the optimum; −inf if this side has no proof."""
        return outward(self.verdict.lower, -math.inf)

    @property
    def upper(self) -> float:
        """At least the optimum; inf if this side has no proof."""
        return outward(self.verdict.upper, math.inf)

    def __repr__(self) -> str:
        return f"<{' '.join([f'Certified: the optimum lies in [{self.lower!r}, {self.upper!r}].', *self.warnings])}>"

    __str__ = __repr__


def certify(
    problem: cp.Problem, *, tolerance: float = 1e-6, progress: Callable[[str], None] | None = None
) -> Enclosure:
    """Enclose the optimum of a problem that was written with `symcap.model`, to a relative `tolerance`.

    The problem and the values of its variables are left as they are.

    Raises:
        InputError: for a part that cannot be stated exactly, which is named.
        Infeasible, Unbounded: if the solver finds the program so.
        NotCertified: if neither end could be proved.
    """
    if not isinstance(problem, cp.Problem):
        raise InputError(f"certify() takes a cvxpy Problem, not a {type(problem).__name__}.")
    if isinstance(tolerance, bool) or not isinstance(tolerance, Real) or not _MIN_TOLERANCE <= tolerance <= 1:
        raise InputError(f"The tolerance must be a relative width from {_MIN_TOLERANCE} to 1.")
    start = time.perf_counter()
    written = write_program(problem)
    best = certify_program(written.program, float(tolerance), Stages(progress))
    verdict, warnings = best.verdict, written.warnings
    if written.is_restricted and not has_real_data(verdict.program):
        verdict = replace(verdict, is_lossless=False)
        warnings.append(
            "A variable is real, but the program holds complex numbers. Over all operators the optimum may be "
            "better; leave out real=True for that."
        )
    if verdict.lower.is_infinite() or verdict.upper.is_infinite():
        end = "lower" if verdict.lower.is_infinite() else "upper"
        side = "dual" if (end == "upper") == verdict.program.maximises else "primal"
        warnings.append(
            f"The {end} end has no proof: no {side} point was found that satisfies all inequalities strictly, "
            "and equalities that are independent."
            + (
                " The program may be infeasible, and the other end then says nothing."
                if side == "primal"
                else ""
            )
        )
    elif not best.is_enough:
        warnings.append(
            f"The enclosure is {verdict.upper - verdict.lower:.1e} wide, which is {relative_width(verdict):.1e} "
            f"of its ends and above the tolerance of {tolerance:g}. Both ends hold all the same."
        )
    return Enclosure(
        verdict, best.certificate, tuple(written.notes), tuple(warnings), time.perf_counter() - start
    )
