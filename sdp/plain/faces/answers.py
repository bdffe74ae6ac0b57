"""What faces add to a search: bounds where there is no interior, an exact optimum, and proofs that there is none."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.verify.plain.program import PlainProgram
from symcap.verify.plain.rationals import Rationals, read_rationals

from ..certify import SIDES, Search
from ..numeric.posing import posed
from ..numeric.standard import Diverges
from ..rational.vectors import to_floats, write_rationals
from .derived import Derived, dual_of, real_form, restricted
from .kernels import complementary
from .paths import Path
from .reduction import Faces
from .rounding import Exact, Rounding

_GIVEN_UP = (Diverges, LimitError, np.linalg.LinAlgError)
_COMPLETED_ROWS = 5000


@dataclass
class Boundary:
    """Offers points to a `search`, whose program is restricted on the primal side and then on the dual side."""

    search: Search
    symmetry: bool

    @cached_property
    def real(self) -> Derived:
        return real_form(self.search.program)

    @cached_property
    def primal(self) -> Faces:
        return self._faces(self.real.program)

    @cached_property
    def dual(self) -> Faces:
        """Those of the dual of the restricted program."""
        return self._faces(dual_of(self.primal.program))

    def enclose(self) -> None:
        """Solve the program on its faces."""
        for is_dual in (False, True):
            faces = self.dual if is_dual else self.primal
            if faces.ray:
                return
            inner, is_settled = Search(faces.program, self.search.tolerance, self.search.stages), False
            with suppress(*_GIVEN_UP):
                is_settled = bool(faces.steps) and inner.run(posed(faces.program), self.symmetry)
            for number, side in enumerate(SIDES):
                if side in inner.best:
                    length = faces.program.height - 1 if number else faces.program.variables
                    self._offer(faces, number, read_rationals(inner.best[side][1], "point", length))
            if not inner.best.get("primal") and (found := faces.feasible_point()):
                self._offer(faces, 0, found.point)
            self.search.blocks = inner.blocks or self.search.blocks
            if is_settled and len(self.search.best) == 2:
                return

    def round(self) -> None:
        """Look for a primal and a dual point of the same value: in the program as it is, and then on its faces."""
        for faces in self._restrictions():
            rounding = Rounding((faces.program, dual_of(faces.program)))
            with suppress(*_GIVEN_UP):
                for number, found in self._optimal_points(rounding):
                    self._offer(faces, number, found.point)
                    if self.search.exact() is not None:
                        return
            if rounding.has_converged and faces is not vars(self).get("dual"):
                return

    def _restrictions(self) -> Iterator[Faces]:
        if "primal" not in vars(self) or not self.primal.steps:  # the bounds needed no faces
            yield Faces(self.real.program)
        if self.primal.steps:
            yield self.primal
        if self.dual.steps and not self.dual.ray:
            yield self.dual

    def _optimal_points(self, rounding: Rounding) -> Iterator[tuple[int, Exact]]:
        """The best points of a program and its dual, once their values agree."""
        search, programs, best = self.search, rounding.programs, dict[int, Exact]()
        if programs[0] is search.program and search.form is not None:
            path = Path(search.form, search.reduced, search.stages)
        else:
            path = Path.of(programs[0], self.symmetry, search.stages)
        for late, early in path.stretches():
            search.stages.report("rounding to an exact optimum")
            for number, found in rounding.points(late, early):
                if number not in best or found.value < best[number].value:
                    best[number] = found
                if len(best) == 2 and best[0].value + best[1].value == 0:
                    yield from best.items()
                    return
            if rounding.has_converged:
                return
        # Without strict complementarity, what is orthogonal to one optimal point has faces of its own.
        for number, found in best.items() if programs[0].height < _COMPLETED_ROWS else ():
            face = complementary(programs[number], found.point)
            if partner := self._faces(restricted(programs[1 - number], face).program).feasible_point():
                yield from ((number, found), (1 - number, partner))

    def _offer(self, faces: Faces, number: int, point: Rationals) -> None:
        """A primal or a dual point of the program of these faces."""
        if faces is vars(self).get("dual"):
            if number and (lifted := faces.lifted(point)):
                self._offer(self.primal, 0, variables_of(lifted, self.search.program))
            elif not number:
                self._offer(self.primal, 1, point)
            return
        vectors = [write_rationals(self.real.pulled_back(vector)) for vector in faces.vectors() * number]
        if number:
            point = self.real.pulled_back(faces.pulled_back(point))
        with suppress(LimitError):
            self.search.offer_exact(SIDES[number], write_rationals(point), to_floats(point), vectors)

    def _faces(self, program: PlainProgram) -> Faces:
        return Faces.of(program, self.symmetry, self.search.stages)


def variables_of(multipliers: Rationals, program: PlainProgram) -> Rationals:
    """The point or the ray of a program, from a dual vector of its `dual_of`."""
    return Rationals(-multipliers.values, multipliers.index[: program.variables], multipliers.denominator)
