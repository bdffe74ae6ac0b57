"""The whole job: solve a problem, and let the verifier say what the solution proves."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.search.groups import Covariance
from symcap.algebra.search.symmetry import Symmetry, find_symmetry
from symcap.verify.errors import Rejected
from symcap.verify.hierarchy import Verdict, accept, prove, supports_nest
from symcap.verify.limits import Cost, gigabytes
from symcap.verify.problem import Problem
from symcap.verify.programs.statements.program import Program
from symcap.verify.quantities import TWO_WAY

from ..errors import NotCertified
from ..fixed_point import checkpoint, compression, run
from ..fixed_point.blocks import raised
from ..fixed_point.planning import Plan, plan
from ..stages import Stages
from ..threads import one_thread
from . import methods, rounding
from .enclosure import enclose, solver_named, verified, width_of
from .methods import FIXED_POINT
from .preparation import symmetry_of
from .reference_maps import one_copy_minimiser

MIN_TOLERANCE = 1e-14


@dataclass(frozen=True)
class Options:
    """How to solve.

    `product` gives the classical capacity a one-copy M, and `tune` improves a one-copy M for this k. `checkpoint` is
    a folder.
    """

    symmetry: str | Covariance = "auto"
    solver: str | None = None
    tolerance: float = 1e-6
    tune: bool = False
    product: bool = False
    checkpoint: str | os.PathLike[str] | None = None
    progress: Callable[[str], None] | None = None

    def __post_init__(self) -> None:
        tolerance = self.tolerance
        if (
            isinstance(tolerance, bool)
            or not isinstance(tolerance, Real)
            or not MIN_TOLERANCE <= tolerance <= 1
        ):
            raise InputError(f"The tolerance must be a number of bits from {MIN_TOLERANCE} to 1.")

    @property
    def solver_name(self) -> str:
        return FIXED_POINT if str(self.solver).lower() == FIXED_POINT else solver_named(self.solver)[0]


DEFAULTS = Options()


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
    notes: tuple[str, ...] = ()
    is_interrupted: bool = False


@dataclass(frozen=True)
class _Attempt:
    certificate: dict[str, Any]
    verdict: Verdict
    solver: str
    notes: tuple[str, ...] = ()
    is_interrupted: bool = False


@one_thread()
def certify(problem: Problem, options: Options = DEFAULTS, symmetry: Symmetry | None = None) -> Outcome:
    """An enclosure of the problem's level, no wider than the tolerance unless a warning says so.

    `symmetry` saves finding it again.
    """
    stages, name, tolerance = Stages(options.progress), options.solver_name, options.tolerance
    if is_infinite(problem, options.symmetry):
        certificate = rounding.statement(problem)
        return Outcome(certificate, verified(certificate, tolerance), None, 0, name, (), {})
    with stages.timing("algebra", "finding the symmetry"):
        symmetry = symmetry or symmetry_of(problem, options.symmetry)
    problem, head = with_reference(problem, symmetry, options, stages)
    best = _attempts(problem, head, symmetry, options, stages)
    warnings, width = [], width_of(best.verdict)
    if best.is_interrupted:
        warnings.append("The run was interrupted. This is what it had reached, and the upper bound holds.")
    elif width > tolerance:
        warnings.append(
            f"The enclosure is {width:.1e} bits wide, above the tolerance of {tolerance:g}: the {best.solver} "
            "solver could not narrow it. The upper bound holds all the same."
        )
        if reason := methods.past_floats(problem, symmetry):
            warnings[-1] += f" {reason}"
    dimension = math.comb(problem.k + symmetry.algebras["joint"].dimension - 1, problem.k)
    found = symmetry, dimension, best.solver, tuple(warnings), dict(stages.seconds)
    return Outcome(best.certificate, best.verdict, *found, best.notes, best.is_interrupted)


def with_reference(
    problem: Problem, symmetry: Symmetry, options: Options, stages: Stages
) -> tuple[Problem, dict[str, Any]]:
    """The problem with its one-copy M chosen, if it has one to choose, and the head of its certificate."""
    if problem.quantity != TWO_WAY and not options.product:
        return problem, rounding.statement(problem)
    with stages.timing("choice", "choosing the one-copy map M"):
        choice = one_copy_minimiser(problem, symmetry)
        if options.tune and problem.k > 1:
            from .tuning import tuned  # importing cvxpy takes longer than most runs

            cost = methods.choose(choice.problem, symmetry, options.solver_name, options.tolerance).cost
            effort = max(1.5, cost.seconds / 150)
            choice = tuned(choice, symmetry, effort, stages)
    head = rounding.statement(choice.problem) | {"witness": choice.witness}
    return choice.problem, _as_format_2(head) if options.product else head


def is_infinite(problem: Problem, choice: str | Covariance) -> bool:
    if problem.reference is None or supports_nest(problem.channel, problem.reference):
        return False
    if isinstance(choice, Covariance):  # not needed for the proof, but a wrong one is still refused
        find_symmetry([problem.channel, problem.reference], choice)
    return True


def _attempts(
    problem: Problem, head: dict[str, Any], symmetry: Symmetry, options: Options, stages: Stages
) -> _Attempt:
    """The chosen methods in turn. Each stands in for the other where that fails."""
    name = options.solver_name
    chosen = methods.choose(problem, symmetry, name, options.tolerance)
    _forecast(chosen.cost, stages)
    if chosen.iteration is None:
        assert chosen.chain is not None
        try:
            return _by_chain(chosen.chain, head, options, stages)
        except NotCertified as failure:
            if reason := methods.past_floats(problem, symmetry):
                raise LimitError(reason) from None
            if name != "native" or problem.reference is None:
                raise
            try:
                planned = plan(methods.one_copy_data(problem, symmetry), options.tolerance)
            except LimitError:
                raise failure from None
            return _by_iteration(planned, head, options, stages)
    best = None
    try:
        best = _by_iteration(chosen.iteration, head, options, stages)
        if best.is_interrupted or width_of(best.verdict) <= options.tolerance:
            return best
    except NotCertified:
        if chosen.chain is None:
            raise
    try:
        if chosen.chain is not None:
            _forecast(
                methods.chain_program(problem, symmetry, name)[1], stages, "to narrow it with the chain, "
            )
            second = _by_chain(chosen.chain, head, options, stages)
            if best is None or width_of(second.verdict) < width_of(best.verdict):
                return second
    except (KeyboardInterrupt, NotCertified, LimitError, MemoryError) as stop:
        if best is None:
            raise
        return replace(best, is_interrupted=isinstance(stop, KeyboardInterrupt))
    assert best is not None
    return best


def _by_chain(program: Program, head: dict[str, Any], options: Options, stages: Stages) -> _Attempt:
    name, method = solver_named(options.solver)
    return _Attempt(*enclose(program, head, method, options.tolerance, stages), name)


def _by_iteration(planned: Plan, head: dict[str, Any], options: Options, stages: Stages) -> _Attempt:
    solved = run.solve(planned, stages, None, options.checkpoint)
    task = "verifying"
    if solved.is_interrupted:
        task = f"interrupted; verifying about {solved.best.upper:.6f} bits (Ctrl-C again gives up)"
    with stages.timing("certificate", task):
        certificate = _as_format_2(head) | compression.solution(solved.reduced, solved.best)
    with stages.timing("verify"):
        try:
            proof = prove(certificate, run.tracking(stages, task))
        except Rejected:
            certificate["precision"] = raised(certificate["precision"] + 128)
            try:
                proof = prove(certificate, run.tracking(stages, task))
            except Rejected as rejection:
                raise NotCertified(f"No bound could be certified. {rejection}") from None
    certificate["claim"] = rounding.claim(proof, options.tolerance)
    verdict = accept(certificate, proof)
    if solved.checkpoint is not None and not solved.is_interrupted:
        checkpoint.remove(solved.checkpoint)
    notes = (
        ()
        if solved.resumed_at is None
        else (f"The run resumed from a checkpoint, at step {solved.resumed_at}.",)
    )
    return _Attempt(certificate, verdict, FIXED_POINT, notes, solved.is_interrupted)


def _as_format_2(head: dict[str, Any]) -> dict[str, Any]:
    return {"format": 2, "kind": "level"} | {key: part for key, part in head.items() if key != "format"}


def _forecast(cost: Cost, stages: Stages, purpose: str = "") -> None:
    stages.report(f"{purpose}expecting about {gigabytes(cost.memory)} and {run.duration(cost.seconds)}")
