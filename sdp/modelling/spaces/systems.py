"""The subsystems of one factor of a space, and the factors that maps on them lead to."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.linear_maps import LinearMap, marginal, partial_transpose
from symcap.algebra.numbers.work import work_limit
from symcap.algebra.orbits.wreath import InvariantAlgebra
from symcap.algebra.powers.power_maps import maps_into, respects
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.search.closure import generated_by
from symcap.algebra.search.orbital_algebra import OrbitalAlgebra
from symcap.algebra.search.sparse_bases import adapt
from symcap.algebra.search.splitting import Unsplit, decompose
from symcap.verify.programs.blocks.cost import plain_blocks
from symcap.verify.programs.blocks.own_maps import OwnMaps
from symcap.verify.programs.statements.factors import Action, Factor, Plain, Symmetric
from symcap.verify.programs.statements.steps import Apply, Copies, Power, Read

from ...conic.packing import Array
from .explicit import to_array
from .space import precision, site_of


class Hop(NamedTuple):
    """A step on one factor, by its kind and its first fields, and the systems that it leads to."""

    kind: type
    fields: tuple[Any, ...]
    systems: Systems

    @classmethod
    def of(cls, action: Action, systems: Systems) -> Hop:
        return cls(Apply, (action,), systems)


Route = list[Hop]


class Systems:
    """A factor as a user sees it: subsystems of these `dimensions`, numbered from 0."""

    if TYPE_CHECKING:

        @property
        def dimensions(self) -> tuple[int, ...]: ...
        @property
        def factor(self) -> Factor: ...

    def marginal(self, kept: list[int]) -> Route:
        """The trace over all other subsystems. `kept` is sorted."""
        raise NotImplementedError

    def transposed(self, chosen: list[int]) -> Route:
        raise NotImplementedError

    def embedding(self, source: Systems, places: list[int] | None) -> Route:
        """From an operator of the source to that operator on these subsystems, tensored with the identity."""
        raise NotImplementedError

    def conversion(self, source: Systems) -> Route:
        """From the blocks of the source to these, if both hold the same operators. If not, an InputError says why."""
        raise NotImplementedError

    def on_copies(self, count: Any) -> Route:
        """The trace over all but this many copies."""
        raise InputError("on_copies() needs a space of k copies; partial_trace() traces out subsystems.")

    def to_array(self, entries: Array) -> Array:
        """The explicit matrix with these entries in its blocks."""
        raise InputError("This space has no explicit matrices; blocks() gives the blocks of an operator.")


def unlike(difference: str) -> InputError:
    return InputError(f"The operators lie in different algebras: {difference}.")


@dataclass(frozen=True, eq=False)
class Copied(Systems):
    """Sym^k of a unital algebra on one copy, which is a product of subsystems.

    `relatives` are the one-copy algebras met so far, shared by all spaces derived from one another. A map
    that leads back to one of them finds it in the same basis.
    """

    dimensions: tuple[int, ...]
    algebra: InvariantAlgebra
    relatives: list[StarAlgebra]

    @cached_property
    def factor(self) -> Symmetric:
        return Symmetric(self.algebra.one_copy, self.algebra.k)

    def marginal(self, kept: list[int]) -> Route:
        image = self._image(marginal(self.dimensions, kept), tuple(self.dimensions[s] for s in kept))
        return [Hop(Power, ("marginal", self.dimensions, tuple(kept)), image)]

    def transposed(self, chosen: list[int]) -> Route:
        one_copy, is_whole = self.algebra.one_copy, len(chosen) == len(self.dimensions)
        stays = is_whole and isinstance(one_copy, OrbitalAlgebra) and one_copy._orbitals.is_real
        image = self if stays else self._image(partial_transpose(self.dimensions, chosen), self.dimensions)
        return [Hop(Power, ("transpose", self.dimensions, tuple(chosen)), image)]

    def on_copies(self, count: Any) -> Route:
        if (
            isinstance(count, bool)
            or not isinstance(count, Integral)
            or not 0 <= int(count) <= self.algebra.k
        ):
            raise InputError(f"on_copies() keeps from 0 to {self.algebra.k} copies, not {count!r}.")
        return self._recounted(int(count)) if count else self.marginal([])

    def embedding(self, source: Systems, places: list[int] | None) -> Route:
        if not isinstance(source, Copied):
            raise InputError("The operator's space has another kind of symmetry than this one.")
        everything, k = list(range(len(self.dimensions) if source.dimensions else 0)), self.algebra.k
        places = everything if places is None else places
        sides = tuple(self.dimensions[place] for place in places)
        if source.algebra.k > k or source.dimensions not in (sides, (prod(sides),)):
            raise InputError(
                f"An operator on {source.algebra.k} copies of {source.dimensions} does not fit on {k} copies of "
                f"{sides}; `on` names the subsystems that it acts on."
            )
        one_copy = marginal(self.dimensions, places).adjoint()
        if not maps_into(one_copy, source.algebra.one_copy, self.algebra.one_copy):
            raise InputError(
                "The operator's space lacks the symmetry of this one. "
                "Declare a variable for a subsystem in `space.marginal(subsystems)`."
            )
        route = source._recounted(k)
        if places == everything:
            with suppress(InputError):
                return route + self.conversion(route[-1].systems if route else source)
        return [*route, Hop(Power, ("embed", self.dimensions, tuple(places)), self)]

    def conversion(self, source: Systems) -> Route:
        if not isinstance(source, Copied):
            raise unlike("they have different kinds of symmetry")
        if self.algebra.k != source.algebra.k:
            raise unlike(
                f"one is on {self.algebra.k} copies and the other on {source.algebra.k}; on_copies() traces out some"
            )
        if self.dimensions != source.dimensions:
            raise unlike(
                f"one is on subsystems {self.dimensions} and the other on {source.dimensions}; "
                "space.embed() tensors an operator with the identity"
            )
        if self.algebra == source.algebra:
            return []
        side = prod(self.dimensions)
        if not respects(marginal([side], [0]), self.algebra.one_copy, source.algebra.one_copy):
            raise unlike(
                "their symmetries differ, as they may after a partial transpose; declare a variable in the other's "
                "`.space`, or move both into a larger space with its embed()"
            )
        return [Hop(Power, ("embed", (side,), (0,)), self)]

    def to_array(self, entries: Array) -> Array:
        return to_array(site_of(Plain(), self.factor), self._coefficients @ entries)

    @cached_property
    def _coefficients(self) -> Array:
        """The matrix from the entries of the blocks to the orbit coefficients."""
        site = site_of(Plain(), self.factor)
        with precision(site):
            step = Read(tuple(site.orbits))
            matrix = OwnMaps({site: site.power, step.target: plain_blocks(step.target)}).chain(site, (step,))
        floats = np.zeros(2 * [site.power.dimension])
        floats[matrix.rows, matrix.columns] = balls.to_floats(matrix.values)
        return floats

    def _recounted(self, count: int) -> Route:
        """The marginal on fewer copies, or the average of X ⊗ I on more."""
        target = replace(self, algebra=InvariantAlgebra(self.algebra.one_copy, count))
        return [] if count == self.algebra.k else [Hop(Copies, (), target)]

    def _image(self, one_copy: LinearMap, dimensions: tuple[int, ...]) -> Copied:
        """Where a partial trace or transpose leads: to the smallest algebra that holds the image."""
        source = self.algebra.one_copy
        fitting = (algebra for algebra in self.relatives if algebra.ambient_dimension == one_copy.target_dim)
        target = next((algebra for algebra in fitting if respects(one_copy, source, algebra)), None)
        if target is None:
            target = _generated(self.algebra, one_copy)
            if target not in self.relatives:
                self.relatives.append(target)
        return replace(self, dimensions=dimensions, algebra=InvariantAlgebra(target, self.algebra.k))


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
