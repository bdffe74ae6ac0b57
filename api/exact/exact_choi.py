"""From the numbers that a user gave to an exact Choi matrix, and a note on what that took.

Three readings are tried: the numbers as typed, the simple numbers that they round, and a nearby map.
Numbers that miss a channel by more than rounding are first moved to one, if that is noise or is asked for.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.cp_map import check_dimensions
from symcap.algebra.linear.kraus import choi_from_kraus
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.search.simple_numbers import recognize_all

from .conventions import Conventions, chi_divisor, estimate_of, exact_choi_of, flags
from .diagnosis import Rival, convention_mistake, kraus_fault, matrix_fault, rivals
from .float_choi import FloatChoi, Trace, norm
from .given_numbers import Numbers, as_matrix
from .nearby.nearby_map import is_valid, repair
from .nearby.projection import denoised, nearest
from .state_or_channel import state_mistake

# A projection draws a warning past this move: in the operator norm, or the trace distance of the Choi states.
FAR = 0.02


@dataclass(frozen=True)
class Rounding:
    """The floating-point data behind a map. `note` tells of the last adjustment, if there was one."""

    estimate: FloatChoi
    trace: Trace
    note: str | None


@dataclass(frozen=True)
class Reading:
    """An exact Choi matrix, with what was done to get it.

    Attributes:
        rounding: the floats behind a map that was not recognised, and may still be adjusted.
        firm: instead, those behind a map that stands as it was typed or recognised.
        project: whether the user allows a move past rounding.
        mistake: the convention under which a subchannel would have been a channel.
        frame: exact unitaries on the input and the output that make the symmetry of the map plain to see.
    """

    choi: Matrix
    input_dim: int
    output_dim: int
    notes: tuple[str, ...] = ()
    rounding: Rounding | None = None
    firm: Rounding | None = None
    project: bool = False
    warnings: tuple[str, ...] = ()
    rivals: tuple[Rival, ...] = ()
    mistake: str | None = None
    frame: tuple[Matrix, Matrix] | None = None

    @property
    def floats(self) -> Rounding | None:
        return self.rounding or self.firm

    def adjusted(self, choi: Matrix, reason: str) -> "Reading":
        """This reading with another exact matrix for its floats, and a note in place of the last one."""
        floats = self.floats
        if floats is None or choi == self.choi:
            return self
        note = f"the rounded entries were adjusted {reason}; {moved(choi, floats.estimate)}"
        notes = (*(old for old in self.notes if old != floats.note), note)
        return replace(
            self, choi=choi, notes=notes, rounding=replace(floats, note=note), firm=None, frame=None
        )


def read_kraus(operators: Numbers, trace: Trace, project: bool = False) -> Reading:
    """The map with these Kraus operators, which are stacked along the first axis."""
    _, output_dim, input_dim = operators.shape
    check_dimensions(input_dim, output_dim)

    def choi(values: np.ndarray) -> Matrix:
        return choi_from_kraus([as_matrix(operator) for operator in values])

    reading = _read(operators, choi, FloatChoi.from_kraus(operators), trace, project)
    if reading is None:
        raise InputError(kraus_fault(operators, trace))
    if (state := state_mistake(operators)) and project:
        return replace(reading, warnings=(*reading.warnings, f"the matrix was projected, although {state}"))
    return replace(reading, mistake=state)


def read_matrix(matrix: Numbers, conventions: Conventions, trace: Trace) -> Reading:
    """The map that one matrix describes under `conventions`."""
    try:
        estimate = estimate_of(matrix, conventions)
    except LimitError:
        raise
    except InputError as error:
        mistake = convention_mistake(matrix, conventions)
        raise InputError(f"{error}; {mistake}" if mistake else str(error)) from None
    if conventions.unitary:
        return read_kraus(matrix.rearranged(lambda array: array[None]), trace, conventions.project)

    def choi(values: np.ndarray) -> Matrix:
        return exact_choi_of(values, matrix, conventions)

    reading = _read(matrix, choi, estimate, trace, conventions.project)
    if reading is None:
        raise InputError(matrix_fault(matrix, conventions, trace))
    notes = []
    if switches := tuple(name for name in conventions.switches if name != "input_first"):
        divisor = chi_divisor(matrix) if conventions.chi else 1
        notes = [
            f"the matrix was read with {flags(switches)}" + f", and divided by {divisor}" * (divisor > 1)
        ]
    mistake = None if estimate.is_plausible("preserving") else convention_mistake(matrix, conventions)
    warnings = reading.warnings
    doubt = mistake or (state_mistake(matrix, conventions) if warnings else None)
    if doubt and conventions.project:
        warnings += (f"the matrix was projected, although {doubt}",)
    notes += reading.notes
    return replace(
        reading, notes=tuple(notes), warnings=warnings, rivals=rivals(matrix, conventions), mistake=mistake
    )


def without_noise(estimate: FloatChoi, trace: Trace) -> Reading | None:
    """The exact map behind numbers that a solver left slightly wrong, or None if they are further off."""
    if trace == "nonincreasing" and estimate.defect("preserving") <= estimate.solver_noise:
        trace = "preserving"
    if not 0 < (defect := estimate.defect(trace)) <= estimate.solver_noise:
        return None
    note = f"a defect of {defect:.1e} was put down to the tolerance of a solver, and removed"
    return _moved_to(denoised(estimate, trace), trace, note)


def moved(choi: Matrix, estimate: FloatChoi) -> str:
    """The clause of a note that says how far an exact matrix is from the given numbers."""
    # The distance is computed in floats, which cannot resolve less than their own rounding.
    least = float(np.finfo(float).eps * np.abs(estimate.given).max())
    subject = "matrix" if estimate.input_dim == 1 else "Choi matrix"
    distance = max(norm(choi.to_numpy() - estimate.given), least)
    return f"the {subject} moved by about {distance:.1e} in operator norm"


def _kind(estimate: FloatChoi, trace: Trace) -> str:
    if estimate.input_dim == 1:
        return "state" if trace == "preserving" else "positive matrix"
    return "channel" if trace == "preserving" else "subchannel"


def _repaired(estimate: FloatChoi, trace: Trace) -> Reading:
    choi = repair(estimate, trace)
    note = (
        f"the rounded entries were replaced by a nearby exact {_kind(estimate, trace)} of rank "
        f"{len(estimate.spectrum()[0])}, to which the result applies; {moved(choi, estimate)}"
    )
    return Reading(choi, estimate.input_dim, estimate.output_dim, (note,), Rounding(estimate, trace, note))


def _moved_to(estimate: FloatChoi, trace: Trace, note: str) -> Reading:
    reading = _repaired(estimate, trace)
    return replace(reading, notes=(note, *reading.notes))


def _read(
    numbers: Numbers,
    to_choi: Callable[[np.ndarray], Matrix],
    estimate: FloatChoi,
    trace: Trace,
    project: bool,
) -> Reading | None:
    """The exact map for the numbers, or None if they are too far from a valid one."""
    if not project:
        return _exact(numbers, to_choi, estimate, trace) or without_noise(estimate, trace)
    trace = "free" if trace == "free" else "preserving"
    reading = _exact(numbers, to_choi, estimate, trace)
    if reading is None:
        target, kind = nearest(estimate, trace), _kind(estimate, trace)
        change = target.choi - estimate.choi
        note = f"the nearest {kind} in the Frobenius norm was taken, at a distance of {np.linalg.norm(change):.1e}"
        reading = _moved_to(target, trace, note)
        if max(norm(change), np.linalg.norm(change, "nuc") / (2 * estimate.input_dim)) > FAR:
            warning = (
                f"the numbers are far from any {kind}, and the result applies to their projection alone: "
                f"{moved(reading.choi, target)}"
            )
            reading = replace(reading, warnings=(warning,))
    return replace(reading, project=True)


def _exact(
    numbers: Numbers, to_choi: Callable[[np.ndarray], Matrix], estimate: FloatChoi, trace: Trace
) -> Reading | None:
    """The exact map behind the numbers, or None if they are not within rounding of a valid one."""
    sizes = estimate.input_dim, estimate.output_dim
    if not estimate.lenient().is_valid(trace):
        return None
    if not estimate.radii.any() or not numbers.rounded.any():
        choi = to_choi(numbers.values)
        return Reading(choi, *sizes) if is_valid(choi, estimate, trace) else None

    asked = trace
    if trace != "preserving" and not estimate.lacks_trace():
        trace = "preserving"
    estimate = estimate.widened(trace == "preserving")
    typed = to_choi(numbers.values)
    valid = is_valid(typed, estimate, trace)
    if valid and not numbers.long:
        return Reading(typed, *sizes, firm=Rounding(estimate, trace, None))

    recognized = _recognized(numbers, to_choi, estimate, trace)
    if valid and recognized is not None and _pattern(recognized) != _pattern(typed):
        recognized = None  # The tiny entries of an exactly valid map are not noise.
    if recognized is not None:
        if recognized == typed:
            return Reading(typed, *sizes, firm=Rounding(estimate, trace, None))
        note = f"the floats were recognised as simple numbers{_example(recognized, typed)}; "
        note += moved(recognized, estimate)
        return Reading(recognized, *sizes, (note,), firm=Rounding(estimate, trace, note))
    if valid:
        return Reading(typed, *sizes, rounding=Rounding(estimate, trace, None))
    if not estimate.is_valid(trace):
        valid = is_valid(typed, estimate, asked)
        return Reading(typed, *sizes, firm=Rounding(estimate, asked, None)) if valid else None
    return _repaired(estimate, trace)


def _recognized(
    numbers: Numbers, to_choi: Callable[[np.ndarray], Matrix], estimate: FloatChoi, trace: Trace
) -> Matrix | None:
    """The Choi matrix in simple numbers, if there is one and it is exactly valid.

    Kraus operators hide it when they carry arbitrary phases, so their Choi matrix is tried as well.
    """
    attempts = [(numbers.values, numbers.floats, numbers.radii, numbers.rounded, to_choi)]
    everything = np.ones(estimate.choi.shape, dtype=bool)
    if len(numbers.shape) > 2 or estimate.radii.sum() > numbers.radii.sum():
        attempts.append((everything.astype(object), estimate.choi, estimate.radii, everything, as_matrix))
    for values, floats, radii, rounded, build in attempts:
        try:
            simple = recognize_all(values, floats, radii, rounded)
            if simple is not None and is_valid(choi := build(simple), estimate, trace):
                return choi
        except LimitError:
            # So many different roots that exact arithmetic gives up: rationals nearby serve better.
            continue
    return None


def _pattern(matrix: Matrix) -> list[tuple[int, int]]:
    return [(row, column) for row, column, _ in matrix.entries()]


def _example(recognized: Matrix, typed: Matrix) -> str:
    changed = [value for row, column, value in recognized.entries() if value != typed[row, column]]
    if not changed:
        return ""
    return f" (such as the entry {max(changed, key=lambda value: not value.is_rational)})"
