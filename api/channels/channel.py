"""Quantum channels as users give them."""

from dataclasses import dataclass, field
from typing import Any

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix

from ..exact.conventions import Conventions
from ..exact.covariant.keeping import keep_symmetry
from ..exact.exact_choi import Reading, Rounding
from ..exact.given_numbers import read_numbers
from ..io.files import naming
from .layouts import kraus_stacks, one_matrix, read_one_matrix, read_operators


@dataclass(frozen=True, eq=False, repr=False)
class Channel(CPMap):
    """An exact completely positive map, usually trace preserving, by its Choi matrix.

    Attributes:
        choi: sum_ij |i><j| (x) N(|i><j|), input first and not normalised.
        notes: how rounded entries were made exact, and how far that moved the channel.
        warnings: where the input may have meant another channel than this one.
        reading: what it came from, with which a pair is adjusted so that its supports nest.
        rounding: the floats behind it, if they were not recognised as simple numbers and may be adjusted.
    """

    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    reading: Reading | None = field(default=None, kw_only=True)
    rounding: Rounding | None = field(default=None, kw_only=True)

    @property
    def frame(self) -> tuple[Matrix, Matrix] | None:
        """The bases in which the search for symmetry has the least to do, if they are known."""
        return None if self.reading is None else self.reading.frame

    @classmethod
    def from_kraus(cls, operators: Any, *, project: bool = False) -> "Channel":
        """The channel or subchannel rho -> sum K rho K*, from a list of output_dim x input_dim matrices.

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
        """The channel or subchannel with the Choi matrix sum_ij |i><j| (x) N(|i><j|).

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
        return cls(
            reading.choi, *sizes, reading.notes, warnings=warnings, reading=reading, rounding=reading.rounding
        )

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
