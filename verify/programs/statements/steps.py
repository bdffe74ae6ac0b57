"""The linear steps of which the terms of a statement are made."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeGuard

from symcap.algebra.linear.linear_maps import LinearMap, marginal, partial_transpose
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import Scalar
from symcap.algebra.powers.blocks import Label

from .factors import Action, Element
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


def walk(source: Home, steps: Sequence[Step]) -> Iterator[tuple[Home, Step]]:
    for step in steps:
        if isinstance(step, Nested):
            yield from walk(Numbers(), step.steps)
        yield source, step
        source = step.target
