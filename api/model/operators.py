"""The operators of a space: its variables and its constants."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any

import cvxpy as cp
import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ONE
from symcap.algebra.orbits.basis import Orbit
from symcap.algebra.orbits.wreath import InvariantAlgebra
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.sdp.modelling.operators.forms import as_number, constant_value
from symcap.sdp.modelling.operators.operator import Operator, after, as_operator, within
from symcap.sdp.modelling.spaces import routes
from symcap.sdp.modelling.spaces.explicit import explicit_side
from symcap.sdp.modelling.spaces.members import (
    BlockSpace,
    Member,
    Subsystems,
    as_orbits,
    as_subsystems,
    changed,
)
from symcap.sdp.modelling.spaces.steps import corner_step, power_steps
from symcap.sdp.modelling.spaces.summands import Summand, Unknown
from symcap.sdp.modelling.spaces.systems import Copied
from symcap.verify.programs.statements.factors import Element
from symcap.verify.programs.statements.statement import Numbers
from symcap.verify.programs.statements.steps import Mix, Spread, Times, Write

from .blocks import bmat, kron
from .data import Data, Made


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Space(BlockSpace):
    """The operators that have a symmetry. `space`, `channel_space`, `unitary_space` and `product` make one."""

    _data: Data = field(default_factory=Data)

    def __init__(
        self,
        dimensions: tuple[int, ...] = (),
        algebra: InvariantAlgebra | None = None,
        relatives: list[StarAlgebra] | None = None,
        beside: int = 1,
        _data: Data | None = None,
        *,
        _members: tuple[Member, ...] = (),
    ) -> None:
        """A space of copies, from its exact algebra. Any other is made from its members."""
        if algebra is not None:
            known = [algebra.one_copy] if relatives is None else relatives
            _members = (Member(Copied(dimensions, algebra, known), beside),)
        if not _members:
            raise InputError("A space needs its algebra; model.space() makes one from dimensions or a group.")
        object.__setattr__(self, "_data", _data or Data())
        BlockSpace.__init__(self, _members)

    def variable(
        self, *, real: bool = False, hermitian: bool = True, like: Operator | None = None
    ) -> Operator:
        """A Hermitian variable, or without `hermitian` any operator of the space. `real` makes its entries real.

        `certify` needs no `like`. For cvxpy's solvers it is an operator of about the size of the solution, such as
        the value from an earlier solve; the default is the identity. It changes only the scaling.
        """
        if hermitian:
            return self._hermitian(real, like, is_corner=False)
        double = changed(self, beside=2 * self.beside)
        size = None if like is None else bmat([[Operator(self, within(self, like)), 0], [0, like]])
        corner = corner_step(self.beside, (0, 1), (0, 0), self.site)
        return after(double._hermitian(real, size, is_corner=True), routes.Path(self, (corner,)))

    def _hermitian(self, real: bool, like: Operator | None, is_corner: bool) -> Operator:
        has_real_blocks = real and self.site.has_real_basis
        size = within(self, self._default_size() if like is None else like)
        unknown = Unknown(
            self.site, has_real_blocks, size, like is not None, is_corner=is_corner, is_restricted=real
        )
        variable = Operator(self, (Summand(unknown),))
        if not real or has_real_blocks:
            return variable
        transposed = variable.T
        try:
            unknown.gauge = (self.identity() + variable - transposed)._terms
            return (variable + transposed) / 2
        except InputError:
            raise InputError(
                "The space is not closed under complex conjugation, so its variables cannot be real."
            ) from None

    def identity(self) -> Operator:
        """The identity on all k copies."""
        return Operator(self, (Summand(None, routes.identity_steps(self.site)),))

    def _times(self, other: "Space") -> "Space":
        members = (m._replace(kind=m.kind or type(space)) for space in (self, other) for m in space._members)
        return Space(_members=tuple(members), _data=self._data.joined(other._data))

    def _default_size(self) -> Operator:
        return self.identity()

    def _element(self, element: Element) -> Operator:
        """A constant of the space's one factor, with the identity on the system that is not copied."""
        alone = changed(self, beside=1)
        return self.embed(Operator(alone, (Summand(None, (alone.site.step(Spread, element),)),)))

    def _factors(self, what: str) -> list["Space"]:
        """The factors of a product, or the space itself. All must be spaces of copies."""
        if not self.site.has_orbits:
            raise InputError(
                f"{what}() needs a space of k copies, or a product of such; model.kron() joins constants of any spaces."
            )
        return [replace(self, _members=(member,)) for member in self._members]

    def universal_state(self) -> Operator:
        """The state with equal weight on each row of each block: the right `like` for an unknown state.

        It dominates every invariant state up to a factor polynomial in k, which I / dimension does not.
        """
        return Operator(self, (Summand(None, (self.site.step(Times, None),)),))

    def tensor_power(self, matrix: Any, *, beside: Any = None) -> Operator:
        """matrix^{⊗k}, for a matrix on one copy that has the symmetry: exactly, or if of floats to 1e-8.

        `beside` is the matrix on the system that is not copied; by default the identity. A product takes one
        matrix for all of its factors, or a list with one for each.
        """
        if len(factors := self._factors("tensor_power")) > 1:
            is_listed = isinstance(matrix, list | tuple) and all(map(_is_matrix, matrix))
            if len(matrices := matrix if is_listed else [matrix] * len(factors)) != len(factors):
                raise InputError(
                    f"This product needs one matrix, or one for each of its {len(factors)} factors."
                )
            others = [one.tensor_power(own) for one, own in zip(factors[1:], matrices[1:], strict=True)]
            return kron(factors[0].tensor_power(matrices[0], beside=beside), *others)
        other = (
            None
            if beside is None
            else self._data.matrix(beside, StarAlgebra.full(self.beside), "The matrix beside")
        )
        if isinstance(matrix, CPMap):
            return self._power(self._choi(matrix), other)
        return self._power(self._data.matrix(matrix, self.algebra.one_copy, "A matrix on one copy"), other)

    def constant(self, matrix: Any) -> Operator:
        """An explicit matrix that has the symmetry: on the system that is not copied, and then copy after copy."""
        self._factors("constant")
        side = explicit_side(self.site)
        if self.k == self.beside == 1:
            return self.tensor_power(matrix)
        made, coefficients = self._data.invariant(matrix, self.site, side)
        if not coefficients:
            return self.identity() * 0
        (term,) = self._written(list(coefficients), coefficients.values())._terms
        return Operator(self, (replace(term, remarks=made.remarks),))

    def choi(self, channel: Any) -> Operator:
        """The Choi matrix of k copies of a channel or subchannel, on the subsystems (input, output)."""
        return kron(*(one._power(one._choi(channel)) for one in self._factors("choi")))

    def _choi(self, channel: Any) -> Made:
        exact, remarks = self._data.channel(channel)
        sides = exact.input_dim, exact.output_dim
        splits = [
            (prod(self.dimensions[:cut]), prod(self.dimensions[cut:]))
            for cut in range(len(self.dimensions) + 1)
        ]
        if sides not in splits and self.dimensions != (prod(sides),):
            raise InputError(
                f"The channel maps dimension {sides[0]} to {sides[1]}, but one copy has the subsystems "
                f"{self.dimensions}."
            )
        if not self.algebra.one_copy.contains(exact.choi):
            raise InputError(
                "The channel lacks the symmetry of this space: it is not in the one-copy algebra. "
                "model.channel_space(), given all the channels, finds the symmetry that they share."
            )
        return Made(exact.choi, remarks)

    def _power(self, made: Made, beside: Made | None = None) -> Operator:
        beside = beside or Made(Matrix.identity(self.beside))
        factor, steps = power_steps(beside.matrix, made.matrix, self.site)
        return Operator(self, (Summand(None, steps, factor, (), made.remarks | beside.remarks),))

    def embed(self, operator: Operator, on: Subsystems | None = None) -> Operator:
        """The operator on the subsystems `on` of every copy, tensored with the identity on all else.

        Without `on`, it is the same operator, moved here from a space with more symmetry. An operator on fewer
        copies is averaged over the choice of them.
        """
        places = None if on is None else as_subsystems(on, self.dimensions)
        return after(operator, routes.embedded(as_operator(operator).space, self, places))

    def marginal(self, subsystems: Subsystems) -> "Space":
        """The space on these subsystems alone, where the partial trace over the others lands."""
        kept = as_subsystems(subsystems, self.dimensions)
        return routes.traced(self, [s for s in range(len(self.dimensions)) if s not in kept], False).space

    def from_coefficients(self, coefficients: Mapping[Any, Any] | Any) -> Operator:
        """Σ z_E C_E, from a mapping of orbits to numbers and cvxpy scalars, or a vector over all `orbits`."""
        if isinstance(coefficients, Mapping):
            return self._written(as_orbits(self, coefficients), coefficients.values())
        return self._written(list(self.site.orbits), coefficients)

    def _written(self, orbits: list[Orbit], coefficients: Any) -> Operator:
        vector: cp.Expression | None
        if isinstance(coefficients, cp.Expression):
            vector, steps, shape = coefficients, [], coefficients.shape
            if vector.ndim == 1 and vector.is_constant() and not vector.parameters():
                return self._written(orbits, [coefficients[index] for index in range(vector.size)])
        elif isinstance(coefficients, Iterable):
            vector, spread = _stacked(coefficients)
            steps, shape = [spread], (spread.target.count,)
        else:
            raise InputError("The coefficients must be a mapping from orbits, or a vector.")
        if shape != (len(orbits),):
            raise InputError(f"A vector of coefficients has one entry for each of the {len(orbits)} orbits.")
        if vector is not None and not vector.is_affine():
            raise InputError("The coefficients must be affine cvxpy expressions.")
        return Operator(self, (Summand(vector, (*steps, Write(tuple(orbits), self.site))),))


def _is_matrix(given: Any) -> bool:
    """Whether an entry of a list is a matrix, and not a row of one."""
    if isinstance(given, list | tuple):
        return all(isinstance(row, list | tuple | np.ndarray) for row in given)
    return isinstance(given, CPMap) or len(getattr(given, "shape", ())) == 2


def _stacked(coefficients: Iterable[Any]) -> tuple[cp.Expression | None, Mix]:
    """A vector, and the step that makes the coefficients from it. A recurring expression is listed once."""
    given = list(coefficients)
    if any(z.size != 1 for z in given if isinstance(z, cp.Expression)):
        raise InputError("Each coefficient must be a scalar.")
    numbers = [constant_value(z) if isinstance(z, cp.Expression) and z.is_constant() else None for z in given]
    given = [z if number is None else number for z, number in zip(given, numbers, strict=True)]
    expressions = {id(z): z for z in given if isinstance(z, cp.Expression)}
    columns = {key: column for column, key in enumerate(expressions, 1)}
    values = [ONE if id(z) in columns else as_number(z, "A coefficient must be") for z in given]
    entries = ((row, columns.get(id(z), 0), values[row]) for row, z in enumerate(given) if values[row])
    scalars = [cp.reshape(z, (1,), order="C") if z.ndim > 1 else z for z in expressions.values()]
    return cp.hstack([np.ones(1), *scalars]) if scalars else None, Mix(tuple(entries), Numbers(len(given)))
