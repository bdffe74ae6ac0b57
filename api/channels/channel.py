"""Quantum channels as users give them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, Context
from numbers import Integral
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ZERO

from ..exact.conventions import Conventions
from ..exact.covariant.keeping import keep_symmetry
from ..exact.exact_choi import Reading, Rounding
from ..exact.given_numbers import as_matrix, read_numbers
from ..io.files import naming, quoted
from . import composition
from .layouts import kraus_stacks, one_matrix, read_one_matrix, read_operators
from .parameters import Parameter, parameter

# Weights in floats may miss a sum of 1 by this much.
_WEIGHT_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False, repr=False)
class Channel(CPMap):
    """An exact completely positive map, usually trace preserving, by its Choi matrix.

    Attributes:
        choi: Σ_ij |i⟩⟨j| ⊗ N(|i⟩⟨j|), input first and not normalised.
        notes: how rounded entries were made exact, and how far that moved the channel.
        warnings: where the input may have meant another channel than this one.
        reading: what it came from, with which a pair is adjusted so that its supports nest.
        rounding: the floats behind it, if they were not recognised as simple numbers and may be adjusted.
        moved: at least half the diamond distance from the given numbers, in floats; 0 if they stand as given.
    """

    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    reading: Reading | None = field(default=None, kw_only=True)
    rounding: Rounding | None = field(default=None, kw_only=True)
    moved: float = field(default=0.0, kw_only=True)

    @property
    def frame(self) -> tuple[Matrix, Matrix] | None:
        """The bases in which the search for symmetry has the least to do, if they are known."""
        return None if self.reading is None else self.reading.frame

    @classmethod
    def from_kraus(cls, operators: Any, *, project: bool = False) -> "Channel":
        """The channel or subchannel ρ ↦ Σ K ρ K*, from a list of output_dim x input_dim matrices.

        An entry is a number or a string such as "sqrt(7/10)". Floats are made exact, as `notes` says.
        With `project`, a nearest channel is taken, however far it is.
        """
        with naming():
            reading = read_operators(kraus_stacks(read_numbers(operators)), "nonincreasing", project)
            return cls.from_reading(*keep_symmetry(reading))

    @classmethod
    def from_choi(
        cls,
        matrix: Any,
        input_dim: int | None = None,
        output_dim: int | None = None,
        *,
        normalized: bool = False,
        output_first: bool = False,
        superoperator: bool = False,
        row_stacked: bool = False,
        input_first: bool = False,
        column_stacked: bool = False,
        pauli_transfer: bool = False,
        chi: bool = False,
        chi_transposed: bool = False,
        gell_mann: bool = False,
        minus_y: bool = False,
        minus_iy: bool = False,
        interleaved: bool = False,
        standard_basis: bool = False,
        stochastic: bool = False,
        row_stochastic: bool = False,
        column_stochastic: bool = False,
        unitary: bool = False,
        project: bool = False,
    ) -> "Channel":
        """The channel or subchannel with the Choi matrix Σ_ij |i⟩⟨j| ⊗ N(|i⟩⟨j|).

        Equal dimensions may be left out. The keywords select another convention: a matrix divided by
        input_dim, the output as first factor, a superoperator on stacked columns or stacked rows, a Pauli
        or Gell-Mann transfer matrix, a chi matrix or its transpose, a stochastic matrix, or a unitary.
        `minus_y`, `minus_iy` and `interleaved` change the basis. `input_first`, `column_stacked`,
        `standard_basis` and `row_stochastic` confirm a default, about which a bound would otherwise warn if
        it matters. With `project`, a nearest channel is taken.
        """
        with naming():
            conventions = Conventions(
                input_dim,
                output_dim,
                normalized=normalized,
                output_first=output_first,
                superoperator=superoperator,
                row_stacked=row_stacked,
                input_first=input_first,
                column_stacked=column_stacked,
                pauli_transfer=pauli_transfer,
                chi=chi,
                chi_transposed=chi_transposed,
                gell_mann=gell_mann,
                minus_y=minus_y,
                minus_iy=minus_iy,
                interleaved=interleaved,
                standard_basis=standard_basis,
                stochastic=stochastic,
                row_stochastic=row_stochastic,
                column_stochastic=column_stochastic,
                unitary=unitary,
                project=project,
            )
            reading = read_one_matrix(one_matrix(read_numbers(matrix)), conventions, "nonincreasing")
            return cls.from_reading(*keep_symmetry(reading))

    @classmethod
    def from_reading(cls, reading: Reading, *, doubts: tuple[str, ...] = ()) -> "Channel":
        """The channel of a reading. `doubts` are the warnings that depend on the problem that it is in."""
        sizes, warnings = (reading.input_dim, reading.output_dim), (*reading.warnings, *doubts)
        history: dict[str, Any] = {"reading": reading, "rounding": reading.rounding, "moved": _moved(reading)}
        return cls(reading.choi, *sizes, reading.notes, warnings=warnings, **history)

    def __matmul__(self, first: Any) -> "Channel":
        """`b @ a` is the channel in which a acts first, and then b."""
        first = _operand(first)
        choi = composition.in_series(first, self)
        return _composed(choi, first.input_dim, self.output_dim, [first, self], [1, 1])

    def __rmatmul__(self, second: Any) -> "Channel":
        return _operand(second) @ self

    def tensor(self, other: Any) -> "Channel":
        """The two channels side by side, with this one on the first tensor factor."""
        other = _operand(other)
        sizes = self.input_dim * other.input_dim, self.output_dim * other.output_dim
        return _composed(composition.in_parallel(self, other), *sizes, [self, other], [1, 1])

    def power(self, n: int) -> "Channel":
        """n uses of the channel in series. With n = 0 it is the identity."""
        if isinstance(n, bool) or not isinstance(n, Integral) or n < 0:
            raise InputError(f"The number of uses must be an integer of at least 0, not {quoted(n)}.")
        if self.input_dim != self.output_dim and n != 1:
            raise InputError(
                f"A channel from dimension {self.input_dim} to {self.output_dim} cannot follow itself; "
                "tensor puts channels side by side."
            )
        choi = self.choi if n == 1 else composition.repeated(self, int(n))
        return _composed(choi, self.input_dim, self.output_dim, [self], [n])

    def __call__(self, rho: Any) -> composition.Output:
        """The output for a density matrix, a state vector, or any other square matrix.

        It is an exact matrix, which `numpy.asarray` or its `to_numpy()` turns into floats. A state in floats
        is first made exact, so that the output is exactly a state.
        """
        from ..reading.operands import read_state

        with naming():
            try:
                state = read_state(rho, project=False)
                matrix, notes = state.choi, state.notes
            except InputError:
                if isinstance(rho, CPMap) or (numbers := read_numbers(rho)).shape != (self.input_dim,) * 2:
                    raise
                matrix, notes = as_matrix(numbers.values), ()
        output = composition.applied(self, matrix)
        output.notes = composition.inherited_notes((*notes, *self.notes))
        return output

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CPMap):
            return NotImplemented
        return self.input_dim == other.input_dim and self.choi == other.choi

    def __hash__(self) -> int:
        return hash((self.choi, self.input_dim, self.output_dim))

    def __repr__(self) -> str:
        kind = "Channel" if self.is_trace_preserving() else "Channel, not trace preserving"
        notes = "".join(f"; {note}" for note in self.notes)
        return f"<{kind}, {self.input_dim} -> {self.output_dim}, Kraus rank {self.choi.rank()}{notes}>"


def mixture(weights: Iterable[Parameter], channels: Iterable[Any]) -> Channel:
    """The channel that applies one of these at random, and does not tell which. The weights sum to 1."""
    for given in (weights, channels):
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError("A mixture takes a list of weights and a list of channels.")
    shares, parts = [parameter(weight, "weight") for weight in weights], list(map(_operand, channels))
    if len(shares) != len(parts) or not parts:
        raise InputError(f"A mixture takes one weight for each channel, not {len(shares)} for {len(parts)}.")
    sizes = list(dict.fromkeys((part.input_dim, part.output_dim) for part in parts))
    if len(sizes) > 1:
        raise InputError(
            "The dimensions do not match: one channel maps {} to {}, but another {} to {}.".format(
                *sizes[0], *sizes[1]
            )
        )
    if abs(float(total := sum(shares, ZERO)) - 1) > _WEIGHT_ROUNDING:
        raise InputError(f"The weights must sum to 1, not to {float(total):.16g}.")
    terms = [part.choi * (share / total) for share, part in zip(shares, parts, strict=True)]
    note = f"the weights were divided by their sum, which missed 1 by {abs(float(total - 1)):.0e}"
    return _composed(sum(terms[1:], terms[0]), *sizes[0], parts, shares, (note,) * (total != 1))


def _operand(given: Any) -> Channel:
    """A channel or subchannel from anything that stands for one."""
    if isinstance(given, Channel):
        return given
    from ..reading.operands import PLAIN, as_channel

    return as_channel(given, PLAIN, subchannel=True)


def _composed(
    choi: Matrix,
    input_dim: int,
    output_dim: int,
    parts: list[Channel],
    uses: list[Any],
    notes: tuple[str, ...] = (),
) -> Channel:
    """A channel with the remarks on its parts. Any other reading of a part may change the whole.

    Each part counts towards the distance from the given numbers as often as it is used.
    """
    rivals = [rival for part in parts if part.reading for rival in part.reading.rivals]
    warnings = [text for part in parts for text in part.warnings]
    warnings += [rival.warning for rival in rivals if not rival.is_reordering]
    notes += composition.inherited_notes([note for part in parts for note in part.notes])
    moved = sum(
        (float(count) * part.moved for part, count in zip(parts, uses, strict=True) if part.moved), 0.0
    )
    return Channel(choi, input_dim, output_dim, notes, warnings=tuple(dict.fromkeys(warnings)), moved=moved)


def _moved(reading: Reading) -> float:
    """½ ‖tr_Y |Δ|‖ for the change Δ of the Choi matrix, rounded up to two digits."""
    if reading.floats is None or reading.floats.note is None:
        return 0.0
    change = reading.choi.to_numpy() - reading.floats.estimate.given
    values, vectors = np.linalg.eigh((change + change.conj().T) / 2)
    rows = (vectors * np.sqrt(abs(values))).reshape(reading.input_dim, -1)
    distance = (np.linalg.norm(rows, 2) ** 2 + len(change) * np.finfo(float).eps) / 2
    return float(Context(2, ROUND_CEILING).create_decimal_from_float(float(distance)))
