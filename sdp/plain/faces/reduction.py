"""Facial reduction: restricting a real program until it has an interior, with an exact proof of each step."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.verify.plain.certificate import NotFeasible, dual_value
from symcap.verify.plain.faces import MAX_FACES
from symcap.verify.plain.program import PlainProgram
from symcap.verify.plain.rationals import Array, Rationals

from ...stages import Stages
from ..numeric.standard import Diverges
from .derived import (
    Derived,
    centring,
    centring_dual,
    dual_of,
    independent,
    nearest_to_identity,
    restricted,
    with_zero,
)
from .kernels import orthogonal_face
from .paths import Path
from .rounding import Exact, Rounding, checked, near

_CLEAR = 1e-7  # a distance from the boundary that is not put down to rounding
_THIN = 1e-10


@dataclass(frozen=True, eq=False)
class Step:
    """A dual `vector` of weight and value 0 for the program `before`, and the restriction that it forces.

    A step with no vector only leaves out equalities that follow from the others.
    """

    before: PlainProgram
    vector: Rationals | None
    after: Derived


@dataclass
class Faces:
    """A `program` with the feasible points of the one that the `steps` start from.

    A `ray` of its dual shows that it has none. `inside` is a point in floats that seems to lie in its interior.
    """

    program: PlainProgram
    steps: list[Step] = field(default_factory=list)
    ray: Rationals | None = None
    inside: Array | None = None

    @classmethod
    def of(cls, program: PlainProgram, symmetry: bool, stages: Stages) -> "Faces":
        faces = cls(program)
        with suppress(Diverges, LimitError, np.linalg.LinAlgError):
            faces._take(None, independent(program))
            while len(faces.steps) < MAX_FACES and (vector := faces._exposing(symmetry, stages)):
                if dual_value(faces.program, vector, "vector", 0) > 0:
                    faces.ray = vector
                    break
                faces._take(vector, restricted(faces.program, orthogonal_face(faces.program, vector)))
                faces._take(None, independent(faces.program))
        return faces

    def feasible_point(self) -> Exact | None:
        points = (point for start in self._starts() for point in near(self.program, start, True))
        return next(filter(None, (checked(self.program, point) for point in points)), None)

    def pulled_back(self, dual: Rationals, steps: int | None = None) -> Rationals:
        """A dual vector of the program after so many steps, as one of the first. It is positive on that face."""
        for step in reversed(self.steps[:steps]):
            dual = step.after.pulled_back(dual)
        return dual

    def vectors(self) -> list[Rationals]:
        """The proofs of the steps, as dual vectors of the first program."""
        return [
            self.pulled_back(step.vector, number) for number, step in enumerate(self.steps) if step.vector
        ]

    def lifted(self, dual: Rationals, weight: int = 1) -> Rationals | None:
        """A dual point of the first program with the same value: each step's vector makes up for what is negative."""
        for step in reversed(self.steps):
            found = _made_positive(step, step.after.pulled_back(dual), weight)
            if found is None:
                return None
            dual = found
        return dual

    def _starts(self) -> Iterator[Array]:
        """Where no interior was found, the equalities alone may settle a point, or its slack may be the identity."""
        if self.inside is not None:
            yield self.inside
            return
        yield np.zeros(self.program.variables)
        if self.program.variables and not self.ray:
            yield nearest_to_identity(self.program)

    def _take(self, vector: Rationals | None, after: Derived | None) -> None:
        if after is not None:
            self.steps.append(Step(self.program, vector, after))
            self.program = after.program

    def _exposing(self, symmetry: bool, stages: Stages) -> Rationals | None:
        """A dual vector of weight 0 that is positive, not zero, and has a value that is not negative."""
        stages.report(f"looking for a face: restriction {sum(bool(step.vector) for step in self.steps) + 1}")
        centred = centring(self.program)
        dual, level = (
            dual_of(centred),
            self.program.equalities,
        )  # the multiplier of the trace is −t at the optimum
        rounding = Rounding((centred, with_zero(dual, level)))
        for late, early in Path.of(centred, symmetry, stages).stretches():
            depth, weight = late[0][:2]
            if depth > _THIN and self.inside is None:
                self.inside = late[0][2:] / weight
            if depth > _CLEAR:
                return None
            if depth < -_CLEAR:
                found = (checked(dual, point) for point in near(dual, late[1]))
                found = (one for one in found if one and one.point.numerators[level] > 0)
            else:
                found = (one for _, one in rounding.points(late, early, (1,)))
            if one := next(found, None):
                self.inside = None
                return centring_dual(self.program, one.point)
            if rounding.has_converged:
                break
        return None


def _made_positive(step: Step, dual: Rationals, weight: int) -> Rationals | None:
    if step.vector is None:
        return dual
    own, added = dual.numerators * step.vector.denominator, step.vector.numerators * dual.denominator
    for bits in range(0, 130, 8):
        point = Rationals(
            own + (added << bits), np.arange(len(own)), dual.denominator * step.vector.denominator
        )
        with suppress(NotFeasible):
            dual_value(step.before, point, "point", weight)
            return point
    return None
