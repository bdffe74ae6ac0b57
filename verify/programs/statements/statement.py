"""A semidefinite program as exact data: the one form that the solver and the checker read.

Variables are Hermitian elements of spaces. A term sends a variable, or the number one, through linear steps and
stands for the Hermitian part of the result.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeGuard

from symcap.algebra.linear.linear_maps import LinearMap, marginal, partial_transpose
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ONE, Scalar
from symcap.algebra.powers.blocks import Label
from symcap.algebra.powers.star_algebra import StarAlgebra

from .factors import Action, Element
from .mean_chain import mediation
from .spaces import Home, Numbers, Space


@dataclass(frozen=True, eq=False)
class Power:
    """The k-th power of a one-copy map: the "marginal" on some subsystems, its adjoint "embed", or "transpose"."""

    kind: str
    dimensions: tuple[int, ...]
    subsystems: tuple[int, ...]
    target: Space
    factor: int = 1

    @cached_property
    def map(self) -> LinearMap:
        if self.kind == "transpose":
            return partial_transpose(self.dimensions, self.subsystems)
        trace = marginal(self.dimensions, self.subsystems)
        return trace if self.kind == "marginal" else trace.adjoint()


@dataclass(frozen=True, eq=False)
class Times:
    """c ↦ c · matrix^{⊗k}. No matrix means the universal state, with equal weight on each row of each block."""

    matrix: Matrix | None
    target: Space

    @cached_property
    def is_hermitian(self) -> bool:
        return self.matrix is None or self.matrix.is_hermitian()

    @cached_property
    def is_positive(self) -> bool:
        return self.matrix is None or self.matrix.is_psd()


@dataclass(frozen=True, eq=False)
class Pair:
    """X ↦ tr(C* X), where the steps make C from the number one."""

    steps: tuple[Step, ...]
    target = Numbers()


@dataclass(frozen=True, eq=False)
class Write:
    """z ↦ Σ z_E C_E over these orbits."""

    orbits: tuple[tuple[int, ...], ...]
    target: Space


@dataclass(frozen=True, eq=False)
class Read:
    """X ↦ its coefficients z_E at these orbits."""

    orbits: tuple[tuple[int, ...], ...]

    @property
    def target(self) -> Numbers:
        return Numbers(len(self.orbits))


@dataclass(frozen=True, eq=False)
class Pick:
    """X ↦ the entries of one of its blocks, row by row."""

    label: Label
    target: Numbers


@dataclass(frozen=True, eq=False)
class Mix:
    """The product of a vector with an exact matrix, which is given by (row, column, value)."""

    entries: tuple[tuple[int, int, Scalar], ...]
    target: Numbers


@dataclass(frozen=True, eq=False)
class Part:
    """The real or the imaginary parts of a vector."""

    imaginary: bool
    target: Numbers


@dataclass(frozen=True, eq=False)
class Copies:
    """The marginal on fewer copies, or X ⊗ I on more. Either is averaged over the choice of the copies."""

    target: Space
    factor: int = 1


@dataclass(frozen=True, eq=False)
class Beside:
    """A map on a `Plain` factor: each move (i, j, a, b, c) adds c times corner (a, b) to (i, j)."""

    moves: tuple[tuple[int, int, int, int, Scalar], ...]
    target: Space
    factor: int = 0


@dataclass(frozen=True, eq=False)
class Apply:
    """A map that a kind of factor defines for itself."""

    action: Action
    target: Space
    factor: int = 1


@dataclass(frozen=True, eq=False)
class Spread:
    """c ↦ c · element, in a space that has no other factor than the element's."""

    element: Element
    target: Space


@dataclass(frozen=True, eq=False)
class Tensor:
    """X ↦ X ⊗ C, where the steps make C from the number one. C's factors start at the index `factor`."""

    steps: tuple[Step, ...]
    target: Space
    factor: int = 0


@dataclass(frozen=True, eq=False)
class Trace:
    """The trace over the pair of factors that starts at the index `factor`."""

    target: Space
    factor: int = 0


@dataclass(frozen=True, eq=False)
class Product:
    """X ↦ C X or X C, where the steps make C from the number one."""

    steps: tuple[Step, ...]
    is_left: bool
    target: Space


@dataclass(frozen=True, eq=False)
class Congruence:
    """X ↦ V X V*, with a V for some of the blocks. It is an exact matrix between the roots of two diagonals."""

    factors: Mapping[Label, tuple[Sequence[Scalar], Matrix, Sequence[Scalar]]]
    target: Space


OnFactor = Power | Copies | Beside | Apply  # these leave the other factors as they are
Nested = Pair | Product | Tensor  # these hold the steps of a constant
Step = OnFactor | Nested | Times | Spread | Trace | Write | Read | Pick | Mix | Part | Congruence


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


def keeps_hermitian(step: Step) -> bool:
    if isinstance(step, Pair | Tensor):
        return all(map(keeps_hermitian, step.steps))
    if isinstance(step, Mix):
        return step.target.side == 1 and all(value.is_real for _, _, value in step.entries)
    if isinstance(step, Beside):
        return Counter(step.moves) == Counter((j, i, b, a, c.conjugate()) for i, j, a, b, c in step.moves)
    if isinstance(step, Spread):
        return step.element.adjoint() == step.element
    if isinstance(step, Times):
        return step.is_hermitian
    return isinstance(step, Power | Part | Copies | Congruence | Apply | Trace)


def is_beside(step: Step | None) -> TypeGuard[Beside]:
    """Whether the step is a map on the first factor."""
    return isinstance(step, Beside) and not step.factor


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


def walk(source: Home, steps: Sequence[Step]) -> Iterator[tuple[Home, Step]]:
    for step in steps:
        if isinstance(step, Nested):
            yield from walk(Numbers(), step.steps)
        yield source, step
        source = step.target
