"""Certifying a user's program."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from warnings import warn

import cvxpy as cp
import numpy as np

from symcap.algebra.errors import InputError, LimitError
from symcap.sdp.engine.own_programs import certify_program
from symcap.sdp.engine.rational import Proof
from symcap.sdp.errors import InTheLimit, NotCertified
from symcap.sdp.modelling.export.points import CertifiedPoint
from symcap.sdp.modelling.export.problems import Written, write_program
from symcap.sdp.modelling.operators.solutions import evaluated
from symcap.sdp.modelling.plain.orbitals import StatedByOrbitals, state_by_orbitals
from symcap.sdp.modelling.plain.problems import Stated, state_plain
from symcap.sdp.stages import Stages
from symcap.verify.programs.own_programs import has_real_data

from ..plain.compute import enclose
from ..plain.result import Enclosure, inexact, read_options, saving_proofs, shortfall
from .proofs import best_proof, naming_the_scope, written_or_refuted

__all__ = ["Enclosure", "certify"]

# The engine for spaces works past the precision of floats, and so has a say on plain programs that are small.
_FLOAT_TOLERANCE = 1e-10
_FEW_ROWS, _SOME_ROWS = 300, 3000


def certify(
    problem: cp.Problem,
    *,
    tolerance: float = 1e-6,
    progress: Callable[[str], None] | None = None,
    symmetry: str = "auto",
    exact: bool = False,
) -> Enclosure:
    """Enclose the optimum of a cvxpy problem, to a relative `tolerance`.

    The problem may be written with the spaces of `symcap.model`, which state its symmetry, or in plain cvxpy. Then
    its symmetry is found from its data, unless `symmetry` is "none". The problem and the values of its variables
    are left as they are; the result's `value` gives the solution. With `exact`, both points are rounded to a
    rational optimum, which is the result's `exact`; where that fails it is None, and a warning says so.
    A doubt about what the program means is raised as a Python warning too, before the solve.

    Raises:
        InputError: for a part that cannot be stated exactly, which is named.
        Infeasible, Unbounded: if the program has no optimum. Their `certificate` is the proof, or None.
        NotCertified: if neither bound could be proved.
    """
    if not isinstance(problem, cp.Problem):
        raise InputError(f"certify() takes a cvxpy Problem, not a {type(problem).__name__}.")
    tolerance, searches = read_options(tolerance, symmetry)
    if not isinstance(exact, bool | np.bool_):
        raise InputError("exact must be True or False.")
    start, stages = time.perf_counter(), Stages(progress)
    if (stated := state_plain(problem) or state_by_orbitals(problem)) is None:
        return _in_spaces(problem, tolerance, stages, start, exact)
    for doubt in stated.remarks[1]:
        warn(doubt, stacklevel=2)
    size = stated.program.height + stated.program.variables

    def finer() -> Enclosure | None:
        with suppress(NotCertified, LimitError):
            written = write_program(problem)
            best = certify_program(written.program, tolerance, stages)
            proof = best.certificate, best.verdict
            return _enclosure(written, proof, tolerance, start, inexact(best.verdict, exact))
        return None

    if size <= _FEW_ROWS and tolerance < _FLOAT_TOLERANCE and (found := finer()) and not found.warnings:
        return found
    try:
        result = _plain(stated, tolerance, searches, stages, start, exact)
    except NotCertified as failure:
        if isinstance(failure, InTheLimit) or getattr(failure, "certificate", None):
            raise
        if size <= _SOME_ROWS and (found := finer()):
            return found
        raise
    lower, upper = result.verdict.lower, result.verdict.upper
    may_be_zero = lower.is_finite() and upper.is_finite() and lower <= 0 <= upper
    if shortfall(result.verdict, tolerance) and size <= (_FEW_ROWS if may_be_zero else _SOME_ROWS):
        found = finer()
        if found and (
            found.upper - found.lower < (result.upper - result.lower) / 10
            or not shortfall(found.verdict, tolerance)
        ):
            result = found
    return replace(result, seconds=time.perf_counter() - start)


def _plain(
    stated: Stated, tolerance: float, searches: bool, stages: Stages, start: float, exact: bool
) -> Enclosure:
    is_restricted = isinstance(stated, StatedByOrbitals) and stated.is_restricted
    with naming_the_scope(is_restricted):
        result = enclose(
            stated.program, tolerance, searches, stages, start, stated.remarks, stated.value, exact
        )
    return _restricted(result) if is_restricted else result


def _in_spaces(problem: cp.Problem, tolerance: float, stages: Stages, start: float, exact: bool) -> Enclosure:
    with saving_proofs():
        written = written_or_refuted(problem, stages)
        for doubt in written.warnings:
            warn(doubt, stacklevel=3)
        with naming_the_scope(written.is_restricted):
            proof, reason = best_proof(written.program, tolerance, stages, exact)
    return _enclosure(written, proof, tolerance, start, inexact(proof[1], exact, reason))


def _enclosure(
    written: Written, proof: Proof, tolerance: float, start: float, warnings: list[str]
) -> Enclosure:
    certificate, verdict = proof
    point = CertifiedPoint(certificate, written.names, written.forms)
    result = Enclosure(
        verdict,
        certificate,
        tuple(written.notes),
        (*written.warnings, *shortfall(verdict, tolerance), *warnings),
        time.perf_counter() - start,
        sorted(verdict._cone_sides, reverse=True),
        None if certificate["primal"] is None else partial(evaluated, point=point),
    )
    return _restricted(result) if written.is_restricted and not has_real_data(verdict.program) else result


def _restricted(result: Enclosure) -> Enclosure:
    warning = (
        "A variable is real, but the program holds complex numbers. Over all operators the optimum may be "
        "better; leave out real=True for that."
    )
    return replace(
        result, verdict=replace(result.verdict, is_lossless=False), warnings=(warning, *result.warnings)
    )
