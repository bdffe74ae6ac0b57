"""The ways in which a matrix may describe a channel, and their translation into ours."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from decimal import Decimal
from fractions import Fraction
from math import isqrt
from numbers import Integral
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import check_dimensions
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import I, scalar

from ..io.files import quoted
from .float_choi import SOLVER_NOISE, FloatChoi
from .gell_mann_basis import gell_mann_sum
from .given_numbers import Numbers, as_matrix
from .pauli_basis import Convert, process_sum, qubit_count, transfer_sum, with_plain_y

# The switches, by the kind of matrix that they describe.
_KINDS = {
    "a Choi matrix": ("normalized", "output_first", "input_first"),
    "a superoperator": ("superoperator", "row_stacked", "column_stacked"),
    "a Pauli transfer matrix": ("pauli_transfer",),
    "a chi matrix": ("chi", "chi_transposed"),
    "a Gell-Mann transfer matrix": ("gell_mann",),
    "a stochastic matrix": ("stochastic", "row_stochastic", "column_stochastic"),
    "a unitary": ("unitary",),
}
# The switches that choose a basis, each with the matrices that may be written in it.
_BASES = {
    "minus_y": ("pauli_transfer", "chi"),
    "minus_iy": ("chi",),
    "interleaved": ("gell_mann",),
    "standard_basis": ("pauli_transfer", "chi", "gell_mann"),
}
SWITCHES = (*(name for names in _KINDS.values() for name in names), *_BASES)
KEYS = ("input_dim", "output_dim", *SWITCHES, "project")
_IMPLIED = {"chi_transposed": "chi", "row_stochastic": "stochastic", "column_stochastic": "stochastic"}
# What a switch leaves open: one of these may be added to it.
_OPEN = {
    "normalized": ("output_first", "input_first"),
    "superoperator": ("row_stacked", "column_stacked"),
    "stochastic": ("row_stochastic", "column_stochastic"),
    "pauli_transfer": ("minus_y", "standard_basis"),
    "chi": ("chi_transposed", "minus_y", "minus_iy", "standard_basis"),
    "gell_mann": ("interleaved", "standard_basis"),
}
_EXCLUSIVE = (_OPEN["normalized"], _OPEN["superoperator"], _OPEN["stochastic"], tuple(_BASES))

# Past this defect a matrix is more likely a mistake than a noisy channel.
NEAR = 0.1
# The error of an integrator grows with the time, but it conserves the trace and Hermiticity to rounding.
INTEGRATOR_NOISE, CONSERVED = 2e-4, 1e-10


@dataclass(frozen=True)
class Conventions:
    """How to read a matrix as a channel. By default it is sum_ij |i><j| (x) N(|i><j|).

    Attributes:
        input_dim, output_dim: one of them is needed unless they are equal.
        normalized: the Choi matrix has been divided by input_dim, so that a channel has trace 1.
        output_first: the Choi matrix is sum_ij N(|i><j|) (x) |i><j|.
        superoperator: the matrix maps vec(rho) to vec(N(rho)), where vec stacks columns.
        row_stacked: it is a superoperator, and vec stacks rows.
        input_first, column_stacked: the defaults, confirmed, so that no warning asks about them.
        pauli_transfer: the matrix is R_ij = tr(P_i N(P_j)) / d.
        chi: N(rho) is sum_ij chi_ij P_i rho P_j, divided by 1, d or d^2 as the trace of chi shows.
        unitary: the matrix is the only Kraus operator.
        project: take a nearest channel, however far it is.
        n, m: what holds for one operand, in place of the other attributes.
        chi_transposed: the matrix is the transpose of chi, as qutip.qpt returns it.
        gell_mann: the matrix is R_ij = tr(G_i N(G_j)), in the normalised Gell-Mann basis in pyGSTi's order.
        minus_y, minus_iy: the Pauli basis has -Y, or -iY, in place of Y.
        interleaved: the Gell-Mann basis is in the textbook's order.
        standard_basis: neither the basis nor chi is changed: the default, confirmed.
        stochastic: the matrix holds the probabilities of a classical channel.
        row_stochastic, column_stochastic: it does, with a row, or a column, for each input.
    """

    input_dim: int | None = None
    output_dim: int | None = None
    normalized: bool = False
    output_first: bool = False
    superoperator: bool = False
    row_stacked: bool = False
    input_first: bool = False
    column_stacked: bool = False
    pauli_transfer: bool = False
    chi: bool = False
    unitary: bool = False
    project: bool = False
    n: "Conventions | None" = None
    m: "Conventions | None" = None
    _: KW_ONLY
    chi_transposed: bool = False
    gell_mann: bool = False
    minus_y: bool = False
    minus_iy: bool = False
    interleaved: bool = False
    standard_basis: bool = False
    stochastic: bool = False
    row_stochastic: bool = False
    column_stochastic: bool = False

    def __post_init__(self) -> None:
        for name in ("input_dim", "output_dim"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, as_dimension(getattr(self, name), name))
        for name in (*SWITCHES, "project"):
            if (truth := as_truth(getattr(self, name))) is None:
                raise InputError(f"{name} must be true or false, not {quoted(getattr(self, name))}")
            object.__setattr__(self, name, truth)
        chosen = [(name, kind) for kind, names in _KINDS.items() for name in names if getattr(self, name)]
        if len({kind for _, kind in chosen}) > 1:
            raise InputError(
                "the option {} describes {}, but {} describes {}".format(*chosen[0], *chosen[-1])
            )
        for names in _EXCLUSIVE:
            if len(given := [name for name in names if getattr(self, name)]) > 1:
                raise InputError("the options {} and {} contradict each other".format(*given))
        for name, implied in _IMPLIED.items():
            if getattr(self, name):
                object.__setattr__(self, implied, True)
        if chosen:
            _check_basis(self)

    @property
    def is_superoperator(self) -> bool:
        return self.superoperator or self.row_stacked or self.column_stacked

    @property
    def is_in_pauli_basis(self) -> bool:
        return self.pauli_transfer or self.chi

    @property
    def switches(self) -> tuple[str, ...]:
        """The names of the switches that are on, but for those that another one implies."""
        implied = [general for name, general in _IMPLIED.items() if getattr(self, name)]
        return tuple(name for name in SWITCHES if getattr(self, name) and name not in implied)

    def overridden(self, own: Mapping[str, Any]) -> "Conventions":
        """These conventions under those that a file states: one switch there replaces all of ours."""
        base = self.plain() if any(name in own for name in SWITCHES) else self
        if "input_dim" in own or "output_dim" in own:
            base = replace(base, input_dim=None, output_dim=None)
        stated = replace(base, **own)
        # To deny the other order is to confirm the default one.
        if "output_first" in own and stated.switches in ((), ("normalized",)):
            return replace(stated, input_first=True)
        if "row_stacked" in own and stated.switches == ("superoperator",):
            return replace(stated, column_stacked=True)
        if any(stated.switches == (name,) and _OPEN[name][0] in own for name in _BASES["standard_basis"]):
            return replace(stated, standard_basis=True)
        return stated

    def completing(self, own: Mapping[str, Any]) -> "Conventions":
        """As `overridden`, but with our order of the factors, stacking or basis where the file leaves it open."""
        stated = self.overridden(own)
        for name, choices in _OPEN.items():
            if stated.switches == (name,) and set(self.switches) <= {name, *choices}:
                return replace(stated, **{choice: getattr(self, choice) for choice in choices})
        return stated

    def plain(self) -> "Conventions":
        """The same dimensions and `project`, with every switch off."""
        return Conventions(self.input_dim, self.output_dim, project=self.project)

    def for_operand(self, own: "Conventions | None") -> "Conventions":
        """The conventions of one operand, for which `own` is `n` or `m`."""
        stated = {name: getattr(own, name) for name in KEYS if getattr(own, name)} if own else {}
        return replace(self, n=None, m=None).overridden(stated)


def _check_basis(conventions: Conventions) -> None:
    for basis, matrices in _BASES.items():
        if getattr(conventions, basis) and not any(getattr(conventions, name) for name in matrices):
            raise InputError(f"the option {basis} goes with {' or '.join(matrices)}")


def as_truth(given: Any) -> bool | None:
    """What a file or a caller means by a switch, or None if it is no truth value."""
    word = str(given).strip().lower()
    return True if word in ("true", "1", "1.0") else False if word in ("false", "0", "0.0") else None


def flags(names: tuple[str, ...]) -> str:
    """The command-line spelling of some conventions."""
    return " ".join("--" + name.replace("_", "-") for name in names)


def as_dimension(given: Any, name: str) -> int:
    """A positive integer, which MATLAB and JSON writers may have stored as 2.0 or "2"."""
    if isinstance(given, Integral | float | np.floating | Decimal | str) and not isinstance(given, bool):
        try:
            number = float(given)
        except (ValueError, OverflowError):
            raise InputError(f"{name} must be a positive integer of modest size") from None
        if number >= 1 and number.is_integer():
            return int(number)
    raise InputError(f"{name} must be a positive integer, not {quoted(given)}")


def dimensions(shape: tuple[int, ...], conventions: Conventions) -> tuple[int, int]:
    """The input and output dimensions of a matrix of this shape."""
    rows, columns = shape
    size = f"{rows}x{columns}"
    inputs, outputs = conventions.input_dim, conventions.output_dim
    squares = isqrt(rows) ** 2 == rows and isqrt(columns) ** 2 == columns
    if conventions.unitary:
        found = columns, rows
    elif conventions.stochastic:
        found = (columns, rows) if conventions.column_stochastic else (rows, columns)
    elif conventions.is_in_pauli_basis:
        if rows != columns or qubit_count(rows) is None:
            raise InputError(f"a matrix in the Pauli basis of q qubits has 4^q rows and columns, not {size}")
        found = isqrt(rows), isqrt(rows)
    elif conventions.is_superoperator or conventions.gell_mann:
        if not squares:
            kind = "transfer matrix" if conventions.gell_mann else "superoperator"
            raise InputError(f"a {kind} has output_dim^2 rows and input_dim^2 columns, not {size}")
        found = isqrt(columns), isqrt(rows)
    elif rows != columns:
        raise InputError(f"a Choi matrix is square, but this one is {size}")
    elif inputs is not None:
        found = inputs, rows // inputs
    elif outputs is not None:
        found = rows // outputs, outputs
    elif squares:
        found = isqrt(rows), isqrt(rows)
    else:
        raise InputError(
            f"a {size} Choi matrix does not tell its dimensions: give --input-dim and --output-dim "
            "(input_dim and output_dim in a file or in Python)"
        )
    is_choi = set(conventions.switches) <= set(_KINDS["a Choi matrix"])
    fits = not is_choi or found[0] * found[1] == rows
    if not fits or inputs not in (None, found[0]) or outputs not in (None, found[1]):
        stated = (("input_dim", inputs), ("output_dim", outputs))
        listed = " and ".join(f"{name} {value}" for name, value in stated if value is not None)
        raise InputError(f"the dimensions do not match: a {size} matrix cannot have {listed}")
    return found


def oriented(matrix: Numbers, conventions: Conventions) -> Conventions:
    """The conventions with a stochastic matrix settled: by its dimensions, or else by its sums, or as rows."""
    if conventions.switches != ("stochastic",):
        return conventions

    def misfit(axis: int) -> tuple[bool, bool, float]:
        inputs, outputs = matrix.shape[1 - axis], matrix.shape[axis]
        excess = matrix.floats.real.sum(axis=axis) - 1
        miss = round(float(np.abs(excess).max()), 12)
        fits = conventions.input_dim in (None, inputs) and conventions.output_dim in (None, outputs)
        return not fits, bool(miss > NEAR and excess.max() > CONSERVED), miss

    by_rows = misfit(1) <= misfit(0)
    return replace(conventions, row_stochastic=by_rows, column_stochastic=not by_rows)


def estimate_of(matrix: Numbers, conventions: Conventions) -> FloatChoi:
    """The Choi matrix, input first and not normalised, that `matrix` stands for."""
    _check_basis(conventions)
    conventions = oriented(matrix, conventions)
    sizes = dimensions(matrix.shape, conventions)
    check_dimensions(*sizes)
    if conventions.unitary:
        return FloatChoi.from_kraus(matrix.rearranged(lambda array: array[None]))
    factor = float(_factor(matrix, conventions))
    choi = _arranged(matrix.floats, conventions, np.asarray) * factor
    radii = _arranged(matrix.radii, conventions, np.abs) * factor
    estimate = FloatChoi(choi, radii, *sizes, matrix.slack * factor, None, SOLVER_NOISE * matrix.long)
    conserved = max(estimate.asymmetry(), np.abs(estimate.trace_defect()).max()) <= CONSERVED
    if conventions.is_superoperator and matrix.long and conserved:
        return replace(estimate, solver_noise=INTEGRATOR_NOISE)
    return estimate


def exact_choi_of(values: np.ndarray, matrix: Numbers, conventions: Conventions) -> Matrix:
    """The same Choi matrix, for exact values in place of the entries of `matrix`."""
    conventions = oriented(matrix, conventions)
    exact = np.frompyfunc(lambda unit: scalar(int(unit.real)) + I * int(unit.imag), 1, 1)
    return as_matrix(_arranged(values, conventions, exact)) * _factor(matrix, conventions)


def chi_divisor(matrix: Numbers) -> int:
    """The trace that a channel has in the normalisation of this chi matrix: 1, d or d^2."""
    side, trace = matrix.shape[0], np.trace(matrix.floats).real
    return next((divisor for divisor in (1, isqrt(side)) if trace <= 1.25 * divisor), side)


def _factor(matrix: Numbers, conventions: Conventions) -> Fraction:
    inputs = dimensions(matrix.shape, conventions)[0]
    if conventions.is_in_pauli_basis:
        return Fraction(1, chi_divisor(matrix) if conventions.chi else inputs)
    return Fraction(inputs if conventions.normalized else 1)


def _arranged(array: np.ndarray, conventions: Conventions, convert: Convert) -> np.ndarray:
    """The Choi matrix up to a factor."""
    if conventions.is_in_pauli_basis:
        array = array.T if conventions.chi_transposed else array
        if conventions.minus_y or conventions.minus_iy:
            array = with_plain_y(array, -1 if conventions.minus_y else -1j, convert)
        return (process_sum if conventions.chi else transfer_sum)(array, convert)
    if conventions.gell_mann:
        return gell_mann_sum(array, convert, conventions.interleaved)
    if conventions.stochastic:
        return np.diag((array.T if conventions.column_stochastic else array).ravel())
    inputs, outputs = dimensions(array.shape, conventions)
    # The target is J[i, a, j, b] = <a| N(|i><j|) |b>; the comments give the source's axes.
    if conventions.row_stacked:
        shape, axes = (outputs, outputs, inputs, inputs), (2, 0, 3, 1)  # a, b, i, j
    elif conventions.is_superoperator:
        shape, axes = (outputs, outputs, inputs, inputs), (3, 1, 2, 0)  # b, a, j, i
    elif conventions.output_first:
        shape, axes = (outputs, inputs, outputs, inputs), (1, 0, 3, 2)  # a, i, b, j
    else:
        shape, axes = (inputs, outputs, inputs, outputs), (0, 1, 2, 3)
    return array.reshape(shape).transpose(axes).reshape(inputs * outputs, -1)
