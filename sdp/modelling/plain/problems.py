"""A cvxpy problem as a plain program."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np

from symcap.algebra.errors import InputError
from symcap.verify.plain.program import Block, PlainProgram, require_size
from symcap.verify.plain.rationals import Rationals

from ...conic.packing import Array
from ...plain.rational.programs import plain_program
from ..operators.atoms import constraint_kind
from ..operators.comparison import flattened
from .affine import Affine
from .expressions import Expressions, NotPlain


@dataclass(frozen=True)
class Stated:
    program: PlainProgram
    expressions: Expressions

    @property
    def remarks(self) -> tuple[list[str], list[str]]:
        """The notes and the warnings on how the problem was read."""
        return sorted(self.expressions.copies.notes), []

    def value(self, expression: Any, point: Array) -> Any:
        """That of a variable of the problem, or of an affine expression in them, given the program's variables."""
        if not isinstance(expression, cp.Expression):
            raise InputError(f"value() takes a variable of the problem, not a {type(expression).__name__}.")
        for variable in expression.variables():
            if variable.id not in self.expressions.variables:
                raise InputError(f"The variable {variable.name()} does not occur in the problem.")
        try:
            values = self.expressions(expression).at(point).reshape(expression.shape)
        finally:
            self.expressions.forget()
        return values if expression.shape else values.item()


def state_plain(problem: cp.Problem) -> Stated | None:
    """The problem as a plain program, or None if it holds operators."""
    writer, constraints = Writer(), {id(one): one for one in flattened(problem.constraints)}
    try:
        return Stated(writer.whole(problem.objective, constraints.values()), writer.known)
    except NotPlain:
        return None


@dataclass
class Writer:
    known: Expressions = field(default_factory=Expressions)
    equalities: list[Affine] = field(default_factory=list)
    inequalities: list[Affine] = field(default_factory=list)
    blocks: list[tuple[Block, Affine]] = field(default_factory=list)

    def whole(self, objective: Any, constraints: Iterable[Any]) -> PlainProgram:
        known = self.known
        entries = known(objective.args[0])
        for constraint in constraints:
            self.add(constraint)
        done = 0
        while done < len(known.variables):  # a bound may bring further variables
            for variable, own in list(known.variables.values())[done:]:
                self.add_attributes(variable, own)
                done += 1
        if not entries.is_real:
            raise InputError("The objective is not real; cp.real() takes its real part.")
        known.forget()
        return self.program(entries, isinstance(objective, cp.Maximize))

    def add(self, constraint: Any) -> None:
        kind = constraint_kind(constraint)
        entries, shape = self.known(constraint.expr), constraint.expr.shape
        if kind == "PSD":
            self.add_matrices(entries, shape)
        elif kind in ("Equality", "Zero"):
            entries = _without_mirror_image(entries, shape)
            self.equalities += (
                [entries] if entries.is_real else [entries.part(), entries.part(imaginary=True)]
            )
        else:
            self.add_signs(entries if kind == "NonNeg" else -entries, shape)

    def add_signs(self, entries: Affine, shape: tuple[int, ...]) -> None:
        self.inequalities.append(_without_mirror_image(entries.part(), shape))

    def add_matrices(self, entries: Affine, shape: tuple[int, ...]) -> None:
        """As in cvxpy, the constraint is on the Hermitian part."""
        side = shape[-1]
        require_size(0, 0, (Block(side),), 0)
        rows, columns = np.triu_indices(side)
        for start in range(0, entries.size, side**2):
            upper = entries.picked(start + rows * side + columns)
            if not upper.equals(lower := entries.picked(start + columns * side + rows).conjugate()):
                twice = Affine.joined([upper, lower], added=True)
                upper = Affine(twice.size, twice.rows, twice.atoms, twice.values, 2 * twice.denominator)
            if upper.is_real:
                self.blocks.append((Block(side), upper))
            else:
                imaginary = upper.part(imaginary=True).picked(np.flatnonzero(rows < columns))
                self.blocks.append((Block(side, True), Affine.joined([upper.part(), imaginary])))

    def add_attributes(self, variable: cp.Variable, entries: Affine) -> None:
        attributes: dict[str, Any] = variable.attributes
        shape = variable.shape
        for is_upper, signs, definite in (
            (False, ("nonneg", "pos"), "PSD"),
            (True, ("nonpos", "neg"), "NSD"),
        ):
            if any(attributes[sign] for sign in signs):
                self.add_signs(-entries if is_upper else entries, shape)
            if attributes[definite]:
                self.add_matrices(-entries if is_upper else entries, shape)
        for is_upper, bound in zip((False, True), attributes.get("bounds") or (), strict=False):
            if isinstance(bound, cp.Expression):
                places, ends = np.arange(entries.size), self.known.spread(bound, shape)
            else:
                given = np.broadcast_to(np.inf if bound is None else bound, shape).ravel()
                places = np.flatnonzero(np.isfinite(given))
                ends = Affine.constant(given[places])
            excess = entries.picked(places) - ends
            self.add_signs(-excess if is_upper else excess, ())

    def program(self, objective: Affine, maximises: bool) -> PlainProgram:
        equalities, inequalities = map(_without_zeros, (self.equalities, self.inequalities))
        whole = Affine.joined([objective, equalities, inequalities, *(entries for _, entries in self.blocks)])
        return plain_program(
            maximises,
            (self.known.count, equalities.size, inequalities.size),
            [block for block, _ in self.blocks],
            whole.rows,
            whole.atoms // 2,
            Rationals(whole.values, np.arange(len(whole.values)), whole.denominator),
        )


def _without_mirror_image(entries: Affine, shape: tuple[int, ...]) -> Affine:
    """The upper triangle of a matrix whose lower one says the same, and otherwise all entries."""
    if len(shape) != 2 or shape[0] != shape[1]:
        return entries
    rows, columns = np.triu_indices(side := shape[0])
    upper, lower = entries.picked(rows * side + columns), entries.picked(columns * side + rows)
    return upper if upper.equals(lower.conjugate()) else entries


def _without_zeros(parts: list[Affine]) -> Affine:
    """Constraints on the number 0 hold as they stand."""
    whole = Affine.joined(parts)
    return whole.picked(np.unique(whole.rows))
