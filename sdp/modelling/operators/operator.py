"""Invariant operators on k copies that are affine in cvxpy variables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NoReturn

import cvxpy as cp
import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.orbits.basis import Orbit
from symcap.algebra.powers.blocks import Label
from symcap.verify.programs.statements.statement import Numbers
from symcap.verify.programs.statements.steps import Pair, Pick, Product, Read

from ...conic.packing import Array
from ..spaces import routes
from ..spaces.cells import NeedsBlocks, cell_table, float_entries
from ..spaces.entries import Entries, distinct_places, total_side
from ..spaces.explicit import explicit_side, to_array
from ..spaces.members import BlockSpace, Subsystems, as_orbits, as_subsystems
from ..spaces.routes import Path
from ..spaces.summands import Summand
from ..spaces.systems import Route
from ..spaces.values import ROUNDED, at_values
from .comparison import Comparison
from .constraints import positive, vanishing
from .forms import as_number, constant_value
from .readings import reading

BESIDE = "beside"


@dataclass(frozen=True, eq=False, repr=False)
class Operator:
    """An operator of a `Space`: an exact expression, which is put into floats only when a solver asks.

    It has `+`, `-`, `*` and `/` by numbers and cvxpy scalars, and `@` with a constant operator. `>>`, `<<` and `==`
    give constraints. As in cvxpy, an inequality concerns the Hermitian part.
    """

    space: Any
    _terms: tuple[Summand, ...]

    __array_ufunc__ = None  # NumPy's numbers then leave `number * operator` to us
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        kind = "constant" if self._is_constant else "affine"
        if any(term.is_solved or ROUNDED in term.remarks for term in self._terms):
            kind += ", in floating point and not certified"
        return f"<Operator, {kind}, {self.space.structure}>"

    def __array__(self, dtype: Any = None, copy: Any = None) -> NoReturn:
        # cvxpy converts whatever stands to the right of an expression, and never asks that operand.
        raise InputError(
            "An operator is not an array, and cvxpy's and NumPy's functions do not take it. Write `operator * y` for "
            "a cvxpy scalar y, `operator.trace()`, `operator.inner(constant)` and `model.bmat`; to_array() gives "
            "the explicit matrix of a value."
        )

    def __getitem__(self, index: Any) -> cp.Expression:
        """The entry [row, column] of the explicit matrix, in the order of `to_array`.

        Two lists of indices give the vector of the entries at these pairs, as in NumPy.
        """
        side = total_side(self.space.site)
        try:
            rows, columns = np.broadcast_arrays(*(np.asarray(one, dtype=object) for one in index))
            numbers = [*rows.flat, *columns.flat] if isinstance(index, tuple) else []
        except (TypeError, ValueError):
            numbers = []
        are_integers = all(isinstance(n, int | np.integer) and not isinstance(n, bool) for n in numbers)
        if not numbers or not are_integers or not all(-side <= int(n) < side for n in numbers):
            raise InputError(
                f"An entry of this operator is [row, column], with integers below {side}, or two lists of them. "
                "entries() has one for each orbit of entries, and blocks() has the blocks."
            )
        places = tuple((int(i) % side, int(j) % side) for i, j in zip(rows.flat, columns.flat, strict=True))
        vector = self._read(Entries(self.space.site, places))
        return cp.reshape(vector, rows.shape, order="C") if rows.ndim != 1 else vector

    def entries(self) -> cp.Expression:
        """The vector with one entry of the explicit matrix from each orbit of entries.

        So `x.entries() >= 0` makes all entries nonnegative. Those that the symmetry makes zero are left out. On one
        copy they come in the order in which they first occur, row by row.
        """
        return self._read(Entries(self.space.site, distinct_places(self.space.site)))

    __iter__ = None  # or else Python would try to iterate by index

    @property
    def _is_constant(self) -> bool:
        return all(term.source is None for term in self._terms)

    def __add__(self, other: Any) -> Operator:
        if is_zero(other):
            return self
        return Operator(self.space, self._terms + within(self.space, other))

    __radd__ = __add__

    def __sub__(self, other: Any) -> Operator:
        return -(-self + other)

    def __rsub__(self, other: Any) -> Operator:
        return -self + other

    def __neg__(self) -> Operator:
        return self * -1

    def __mul__(self, factor: Any) -> Operator:
        if isinstance(factor, Operator) or (isinstance(factor, np.ndarray) and factor.ndim):
            raise InputError(
                "An operator can be multiplied only by a scalar with `*`. The product of operators is `a @ b`, and "
                "space.tensor_power(matrix) or space.constant(matrix) makes an operator of an array."
            )
        if isinstance(factor, cp.Expression):
            if factor.size != 1:
                raise InputError(f"An operator can be multiplied by a scalar, not by shape {factor.shape}.")
            if (number := constant_value(factor)) is not None:
                return self * number
            if not factor.is_affine() or not (
                factor.is_constant() or all(t.is_constant for t in self._terms)
            ):
                raise InputError("The product of this operator and this cvxpy expression is not affine.")
            vector = cp.reshape(factor, (1,), order="C")
            return Operator(self.space, tuple(term.times_expression(vector) for term in self._terms))
        number = as_number(factor, "An operator can be multiplied only by")
        return Operator(self.space, tuple(term.times(number) for term in self._terms))

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Operator:
        if isinstance(divisor, cp.Expression):
            return self * (1 / divisor)
        if not (number := as_number(divisor, "An operator can be divided only by")):
            raise InputError("An operator cannot be divided by zero.")
        return self * (1 / number)

    def __rshift__(self, other: Any) -> Comparison:
        return positive(self.space.site, (self - other)._terms)

    def __lshift__(self, other: Any) -> Comparison:
        return (other - self if isinstance(other, Operator) else -self + other) >> 0

    __rlshift__, __rrshift__ = __rshift__, __lshift__

    def __eq__(self, other: Any) -> Comparison:  # type: ignore[override]
        return vanishing(self.space.site, (self - other)._terms)

    def __ne__(self, other: Any) -> NoReturn:
        raise InputError("Operators are compared by >> and << in the semidefinite order, and by ==.")

    __ge__ = __le__ = __gt__ = __lt__ = __ne__

    def __matmul__(self, other: Any) -> Operator:
        other = Operator(self.space, within(self.space, other))
        if not self._is_constant and not other._is_constant:
            raise InputError(
                "A product of operators needs one constant factor, free of variables and parameters. For X* B⁻¹ X ≤ A, "
                "write model.bmat([[A, X.H], [X, B]]) >> 0."
            )
        is_left = not other._is_constant
        constant, rest = (self, other) if is_left else (other, self)
        terms = (
            term.then(Product(factor.steps, is_left, self.space.site)).times(factor.coefficient).using(factor)
            for factor in constant._terms
            for term in rest._terms
        )
        return Operator(self.space, tuple(terms))

    def __rmatmul__(self, other: Any) -> Operator:
        return as_operator(other) @ self

    @property
    def H(self) -> Operator:
        """The adjoint."""
        return Operator(self.space, tuple(term.adjoint() for term in self._terms))

    @property
    def T(self) -> Operator:
        """The transpose. Under a group it may lie in another space."""
        return self.partial_transpose([*range(len(self.space.dimensions)), BESIDE])

    def trace(self) -> cp.Expression:
        """The trace on all k copies, and on the system beside them."""
        return self._paired([Summand(None, routes.identity_steps(self.space.site))])

    def inner(self, other: Operator) -> cp.Expression:
        """tr(self* · other), where one of the two is constant."""
        other = Operator(self.space, within(self.space, other))
        if self._is_constant:
            return other._paired(self._terms)
        if not other._is_constant:
            raise InputError(
                "An inner product needs one constant operator, free of variables and parameters."
            )
        # Even a real expression is conjugated, since its exact meaning may not be real.
        return cp.conj(self._paired(other._terms))

    def _paired(self, constants: Sequence[Summand]) -> cp.Expression:
        pairs = [(Pair(constant.steps), constant) for constant in constants]
        terms = [
            t.then(pair).times(c.coefficient.conjugate()).using(c) for pair, c in pairs for t in self._terms
        ]
        return reading(self.space.site, terms)[0]

    def _read(self, step: Any) -> cp.Expression:
        return reading(self.space.site, [term.then(step) for term in self._terms])

    def partial_trace(self, subsystems: Subsystems) -> Operator:
        """The trace over these subsystems of every copy, numbered from 0, and over "beside" if that is named."""
        return after(self, routes.traced(self.space, *_with_beside(subsystems, self.space.dimensions)))

    def partial_transpose(self, subsystems: Subsystems) -> Operator:
        """The transpose of these subsystems of every copy, or of "beside". Under a group it may change space."""
        return after(self, routes.transposed(self.space, *_with_beside(subsystems, self.space.dimensions)))

    def on_copies(self, count: int | Sequence[int | None]) -> Operator:
        """The trace over all but this many copies. The system that is not copied stays.

        A product takes a count for each factor, or None to keep one as it is.
        """
        return after(self, routes.recounted(self.space, count))

    def coefficient(self, orbit: Orbit | Sequence[Orbit]) -> cp.Expression:
        """z_E in the expansion Σ z_E C_E."""
        return self.coefficients([orbit])[0]

    def coefficients(self, orbits: Iterable[Any] | None = None) -> cp.Expression:
        """The vector of the z_E for these orbits, or for all in the order of `space.orbits`.

        Under a group they are entries of the blocks of one copy, and not of the matrix: see `entries`.
        """
        chosen = list(self.space.site.orbits) if orbits is None else as_orbits(self.space, orbits)
        return self._read(Read(tuple(chosen)))

    def blocks(self) -> dict[Label, cp.Expression]:
        """Each block in an orthonormal basis and without scaling, so with the operator's own eigenvalues."""
        return {
            label: cp.reshape(self._read(Pick(label, Numbers(side**2))), (side, side), order="C")
            for label, side in self.space.site.power.sizes.items()
        }

    @property
    def value(self) -> Operator | None:
        """The constant operator at the variables' values, or None if a variable has none yet."""
        terms = at_values(self._terms)
        return None if terms is None else Operator(self.space, terms)

    def to_array(self) -> Array:
        """The value as an explicit matrix: the system that is not copied, then copy after copy. For small k only."""
        explicit_side(site := self.space.site)
        if (value := self.value) is None:
            raise InputError("The operator has no value yet: solve a problem that holds its variables.")
        try:
            array = np.sum([float_entries(term) for term in value._terms], axis=0)[cell_table(site)]
        except NeedsBlocks:
            if site.has_orbits:
                array = to_array(site, value.coefficients().value)
            else:
                entries = np.concatenate([block.value for block in value.blocks().values()], axis=None)
                array = _from_entries(self.space, entries)
        return array.real if np.abs(array.imag).max() <= 1e-14 * np.abs(array).max() else array


def _from_entries(space: BlockSpace, entries: Array) -> Array:
    """The explicit matrix with these entries in its blocks, made factor by factor."""
    table = entries[space.site.power.places]
    for member in space._members:  # each turns the two first axes into four last ones
        rest = table.shape[2:]
        columns = np.moveaxis(table, 1, -1).reshape(-1, table.shape[1])
        images = np.array([member.systems.to_array(column) for column in columns])
        table = np.moveaxis(
            images.reshape(member.beside, member.beside, *rest, *images.shape[1:]), (0, 1), (-4, -3)
        )
    side = explicit_side(space.site)
    return table.transpose(*range(0, table.ndim, 2), *range(1, table.ndim, 2)).reshape(side, side)


def after(operator: Operator, path: Path) -> Operator:
    """The operator after the steps of a path that starts in its space."""
    return Operator(path.space, tuple(reduce(Summand.then, path.steps, term) for term in operator._terms))


def routed(operator: Operator, route: Route) -> Operator:
    """The operator of a space that is no product, after the maps of a route."""
    return after(operator, Path(operator.space).along(route))


def within(space: BlockSpace, operator: Any) -> tuple[Summand, ...]:
    """The terms of an operator in the blocks of a space, which must be the operator's own algebra."""
    return after(operator, routes.converted(as_operator(operator).space, space))._terms


def as_operator(given: Any) -> Operator:
    if not isinstance(given, Operator):
        raise InputError(
            f"Expected an operator on k copies, not a {type(given).__name__}; "
            "space.tensor_power(matrix), space.constant(matrix) and space.identity() * scalar make one."
        )
    return given


def _with_beside(given: Any, dimensions: Sequence[int]) -> tuple[list[int], bool]:
    """The subsystems of a copy that are named, and whether the system beside the copies is."""
    named = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    others = [one for one in named if not (isinstance(one, str) and one == BESIDE)]
    return as_subsystems(others, dimensions), len(others) < len(named)


def is_zero(given: Any) -> bool:
    return isinstance(given, int | float | np.number) and given == 0
