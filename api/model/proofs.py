"""Choosing the proof for a program in spaces: in balls, or in rationals where balls cannot give what is wanted."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import cvxpy as cp

from symcap.algebra.errors import LimitError
from symcap.sdp.engine.own_programs import certify_program
from symcap.sdp.engine.rational import NotRational, Proof, certify_rational, refute
from symcap.sdp.errors import Infeasible, InTheLimit, NoOptimum, NotCertified
from symcap.sdp.modelling.export.problems import Written, write_program
from symcap.sdp.stages import Stages
from symcap.verify.programs.own_programs import has_real_data


def written_or_refuted(problem: cp.Problem, stages: Stages) -> Written:
    """Where the constraints contradict each other as they are written down, look for a proof of that."""
    try:
        return write_program(problem)
    except Infeasible as contradiction:
        with suppress(LimitError):
            written = write_program(problem, as_given=True)
            with naming_the_scope(written.is_restricted):
                try:
                    refute(written.program, stages)
                except Infeasible as proof:
                    proof.args = contradiction.args  # which may name the cause
                    raise
        raise Infeasible(f"{contradiction} This was not proved by a certificate.") from None


@contextmanager
def naming_the_scope(is_restricted: bool) -> Iterator[None]:
    """That no point lies in the variables' spaces must not be taken to say that there is none at all.

    The program `is_restricted` if it has a real operator. In spaces that loses nothing where the data are real.
    """
    try:
        yield
    except Infeasible as error:
        if (verdict := error.verdict) is None:
            raise
        if not verdict.is_lossless or (
            is_restricted and (verdict.kind == "plain" or not has_real_data(verdict.program))
        ):
            error.verdict = replace(verdict, is_lossless=False)
            error.args = (
                f"{error} This is about the variables as they were declared: without their symmetry, or "
                "without real=True, the program may be feasible.",
            )
        raise


def best_proof(program: dict[str, Any], tolerance: float, stages: Stages, exact: bool) -> tuple[Proof, str]:
    """The proof, and why the program has none in rationals if that is known."""
    try:
        accepted = certify_program(program, tolerance, stages)
    except NotCertified as failure:
        if isinstance(failure, NoOptimum) and failure.certificate is not None:
            raise
        found, reason = _in_rationals(program, tolerance, stages, exact)
        if reason:
            refute(program, stages)
        # One bound says nothing against a solver that finds no optimum.
        if found is None or (isinstance(failure, NoOptimum) and _missing(found)):
            raise
        return found, reason
    best = accepted.certificate, accepted.verdict
    if not exact and not _missing(best):
        return best, ""
    found, reason = _in_rationals(program, tolerance, stages, exact)
    if found is not None and (found[1].exact is not None or _missing(found) < _missing(best)):
        return found, ""
    return best, reason


def _in_rationals(
    program: dict[str, Any], tolerance: float, stages: Stages, exact: bool
) -> tuple[Proof | None, str]:
    with suppress(LimitError):
        try:
            return certify_rational(program, tolerance, stages, exact), ""
        except NotRational as reason:
            return None, str(reason)
        except NotCertified as failure:
            if isinstance(failure, InTheLimit) or getattr(failure, "certificate", None):
                raise
    return None, ""


def _missing(proof: Proof) -> int:
    return proof[1].lower.is_infinite() + proof[1].upper.is_infinite()
