"""What the axes of an array stand for: operators, rows and columns, and perhaps [re, im] pairs."""

from dataclasses import replace

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import MAX_CHOI_DIMENSION

from ..exact.conventions import NEAR, Conventions, oriented
from ..exact.exact_choi import Reading, read_kraus, read_matrix
from ..exact.float_choi import FloatChoi, Trace, norm
from ..exact.given_numbers import Numbers


def one_matrix(numbers: Numbers) -> Numbers:
    if len(numbers.shape) == 3 and numbers.may_be_pairs():
        return numbers.paired()
    if len(numbers.shape) != 2:
        raise InputError("expected one matrix, as a list of rows")
    return numbers


def read_one_matrix(matrix: Numbers, conventions: Conventions, trace: Trace) -> Reading:
    """The map of a matrix, with a note on which axis of a stochastic one was found to hold the inputs."""
    reading = read_matrix(matrix, conventions, trace)
    if conventions.stochastic:
        # A diagonal Choi matrix shows its symmetry as it stands, so none is to be sought in its floats.
        reading = replace(reading, rounding=None, firm=reading.floats)
    if (settled := oriented(matrix, conventions)) == conventions:
        return reading
    note = (
        f"each {'row' if settled.row_stochastic else 'column'} was taken as the probabilities for one input"
    )
    return replace(reading, notes=(*reading.notes[:1], note, *reading.notes[1:]))


def kraus_stacks(numbers: Numbers) -> tuple[Numbers, ...]:
    """The ways to read an array as Kraus operators along the first of three axes.

    It may be one operator or a list. Four axes are toqito's nested lists, or a list in [re, im] pairs.
    """
    shape = numbers.shape
    if len(shape) < 2:
        raise InputError("expected a list of Kraus operators, each a list of rows")
    stacks = []
    # In toqito and QETLAB, rows [A, B] stand for X -> sum A X B*.
    if len(shape) == 4 and shape[1] == 2 and (numbers.values[:, 0] == numbers.values[:, 1]).all():
        stacks.append(numbers.rearranged(lambda array: array[:, 0]))
    elif len(shape) < 4 or (shape[1] != 2 and 1 in shape[:2]):
        stacks.append(numbers.rearranged(lambda array: array.reshape(-1, *shape[-2:])))
    if len(shape) == 4 and numbers.may_be_pairs():
        stacks.append(numbers.paired())
        if len(stacks) == 1 and shape[1] == 2 and _gains_trace(stacks[0]):
            raise InputError(
                "as [re, im] pairs these operators increase the trace, and as toqito's pairs the left and "
                "right Kraus operators differ"
            )
    if not stacks and shape[1] == 2:
        raise InputError(
            "the left and right Kraus operators in a pair differ; list each operator of a completely "
            "positive map once"
        )
    if not stacks:
        raise InputError("expected a list of Kraus operators, not a table of matrices")
    return tuple(stacks)


def _gains_trace(stack: Numbers) -> bool:
    return norm(stack.floats.reshape(-1, stack.shape[-1])) ** 2 > 1 + NEAR


def trace_defect(stack: Numbers) -> float:
    """By how much these Kraus operators miss being a channel."""
    if stack.shape[1] * stack.shape[2] > MAX_CHOI_DIMENSION:
        return float("inf")
    estimate = FloatChoi.from_kraus(stack)
    return 0.0 if estimate.is_plausible("preserving") else estimate.defect("preserving")


def read_operators(stacks: tuple[Numbers, ...], trace: Trace, project: bool) -> Reading:
    """The map of the first of these stacks that is a channel, or else nearly one, or else of the first."""
    if len(stacks) == 1:
        return read_kraus(stacks[0], trace, project)
    defects = [trace_defect(stack) for stack in stacks]
    reading = read_kraus(stacks[defects.index(min(defects)) if min(defects) <= NEAR else 0], trace, project)
    if max(defects) == 0 and read_kraus(stacks[1], trace).choi != reading.choi:
        warning = (
            "the four axes were read as toqito's nested lists of operators, but as [re, im] pairs they are a "
            'different channel too; if that is meant, write the entries as in "0.6+0.8j"'
        )
        return replace(reading, warnings=(*reading.warnings, warning))
    return reading
