"""The spaces of the statements as modelled operators share them: each exists once, with its steps and its orbits."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import count, product
from math import prod
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from symcap.algebra.errors import InputError
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.orbits.basis import Orbit, OrbitBasis
from symcap.algebra.orbits.wreath import InvariantAlgebra
from symcap.algebra.powers.layout import Tensored
from symcap.verify.programs.blocks.cost import tensored
from symcap.verify.programs.statements.factors import Factor, Plain, Symmetric
from symcap.verify.programs.statements.statement import Space

AnyStep = TypeVar("AnyStep")


@dataclass(frozen=True)
class Corners:
    """The keys (i, j) of the matrix units of a system that is not copied."""

    side: int

    @property
    def dimension(self) -> int:
        return self.side**2

    def __iter__(self) -> Iterator[Orbit]:
        return product(range(self.side), repeat=2)

    def require(self, key: Orbit) -> None:
        if len(key) != 2 or not all(type(index) is int and 0 <= index < self.side for index in key):
            raise InputError(f"An orbit here starts with a row and a column below {self.side}, unlike {key}.")

    def transpose(self, key: Orbit) -> Orbit:
        return key[::-1]


@dataclass(frozen=True)
class JoinedOrbits:
    """The keys of the basis of a product, such as (i, j, *E) for E_ij ⊗ C_E."""

    site: "Site"
    parts: tuple[OrbitBasis | Corners, ...]

    @property
    def dimension(self) -> int:
        return prod(part.dimension for part in self.parts)

    def __len__(self) -> int:
        return self.dimension

    def __iter__(self) -> Iterator[Orbit]:
        return (self.site.joined(*pieces) for pieces in product(*self.parts))

    def require(self, key: Orbit) -> None:
        *pieces, _ = self.site.split(key)
        pieces.append(key[len(self.site.joined(*pieces, ())) :])
        for part, piece in zip(self.parts, pieces, strict=True):
            part.require(piece)

    def transpose(self, key: Orbit) -> Orbit:
        pairs = zip(self.parts, self.site.split(key), strict=True)
        return self.site.joined(*(part.transpose(piece) for part, piece in pairs))


@dataclass(frozen=True, kw_only=True)
class Site(Space):
    """A space of the statements. Equal factors have one site, and share its `steps`."""

    steps: dict[Any, Any] = field(default_factory=dict, compare=False, repr=False)

    def __reduce__(self) -> Any:
        return site_of, self.factors

    def __deepcopy__(self, memo: Any) -> "Site":
        return self

    @cached_property
    def power(self) -> Tensored:
        return tensored(self.factors, (factor.layout() for factor in self.factors))

    @cached_property
    def algebras(self) -> dict[int, InvariantAlgebra]:
        """The exact algebra of each factor Sym^k, by its index."""
        numbered = enumerate(self.factors)
        return {n: InvariantAlgebra(f.algebra, f.k) for n, f in numbered if isinstance(f, Symmetric)}

    @property
    def invariants(self) -> InvariantAlgebra:
        """The exact algebra of the copies, in a space M_d ⊗ Sym^k."""
        assert self.copies
        return self.algebras[1]

    @cached_property
    def orbits(self) -> OrbitBasis | JoinedOrbits:
        if not self.has_orbits:
            raise InputError(
                "Only spaces of k copies, and their products, have orbit coefficients. Use inner() with a constant, "
                "or blocks()."
            )
        if self.copies and self.beside == 1:
            return self.invariants.orbits
        indices = range(len(self.factors))
        parts = (self.algebras[n].orbits if n in self.algebras else Corners(self.side(n)) for n in indices)
        return JoinedOrbits(self, tuple(parts))

    def with_side(self, side: int, factor: int = 0) -> "Site":
        """The site with another side of a system that is not copied."""
        return site_of(*self.factors[:factor], Plain(side), *self.factors[factor + 1 :])

    def step(self, kind: Callable[..., AnyStep], *values: Any) -> AnyStep:
        """The one step of this kind that leads here. The values are its fields other than the target."""
        names = [one.name for one in fields(kind)]  # type: ignore[arg-type]
        names.remove("target")
        step = kind(**dict(zip(names, values, strict=False)), target=self)
        return self.steps.setdefault((kind, *(getattr(step, name) for name in names)), step)


_sites: WeakValueDictionary[tuple[Factor, ...], Site] = WeakValueDictionary()
_serial = count()


def site_of(*factors: Factor) -> Site:
    return _sites.setdefault(factors, Site(f"#{next(_serial)}", factors=factors))


def precision(site: Site) -> AbstractContextManager[Any]:
    """Enough bits for tensor powers of matrices with a condition number in the thousands."""
    return workprec(192 + 24 * sum(algebra.k for algebra in site.algebras.values()))
