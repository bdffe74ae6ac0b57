"""The central path of a program, followed as far as floats allow."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from symcap.verify.plain.program import PlainProgram
from symcap.verify.plain.rationals import Array

from ...stages import Stages
from ..certify import SIDES, floats_of
from ..numeric.balancing import balanced
from ..numeric.interior_point import solutions
from ..numeric.posing import Posed, posed
from ..numeric.schur import iteration_cost
from ..numeric.standard import Diverges, Solution
from ..symmetry.reduction import Reduction, reduction

Points = tuple[Array, Array]  # a primal and a dual one
_GAP = 1e-11
_STRETCH = 3e3  # the fall of the gap from an early iterate to a late one
_STRETCHES = 2
_CHEAP = 3e8  # operations of one step, for which blocks save nothing and only cost digits


@dataclass(frozen=True, eq=False)
class Path:
    """That of a program in standard form, in the blocks of its symmetry if it is `reduced`."""

    form: Posed
    reduced: Reduction | None
    stages: Stages

    @classmethod
    def of(cls, program: PlainProgram, symmetry: bool, stages: Stages) -> "Path":
        form = posed(program)
        return cls(form, reduction(form.standard, stages.report) if symmetry else None, stages)

    def stretches(self) -> Iterator[tuple[Points, Points]]:
        """Pairs of a late and an early iterate, from the end back. The last iterates may be blurred by rounding."""
        for reduced, iterates in self._runs():
            gaps, at = [abs(one.primal @ one.slack) for one in iterates], 0
            for _ in range(_STRETCHES * bool(gaps)):
                earlier = (number for number in range(at, len(gaps)) if gaps[number] > _STRETCH * gaps[at])
                late, at = at, next(earlier, len(gaps) - 1)
                if (new := self._points(reduced, iterates[late])) and (
                    old := self._points(reduced, iterates[at])
                ):
                    yield new, old
                if at == len(gaps) - 1:
                    break

    def _runs(self) -> Iterator[tuple[Reduction | None, list[Solution]]]:
        """The feasible iterates from the last one back; first in balanced scales, if the data are not."""
        is_cheap = self.reduced is None or iteration_cost(self.form.standard) < _CHEAP
        for reduced in [None] * bool(is_cheap) + [self.reduced] * (self.reduced is not None):
            standard = (reduced or self.form).standard
            for scaled, restored in filter(None, [balanced(standard), (standard, lambda found: found)]):
                with suppress(Diverges):
                    with self.stages.timing("solve", "following the central path"):
                        found = [*map(restored, solutions(scaled, _GAP, self.stages.report))]
                    yield reduced, [one for one in found if all(one.feasible)] or found

    def _points(self, reduced: Reduction | None, iterate: Solution) -> Points | None:
        primal, dual = (floats_of(self.form, reduced, iterate, side) for side in SIDES)
        return None if primal is None or dual is None else (primal, dual)
