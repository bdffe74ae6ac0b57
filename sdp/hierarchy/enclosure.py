"""Enclosing a level through its semidefinite program: solve, verify and reframe."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from symcap.verify.hierarchy import Verdict, accept, prove
from symcap.verify.problem import Problem
from symcap.verify.programs.statements.program import Program

from ..conic.float_program import ConicProgram, Iterate
from ..engine.preparation import Prepared
from ..engine.rounds import Accepted, narrowest
from ..errors import NotCertified
from ..solvers import interior_point
from ..stages import Stages
from . import rounding, start
from .preparation import prepare

# Yields iterates to try, given a start and the relative gap to aim for.
Solver = Callable[[ConicProgram, Iterate, float, Callable[[str], None]], Iterator[Iterate]]


def float_level(program: Program, method: Solver, stages: Stages) -> float:
    """The level to about 1e-6 bits, without a certificate."""
    prepared, problem = prepare(program, stages), program.problem
    conic, gap = prepared.conic, _relative_gap(problem, 1e-6)
    for iterate in method(conic, prepared.start, gap, stages.report):
        if conic.gap(iterate) <= 100 * gap:
            exponent = math.log2(conic.objective(iterate)) + conic.objective_exponent
            return exponent / float((problem.alpha - 1) * problem.k)
    raise NotCertified("The solver did not converge.")


def enclose(
    program: Program, head: dict[str, Any], method: Solver, tolerance: float, stages: Stages
) -> tuple[dict[str, Any], Verdict]:
    """The narrowest enclosure that the verifier accepts, or the first within the tolerance."""

    def runs(prepared: Prepared) -> list[Iterator[Iterate]]:
        conic, gap = prepared.conic, _relative_gap(program.problem, tolerance / 10)
        iterates = method(conic, prepared.start, gap, stages.report)
        return [
            (
                it
                for it in iterates
                if conic.is_interior(conic.slack(it.primal)) and conic.is_interior(it.dual)
            )
        ]

    def judge(prepared: Prepared, iterate: Iterate) -> Accepted[Verdict]:
        with stages.timing("certificate", "writing the certificate"):
            certificate = head | rounding.solution(program, prepared, iterate)
        with stages.timing("verify", "verifying"):
            verdict = verified(certificate, tolerance)
        width = width_of(verdict)
        gap = _relative_gap(program.problem, width)
        return Accepted(certificate, verdict, gap, verdict.upper, width <= tolerance)

    best = narrowest(prepare(program, stages), runs, judge, start.frames_at, stages)
    return best.certificate, best.verdict


def verified(certificate: dict[str, Any], tolerance: float) -> Verdict:
    """Claim what the certificate proves. These are the two steps of `verify.check`, with the claim in between."""
    proof = prove(certificate)
    certificate["claim"] = rounding.claim(proof, tolerance)
    return accept(certificate, proof)


def solver_named(name: str | None) -> tuple[str, Solver]:
    if name is None or str(name).lower() == "native":
        return "native", interior_point.solve
    from ..solvers import stock

    return str(name).lower(), partial(stock.solve, backend=stock.backend_for(str(name)))


def _relative_gap(problem: Problem, bits: float) -> float:
    return bits * math.log(2) * float((problem.alpha - 1) * problem.k)


def width_of(verdict: Verdict) -> float:
    return 0.0 if verdict.lower == verdict.upper else float(verdict.upper - verdict.lower)
