"""Certificates of format 1: a level of the hierarchy, from points of its semidefinite program."""

from typing import Any

from flint import arb, ctx

from symcap.algebra.numbers.precision import workprec
from symcap.algebra.powers.star_algebra import StarAlgebra

from .. import document
from ..errors import Rejected
from ..limits import afford
from ..problem import Problem, Proof
from .blocks.cost import block_spaces, verification_cost
from .blocks.reduction import Reduction, check_symmetry
from .duality.feasibility import lower_bound, upper_bound
from .duality.framed import Framed
from .duality.points import read_dual, read_primal
from .statements.program import Program, state_program


def prove_level(problem: Problem, certificate: dict[str, Any]) -> Proof:
    """What the points of the program prove, at the precision that the certificate names."""
    with workprec(document.integer(certificate["precision"], "precision", 64, document.MAX_PRECISION)):
        return _prove(problem, certificate)


def _prove(problem: Problem, certificate: dict[str, Any]) -> Proof:
    stored = document.fields(
        certificate["symmetry"], "symmetry", ["input", "joint"], ["transposed", "output"]
    )
    program = state_program(problem, {name: StarAlgebra.from_json(value) for name, value in stored.items()})
    spaces = block_spaces(program)
    sizes = spaces[program.active].sizes

    # Read every block first, so that the work on k copies is only done for a file that is large enough.
    frames = document.read_frames(certificate["frames"], sizes)
    primal = read_primal(certificate["primal"], program, spaces)
    dual = {} if certificate["dual"] is None else read_dual(certificate["dual"], program, spaces)

    cost = verification_cost(program, spaces, ctx.prec, [program.active])
    afford(cost, "Verifying this certificate")
    _check_lossless(program)
    framed = Framed.of(Reduction.of(program, spaces), {"joint": frames})
    upper = problem.bits(upper_bound(framed, primal)).upper()
    try:
        least = lower_bound(framed, dual) if dual else arb(0)
        if not least > 0:
            raise Rejected("The certificate has no dual point with a positive value.")
    except Rejected as gap:
        return Proof(problem, arb.neg_inf(), upper, tuple(sizes.values()), str(gap))
    return Proof(problem, problem.bits(least).lower(), upper, tuple(sizes.values()))


def _check_lossless(program: Program) -> None:
    """Prove that feasible points of the reduced program and of its dual are feasible on k copies.

    That holds once the algebras contain the constants and every map and its adjoint stays within them. Only the
    joint algebra of a divergence may be a corner: it then contains M, and M #_s A sees only the part of A there.
    """
    for name, algebra in program.algebras.items():
        if not algebra.is_unital and (name != "joint" or "M" in program.variables):
            raise Rejected(f"The symmetry's {name} algebra does not contain the identity.")
    if lossy := check_symmetry(program):
        raise Rejected(f"The stated symmetry is not closed under the adjoint of the {lossy[0].map.name}.")
