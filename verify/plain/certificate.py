"""Certificates of the kind "plain": bounds on the optimum of a plain program, by weak duality."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.algebra.numbers.work import work_limit

from .. import document
from ..claims import read_claim
from ..duration import expect
from ..errors import Rejected
from ..verdict import Verdict
from .faces import MAX_FACES, Face
from .program import PlainProgram, read_program
from .rationals import Array, Rationals, read_fraction, read_rationals
from .semidefinite import is_semidefinite, symmetric_matrix

KEYS = ("format", "kind", "status", "claim", "exact", "program", "primal", "dual", "ray")
STATUSES = ("optimal", "infeasible", "unbounded")
Bound = Fraction | float  # a float is ±∞


@dataclass(frozen=True)
class PlainProof:
    """The bounds that the points prove. `gaps` say why the lower and the upper one are trivial, if they are."""

    program: PlainProgram
    lower: Bound
    upper: Bound
    gaps: tuple[str, str]


@dataclass(frozen=True)
class PlainVerdict(Verdict):
    """An accepted claim: the optimum of `program` lies in [lower, upper], and equals `exact` if that is given.

    The minimum of an infeasible program is +∞, and that of an unbounded one −∞. A maximum has the other signs.
    """

    program: PlainProgram
    lower: Decimal
    upper: Decimal
    status: str
    exact: Fraction | None
    block_count: int
    largest_block: int
    is_lossless: bool = True
    kind: ClassVar[str] = "plain"


def check(certificate: dict[str, Any]) -> PlainVerdict:
    """Accept a certificate only if it proves its claim for its program."""
    read_claim(document.fields(certificate, "certificate", KEYS, ["faces"])["claim"])  # before the long part
    return accept(certificate, prove(certificate))


def accept(certificate: dict[str, Any], proof: PlainProof) -> PlainVerdict:
    """Accept the claim of a certificate if it follows from what `prove` found for that certificate."""
    lower, upper = read_claim(certificate["claim"])
    if not _bound(lower) <= proof.lower:
        raise Rejected(f"The claimed lower bound {lower} does not follow. {proof.gaps[0]}".strip())
    if not _bound(upper) >= proof.upper:
        raise Rejected(f"The claimed upper bound {upper} does not follow. {proof.gaps[1]}".strip())
    exact = None
    if certificate["exact"] is not None:
        exact = Fraction(*map(int, read_fraction(certificate["exact"], "exact optimum")))
        if not proof.lower == exact == proof.upper:
            raise Rejected("The claimed exact optimum is not the value of both points.")
    sides = [1] * bool(proof.program.inequalities) + [block.side for block in proof.program.blocks]
    count = proof.program.inequalities + len(proof.program.blocks)
    return PlainVerdict(
        proof.program, lower, upper, certificate["status"], exact, count, max(sides, default=0)
    )


@work_limit(document.MAX_STEPS)
def prove(certificate: dict[str, Any], program: PlainProgram | None = None) -> PlainProof:
    """The bounds that a certificate proves, whatever it claims. Its status is rejected unless it is proved.

    The `program` is the certificate's own, unless the caller has derived one.
    """
    status, ray = certificate["status"], certificate["ray"]
    require_status(status, ray)
    program = program or read_program(certificate["program"])
    on_face = partial(dual_value, face=_face(program, certificate.get("faces", [])))
    expect(3e-6 * program.height + sum(3e-10 * block.side**3 for block in program.blocks))
    # These are bounds on the minimum of the objective, or of its negative if the program maximises.
    most, above = _attempt(primal_value, program, certificate["primal"], "primal point", program.variables)
    least, below = _attempt(on_face, program, certificate["dual"], "dual point", program.height - 1)
    most, least = math.inf if above else most, -math.inf if below else least
    if status == "infeasible":
        if not dual_value(program, read_rationals(ray, "ray", program.height - 1), "ray", 0) > 0:
            raise Rejected("The ray does not bring the constraints into contradiction.")
        least = math.inf
    if status == "unbounded":
        if above or not primal_value(program, read_rationals(ray, "ray", program.variables), "ray", 0) < 0:
            raise Rejected(f"The program is not shown to be unbounded. {above or 'The ray gains nothing.'}")
        most = -math.inf
    if program.maximises:
        return PlainProof(program, -most, -least, (above, below))
    return PlainProof(program, least, most, (below, above))


def require_status(status: Any, ray: Any) -> None:
    if status not in STATUSES or (ray is None) != (status == "optimal"):
        raise Rejected("The status must be 'optimal' without a ray, or 'infeasible' or 'unbounded' with one.")


class NotFeasible(Rejected):
    """A well-formed point that proves nothing."""


def primal_value(program: PlainProgram, point: Rationals, what: str, weight: int = 1) -> Fraction:
    """±s[0] for s = M · (weight, x), if s satisfies the constraints."""
    image = program.times(_after(weight * point.denominator, point.numerators))
    if len(missed := np.flatnonzero(image[1 : 1 + program.equalities] != 0)):
        raise NotFeasible(f"The {what} misses equality {missed[0] + 1}.")
    _require_cones(program, image, what, 1, Face.whole(program))
    value = Fraction(image[0], point.denominator * program.coefficients.denominator)
    return -value if program.maximises else value


def dual_value(
    program: PlainProgram, point: Rationals, what: str, weight: int = 1, face: Face | None = None
) -> Fraction:
    """The number v with Mᵀ · (±weight, −z) = (v, 0, …, 0), if there is one and z is positive on the face."""
    multipliers = _after(weight * point.denominator * (1 if program.maximises else -1), point.numerators)
    image = program.times(multipliers, transposed=True)  # of (∓weight, z), so its sign is turned below
    if len(missed := np.flatnonzero(image[1:] != 0)):
        raise NotFeasible(f"The {what} misses the equality of variable {missed[0] + 1}.")
    # A coordinate off the diagonal stands for two entries, so the dual matrix holds half of its multiplier.
    _require_cones(program, multipliers, what, 2, face or Face.whole(program))
    return Fraction(-image[0], point.denominator * program.coefficients.denominator)


def _face(program: PlainProgram, stored: Any) -> Face:
    """A face that holds every feasible point. Each stored dual vector pairs to zero with all of them."""
    if not isinstance(stored, list):
        raise Rejected("The faces must be a list of dual vectors.")
    if len(stored) > MAX_FACES:
        raise LimitError(f"The certificate has more than the limit of {MAX_FACES} faces.")
    face = Face.whole(program)
    for number, vector in enumerate(stored, 1):
        what = f"vector of face {number}"
        point = read_rationals(vector, what, program.height - 1)
        if dual_value(program, point, what, 0, face) != 0:
            raise Rejected(f"The {what} does not pair to zero with the feasible points.")
        face = face.orthogonal_to(program, _after(0, point.numerators))
    return face


def _require_cones(program: PlainProgram, vector: Array, what: str, diagonal_weight: int, face: Face) -> None:
    start = 1 + program.equalities
    if len(negative := np.flatnonzero((vector[start : start + program.inequalities] < 0) & face.loose)):
        raise NotFeasible(f"The {what} is negative at inequality {negative[0] + 1}.")
    for number, (block, span) in enumerate(program.spans()):
        if not is_semidefinite(
            face.compressed(number, symmetric_matrix(block, vector[span], diagonal_weight))
        ):
            raise NotFeasible(f"Block {number + 1} of the {what} is not shown to be positive semidefinite.")


def _attempt(
    value: Callable[..., Fraction], program: PlainProgram, stored: Any, what: str, length: int
) -> tuple[Bound, str]:
    """The value of a point, unless a text says why it has none."""
    if stored is None:
        return math.nan, f"The certificate has no {what}."
    try:
        return value(program, read_rationals(stored, what, length), what), ""
    except NotFeasible as gap:
        return math.nan, str(gap)


def _after(first: int, rest: Array) -> Array:
    return np.concatenate([np.array([first], dtype=object), rest])


def _bound(claimed: Decimal) -> Bound:
    return float(claimed) if claimed.is_infinite() else Fraction(claimed)
