"""The commutant of a group of permutations, with or without phases, which is split only as far as is needed.

Its dimension and its members are known from the orbitals, and the sizes of its blocks from a few eigenvalues. That is
all that a program on one copy needs. The exact blocks are found when they are first asked for.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError, LimitError
from ..linear.matrices import Matrix
from ..linear.orbitals import Member, Orbitals
from ..numbers.scalars import ONE, ZERO, Scalar
from ..numbers.work import work_limit
from ..powers.star_algebra import Component, StarAlgebra
from .closure import connected_parts
from .monomial_groups import OrbitalComponent, monomial_components
from .splitting import Unsplit

MAX_GROUP_WORK = 60_000_000
"""Steps of exact arithmetic for one commutant, in the units of `symcap.algebra.numbers.work`."""
_ATTEMPTS = 4
_TOLERANCE = 1e-9


class OrbitalAlgebra(StarAlgebra):
    """The matrices that commute with monomial unitaries. `otherwise` splits them if their orbitals do not."""

    _orbitals: Orbitals
    _otherwise: Callable[[Sequence[Matrix]], StarAlgebra] | None

    def __init__(
        self, generators: Sequence[Matrix], otherwise: Callable[[Sequence[Matrix]], StarAlgebra] | None = None
    ) -> None:
        vars(self).update(_orbitals=Orbitals(generators), _otherwise=otherwise)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, OrbitalAlgebra):
            return False
        one, two = self._orbitals, other._orbitals
        return one is two or one.generators == two.generators

    def __hash__(self) -> int:
        return hash((self.ambient_dimension, self.dimension))

    @cached_property
    def components(self) -> tuple[Component, ...]:
        """Raises LimitError if they cannot be found exactly."""
        parts = self._split()
        is_real = all(part._is_real for part in parts)
        if [(part.multiplicity, part.irrep_dimension) for part in parts] != self._sizes[0] or (
            vars(self).setdefault("_has_real_basis", is_real) and not is_real
        ):
            raise _unsplit("its entries hold too many unrelated roots")
        return parts

    def _split(self) -> tuple[Component, ...]:
        try:
            with work_limit(MAX_GROUP_WORK):
                return tuple(monomial_components(self._orbitals))
        except (Unsplit, LimitError) as failure:
            if self._otherwise is None:
                raise _unsplit(str(failure).rstrip(".")) from None
        with work_limit(MAX_GROUP_WORK):
            return self._otherwise(self._orbitals.generators).components

    @cached_property
    def _has_real_basis(self) -> bool:
        """Before the split this is a promise, which holds if real members showed all the blocks."""
        return self._sizes[1] and self._orbitals.is_real

    def _has_real_blocks(self, matrix: Matrix) -> bool:
        return self._has_real_basis and matrix.is_real()

    @cached_property
    def _sizes(self) -> tuple[list[tuple[int, int]], bool]:
        """The multiplicity and dimension of each irrep, and whether real members were enough to show them.

        They are accepted only if they give the exact number of orbitals.
        """
        for attempt in range(_ATTEMPTS):
            sizes = _block_sizes(self._orbitals, np.random.default_rng(attempt), attempt > 0)
            if sum(m * m for m, _ in sizes) == self.dimension and sum(m * d for m, d in sizes) == self.rank:
                return sorted(sizes, key=lambda size: (-size[0], size[1])), not attempt
        raise _unsplit("its irreps could not be told apart")

    @property
    def ambient_dimension(self) -> int:
        return self._orbitals.side

    @property
    def rank(self) -> int:
        return self._orbitals.side

    @property
    def dimension(self) -> int:
        return len(self._orbitals.leading)

    @property
    def multiplicities(self) -> tuple[int, ...]:
        return tuple(multiplicity for multiplicity, _ in self._sizes[0])

    @property
    def irrep_dimensions(self) -> tuple[int, ...]:
        return tuple(dimension for _, dimension in self._sizes[0])

    def unit(self) -> Matrix:
        return Matrix.identity(self.ambient_dimension)

    def contains(self, matrix: Matrix) -> bool:
        return self._member(matrix) is not None

    def _member(self, matrix: Matrix) -> Member | None:
        if matrix.shape != (self.ambient_dimension,) * 2:
            raise InputError("A matrix does not act on the same space as the algebra.")
        return self._orbitals.member(matrix)

    def blocks(self, matrix: Matrix) -> tuple[Matrix, ...]:
        parts: Any = self.components
        if isinstance(parts[0], OrbitalComponent) and (member := self._member(matrix)) is not None:
            return tuple(part._block(member) for part in parts)
        return super().blocks(matrix)

    def element(self, blocks: Sequence[Matrix]) -> Matrix:
        parts: Any = self.components
        if not isinstance(parts[0], OrbitalComponent) or len(blocks) != len(parts):
            return super().element(blocks)
        sums: dict[int, Scalar] = defaultdict(lambda: ZERO)
        for part, block in zip(parts, blocks, strict=True):
            for cell, value in part._member(block).items():
                sums[cell] += value
        return self._orbitals.matrix({cell: value for cell, value in sums.items() if value})


def _unsplit(reason: str) -> LimitError:
    return LimitError(
        f"The group's representation could not be split exactly: {reason}. certify() needs no split for a program "
        "on one copy with rational data that uses entries, and neither coefficients nor blocks."
    )


def _block_sizes(orbitals: Orbitals, random: np.random.Generator, is_complex: bool) -> list[tuple[int, int]]:
    """A random Hermitian member has m eigenvalues in a block M_m ⊗ I_d, each d times. Another member links them."""
    phases = np.array([1 if phase is ONE else complex(phase) for phase in orbitals.phases])
    phases = phases.real if orbitals.is_real else phases

    def member() -> np.ndarray:
        real, imaginary = random.standard_normal((2, len(phases))) / np.sqrt(orbitals.sizes)
        return ((real + 1j * imaginary if is_complex else real)[orbitals.leaders] * phases)[orbitals.cells]

    first, second = member(), member()
    values, vectors = np.linalg.eigh(first + first.conj().T)
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > _TOLERANCE * np.abs(values).max())
    links = np.abs(vectors.conj().T @ second @ vectors[:, starts]) ** 2
    links = np.add.reduceat(links, starts) > _TOLERANCE * links.max()
    # In a component nearly all are linked, so the first link of each is enough to find the parts.
    parts = connected_parts(
        len(starts), enumerate((links | np.eye(len(starts), dtype=bool)).argmax(axis=0).tolist())
    )
    dimensions = np.diff(starts, append=len(values))
    return [(len(part), int(dimensions[part[0]])) for part in parts]
