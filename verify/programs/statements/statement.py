"""A semidefinite program as exact data: the one form that the solver and the checker read.

Variables are Hermitian elements of spaces. A term sends a variable, or the number one, through linear steps and
stands for the Hermitian part of the result.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from symcap.algebra.numbers.scalars import ONE, Scalar
from symcap.algebra.powers.star_algebra import StarAlgebra

from .mean_chain import mediation
from .spaces import Home, Numbers, Space
from .steps import (
    Step,
    keeps_hermitian,
    walk,
)


@dataclass(frozen=True)
class Term:
    """The Hermitian part of coefficient · steps(operand), at `position` of a 1×1 or 2×2 block matrix."""

    operand: str | None
    steps: tuple[Step, ...] = ()
    coefficient: Scalar = ONE
    position: tuple[int, int] = (0, 0)

    def __neg__(self) -> Term:
        return replace(self, coefficient=-self.coefficient)

    @property
    def is_hermitian(self) -> bool:
        """Whether the form of the term shows that it equals its Hermitian part."""
        return self.coefficient.is_real and all(map(keeps_hermitian, self.steps))

    @property
    def is_plain(self) -> bool:
        """Whether the term is a real multiple of a variable."""
        return self.operand is not None and not self.steps and self.coefficient.is_real


@dataclass(frozen=True)
class Constraint:
    """The sum of the terms is positive semidefinite, or zero."""

    space: Home
    terms: tuple[Term, ...]
    is_equality: bool = False

    @property
    def width(self) -> int:
        return 1 + max((term.position[0] for term in self.terms), default=0)

    def corners(self) -> dict[tuple[int, int], list[Term]]:
        """The terms at each position."""
        corners: dict[tuple[int, int], list[Term]] = {}
        for term in self.terms:
            corners.setdefault(term.position, []).append(term)
        return corners


@dataclass(frozen=True)
class Mean:
    """left, right ≥ 0 and lower ≤ left #_weight right, for 0 < weight < 1. `tag` keeps its names apart."""

    space: Space
    lower: tuple[Term, ...]
    left: tuple[Term, ...]
    right: tuple[Term, ...]
    weight: Fraction
    tag: str = ""

    @cached_property
    def chain(self) -> dict[str, Fraction]:
        """The new variables, each with the s of the left #_s right that it stays below."""
        return {f"{self.tag}T{middle}": middle for _, middle, _ in mediation(self.weight)}

    @cached_property
    def constraints(self) -> dict[str, Constraint]:
        points = {place: (Term(name),) for name, place in self.chain.items()}
        sums = {Fraction(0): self.left, Fraction(1): self.right, **points}
        below = (*sums[self.weight], *(-term for term in self.lower))
        constraints = {f"{self.tag}T - N": Constraint(self.space, below)}
        for left, middle, right in mediation(self.weight):
            corners = {(0, 0): left, (0, 1): middle, (1, 0): middle, (1, 1): right}
            terms = (replace(term, position=at) for at, place in corners.items() for term in sums[place])
            constraints[f"{self.tag}link {middle}"] = Constraint(self.space, tuple(terms))
        return constraints


@dataclass(frozen=True, kw_only=True)
class Statement:
    """Minimise the sum of the terms of `objective`, which is one number.

    `named` has the spaces by name. The variables and constraints include those of the `means`. The `real`
    variables have real blocks. `support` narrows the spaces of some names to some ranks.
    """

    named: Mapping[str, Space]
    variables: Mapping[str, Home]
    constraints: Mapping[str, Constraint]
    objective: Constraint
    means: tuple[Mean, ...] = ()
    real: frozenset[str] = frozenset()
    support: Mapping[str, tuple[int, ...]] = field(default_factory=dict)

    @cached_property
    def algebras(self) -> dict[str, StarAlgebra]:
        """The one-copy algebra of each space that is M_d ⊗ Sym^k."""
        return {name: space.copies.algebra for name, space in self.named.items() if space.copies}

    @cached_property
    def copies(self) -> dict[str, int]:
        """The k of each of these."""
        return {name: space.copies.k for name, space in self.named.items() if space.copies}

    @property
    def has_words(self) -> bool:
        """Whether a space has a factor without a basis of orbits, such as a unitary word."""
        return not all(space.has_orbits for space in self.named.values())

    @property
    def spaces(self) -> set[Home]:
        targets = (step.target for _, step in self.steps())
        return {Numbers(), *self.variables.values(), *(row.space for row in self.rows), *targets}

    @property
    def rows(self) -> list[Constraint]:
        """The objective and the constraints."""
        return [self.objective, *self.constraints.values()]

    def source(self, term: Term) -> Home:
        return Numbers() if term.operand is None else self.variables[term.operand]

    def steps(self) -> Iterator[tuple[Home, Step]]:
        """Every step, with the space that it starts from."""
        for row in self.rows:
            for term in row.terms:
                yield from walk(self.source(term), term.steps)
