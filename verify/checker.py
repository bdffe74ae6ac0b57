"""The verifier: from the statement of the problem alone, rebuild the program and test the file's points on it."""

import os
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from flint import arb, ctx, fmpq

from symcap.algebra.cp_map import CPMap
from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear_maps import trace_output, transpose_output
from symcap.algebra.matrices import Matrix
from symcap.algebra.star_algebra import StarAlgebra
from symcap.algebra.work import work_limit
from symcap.verify import document
from symcap.verify.cost import MAX_STEPS, block_spaces, require_memory, verification_cost
from symcap.verify.errors import Rejected
from symcap.verify.feasibility import Framed, lower_bound, upper_bound
from symcap.verify.problem import Problem
from symcap.verify.program import state_program
from symcap.verify.reduction import check_symmetry, reduce_program

_STATEMENT = ("format", "problem", "claim")
_SOLUTION = ("symmetry", "precision", "frames", "primal", "dual")


@dataclass(frozen=True)
class Verdict:
    """An accepted claim: the level of `problem` lies in [lower, upper] bits per channel use."""

    problem: Problem
    lower: Decimal
    upper: Decimal
    block_count: int
    largest_block: int


@dataclass(frozen=True)
class Proof:
    """What the points of a certificate prove, as exact ends; `gap` says why `lower` is −∞ if it is."""

    problem: Problem
    lower: arb
    upper: arb
    block_sizes: tuple[int, ...] = ()
    gap: str = ""


def check(certificate: dict[str, Any] | str | os.PathLike[str]) -> Verdict:
    """Accept a certificate, or the file that holds it, only if it proves its claim for its problem.

    Raises `Rejected` if it does not, and `InputError` if the file is unreadable or past a limit.
    """
    if isinstance(certificate, str | os.PathLike):
        certificate = document.load(certificate)
    _read_claim(certificate)  # before the long part
    return accept(certificate, prove(certificate))


@work_limit(MAX_STEPS)
def prove(certificate: Any) -> Proof:
    """The enclosure that a certificate proves, whatever it claims."""
    try:
        problem = Problem.from_json(certificate["problem"])
        witness = ["witness"] if problem.quantity == "two-way-capacity" else []
        if witness:
            _check_witness(problem.reference, certificate.get("witness"))
        if problem.reference is not None and not supports_nest(problem.channel, problem.reference):
            document.fields(certificate, "certificate of an infinite value", [*_STATEMENT, *witness])
            return Proof(problem, arb.pos_inf(), arb.pos_inf())
        document.fields(certificate, "certificate", [*_STATEMENT, *witness, *_SOLUTION])
        with ctx.workprec(
            document.integer(certificate["precision"], "precision", 64, document.MAX_PRECISION)
        ):
            return _prove_finite(problem, certificate)
    except LimitError:
        raise
    except InputError as error:
        raise Rejected(f"The certificate is malformed. {error}") from None


def accept(certificate: Any, proof: Proof) -> Verdict:
    """Accept the claim of a certificate if it follows from what `prove` found for that certificate."""
    lower, upper = _read_claim(certificate)
    with ctx.workprec(512):
        if not _ball(upper) >= proof.upper:
            raise Rejected(f"The claimed upper bound {upper} is below the proved {_digits(proof.upper)}.")
        if not _ball(lower) <= proof.lower:
            reason = proof.gap or f"It is above the proved {_digits(proof.lower)}."
            raise Rejected(f"The claimed lower bound {lower} does not follow. {reason}")
    return Verdict(proof.problem, lower, upper, len(proof.block_sizes), max(proof.block_sizes, default=0))


def supports_nest(channel: CPMap, reference: CPMap) -> bool:
    """Whether supp J^N ⊂ supp J^M. If not, no A is feasible at any k, since M #_s A lives on the support of M."""
    return all((channel.choi @ vector).is_zero() for vector in reference.choi.kernel())


def is_in_theta(reference: CPMap, witness: Matrix) -> bool:
    """Whether the witness R has R ± (J^M)^{T_Y} ≥ 0 and tr_Y R ≤ I, exactly."""
    if witness.shape != reference.choi.shape or not witness.is_hermitian():
        return False
    dimensions = reference.input_dim, reference.output_dim
    transposed = transpose_output(*dimensions)(reference.choi)
    room = Matrix.identity(reference.input_dim) - trace_output(*dimensions)(witness)
    return all(matrix.is_psd() for matrix in (witness + transposed, witness - transposed, room))


def _prove_finite(problem: Problem, certificate: dict[str, Any]) -> Proof:
    stored = document.fields(
        certificate["symmetry"], "symmetry", ["input", "joint"], ["transposed", "output"]
    )
    program = state_program(problem, {name: StarAlgebra.from_json(value) for name, value in stored.items()})
    spaces = block_spaces(program)
    sizes = spaces[program.active].sizes

    # Read every block first, so that the work on k copies is only done for a file that is large enough.
    frames = document.read_frames(certificate["frames"], sizes)
    stored = document.fields(certificate["primal"], "primal point", program.variables)
    primal = {
        name: document.read_hermitian_blocks(stored[name], f"variable {name}", spaces[space].sizes)
        for name, space in program.variables.items()
    }
    dual = {}
    if certificate["dual"] is not None:
        stored = document.fields(certificate["dual"], "dual point", program.constraints)
        for name, constraint in program.constraints.items():
            sides = {label: constraint.width * size for label, size in spaces[constraint.space].sizes.items()}
            dual[name] = document.read_hermitian_blocks(stored[name], f"dual matrix of '{name}'", sides)

    require_memory(verification_cost(program, spaces, ctx.prec), "Verifying this certificate")
    check_symmetry(program)
    framed = Framed.of(reduce_program(program, spaces), frames)
    upper = _bits(problem, upper_bound(framed, primal)).upper()
    try:
        least = lower_bound(framed, dual) if dual else arb(0)
        if not (least > 0 and least.is_finite()):
            raise Rejected("The certificate has no dual point with a positive value.")
    except Rejected as gap:
        return Proof(problem, arb.neg_inf(), upper, tuple(sizes.values()), str(gap))
    return Proof(problem, _bits(problem, least).lower(), upper, tuple(sizes.values()))


def _check_witness(reference: CPMap | None, stored: Any) -> None:
    if reference is None or stored is None:
        raise Rejected("A two-way certificate needs its one-copy map M and a witness that M lies in Θ.")
    if not is_in_theta(reference, Matrix.from_json(stored)):
        raise Rejected("The witness does not show that M lies in Θ.")


def _read_claim(certificate: Any) -> tuple[Decimal, Decimal]:
    document.fields(certificate, "certificate", _STATEMENT, [*_SOLUTION, "witness"])
    if type(certificate["format"]) is not int or certificate["format"] != document.FORMAT:
        raise Rejected(f"The certificate's format is not {document.FORMAT}; a newer symcap may read it.")
    claim = document.fields(certificate["claim"], "claim", ["lower", "upper"])
    return document.decimal(claim["lower"], "lower claim"), document.decimal(claim["upper"], "upper claim")


def _bits(problem: Problem, value: arb) -> arb:
    return value.log_base(2) / fmpq(*((problem.alpha - 1) * problem.k).as_integer_ratio())


def _ball(number: Decimal) -> arb:
    if number.is_infinite():
        return arb.pos_inf() if number > 0 else arb.neg_inf()
    return arb(fmpq(*number.as_integer_ratio()))


def _digits(number: arb) -> str:
    return f"{float(number):.12g}"
