"""Exact feasible points at the limit of a central path, for a real program and for its dual."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.verify.plain.certificate import NotFeasible, primal_value
from symcap.verify.plain.program import PlainProgram
from symcap.verify.plain.rationals import Array, Rationals, read_rationals

from ..rational.points import written_primal
from ..rational.vectors import to_floats
from ..symmetry.clusters import clusters, means
from .derived import Vanishing, restricted, tied
from .kernels import FINE_ERRORS, FLOAT_ERRORS, Limit, complementary, on_grid, readings
from .paths import Points
from .refinement import Pair, float_matrix, refined

_TIE = 1e-11  # of the largest variable
_CONVERGED = 1e-60
_SMALL = 400  # rows of a program for which short numbers are worth some more tries


@dataclass(frozen=True, eq=False)
class Exact:
    """A point that was checked, with its `primal_value`."""

    point: Rationals
    value: Fraction


def checked(program: PlainProgram, point: Rationals) -> Exact | None:
    with suppress(NotFeasible, LimitError):
        return Exact(point, primal_value(program, point, "point"))
    return None


def near(program: PlainProgram, floats: Array, short: bool = False) -> Iterator[Rationals]:
    """Points near the floats that meet the equalities; if `short`, first some with few digits."""
    size = np.frexp(abs(floats).max(initial=0))[1]
    for bits in (5, 14, None) if short and program.height < _SMALL else (None,):
        start = floats if bits is None else np.ldexp(np.rint(np.ldexp(floats, bits - size)), size - bits)
        yield read_rationals(written_primal(program, start), "point", program.variables)


@dataclass
class _Side:
    """A program in one unknown for each class of variables that are equal along the path."""

    program: PlainProgram
    classes: Array
    late: Array
    early: Array
    tried: set[tuple[object, ...]] = field(default_factory=set)

    @classmethod
    def of(cls, program: PlainProgram, late: Array, early: Array) -> "_Side":
        classes = clusters(early, _TIE * abs(early).max(initial=0))
        if program.height < _SMALL or 2 * classes.max(initial=0) >= len(classes):
            return cls(program, np.arange(len(late)), late, early)
        return cls(tied(program, classes), classes, means(late, classes), means(early, classes))

    def own_points(self, point: Rationals, error: float, spread: float) -> Iterator[Exact]:
        """The point itself is simple if it is the only optimal one. Otherwise only its face is."""
        objective, floats = float_matrix(self.program)[[0]], to_floats(point)
        errors = FLOAT_ERRORS if error > 1e-14 else FINE_ERRORS
        for guess in readings(point, errors):
            is_near = abs(objective @ np.concatenate([[0], to_floats(guess) - floats])).item() <= spread
            if (
                is_near
                and self._is_new(guess.denominator, *guess.values)
                and (found := checked(self.program, guess))
            ):
                yield found
        for late, stays in [(floats, 1e-3)] * (error < _CONVERGED) + [(self.late, 0.5)]:
            for face in Limit.of(self.program, late, self.early, stays).faces(self.program, point, errors):
                yield from self.on_face(face, floats)

    def on_face(self, face: Vanishing, floats: Array) -> Iterator[Exact]:
        vectors = (entry for kernel in face.kernels.values() for entry in kernel.vectors.flat)
        if self._is_new(floats.tobytes(), face.tight.tobytes(), *face.kernels, *vectors):
            with suppress(LimitError):
                for point in near(restricted(self.program, face).program, floats, short=True):
                    if found := checked(self.program, point):
                        yield found
                        return

    def untied(self, found: Exact) -> Exact:
        point = found.point
        return Exact(Rationals(point.values, point.index[self.classes], point.denominator), found.value)

    def _is_new(self, *key: object) -> bool:
        is_new = key not in self.tried
        self.tried.add(key)
        return is_new


@dataclass
class Rounding:
    """For a real program and its dual. Once Newton's method `has_converged`, no other iterates can tell more."""

    programs: Pair
    has_converged: bool = False

    def points(
        self, late: Points, early: Points, wanted: tuple[int, ...] = (0, 1)
    ) -> Iterator[tuple[int, Exact]]:
        """Each point with the number of its program, from the floats and then from many more digits.

        An exact point on one side gives the other side's face with no further guess.
        """
        sides = [_Side.of(*parts) for parts in zip(self.programs, late, early, strict=True)]
        primal, dual = ((float_matrix(side.program)[[0]] @ np.append(1, side.late)).item() for side in sides)
        spread = 100 * abs(dual + (-primal if self.programs[0].maximises else primal)) + 1e-11 * abs(primal)
        for *pair, error in self._approximations(*sides):
            for number in wanted:
                side, other = sides[number], sides[1 - number]
                for found in side.own_points(pair[number], error, spread):
                    yield number, side.untied(found)
                    if 1 - number in wanted:
                        face = complementary(side.program, found.point, other.program.variables)
                        for partner in other.on_face(face, to_floats(pair[1 - number])):
                            yield 1 - number, other.untied(partner)

    def _approximations(self, primal: _Side, dual: _Side) -> Iterator[tuple[Rationals, Rationals, float]]:
        yield on_grid(primal.late), on_grid(dual.late), 1.0
        try:
            with np.errstate(all="ignore"):
                better = refined((primal.program, dual.program), (primal.late, dual.late))
        except (np.linalg.LinAlgError, OverflowError, ValueError):  # the steps left the range of floats
            return
        if better:
            self.has_converged = better[2] < _CONVERGED
            yield better
