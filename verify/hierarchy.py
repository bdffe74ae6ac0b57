"""The checker of levels: from the problem alone, rebuild the program and test the file's points on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, ClassVar

from flint import arb

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.work import work_limit

from . import document, verdict
from .claims import read_claim, require_claim
from .document import MAX_STEPS
from .errors import Rejected, malformed_is_rejected
from .matrices.factors import is_supported
from .problem import Problem, Proof
from .quantities import CLASSICAL, DIVERGENCE, TWO_WAY

_STATEMENT = ("format", "problem", "claim")
_CHAIN = ("symmetry", "precision", "frames", "primal", "dual")
_MANY_COPIES = ("symmetry", "precision", "blocks", "rest", "state")


@dataclass(frozen=True)
class Verdict(verdict.Verdict):
    """An accepted claim: the level of `problem` lies in [lower, upper] bits per channel use."""

    kind: ClassVar[str] = "level"
    problem: Problem
    lower: Decimal
    upper: Decimal
    block_count: int
    largest_block: int


def check(certificate: Any) -> Verdict:
    """Accept the certificate of a level only if it proves its claim for its problem."""
    _read_claim(certificate)  # before the long part
    return accept(certificate, prove(certificate))


@work_limit(MAX_STEPS)
def prove(certificate: Any, report: Callable[[float], None] = lambda _: None) -> Proof:
    """The enclosure that a certificate proves, whatever it claims. `report` is told how far a long proof is."""
    with malformed_is_rejected():
        problem, head = Problem.from_json(certificate["problem"]), _head(certificate)
        if _needs_witness(problem):
            from .useless_maps import check_witness

            check_witness(problem, certificate.get("witness"))
            head.append("witness")
        if certificate["format"] == 1 and problem.quantity == CLASSICAL and problem.reference:
            raise Rejected("Format 1 has no one-copy map M for the classical capacity.")
        if problem.reference is not None and not supports_nest(problem.channel, problem.reference):
            document.fields(certificate, "certificate of an infinite value", head)
            return Proof(problem, arb.pos_inf(), arb.pos_inf())
        if problem.reference is not None and certificate["format"] == 2 and "blocks" in certificate:
            from .many_copies import certificate as many_copies

            document.fields(certificate, "certificate", [*head, *_MANY_COPIES])
            return many_copies.prove_level(problem, certificate, report)
        from .programs import levels

        document.fields(certificate, "certificate", [*head, *_CHAIN])
        posed = problem if problem.reference is None else replace(problem, quantity=DIVERGENCE)
        return replace(levels.prove_level(posed, certificate), problem=problem)


def accept(certificate: Any, proof: Proof) -> Verdict:
    """Accept the claim of a certificate if it follows from what `prove` found for that certificate."""
    lower, upper = _read_claim(certificate)
    require_claim((lower, upper), proof.lower, proof.upper, proof.gap)
    return Verdict(proof.problem, lower, upper, len(proof.block_sizes), max(proof.block_sizes, default=0))


def supports_nest(channel: CPMap, reference: CPMap) -> bool:
    """Whether supp J^N ⊂ supp J^M. If not, no A is feasible at any k, since M #_s A lives on the support of M."""
    return is_supported(channel.choi, reference.choi)


def _needs_witness(problem: Problem) -> bool:
    """Whether the level is D# for a one-copy M that must lie in Θ or in 𝒱."""
    return problem.quantity == TWO_WAY or (problem.quantity != DIVERGENCE and problem.reference is not None)


def _read_claim(certificate: Any) -> tuple[Decimal, Decimal]:
    if isinstance(certificate, dict) and "format" in certificate:
        _head(certificate)
    document.fields(certificate, "certificate", _STATEMENT, ["kind", "witness", *_CHAIN, *_MANY_COPIES])
    return read_claim(certificate["claim"])


def _head(certificate: dict[str, Any]) -> list[str]:
    """The keys that every certificate of a level has in this format."""
    if type(certificate["format"]) is not int or certificate["format"] not in (1, 2):
        raise Rejected("The certificate's format is not 1 or 2; a newer symcap may read it.")
    if certificate["format"] == 1:
        return [*_STATEMENT]
    if certificate.get("kind") != "level":
        raise Rejected("A level in format 2 must have the kind 'level'.")
    return [*_STATEMENT, "kind"]
