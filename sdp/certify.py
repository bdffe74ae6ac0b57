"""The whole job: solve a problem, and let the verifier say what the solution proves."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

from symcap.algebra.errors import InputError
from symcap.algebra.groups import Covariance
from symcap.algebra.symmetry import Symmetry, find_symmetry
from symcap.sdp import budget, interior_point, rounding, two_way
from symcap.sdp.conic import ConicProgram, Iterate
from symcap.sdp.errors import NotCertified
from symcap.sdp.preparation import Prepared, prepare, program_of, reframe, symmetry_of
from symcap.sdp.stages import Stages
from symcap.sdp.threads import one_thread
from symcap.verify.checker import Verdict, accept, prove, supports_nest
from symcap.verify.errors import Rejected
from symcap.verify.problem import Problem
from symcap.verify.program import Program

# Yields iterates to try, given a start and the relative gap to aim for.
Solver = Callable[[ConicProgram, Iterate, float, Callable[[str], None]], Iterator[Iterate]]

MIN_TOLERANCE = 1e-14
_ROUNDS = 3
_ANCHOR_GAP = 1e-4  # frames are built around an iterate that is still well inside the cones


@dataclass(frozen=True)
class Outcome:
    """A certificate that the verifier accepted, and how it was found. `stages` are in seconds."""

    certificate: dict[str, Any]
    verdict: Verdict
    symmetry: Symmetry | None
    dimension: int
    solver: str
    warnings: tuple[str, ...]
    stages: dict[str, float]


@one_thread()
def certify(
    problem: Problem,
    *,
    symmetry: str | Covariance = "auto",
    solver: str | None = None,
    tolerance: float = 1e-6,
    tune: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Outcome:
    """An enclosure of the problem's level, no wider than `tolerance` bits unless a warning says so."""
    if isinstance(tolerance, bool) or not isinstance(tolerance, Real) or not MIN_TOLERANCE <= tolerance <= 1:
        raise InputError(f"The tolerance must be a number of bits from {MIN_TOLERANCE} to 1.")
    stages, (name, method) = Stages(progress), _solver(solver)
    if _is_infinite(problem, symmetry):
        certificate = rounding.statement(problem)
        return Outcome(certificate, _verified(certificate, tolerance), None, 0, name, (), {})
    found, program, witness = set_up(problem, symmetry, name, tune, stages)
    certificate, verdict = enclose(
        program, rounding.statement(program.problem) | witness, method, tolerance, stages
    )
    warnings = []
    if (width := _width(verdict)) > tolerance:
        warnings.append(
            f"The enclosure is {width:.1e} bits wide, above the tolerance of {tolerance:g}: the {name} solver could "
            "not narrow it. The upper bound holds all the same."
        )
    dimension = math.comb(problem.k + program.algebras["joint"].dimension - 1, problem.k)
    return Outcome(certificate, verdict, found, dimension, name, tuple(warnings), dict(stages.seconds))


@one_thread()
def estimate(
    problem: Problem, *, symmetry: str | Covariance = "auto", solver: str | None = None, tune: bool = False
) -> float:
    """The level in floating point, to about 1e-6 bits and without a certificate."""
    stages, (name, method) = Stages(), _solver(solver)
    if _is_infinite(problem, symmetry):
        return math.inf
    prepared = prepare(set_up(problem, symmetry, name, tune, stages)[1], stages)
    conic, gap = prepared.conic, _relative_gap(problem, 1e-6)
    for iterate in method(conic, prepared.start, gap, stages.report):
        if conic.gap(iterate) <= 100 * gap:
            return conic.bits(iterate)
    raise NotCertified(f"The {name} solver did not converge.")


def set_up(
    problem: Problem, choice: str | Covariance, solver: str, tune: bool, stages: Stages
) -> tuple[Symmetry, Program, dict[str, Any]]:
    """The symmetry and the program of a finite problem that fits, with the witness for a two-way M."""
    with stages.timing("algebra", "finding the symmetry"):
        symmetry = symmetry_of(problem, choice)
    witness = {}
    if problem.quantity == "two-way-capacity":
        with stages.timing("solve", "choosing the one-copy map M"):
            budget.admit(program_of(two_way.stand_in(problem), symmetry), solver)
            problem, matrix = two_way.choose_reference(problem, symmetry, tune, stages)
        witness["witness"] = matrix.to_json()
    program = program_of(problem, symmetry)
    stages.report(budget.admit(program, solver))
    return symmetry, program, witness


def enclose(
    program: Program, head: dict[str, Any], method: Solver, tolerance: float, stages: Stages
) -> tuple[dict[str, Any], Verdict]:
    """Solve, verify and reframe until the enclosure is narrow enough; the narrowest one accepted."""
    best: tuple[dict[str, Any], Verdict] | None = None
    reason = "The solver found no feasible point."
    prepared = prepare(program, stages)
    for number in range(1, _ROUNDS + 1):
        conic, anchor, before = prepared.conic, None, best
        for iterate in _interior_iterates(prepared, method, tolerance, stages):
            if anchor is None or conic.gap(anchor) < _ANCHOR_GAP:
                anchor = iterate
            if best is not None and conic.gap(iterate) >= _relative_gap(program.problem, _width(best[1])):
                break
            with stages.timing("certificate", "writing the certificate"):
                certificate = head | rounding.solution(prepared, iterate)
            try:
                with stages.timing("verify", "verifying"):
                    verdict = _verified(certificate, tolerance)
            except Rejected as rejection:
                reason = str(rejection)
                continue
            if _width(verdict) <= tolerance:
                return certificate, verdict
            if best is None or (_width(verdict), verdict.upper) < (_width(best[1]), best[1].upper):
                best = certificate, verdict
        is_stuck = best is not None and before is not None and not _width(best[1]) < _width(before[1]) / 2
        if anchor is None or is_stuck or number == _ROUNDS:
            break
        try:
            prepared = reframe(prepared, anchor, stages)
        except (ZeroDivisionError, Rejected):
            break  # the anchor is singular beyond the precision
    if best is None:
        raise NotCertified(f"No bound could be certified. {reason}")
    return best


def _interior_iterates(
    prepared: Prepared, method: Solver, tolerance: float, stages: Stages
) -> Iterator[Iterate]:
    conic = prepared.conic
    iterates = method(
        conic, prepared.start, _relative_gap(conic.program.problem, tolerance / 10), stages.report
    )
    while True:
        with stages.timing("solve"):
            iterate = next(iterates, None)
        if iterate is None:
            return
        if conic.is_interior(conic.slack(iterate.primal)) and conic.is_interior(iterate.dual):
            yield iterate


def _verified(certificate: dict[str, Any], tolerance: float) -> Verdict:
    """Claim what the certificate proves. These are the two steps of `verify.check`, with the claim in between."""
    proof = prove(certificate)
    certificate["claim"] = rounding.claim(proof, tolerance)
    return accept(certificate, proof)


def _is_infinite(problem: Problem, choice: str | Covariance) -> bool:
    if problem.reference is None or supports_nest(problem.channel, problem.reference):
        return False
    if isinstance(choice, Covariance):  # not needed for the proof, but a wrong one is still refused
        find_symmetry([problem.channel, problem.reference], choice)
    return True


def _solver(name: str | None) -> tuple[str, Solver]:
    if name is None or str(name).lower() == "native":
        return "native", interior_point.solve
    from symcap.sdp import stock  # importing cvxpy takes longer than most runs

    return str(name).lower(), partial(stock.solve, backend=stock.backend_for(str(name)))


def _relative_gap(problem: Problem, bits: float) -> float:
    return bits * math.log(2) * float((problem.alpha - 1) * problem.k)


def _width(verdict: Verdict) -> float:
    return 0.0 if verdict.lower == verdict.upper else float(verdict.upper - verdict.lower)
