"""Certificates of the kind "plain": bounds on the optimum of a plain program, by weak duality."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from symcap.algebra.numbers.work import work_limit

from .. import document
from ..claims import read_claim
from ..errors import Rejected
from ..verdict import Verdict
from .program import PlainProgram, read_program
from .rationals import Array, read_fraction, read_rationals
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
    read_claim(document.fields(certificate, "certificate", KEYS)["claim"])  # before the long part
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
def prove(certificate: dict[str, Any]) -> PlainProof:
    """The bounds that a certificate proves, whatever it claims. Its status is rejected unless it is proved."""
    status, ray = certificate["status"], certificate["ray"]
    if status not in STATUSES or (ray is None) != (status == "optimal"):
        raise Rejected("The status must be 'optimal' without a ray, or 'infeasible' or 'unbounded' with one.")
    program = read_program(certificate["program"])
    # These are bounds on the minimum of the objective, or of its negative if the program maximises.
    most, above = _attempt(_primal_value, program, certificate["primal"], "primal point", math.inf)
    least, below = _attempt(_dual_value, program, certificate["dual"], "dual point", -math.inf)
    if status == "infeasible":
        if not _dual_value(program, ray, "ray", 0) > 0:
            raise Rejected("The ray does not bring the constraints into contradiction.")
        least = math.inf
    if status == "unbounded":
        if above or not _primal_value(program, ray, "ray", 0) < 0:
            raise Rejected(f"The program is not shown to be unbounded. {above or 'The ray gains nothing.'}")
        most = -math.inf
    if program.maximises:
        return PlainProof(program, -most, -least, (above, below))
    return PlainProof(program, least, most, (below, above))


class _NotFeasible(Rejected):
    """A well-formed point that proves nothing."""


def _primal_value(program: PlainProgram, stored: Any, what: str, weight: int) -> Fraction:
    """±s[0] for s = M · (weight, x), if s satisfies the constraints."""
    point = read_rationals(stored, what, program.variables)
    image = program.times(_after(weight * point.denominator, point.numerators))
    if len(missed := np.flatnonzero(image[1 : 1 + program.equalities] != 0)):
        raise _NotFeasible(f"The {what} misses equality {missed[0] + 1}.")
    _require_cones(program, image, what, 1)
    value = Fraction(image[0], point.denominator * program.coefficients.denominator)
    return -value if program.maximises else value


def _dual_value(program: PlainProgram, stored: Any, what: str, weight: int) -> Fraction:
    """The number v with Mᵀ · (±weight, −z) = (v, 0, …, 0), if there is one and z lies in the dual cone."""
    point = read_rationals(stored, what, program.height - 1)
    multipliers = _after(weight * point.denominator * (1 if program.maximises else -1), point.numerators)
    image = program.times(multipliers, transposed=True)  # of (∓weight, z), so its sign is turned below
    if len(missed := np.flatnonzero(image[1:] != 0)):
        raise _NotFeasible(f"The {what} misses the equality of variable {missed[0] + 1}.")
    # A coordinate off the diagonal stands for two entries, so the dual matrix holds half of its multiplier.
    _require_cones(program, multipliers, what, 2)
    return Fraction(-image[0], point.denominator * program.coefficients.denominator)


def _require_cones(program: PlainProgram, vector: Array, what: str, diagonal_weight: int) -> None:
    start = 1 + program.equalities
    if len(negative := np.flatnonzero(vector[start : start + program.inequalities] < 0)):
        raise _NotFeasible(f"The {what} is negative at inequality {negative[0] + 1}.")
    for number, (block, span) in enumerate(program.spans(), 1):
        if not is_semidefinite(symmetric_matrix(block, vector[span], diagonal_weight)):
            raise _NotFeasible(f"Block {number} of the {what} is not shown to be positive semidefinite.")


def _attempt(
    value: Callable[..., Fraction], program: PlainProgram, stored: Any, what: str, trivial: float
) -> tuple[Bound, str]:
    if stored is None:
        return trivial, f"The certificate has no {what}."
    try:
        return value(program, stored, what, 1), ""
    except _NotFeasible as gap:
        return trivial, str(gap)


def _after(first: int, rest: Array) -> Array:
    return np.concatenate([np.array([first], dtype=object), rest])


def _bound(claimed: Decimal) -> Bound:
    return float(claimed) if claimed.is_infinite() else Fraction(claimed)
