"""Certificates of the kind "program": an enclosure of the optimum of a user's own program."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import partial
from typing import Any

from flint import arb, ctx

from symcap.algebra.linear import balls
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.work import charge, price, work_limit

from .. import document
from ..claims import read_claim, require_claim
from ..document import MAX_STEPS
from ..errors import Rejected
from ..limits import afford
from ..verdict import Verdict
from .blocks.cost import Layouts, block_spaces, verification_cost
from .blocks.own_maps import OwnMaps
from .blocks.reduction import Reduction, check_symmetry
from .duality.elimination import eliminate
from .duality.feasibility import lower_bound, upper_bound
from .duality.framed import Framed, Point
from .duality.points import read_dual, read_primal
from .faces.complements import complemented
from .faces.restriction import read_faces
from .faces.support import support_of
from .statements.statement import (
    Apply,
    Beside,
    Home,
    Mix,
    Numbers,
    Part,
    Pick,
    Read,
    Space,
    Statement,
    Step,
    Times,
    Write,
)
from .statements.stored import OwnProgram, read_program

KEYS = ("format", "kind", "claim", "program", "narrowed", "precision", "frames", "primal", "dual")


@dataclass(frozen=True)
class ProgramProof:
    """The exact ends that the points prove. `gaps` say why the lower and the upper end are infinite, if they are."""

    program: OwnProgram
    lower: arb
    upper: arb
    gaps: tuple[str, str]
    block_sizes: tuple[int, ...]
    is_lossless: bool
    cone_sides: tuple[int, ...]


@dataclass(frozen=True)
class ProgramVerdict(Verdict):
    """An accepted claim: the optimum of `program` lies in [lower, upper].

    If `is_lossless`, so does the optimum over all operators on k copies, with or without the symmetry.
    """

    program: OwnProgram
    lower: Decimal
    upper: Decimal
    block_count: int
    largest_block: int
    is_lossless: bool
    _cone_sides: tuple[int, ...] = field(default=(), repr=False)
    kind = "program"


def check(certificate: dict[str, Any]) -> ProgramVerdict:
    """Accept a certificate only if it proves its claim for its program."""
    read_claim(
        document.fields(certificate, "certificate", KEYS, ["complemented", "faces", "origin"])["claim"]
    )  # before the long part
    return accept(certificate, prove(certificate))


def accept(certificate: dict[str, Any], proof: ProgramProof) -> ProgramVerdict:
    """Accept the claim of a certificate if it follows from what `prove` found for that certificate."""
    lower, upper = read_claim(certificate["claim"])
    if proof.gaps[1] and upper != Decimal("inf"):
        raise Rejected(f"The claimed upper bound {upper} does not follow. {proof.gaps[1]}")
    require_claim((lower, upper), proof.lower, proof.upper, proof.gaps[0])
    sizes = proof.block_sizes
    return ProgramVerdict(
        proof.program, lower, upper, len(sizes), max(sizes, default=0), proof.is_lossless, proof.cone_sides
    )


@work_limit(MAX_STEPS)
def prove(certificate: dict[str, Any]) -> ProgramProof:
    """The enclosure that a certificate proves, whatever it claims."""
    with workprec(document.integer(certificate["precision"], "precision", 64, document.MAX_PRECISION)):
        stated = read_program(certificate["program"])
        is_lossless = not check_symmetry(stated) and not _depends_on_bases(stated)
        is_lossless &= not _forgets_a_symmetry(stated)
        program = narrowed(complemented(stated, certificate.get("complemented", [])), certificate["narrowed"])
        spaces = block_spaces(program)
        if "faces" in certificate:
            admit(program, spaces, ())
            program = read_faces(program, spaces, certificate["faces"])
            spaces = block_spaces(program)
        used = {space.algebra: spaces[space].sizes for space in spaces if isinstance(space, Space)}
        stored = document.fields(certificate["frames"], "table of frames", (), used)
        admit(program, spaces, [name for name in stored if stored[name]])

        frames = {name: document.read_frames(stored[name], used[name]) for name in stored}
        primal = None if certificate["primal"] is None else primal_point(certificate, program, spaces)
        dual = None if certificate["dual"] is None else read_dual(certificate["dual"], program, spaces)
        framed = Framed.of(Reduction.of(program, spaces, OwnMaps), frames)
        attained = partial(upper_bound, exactly=eliminate if program.has_words else None)
        most, above = _attempt(attained, framed, primal, "primal", arb.pos_inf())
        least, below = _attempt(lower_bound, framed, dual, "dual", arb.neg_inf())
        if program.maximises:
            least, most, below, above = -most, -least, above, below
        sizes = tuple(
            size for row in program.constraints.values() for size in spaces[row.space].sizes.values()
        )
        cones = (row for row in program.constraints.values() if not row.is_equality)
        sides = tuple(row.width * size for row in cones for size in spaces[row.space].sizes.values())
        return ProgramProof(stated, least.lower(), most.upper(), (below, above), sizes, is_lossless, sides)


def narrowed(program: OwnProgram, names: Any) -> OwnProgram:
    """The program without the blocks that these spaces do not need."""
    if not isinstance(names, list) or not all(isinstance(n, str) and n in program.algebras for n in names):
        raise Rejected("The narrowed spaces must be a list of names of spaces.")
    support = {}
    for name in set(names):
        if (ranks := support_of(program, name)) is None:
            raise Rejected(f"The form of the program does not show that {name} can do without some blocks.")
        support[name] = ranks
    return replace(program, support=support)


def admit(program: Statement, spaces: Layouts, framed: Collection[str]) -> None:
    """Refuse a program whose check is past the limits, given the algebras that have frames."""
    ends = [end for row in program.rows for term in row.terms for end in (program.source(term), row.space)]
    charge(sum(spaces[end].dimension + len(spaces[end].labels) for end in ends) * (1 + price(ctx.prec)))
    plain = [row.space for row in program.rows if isinstance(row.space, Numbers)]
    heavy = [*plain, *(end for end in ends if end.algebra in framed)]
    afford(verification_cost(program, spaces, ctx.prec, heavy), "Verifying this program")


def primal_point(certificate: dict[str, Any], program: Statement, spaces: Layouts) -> Point:
    """The primal point, plus the Hermitian part of its origin, whose entries may have any number of digits."""
    primal = read_primal(certificate["primal"], program, spaces)
    for name, stored in document.fields(certificate.get("origin", {}), "origin", (), primal).items():
        for label, block in document.read_frames(stored, spaces[program.variables[name]].sizes).items():
            primal[name][label] = primal[name][label] + (block + balls.adjoint(block)) / 2
    return primal


def _forgets_a_symmetry(program: Statement) -> bool:
    """Whether an operator variable goes through such a step. What is made from numbers keeps its symmetry anyway."""
    terms = (term for row in program.rows for term in row.terms if isinstance(program.source(term), Space))
    return any(
        isinstance(step, Apply) and not step.action.is_lossless for term in terms for step in term.steps
    )


def _depends_on_bases(program: Statement) -> bool:
    """Whether it names a block's entries, or wants an operator real where that may change the optimum."""
    spaces = [home for name in program.real if isinstance(home := program.variables[name], Space)]
    is_harmless = not spaces or (all(space.has_real_basis for space in spaces) and has_real_data(program))
    return not is_harmless or any(isinstance(step, Pick) for _, step in program.steps())


def has_real_data(program: Statement) -> bool:
    """Whether every term commutes with complex conjugation, so that a feasible point's real part is as good."""

    def is_real(source: Home, step: Step) -> bool:
        if isinstance(step, Read | Write):
            return all(end.has_real_basis for end in (source, step.target) if isinstance(end, Space))
        if isinstance(step, Mix | Beside):
            return all(entry[-1].is_real for entry in (step.entries if isinstance(step, Mix) else step.moves))
        if isinstance(step, Times):  # the universal state is real if the algebra is
            return step.matrix.is_real() if step.matrix else step.target.has_real_basis
        return not isinstance(step, Part) or not step.imaginary

    # Conjugation turns the sign of an equality whose coefficients are all imaginary, which leaves it as it is.
    rows = (row for row in program.rows if not row.is_equality or any(t.coefficient.real for t in row.terms))
    are_real = all(term.coefficient.is_real for row in rows for term in row.terms)
    return are_real and all(is_real(*pair) for pair in dict.fromkeys(program.steps()))


def _attempt(bound: Callable[..., arb], framed: Framed, point: Any, side: str, none: arb) -> tuple[arb, str]:
    if point is None:
        return none, f"The certificate has no {side} point."
    try:
        return bound(framed, point), ""
    except Rejected as gap:
        return none, str(gap)
