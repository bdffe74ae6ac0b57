"""Certificates of the kind "program": an enclosure of the optimum of a user's own program."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb, ctx

from symcap.algebra.linear import balls
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.surds import NotASurd
from symcap.algebra.numbers.work import charge, price, work_limit

from .. import document
from ..claims import read_claim, require_claim
from ..document import MAX_STEPS
from ..errors import Rejected
from ..limits import afford
from ..plain import certificate as plain
from ..verdict import Verdict
from .blocks.cost import Layouts, block_spaces, verification_cost
from .blocks.own_maps import OwnMaps
from .blocks.reduction import Reduction, check_symmetry
from .duality.elimination import eliminate
from .duality.feasibility import lower_bound, upper_bound
from .duality.framed import Framed, Point
from .duality.points import read_dual, read_primal
from .duality.rays import require_contradiction, require_descent
from .faces.complements import complemented
from .faces.restriction import read_faces
from .faces.support import support_of
from .rational.expansion import Expansion
from .statements.statement import Home, Numbers, Space, Statement
from .statements.steps import Apply, Beside, Mix, Part, Pick, Read, Step, Times, Write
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

    It equals `exact` if that is given, and is infinite if the `status` is "infeasible" or "unbounded".
    If `is_lossless`, so does the optimum over all operators on k copies, with or without the symmetry.
    """

    program: OwnProgram
    lower: Decimal
    upper: Decimal
    block_count: int
    largest_block: int
    is_lossless: bool
    _cone_sides: tuple[int, ...] = field(default=(), repr=False)
    status: str = "optimal"
    exact: Fraction | None = None
    kind = "program"


def check(certificate: dict[str, Any]) -> ProgramVerdict:
    """Accept a certificate only if it proves its claim for its program."""
    if "scales" in certificate:
        return _check_rational(certificate)
    optional = ["complemented", "faces", "origin", "status", "ray"]
    read_claim(document.fields(certificate, "certificate", KEYS, optional)["claim"])  # before the long part
    return accept(certificate, prove(certificate))


def accept(certificate: dict[str, Any], proof: ProgramProof) -> ProgramVerdict:
    """Accept the claim of a certificate if it follows from what `prove` found for that certificate."""
    lower, upper = read_claim(certificate["claim"])
    if proof.gaps[1] and upper != Decimal("inf"):
        raise Rejected(f"The claimed upper bound {upper} does not follow. {proof.gaps[1]}")
    require_claim((lower, upper), proof.lower, proof.upper, proof.gaps[0])
    sizes = proof.block_sizes
    return ProgramVerdict(
        proof.program,
        lower,
        upper,
        len(sizes),
        max(sizes, default=0),
        proof.is_lossless,
        proof.cone_sides,
        certificate.get("status", "optimal"),
    )


@work_limit(MAX_STEPS)
def prove(certificate: dict[str, Any]) -> ProgramProof:
    """The enclosure that a certificate proves, whatever it claims. Its status is rejected unless it is proved."""
    status, ray = certificate.get("status", "optimal"), certificate.get("ray")
    plain.require_status(status, ray)
    with workprec(document.integer(certificate["precision"], "precision", 64, document.MAX_PRECISION)):
        stated = read_program(certificate["program"])
        is_lossless = _is_lossless(stated)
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
        if status == "infeasible":
            require_contradiction(framed, read_dual(ray, program, spaces))
            least, below = arb.pos_inf(), ""
        if status == "unbounded":
            if above:
                raise Rejected(f"The program is not shown to be unbounded. {above}")
            require_descent(framed, read_primal(ray, program, spaces), attained)
            most = arb.neg_inf()
        if program.maximises:
            least, most, below, above = -most, -least, above, below
        sizes = tuple(
            size for row in program.constraints.values() for size in spaces[row.space].sizes.values()
        )
        cones = (row for row in program.constraints.values() if not row.is_equality)
        sides = tuple(row.width * size for row in cones for size in spaces[row.space].sizes.values())
        return ProgramProof(stated, least.lower(), most.upper(), (below, above), sizes, is_lossless, sides)


@work_limit(MAX_STEPS)
def _check_rational(certificate: dict[str, Any]) -> ProgramVerdict:
    """A certificate whose points are those of the program's expansion, which the plain checker judges."""
    document.fields(certificate, "certificate", [*plain.KEYS, "scales"], ["faces", "contradicting"])
    read_claim(certificate["claim"])
    stated = program = read_program(certificate["program"])
    if "contradicting" in certificate:
        if certificate["status"] != "infeasible":
            raise Rejected("Only a proof of infeasibility may rest on some of the constraints.")
        program = constraints_alone(stated, certificate["contradicting"])
    is_lossless = _is_lossless(stated)
    try:
        rational = expanded(program).scaled(certificate["scales"])
    except NotASurd:
        raise Rejected("The program is not rational in the scaling that the certificate gives.") from None
    found = plain.accept(certificate, plain.prove(certificate, rational))
    sides = (1,) * rational.inequalities + tuple(block.side for block in rational.blocks)
    blocks = found.block_count, found.largest_block
    return ProgramVerdict(
        stated, found.lower, found.upper, *blocks, is_lossless, sides, found.status, found.exact
    )


def constraints_alone(program: OwnProgram, names: Any) -> OwnProgram:
    """The program with only these constraints and no objective. If it is infeasible, so is the whole."""
    if not isinstance(names, list) or not all(isinstance(n, str) and n in program.constraints for n in names):
        raise Rejected("The contradicting constraints must be a list of names of constraints.")
    rows = {name: program.constraints[name] for name in names}
    return replace(program, objective=replace(program.objective, terms=()), constraints=rows)


def expanded(program: OwnProgram) -> Expansion:
    """The program in surds, once its symmetry has passed `check_symmetry`. May raise NotASurd."""
    spaces = block_spaces(program)
    with workprec(64):
        admit(program, spaces, ())
    return Expansion.of(program, spaces)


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


def _is_lossless(program: Statement) -> bool:
    """Whether the symmetry loses nothing. It is rejected unless the program has it."""
    return not check_symmetry(program) and not _depends_on_bases(program) and not _forgets_a_symmetry(program)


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
