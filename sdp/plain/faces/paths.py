"""The central path of a program, followed as far as floats allow."""

from collections.abc import Iterator
from dataclasses import dataclass

from symcap.verify.plain.program import PlainProgram
from symcap.verify.plain.rationals import Array

from ...stages import Stages
from ..certify import SIDES, floats_of
from ..numeric.interior_point import solutions
from ..numeric.posing import Posed, posed
from ..numeric.standard import Solution
from ..symmetry.reduction import Reduction, reduction

Points = tuple[Array, Array]  # a primal and a dual one
_GAP = 1e-11
_STRETCH = 3e3  # the fall of the gap from an early iterate to a late one
_STRETCHES = 3


@dataclass(frozen=True, eq=False)
class Path:
    """The feasible `iterates` of the solver, from the last one back."""

    form: Posed
    reduced: Reduction | None
    iterates: list[Solution]

    @classmethod
    def of(cls, program: PlainProgram, symmetry: bool, stages: Stages) -> "Path":
        form = posed(program)
        return cls.in_blocks(form, reduction(form.standard, stages.report) if symmetry else None, stages)

    @classmethod
    def in_blocks(cls, form: Posed, reduced: Reduction | None, stages: Stages) -> "Path":
        with stages.timing("solve", "following the central path"):
            found = list(solutions((reduced or form).standard, _GAP, stages.report))
        return cls(form, reduced, [one for one in found if all(one.feasible)] or found)

    def points(self, iterate: Solution) -> Points | None:
        primal, dual = (floats_of(self.form, self.reduced, iterate, side) for side in SIDES)
        return None if primal is None or dual is None else (primal, dual)

    def stretches(self) -> Iterator[tuple[Points, Points]]:
        """Pairs of a late and an early iterate, from the end back. The last iterates may be blurred by rounding."""
        gaps, at = [abs(one.primal @ one.slack) for one in self.iterates], 0
        for _ in range(_STRETCHES * bool(gaps)):
            earlier = (number for number in range(at, len(gaps)) if gaps[number] > _STRETCH * gaps[at])
            late, at = at, next(earlier, len(gaps) - 1)
            if (new := self.points(self.iterates[late])) and (old := self.points(self.iterates[at])):
                yield new, old
            if at == len(gaps) - 1:
                return
