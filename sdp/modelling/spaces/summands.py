"""The summands of a modelled operator: terms of a statement whose operands are still objects of the user's."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import cvxpy as cp

from symcap.algebra.errors import InputError
from symcap.algebra.linear import balls
from symcap.algebra.numbers.scalars import ONE, Scalar
from symcap.algebra.powers.symmetric_power import Blocks
from symcap.verify.programs.statements.statement import Home, Numbers
from symcap.verify.programs.statements.steps import Beside, Mix, Nested, Power, Step, Times

from .copying import Identity, for_pickle
from .entries import Entries
from .space import Site
from .steps import adjoint, are_hermitian, followed


@dataclass(eq=False)
class Unknown:
    """A Hermitian variable, with real blocks if `is_real`. `like` is its expected size for cvxpy's solvers.

    A `gauge` is positive semidefinite, and bounds a part of the variable that nothing else sees. With
    `is_corner` only its upper right corner is seen. `is_restricted` says that the user asked for a real one.
    """

    site: Site
    is_real: bool
    like: tuple[Summand, ...]
    has_like: bool
    gauge: tuple[Summand, ...] = ()
    is_corner: bool = False
    is_restricted: bool = False
    floats: Any = field(default=None, repr=False)
    identity: Identity = field(default_factory=lambda: Identity.new(1))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Unknown) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)


@dataclass(frozen=True, eq=False)
class Solved:
    """A step like `Times`, for the blocks that a solver has found. `sizes` are the scale that they suggest."""

    blocks: Blocks
    sizes: Blocks
    target: Site


class Remark(NamedTuple):
    """What the reading of some data has to say. A "refusal" keeps them from being certified."""

    kind: Literal["note", "warning", "refusal"]
    text: str


def said(remarks: Collection[Remark], notes: Iterable[str]) -> tuple[list[str], list[str]]:
    """The notes, with some more, and the warnings. A refusal is raised."""
    texts = {
        kind: sorted(r.text for r in remarks if r.kind == kind) for kind in ("note", "warning", "refusal")
    }
    if texts["refusal"]:
        raise InputError(texts["refusal"][0])
    return sorted([*texts["note"], *notes]), texts["warning"]


@dataclass(frozen=True, eq=False)
class Summand:
    """coefficient · factors · steps(source), where the source is a variable, a cvxpy vector or the number one.

    The `factors` are cvxpy vectors of one entry without variables, such as parameters.
    """

    source: Unknown | cp.Expression | None
    steps: tuple[Any, ...] = ()
    coefficient: Scalar = ONE
    factors: tuple[cp.Expression, ...] = ()
    remarks: frozenset[Remark] = frozenset()

    def __deepcopy__(self, memo: dict[Any, Any]) -> Summand:
        return replace(self, source=deepcopy(self.source, memo), factors=deepcopy(self.factors, memo))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"steps": tuple(map(for_pickle, self.steps))}

    def is_of(self, unknown: Unknown) -> bool:
        return isinstance(self.source, Unknown) and self.source == unknown

    @property
    def home(self) -> Home:
        """The space of the source."""
        if isinstance(self.source, Unknown):
            return self.source.site
        return Numbers(1 if self.source is None else self.source.size)

    @property
    def is_constant(self) -> bool:
        return self.source is None or (not isinstance(self.source, Unknown) and self.source.is_constant())

    @property
    def is_zero(self) -> bool:
        return not self.coefficient or any(isinstance(step, Beside) and not step.moves for step in self.steps)

    @property
    def is_solved(self) -> bool:
        return any(isinstance(step, Solved) for step in self.steps)

    @property
    def is_hermitian(self) -> bool:
        """Whether the form of the summand shows that it is Hermitian."""
        return self._has_real_numbers and are_hermitian(self.steps)

    @property
    def is_real(self) -> bool:
        """Whether the form of the summand shows that its blocks are real."""
        is_real = not isinstance(self.source, Unknown) or self.source.is_real
        return is_real and self._has_real_numbers and keep_real(self.home, self.steps)

    @property
    def _has_real_numbers(self) -> bool:
        expressions = [one for one in (self.source, *self.factors) if isinstance(one, cp.Expression)]
        return self.coefficient.is_real and not any(one.is_complex() for one in expressions)

    def times(self, number: Scalar) -> Summand:
        return replace(self, coefficient=self.coefficient * number)

    def times_expression(self, scalar: cp.Expression) -> Summand:
        """The product with a cvxpy vector of one entry, where one of the two is constant."""
        if self.source is None:
            return replace(self, source=scalar)
        if scalar.is_constant():
            return replace(self, factors=(*self.factors, scalar))
        assert isinstance(self.source, cp.Expression)
        return replace(self, source=cp.multiply(self.source, scalar[0]))

    def then(self, step: Step) -> Summand:
        """The summand after one more step."""
        factor, steps = followed(self.home, self.steps, step)
        return replace(self, steps=steps, coefficient=self.coefficient * factor)

    def using(self, constant: Summand) -> Summand:
        """The summand with the remarks on a constant that one of its steps holds."""
        return replace(self, remarks=self.remarks | constant.remarks)

    def adjoint(self) -> Summand:
        # Even a real expression is conjugated, since its exact meaning may not be real.
        source = cp.conj(self.source) if isinstance(self.source, cp.Expression) else self.source
        factors = tuple(map(cp.conj, self.factors))
        return Summand(source, adjoint(self.steps), self.coefficient.conjugate(), factors, self.remarks)


def keep_real(source: Any, steps: tuple[Any, ...]) -> bool:
    """Whether the form of the steps shows that their matrices are real."""
    for step in steps:
        if isinstance(step, Power):
            is_real = all(end.symmetric(step.factor).has_real_basis for end in (source, step.target))
        elif isinstance(step, Times) and step.matrix is not None:
            assert isinstance(step.target, Site)
            is_real = step.target.invariants.one_copy._has_real_blocks(step.matrix)
        elif isinstance(step, Entries):
            is_real = step.site.has_real_basis
        elif isinstance(step, Nested):
            is_real = keep_real(Numbers(), step.steps)
        elif isinstance(step, Mix):
            is_real = all(value.is_real for _, _, value in step.entries)
        elif isinstance(step, Beside):
            is_real = all(move[-1].is_real for move in step.moves)
        else:
            is_real = not isinstance(step, Solved) or all(map(balls.is_real, step.blocks.values()))
        if not is_real:
            return False
        source = step.target
    return True
