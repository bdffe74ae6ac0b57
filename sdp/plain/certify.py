"""Solving a plain program, and keeping the best points that the verifier accepts."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq

from symcap.algebra.errors import LimitError
from symcap.verify.checker import check
from symcap.verify.plain.certificate import Bound, PlainVerdict, prove
from symcap.verify.plain.program import PlainProgram

from ..conic.packing import Array
from ..errors import NotCertified
from ..stages import Stages
from .numeric.balancing import balanced
from .numeric.cones import sides
from .numeric.interior_point import solutions
from .numeric.posing import Posed
from .numeric.schur import iteration_cost
from .numeric.standard import Diverges, Solution, Standard
from .rational.points import written_dual, written_primal
from .symmetry.clusters import snapped
from .symmetry.projection import NoProjection
from .symmetry.reduction import Reduction, reduction

SIDES = ("primal", "dual")
_TRIES = (0, 1, 2, 4, 7, 11, 16)  # among a side's feasible iterates, from the last one back
_LATE_START = 1e4
_AFFORDABLE = 1e11  # operations of one step, a few seconds


@dataclass(frozen=True)
class Certified:
    """An accepted certificate. `blocks` are the sides that were solved, and `point` the primal point in floats."""

    certificate: dict[str, Any]
    verdict: PlainVerdict
    blocks: tuple[int, ...]
    point: Array | None
    notes: tuple[str, ...]


@dataclass
class Search:
    """`best` has for each side the best proved bound on the minimised objective, its point, and that in floats."""

    program: PlainProgram
    tolerance: float
    stages: Stages
    best: dict[str, tuple[Bound, dict[str, Any], Array]] = field(default_factory=dict)
    blocks: tuple[int, ...] = ()
    notes: list[str] = field(default_factory=list)
    gaps: dict[str, str] = field(default_factory=dict)
    form: Posed | None = None
    reduced: Reduction | None = None
    faces: Sequence[dict[str, Any]] = ()  # on which the best dual point is positive

    def run(self, form: Posed, symmetry: bool) -> bool:
        """Solve in blocks if there are any, and where that falls short, as it stands. False if that does too."""
        self.form = form
        if not ((self.program.rows == 0) & (self.program.columns > 0)).any():
            self.offer("dual", np.zeros(self.program.height - 1))
        if symmetry:
            with self.stages.timing("symmetry", "looking for symmetry"):
                self.reduced = reduction(form.standard, self.stages.report)
        if self.reduced is None:
            return self._solve(form, None)
        is_affordable = iteration_cost(form.standard) < _AFFORDABLE
        try:
            if self._solve(form, self.reduced):
                return True
        except Diverges:
            if not is_affordable:
                raise
        if is_affordable:
            with suppress(LimitError):
                return self._solve(form, None)
        return False

    def _solve(self, form: Posed, reduced: Reduction | None) -> bool:
        """Whether the enclosure is then as narrow as it can be asked to be."""
        standard = reduced.standard if reduced else form.standard
        scale = np.linalg.norm(standard.right) * np.linalg.norm(standard.cost)
        for scaled, restored, start in _attempts(standard):
            try:
                with self.stages.timing("solve", "solving"):
                    found = [*map(restored, solutions(scaled, self.tolerance / 2, self.stages.report, start))]
            except Diverges as failure:
                is_infeasible = failure.primal_is_infeasible != form.is_dual
                ray = failure.ray and floats_of(form, reduced, restored(failure.ray), SIDES[is_infeasible], 0)
                raise Diverges(is_infeasible, ray) from None
            before = dict(self.best)
            for number, side in enumerate(SIDES):
                for solution in _spaced(one for one in found if one.feasible[number != form.is_dual]):
                    floats = floats_of(form, reduced, solution, side)
                    if floats is not None and self.offer(side, floats):
                        break
            if not self.blocks or any(self.best.get(side) is not before.get(side) for side in SIDES):
                self.blocks = sides(standard.cones)
            lower, upper = self.bounds()
            # An optimum of zero has no relative width.
            if self.is_enough() or (lower <= 0 <= upper and upper - lower < self.tolerance * scale / 100):
                return True
        return False

    def offer(self, side: str, floats: Array) -> bool:
        """Make a point exact and have it checked. It is kept if it is feasible and the best so far."""
        with self.stages.timing("certificate", f"making the {side} point exact"):
            point = (written_primal if side == "primal" else written_dual)(self.program, floats)
        return self.offer_exact(side, point, floats)

    def offer_exact(
        self, side: str, point: dict[str, Any], floats: Array, faces: Sequence[dict[str, Any]] = ()
    ) -> bool:
        with self.stages.timing("verify", f"verifying the {side} point"):
            alone = {"primal": None, "dual": None, side: point, "faces": [*faces]}
            proof = prove(self.certificate() | alone, self.program)
        is_upper = (side == "primal") != self.program.maximises
        bound = proof.upper if is_upper else -proof.lower
        if bound == math.inf:
            self.gaps.setdefault(side, proof.gaps[is_upper])
            return False
        if side not in self.best or bound < self.best[side][0]:
            self.best[side] = bound, point, floats
            self.faces = faces if side == "dual" else self.faces
        return True

    def bounds(self) -> tuple[Bound, Bound]:
        upper, lower = (
            self.best.get(side, (math.inf,))[0] for side in SIDES[:: -1 if self.program.maximises else 1]
        )
        return -lower, upper

    def exact(self) -> Fraction | None:
        """The optimum, if both points have that value."""
        lower, upper = self.bounds()
        return lower if isinstance(lower, Fraction) and lower == upper else None

    def is_enough(self) -> bool:
        lower, upper = self.bounds()
        return len(self.best) == 2 and upper - lower <= Fraction(self.tolerance) * max(-lower, upper)

    def certificate(self) -> dict[str, Any]:
        """With the best points so far, and the claim that they prove."""
        digits, (lower, upper) = max(10, 3 + math.ceil(-math.log10(self.tolerance))), self.bounds()
        claim = {"lower": _text(lower, digits, ROUND_FLOOR), "upper": _text(upper, digits, ROUND_CEILING)}
        head = {"format": 2, "kind": "plain", "status": "optimal", "claim": claim, "exact": None}
        points = {side: self.best[side][1] if side in self.best else None for side in SIDES}
        faces = {"faces": [*self.faces]} if self.faces else {}
        return head | {"program": self.program.stored} | points | {"ray": None} | faces

    def result(self, exact: bool = False) -> Certified:
        if not self.best:
            raise NotCertified(
                "Neither bound could be proved: no point was found strictly inside the cones. The program may "
                f"have no interior, or be infeasible only in the limit. {' '.join(self.gaps.values())}".strip()
            )
        certificate = self.certificate()
        if exact and (optimum := self.exact()) is not None:
            certificate["exact"] = str(fmpq(*optimum.as_integer_ratio()))
        with self.stages.timing("verify", "verifying the certificate"):
            verdict = check(certificate)
        point = self.best["primal"][2] if "primal" in self.best else None
        return Certified(certificate, verdict, self.blocks, point, tuple(self.notes))


def floats_of(
    form: Posed, reduced: Reduction | None, found: Solution, side: str, weight: int = 1
) -> Array | None:
    """The primal or the dual point of the plain program, or None if it cannot be lifted. A ray has weight 0."""
    to_plain = form.primal if side == "primal" else form.dual
    if reduced is None:
        return to_plain(found, weight)
    try:
        point = to_plain(reduced.lifted(found, (side == "primal") != form.is_dual, weight), weight)
    except NoProjection:
        return None
    # The multiplier of a whole orbit's sign is far larger than the entries of a block, and must not blur them.
    in_blocks = sum(cone.count * cone.block.dimension for cone in form.standard.cones if cone.side > 1)
    cuts = [len(point) - in_blocks] if side == "dual" else []
    return np.concatenate([snapped(part) for part in np.split(point, cuts)])


def _attempts(standard: Standard) -> Iterator[tuple[Standard, Callable[[Solution], Solution], float]]:
    """The form as it is, then rescaled, then from far out: each with the way back and the size of its start."""
    yield standard, lambda found: found, 1
    if rescaled := balanced(standard):
        yield *rescaled, 1
    yield standard, lambda found: found, _LATE_START


def _spaced(found: Iterable[Solution]) -> Iterator[Solution]:
    return (solution for number, solution in enumerate(found) if number in _TRIES)


def _text(bound: Bound, digits: int, rounding: str) -> str:
    if isinstance(bound, float):
        return str(bound)
    rounded = Context(digits, rounding).divide(Decimal(bound.numerator), Decimal(bound.denominator))
    return str(rounded)
