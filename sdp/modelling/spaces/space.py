"""The algebra that a modelled operator lives in, and the algebras that one-copy maps lead to."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, product
from math import prod
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.linear_maps import LinearMap, marginal
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.work import work_limit
from symcap.algebra.orbits.basis import Orbit, OrbitBasis
from symcap.algebra.orbits.wreath import InvariantAlgebra
from symcap.algebra.powers.power_maps import maps_into, respects
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.powers.structure import BlockStructure
from symcap.algebra.powers.symmetric_power import SymmetricPower
from symcap.algebra.search.closure import generated_by
from symcap.algebra.search.sparse_bases import adapt
from symcap.algebra.search.splitting import Unsplit, decompose
from symcap.verify.limits import MAX_BLOCK_SIZE
from symcap.verify.programs.blocks.cost import layout
from symcap.verify.programs.statements.statement import Space
from symcap.verify.tables.irrep_proof import check_irrep

AnySpace = TypeVar("AnySpace", bound="BlockSpace")
AnyStep = TypeVar("AnyStep")


@dataclass(frozen=True)
class CornerOrbits:
    """The keys (i, j, *E) of the basis E_ij ⊗ C_E."""

    copies: OrbitBasis
    beside: int

    @property
    def dimension(self) -> int:
        return self.beside**2 * self.copies.dimension

    def __len__(self) -> int:
        return self.dimension

    def __iter__(self) -> Iterator[Orbit]:
        return ((i, j, *orbit) for i, j in product(range(self.beside), repeat=2) for orbit in self.copies)

    def require(self, key: Orbit) -> None:
        if len(key) < 2 or not all(type(index) is int and 0 <= index < self.beside for index in key[:2]):
            raise InputError(
                f"An orbit here starts with a row and a column below {self.beside}, unlike {key}."
            )
        self.copies.require(key[2:])

    def transpose(self, key: Orbit) -> Orbit:
        return (key[1], key[0], *self.copies.transpose(key[2:]))


@dataclass(frozen=True, kw_only=True)
class Site(Space):
    """A space of the statements that knows its algebra. Equal algebras have one site, and share its `steps`."""

    invariants: InvariantAlgebra = field(compare=False, repr=False)
    steps: dict[Any, Any] = field(default_factory=dict, compare=False, repr=False)

    def __reduce__(self) -> Any:
        return site_of, (self.invariants, self.beside)

    def __deepcopy__(self, memo: Any) -> "Site":
        return self

    @cached_property
    def power(self) -> SymmetricPower:
        return layout(self, SymmetricPower.of(self.invariants.one_copy, self.invariants.k))

    @property
    def orbits(self) -> "OrbitBasis | CornerOrbits":
        return (
            self.invariants.orbits if self.beside == 1 else CornerOrbits(self.invariants.orbits, self.beside)
        )

    def split(self, key: Orbit) -> tuple[Orbit, Orbit]:
        """The row and column of the system that is not copied, and the orbit of the copies."""
        return (key[:2], key[2:]) if self.beside > 1 else ((0, 0), key)

    def joined(self, corner: Orbit, orbit: Orbit) -> Orbit:
        return (*corner, *orbit) if self.beside > 1 else orbit

    @cached_property
    def has_real_basis(self) -> bool:
        return all(part.basis.is_real() for part in self.invariants.one_copy.components)

    def step(self, kind: Callable[..., AnyStep], *fields: Any) -> AnyStep:
        """The one step of this kind, with these fields, that leads here."""
        return self.steps.setdefault((kind, *fields), kind(*fields, self))


_sites: WeakValueDictionary[tuple[InvariantAlgebra, int], Site] = WeakValueDictionary()
_serial = count()


def site_of(algebra: InvariantAlgebra, beside: int) -> Site:
    return _sites.setdefault((algebra, beside), Site(f"#{next(_serial)}", beside=beside, invariants=algebra))


@dataclass(frozen=True, eq=False, repr=False)
class BlockSpace:
    """Sym^k of a unital algebra on one copy, which is a product of subsystems, with a system `beside` them.

    `relatives` are the one-copy algebras met so far, shared by all spaces derived from one another. A map
    that leads back to one of them finds it in the same basis.
    """

    dimensions: tuple[int, ...]
    algebra: InvariantAlgebra
    relatives: list[StarAlgebra]
    beside: int = 1

    def __post_init__(self) -> None:
        if self.beside * self.structure.largest > MAX_BLOCK_SIZE:
            raise LimitError(
                f"At k = {self.k} the space has a block larger than the limit of {MAX_BLOCK_SIZE}; lower k or use "
                "more symmetry."
            )

    def __deepcopy__(self: AnySpace, memo: Any) -> AnySpace:
        return self

    def __repr__(self) -> str:
        beside = f" beside dimension {self.beside}" * (self.beside > 1)
        return f"<Space on subsystems {self.dimensions}{beside}, {self.structure}>"

    @property
    def k(self) -> int:
        """The number of copies."""
        return self.algebra.k

    @property
    def structure(self) -> BlockStructure:
        """The label, size and number of repeats of each block of the copies."""
        return self.algebra.structure

    @property
    def power(self) -> SymmetricPower:
        """The block coordinates, from irreps that have passed their exact check."""
        for irrep in self.site.power.irreps():
            check_irrep(*irrep)
        return self.site.power

    @property
    def orbits(self) -> Any:
        """The orbits E that index the basis C_E; beside a system that is not copied, each after a row and a column."""
        return self.site.orbits

    @cached_property
    def site(self) -> Site:
        return site_of(self.algebra, self.beside)


def precision(site: Site) -> AbstractContextManager[Any]:
    """Enough bits for tensor powers of matrices with a condition number in the thousands."""
    return workprec(192 + 24 * site.invariants.k)


def same_algebra(first: BlockSpace, second: BlockSpace) -> bool:
    """Whether two spaces hold the same operators, perhaps in different bases."""
    if (first.dimensions, first.k, first.beside) != (second.dimensions, second.k, second.beside):
        return False
    one, other = first.algebra.one_copy, second.algebra.one_copy
    return one == other or respects(inclusion(first), one, other)


def inclusion(space: BlockSpace) -> LinearMap:
    """The identity map on one copy."""
    return marginal([prod(space.dimensions)], [0])


def image_space(space: AnySpace, one_copy: LinearMap, dimensions: tuple[int, ...]) -> AnySpace:
    """The space that a partial trace or transpose leads to: the smallest algebra that holds the image."""
    source = space.algebra.one_copy
    fitting = (algebra for algebra in space.relatives if algebra.ambient_dimension == one_copy.target_dim)
    target = next((algebra for algebra in fitting if respects(one_copy, source, algebra)), None)
    if target is None:
        target = _generated(space.algebra, one_copy)
        if target not in space.relatives:
            space.relatives.append(target)
    return replace(space, dimensions=dimensions, algebra=InvariantAlgebra(target, space.k))


def _generated(source: InvariantAlgebra, one_copy: LinearMap) -> StarAlgebra:
    """The algebra that the image generates, or all matrices if it cannot be split exactly."""
    side = one_copy.target_dim
    if source.one_copy.multiplicities == (one_copy.source_dim,):
        return StarAlgebra.full(side)
    images = dict.fromkeys(map(one_copy, source.one_copy_basis))
    matrices = [matrix for matrix in images if not matrix.is_zero()]
    with suppress(LimitError, Unsplit), work_limit():
        span = generated_by(matrices)
        if span.dimension < side**2:
            algebra = adapt(decompose(span))
            if algebra.is_unital and all(map(algebra.contains, matrices)):
                return algebra
    return StarAlgebra.full(side)


def leads_into(one_copy: LinearMap, source: BlockSpace, target: BlockSpace) -> bool:
    return maps_into(one_copy, source.algebra.one_copy, target.algebra.one_copy)
