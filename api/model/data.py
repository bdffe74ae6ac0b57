"""The matrices and channels of a program, made exact by the code that reads channels, and with all that it says."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations, permutations
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import Scalar
from symcap.algebra.orbits.basis import Orbit
from symcap.algebra.powers.star_algebra import Component, StarAlgebra
from symcap.algebra.search.orbital_algebra import OrbitalAlgebra
from symcap.algebra.search.simple_numbers import recognize_all
from symcap.sdp.modelling.spaces.explicit import coefficients_of, to_matrix
from symcap.sdp.modelling.spaces.space import Site
from symcap.sdp.modelling.spaces.summands import Remark

from ..channels.channel import Channel
from ..exact.conventions import Conventions, estimate_of
from ..exact.covariant.keeping import keep_symmetry
from ..exact.exact_choi import Reading, moved, read_matrix
from ..exact.float_choi import FloatChoi
from ..exact.given_numbers import Numbers, as_matrix, read_numbers
from ..exact.nested_supports import is_inside, nest
from ..io.files import naming
from ..reading.doubts import doubts
from ..reading.operands import as_channel
from .cell_data import read_cells
from .supports import nearly_related, on_exact_support

# The share of a matrix of floats that may lie outside the algebra: for cvxpy's solvers, and for a certificate.
_SYMMETRY_TOLERANCE, _ROUNDING = 1e-8, 1e-13
_SINGULAR = 1e-12  # of the least singular value against the largest
_OF_COPIES = "the group on each copy, and with the permutations of the copies"
_STATE = Conventions(input_dim=1)
_UNRELATED = Remark(
    "warning",
    "The supports of two matrices nest, or are orthogonal, to rounding but not exactly, which can decide the optimum. "
    "Make exact matrices before those of floats, give all channels to channel_space(), or give exact entries.",
)


@dataclass(frozen=True)
class Made:
    """An exact matrix, and what is to be said of how it was made."""

    matrix: Matrix
    remarks: frozenset[Remark] = frozenset()


@dataclass
class Data:
    """What the spaces that derive from one another have read so far. Later floats are fitted to it."""

    matrices: dict[tuple[Matrix, bool, StarAlgebra], Made] = field(default_factory=dict)
    channels: dict[Matrix, tuple[Reading, frozenset[Remark]]] = field(default_factory=dict)
    singular: dict[Matrix, bool] = field(default_factory=dict)  # positive ones, and whether they were rounded

    def joined(self, other: "Data") -> "Data":
        """What two spaces have read, for their product."""
        if other is self:
            return self
        return Data(
            other.matrices | self.matrices, other.channels | self.channels, other.singular | self.singular
        )

    def matrix(self, given: Any, algebra: StarAlgebra, noun: str) -> Made:
        """An element of the algebra."""
        if isinstance(algebra, OrbitalAlgebra) and (cells := read_cells(given, algebra._orbitals)):
            remarks = _remarks("A matrix", [f"the floats were {cells.how}"] * bool(cells.how))
            if cells.distance is not None:
                remarks |= {on_moving(cells.distance if cells.is_rounded else math.inf)}
            made = Made(algebra._orbitals.matrix(cells.member), remarks)
            self.matrices.setdefault((made.matrix, cells.is_rounded, algebra), made)
            return made
        numbers = _square(given, algebra.ambient_dimension, noun)
        if isinstance(algebra, OrbitalAlgebra):
            if not numbers.long and algebra.contains(typed := as_matrix(numbers.values)):
                self.matrices[typed, bool(numbers.rounded.any()), algebra] = Made(typed)
            for earlier in self.matrices.values() if numbers.long else ():  # to which these floats are fitted
                self._remember(earlier.matrix, False)
        if (key := (as_matrix(numbers.values), bool(numbers.rounded.any()), algebra)) not in self.matrices:
            self.matrices[key] = self._element(numbers, algebra)
        return self.matrices[key]

    def invariant(self, given: Any, site: Site, side: int) -> tuple[Made, dict[Orbit, Scalar]]:
        """An explicit operator of the site, with its orbit coefficients."""
        if site.copies and site.copies.k == 1:
            unit = Matrix.identity(site.beside)
            parts = site.invariants.one_copy.components
            wide = (
                Component(site.beside * c.multiplicity, c.irrep_dimension, unit.kron(c.basis)) for c in parts
            )
            made = self.matrix(given, StarAlgebra(tuple(wide)), "An explicit matrix here")
            return made, coefficients_of(site, made.matrix)
        numbers = _square(given, side, "An explicit matrix here")
        made, _ = _read(numbers)
        inside = _moved_into(numbers, made, to_matrix(site, coefficients_of(site, made.matrix)))
        if inside.matrix != made.matrix and inside.matrix.rank() > made.matrix.rank():
            text = "An explicit matrix lost its kernel when its symmetry was made exact; give exact entries."
            inside = replace(inside, remarks=inside.remarks | {Remark("warning", text)})
        return inside, coefficients_of(site, inside.matrix)

    def together(self, given: Sequence[Any]) -> list[CPMap]:
        """Channels whose supports nest, and which share a symmetry, if they do so up to rounding."""
        alone = [_alone(channel) for channel in given]
        readings = {reading.choi: reading for reading, _ in alone}
        if len({(r.input_dim, r.output_dim) for r in readings.values()}) == 1 < len(readings):
            readings = dict(zip(readings, _jointly(list(readings.values())), strict=True))
            for first, second in combinations(readings, 2) if any(r.rivals for r, _ in alone) else ():
                for key, found in zip(
                    (first, second), doubts(readings[first], readings[second]), strict=True
                ):
                    readings[key] = replace(readings[key], warnings=(*readings[key].warnings, *found))
        for number, (reading, warnings) in enumerate(alone, 1):
            self._add(reading.choi, readings[reading.choi], warnings, f"Channel {number}")
        return [Channel.from_reading(readings[reading.choi]) for reading, _ in alone]

    def channel(self, given: Any) -> tuple[CPMap, frozenset[Remark]]:
        reading, warnings = _alone(given)
        if (key := reading.choi) not in self.channels:
            for other, _ in self.channels.values():
                if (other.input_dim, other.output_dim) == (reading.input_dim, reading.output_dim):
                    reading = _fitted(reading, other)
            self._add(key, reading, warnings, "A channel")
        reading, remarks = self.channels[key]
        return CPMap(reading.choi, reading.input_dim, reading.output_dim), remarks

    def _add(self, key: Matrix, reading: Reading, warnings: Iterable[str], name: str) -> None:
        if key not in self.channels:
            remarks = _remarks(name, reading.notes, (*reading.warnings, *warnings))
            self.channels[key] = reading, remarks | self._remember(reading.choi, reading.floats is not None)

    def _element(self, numbers: Numbers, algebra: StarAlgebra) -> Made:
        made, estimate = _read(numbers)
        inside = _moved_into(numbers, made, algebra.element(algebra.blocks(made.matrix)))
        if estimate is not None and len(estimate.spectrum()[0]) < len(estimate.choi):
            earlier = [other for other in self.singular if other.shape == estimate.choi.shape]
            is_typed = _is_diagonal(made.matrix) and made.matrix.rank() > len(estimate.spectrum()[0])
            if is_typed or (matrix := on_exact_support(estimate, algebra, earlier)) is None:
                text = "A matrix has eigenvalues at the level of rounding. They were kept, and can decide the optimum."
                inside = replace(inside, remarks=inside.remarks | {Remark("warning", text)})
            else:
                matrix = matrix / matrix.trace() if made.matrix.trace() == 1 else matrix
                note = (
                    f"the rounded entries were replaced by a nearby exact positive matrix of rank {matrix.rank()}, "
                    f"to which the result applies; {moved(matrix, estimate)}"
                )
                refusals = {remark for remark in inside.remarks if remark.kind == "refusal"}
                inside = Made(matrix, _remarks("A matrix", [note]) | refusals)
        return replace(inside, remarks=inside.remarks | self._remember(inside.matrix, numbers.long))

    def _remember(self, matrix: Matrix, is_rounded: bool) -> frozenset[Remark]:
        """Note a singular positive matrix, and warn if it only nearly fits an earlier one."""
        if matrix.is_zero() or not _is_singular(matrix) or not matrix.is_psd():
            return frozenset()
        others = [
            m for m, rounded in self.singular.items() if m.shape == matrix.shape and (rounded or is_rounded)
        ]
        self.singular.setdefault(matrix, is_rounded)
        return frozenset(_UNRELATED for other in others if nearly_related(matrix, other))


def _square(given: Any, side: int, noun: str) -> Numbers:
    with naming():
        numbers = read_numbers(given)
    if numbers.shape != (side, side):
        raise InputError(f"{noun} has shape {(side, side)}, not {numbers.shape}.")
    return numbers


def _read(numbers: Numbers) -> tuple[Made, FloatChoi | None]:
    """The exact matrix, and the floats behind it if they are positive and may still be adjusted.

    Short decimals stand as typed. A positive matrix is read as a state is, and keeps a trace of 1.
    """
    typed = as_matrix(numbers.values)
    if not numbers.long or not numbers.floats.any():
        return Made(typed), None
    with suppress(InputError):
        if (estimate := estimate_of(numbers, _STATE)).widened(False).noise <= 1e3 * estimate.noise:
            reading = read_matrix(numbers, _STATE, "free")
            remarks = _remarks("A matrix", reading.notes, reading.warnings)
            return Made(reading.choi, remarks), reading.rounding.estimate if reading.rounding else None
    simple = recognize_all(numbers.values, numbers.floats, numbers.radii, numbers.rounded)
    matrix, how = (typed, "") if simple is None else (as_matrix(simple), "recognised as simple numbers")
    if len(matrix.entries()) < len(typed.entries()) and typed.is_hermitian() and _is_diagonal(typed):
        matrix = typed  # the tiny entries of a diagonal matrix are not noise
    if not matrix.is_hermitian() and _distance(matrix, matrix.adjoint()) < _ROUNDING / 10:
        matrix, how = (matrix + matrix.adjoint()) / 2, "made exactly Hermitian"
    return Made(matrix, _remarks("A matrix", [f"the floats were {how}"] * (matrix != typed))), None


def _moved_into(numbers: Numbers, made: Made, inside: Matrix) -> Made:
    """The matrix, replaced by one that has the symmetry exactly. Only floats may differ from that one."""
    if inside == made.matrix:
        return made
    remark = on_moving(_distance(made.matrix, inside) if numbers.rounded.any() else math.inf)
    return Made(inside / inside.trace() if made.matrix.trace() == 1 else inside, made.remarks | {remark})


def on_moving(distance: float, symmetry: str = _OF_COPIES) -> Remark:
    """What to say of floats that were this far from having the symmetry."""
    if not distance < _SYMMETRY_TOLERANCE:
        raise InputError(f"The matrix lacks the symmetry of this space: it must commute with {symmetry}.")
    if distance > _ROUNDING:
        return Remark(
            "refusal",
            f"certify() cannot state a matrix exactly that has the symmetry only to {distance:.0e}. "
            "Give its entries as fractions or texts.",
        )
    return Remark(
        "note", "A matrix of floats was moved within its rounding errors, to have its symmetry exactly."
    )


def read_square(given: Any, side: int, noun: str) -> tuple[Made, bool]:
    """Any matrix of this side, and whether it has floats."""
    numbers = _square(given, side, noun)
    return _read(numbers)[0], bool(numbers.rounded.any())


def _alone(given: Any) -> tuple[Reading, tuple[str, ...]]:
    """The reading of one channel, and the warnings on it."""
    exact = given if isinstance(given, CPMap) else as_channel(given, subchannel=True)
    reading = Reading(exact.choi, exact.input_dim, exact.output_dim)
    if not isinstance(exact, Channel):
        return reading, ()
    reading = exact.reading if exact.reading and exact.reading.choi is exact.choi else reading
    return replace(reading, notes=exact.notes), exact.warnings


def _jointly(readings: list[Reading]) -> Sequence[Reading]:
    if not any(reading.floats for reading in readings):
        return readings
    pairs = list(permutations(range(len(readings)), 2))
    for inner, outer in pairs:
        if inner < outer == 1:
            readings[inner], readings[outer] = _nested(readings[inner], readings[outer])
        else:  # the earlier ones stay, so that they go on fitting each other
            later, earlier = max(inner, outer), min(inner, outer)
            readings[later] = _fitted(readings[later], readings[earlier])
    with naming():
        symmetric = keep_symmetry(*readings)
    nested = [(i, j) for i, j in pairs if is_inside(readings[i].choi, readings[j].choi)]
    return symmetric if all(is_inside(symmetric[i].choi, symmetric[j].choi) for i, j in nested) else readings


def _nested(inner: Reading, outer: Reading) -> tuple[Reading, Reading]:
    """The pair as `nest` adjusts it. Where that fails, `_remember` warns."""
    try:
        return nest(inner, outer)
    except InputError:
        return inner, outer


def _fitted(new: Reading, old: Reading) -> Reading:
    """The new map, adjusted so that its support lies in that of the old one or holds it."""
    if new.rounding is not None:
        fixed = replace(old, rounding=None, firm=None, project=False)
        new = _nested(new, fixed)[0]
        new = _nested(fixed, new)[1]
    return new


def _remarks(name: str, notes: Iterable[str], warnings: Iterable[str] = ()) -> frozenset[Remark]:
    said = [Remark("note", f"{name}: {note}.") for note in notes]
    return frozenset(said + [Remark("warning", f"{name}: {warning}.") for warning in warnings])


def _is_singular(matrix: Matrix) -> bool:
    values = np.linalg.svd(matrix.to_numpy(), compute_uv=False)
    return bool(values[-1] <= _SINGULAR * values[0])


def _is_diagonal(matrix: Matrix) -> bool:
    return all(row == column for row, column, _ in matrix.entries())


def _distance(matrix: Matrix, other: Matrix) -> float:
    return float(np.abs((matrix - other).to_numpy()).max() / max(np.abs(matrix.to_numpy()).max(), 1e-300))
