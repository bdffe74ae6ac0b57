"""A space as a user sees it: a product of members, each some subsystems beside a system that is not copied."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import accumulate, product
from math import prod
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

import numpy as np

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.orbits.basis import Orbit
from symcap.algebra.orbits.wreath import InvariantAlgebra
from symcap.algebra.powers.layout import Layout
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.powers.structure import Block, BlockList
from symcap.algebra.powers.symmetric_power import SymmetricPower
from symcap.verify.limits import MAX_BLOCK_SIZE
from symcap.verify.programs.statements.factors import Plain
from symcap.verify.programs.statements.stored import MAX_FACTORS
from symcap.verify.tables.irrep_proof import check_irrep

from .space import Site, site_of
from .systems import Copied, Systems

AnySpace = TypeVar("AnySpace", bound="BlockSpace")
Subsystems = int | str | Iterable[int | str]


class Member(NamedTuple):
    """In a product, `kind` is the class of the space that the member came from."""

    systems: Systems
    beside: int = 1
    kind: Any = None

    @property
    def site(self) -> Site:
        return site_of(Plain(self.beside), self.systems.factor)


@dataclass(frozen=True)
class ProductOrbits:
    """The orbits of a product: tuples with an orbit of each factor."""

    parts: tuple[Any, ...]

    @property
    def dimension(self) -> int:
        """The number of orbits."""
        return prod(part.dimension for part in self.parts)

    def __len__(self) -> int:
        return self.dimension

    def __iter__(self) -> Iterator[tuple[Orbit, ...]]:
        return product(*self.parts)

    def transpose(self, orbits: Sequence[Orbit]) -> tuple[Orbit, ...]:
        """The orbit whose basis element is the adjoint."""
        return tuple(part.transpose(orbit) for part, orbit in zip(self.parts, orbits, strict=True))


@dataclass(frozen=True, repr=False)
class _Structure(BlockList):
    name: str
    blocks: tuple[Block, ...]


@dataclass(frozen=True, eq=False)
class _Widened(SymmetricPower):
    """The blocks of M_d ⊗ Sym^k, which still know their one-copy algebra."""

    beside: int

    @cached_property
    def sizes(self) -> dict[Any, int]:
        return {
            label: self.beside * size for label, size in SymmetricPower.of(self.algebra, self.k).sizes.items()
        }


@dataclass(frozen=True, eq=False, repr=False)
class BlockSpace:
    """The subsystems are numbered through all members."""

    _members: tuple[Member, ...]

    def __post_init__(self) -> None:
        if len(self._members) > MAX_FACTORS:
            raise LimitError(f"A product may have at most {MAX_FACTORS} factors.")
        sides = (member.beside * _largest(member) for member in self._members)
        if (side := prod(sides)) > MAX_BLOCK_SIZE:
            start = f"At k = {self.k} the space" if self.site.has_orbits else "The space"
            raise LimitError(
                f"{start} has a block larger than the limit of {MAX_BLOCK_SIZE}, of size {side:,}; lower k or use "
                "more symmetry."
            )

    def __deepcopy__(self: AnySpace, memo: Any) -> AnySpace:
        return self

    def __repr__(self) -> str:
        beside = f" beside dimension {self.beside}" * (self.beside > 1)
        return f"<Space on subsystems {self.dimensions}{beside}, {self.structure}>"

    @cached_property
    def site(self) -> Site:
        return site_of(*(factor for member in self._members for factor in member.site.factors))

    @property
    def dimensions(self) -> tuple[int, ...]:
        """The subsystems of one copy; in a product, those of its factors in turn."""
        return tuple(side for member in self._members for side in member.systems.dimensions)

    @property
    def beside(self) -> int:
        """The dimension of the system that is not copied and comes first; 1 if there is none."""
        return self._members[0].beside

    @property
    def k(self) -> Any:
        """The number of copies. A product has a tuple of them, with None for a factor that has no copies."""
        counts = [getattr(member.systems.factor, "k", None) for member in self._members]
        return counts[0] if len(counts) == 1 else tuple(counts)

    @property
    def algebra(self) -> InvariantAlgebra:
        """The operators on the copies in exact arithmetic, as in `symcap.algebra`."""
        return self._copied("algebra").algebra

    @property
    def relatives(self) -> list[StarAlgebra]:
        """The one-copy algebras that maps from this space have led to."""
        return self._copied("relatives").relatives

    @property
    def structure(self) -> BlockList:
        """The label, size and number of repeats of each block, without the system that is not copied."""
        if self.site.copies:
            return self.algebra.structure
        layout = self.site.with_side(1).power
        names = (factor.text() for factor in self.site.factors[1:] if factor != Plain())
        blocks = (Block(label, size, layout.repeats[label]) for label, size in layout.sizes.items())
        return _Structure(" ⊗ ".join(names), tuple(blocks))

    @cached_property
    def power(self) -> Layout:
        """The block coordinates, from irreps that have passed their exact check."""
        for irrep in (layout := self.site.power).irreps():
            check_irrep(*irrep)
        if len(layout.parts) > 2 or not isinstance(copies := layout.parts[1], SymmetricPower):
            return layout
        return copies if self.beside == 1 else _Widened(copies.algebra, copies.k, copies.labels, self.beside)

    @property
    def orbits(self) -> Any:
        """The orbits E that index the basis C_E; beside a system that is not copied, each after a row and a column.

        In a product an orbit is a tuple, with an orbit of each factor.
        """
        parts = tuple(member.site.orbits for member in self._members)
        return parts[0] if len(parts) == 1 else ProductOrbits(parts)

    @property
    def _systems(self) -> Any:
        (member,) = self._members
        return member.systems

    def _of(self, members: tuple[Member, ...]) -> Any:
        """The space of some members. One that is left alone gets back the methods of its own kind."""
        kind = members[0].kind if len(members) == 1 and members[0].kind else type(self)
        own = {one.name for one in fields(kind)}
        return kind(
            **{name: value for name, value in vars(self).items() if name in own} | {"_members": members}
        )

    def _copied(self, what: str) -> Copied:
        if not self.site.copies:
            raise AttributeError(
                f"Only a space of k copies has `{what}`, and a product or another kind has not."
            )
        return self._systems


def _largest(member: Member) -> int:
    if isinstance(member.systems, Copied):
        return member.systems.algebra.structure.largest
    return max(member.systems.factor.layout().sizes.values())


def changed(space: AnySpace, number: int = 0, **parts: Any) -> AnySpace:
    """The space with other `systems`, or another `beside`, in one member."""
    members = list(space._members)
    members[number] = members[number]._replace(**parts)
    return replace(space, _members=tuple(members))


def by_member(space: BlockSpace, subsystems: Sequence[int]) -> list[list[int]]:
    """Some subsystems, as each member numbers its own."""
    counts = [len(member.systems.dimensions) for member in space._members]
    return [
        [place - start for place in subsystems if 0 <= place - start < count]
        for start, count in zip(accumulate(counts, initial=0), counts, strict=False)
    ]


def as_subsystems(given: Subsystems, dimensions: Sequence[int]) -> list[int]:
    chosen: list[Any] = list(given) if isinstance(given, Iterable) else [given]
    are_known = all(isinstance(s, Integral) and 0 <= int(s) < len(dimensions) for s in chosen)
    if not are_known or len(set(chosen)) < len(chosen):
        raise InputError(
            f"One copy has the subsystems {tuple(dimensions)}, numbered from 0; {given!r} does not name "
            'distinct ones among them. The system that is not copied is called "beside".'
        )
    return list(map(int, chosen))


def as_orbits(space: BlockSpace, given: Iterable[Any]) -> list[Orbit]:
    """The keys of a statement, from sequences of counts, which may be NumPy's integers or a table of counts."""
    keys, bases = [], [member.site.orbits for member in space._members]
    for orbit in given:
        if len(bases) > 1 and (not isinstance(orbit, Sequence | np.ndarray) or len(orbit) != len(bases)):
            raise InputError(
                f"An orbit of this product has one orbit for each of {len(bases)} factors, unlike {orbit!r}."
            )
        key: Orbit = ()
        for basis, counts in zip(bases, orbit if len(bases) > 1 else [orbit], strict=True):
            entries = np.asarray(counts, dtype=object).ravel().tolist()
            basis.require(own := tuple(int(n) if isinstance(n, Integral) else n for n in entries))
            key += own
        keys.append(key)
    if not keys:
        raise InputError("At least one orbit is needed.")
    return keys
