"""Invariant operators on k copies that are affine in cvxpy variables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import prod
from numbers import Integral
from typing import Any, NoReturn

import cvxpy as cp
import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.linear.linear_maps import marginal, partial_transpose
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ONE, I, scalar
from symcap.algebra.orbits.basis import Orbit
from symcap.algebra.orbits.wreath import InvariantAlgebra
from symcap.algebra.powers.blocks import Label
from symcap.verify.programs.statements.statement import (
    Copies,
    Numbers,
    Pair,
    Pick,
    Power,
    Product,
    Read,
    Step,
)

from ...conic.packing import Array
from ..spaces.explicit import explicit_side, to_matrix
from ..spaces.space import BlockSpace, image_space, same_algebra
from ..spaces.steps import Move, beside_step, power_steps
from ..spaces.summands import Summand
from ..spaces.values import at_values
from .comparison import Comparison
from .constraints import positive, vanishing
from .forms import as_number, constant_value
from .readings import reading

Subsystems = int | str | Iterable[int | str]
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
        if any(term.is_solved for term in self._terms):
            kind += ", in floating point and not certified"
        return f"<Operator, {kind}, {self.space.structure}>"

    def __array__(self, dtype: Any = None, copy: Any = None) -> NoReturn:
        # cvxpy converts whatever stands to the right of an expression, and never asks that operand.
        raise InputError(
            "An operator is not an array, and cvxpy's and NumPy's functions do not take it. Write `operator * y` for "
            "a cvxpy scalar y, `operator.trace()`, `operator.inner(constant)` and `model.bmat`; to_array() gives "
            "the explicit matrix of a value."
        )

    def __getitem__(self, index: Any) -> NoReturn:
        raise InputError(
            "An operator has no index. Its entries are `operator.coefficient(orbit)`, its blocks `operator.blocks()`."
        )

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
        sides = self.space.beside, prod(self.space.dimensions)
        beside, matrix = map(Matrix.identity, sides)
        return self._paired([Summand(None, power_steps(beside, matrix, self.space.site)[1])])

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

    def _read(self, step: Step) -> cp.Expression:
        return reading(self.space.site, [term.then(step) for term in self._terms])

    def partial_trace(self, subsystems: Subsystems) -> Operator:
        """The trace over these subsystems of every copy, numbered from 0, and over "beside" if that is named."""
        dimensions = self.space.dimensions
        traced, has_beside = _with_beside(subsystems, dimensions)
        kept = [subsystem for subsystem in range(len(dimensions)) if subsystem not in traced]
        result = self
        if has_beside:
            result = moved(result, ((0, 0, a, a, ONE) for a in range(self.space.beside)), 1)
        if has_beside and not traced:
            return result
        target = image_space(result.space, marginal(dimensions, kept), tuple(dimensions[s] for s in kept))
        return mapped(result, "marginal", dimensions, kept, target)

    def partial_transpose(self, subsystems: Subsystems) -> Operator:
        """The transpose of these subsystems of every copy, or of "beside". Under a group it may change space."""
        dimensions, side = self.space.dimensions, self.space.beside
        chosen, has_beside = _with_beside(subsystems, dimensions)
        result = self
        if has_beside:
            result = moved(result, ((b, a, a, b, ONE) for a in range(side) for b in range(side)), side)
        if has_beside and not chosen:
            return result
        target = image_space(self.space, partial_transpose(dimensions, chosen), dimensions)
        return mapped(result, "transpose", dimensions, chosen, target)

    def on_copies(self, count: int) -> Operator:
        """The trace over all but this many copies. The system that is not copied stays."""
        if isinstance(count, bool) or not isinstance(count, Integral) or not 0 <= count <= self.space.k:
            raise InputError(f"on_copies() keeps from 0 to {self.space.k} copies, not {count!r}.")
        if not count:
            return self.partial_trace(range(len(self.space.dimensions)))
        return recounted(self, int(count))

    def coefficient(self, orbit: Orbit) -> cp.Expression:
        """z_E in the expansion Σ z_E C_E."""
        return self.coefficients([orbit])[0]

    def coefficients(self, orbits: Iterable[Orbit] | None = None) -> cp.Expression:
        """The vector of the z_E for these orbits, or for all in the order of `space.orbits`."""
        chosen = list(self.space.orbits) if orbits is None else as_orbits(self.space, orbits)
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
        explicit_side(self.space.site)
        if (value := self.value) is None:
            raise InputError("The operator has no value yet: solve a problem that holds its variables.")
        floats = np.asarray(value.coefficients().value)
        exact = (scalar(Fraction(z.real)) + I * scalar(Fraction(z.imag)) for z in floats)
        array = to_matrix(self.space.site, dict(zip(self.space.orbits, exact, strict=True))).to_numpy()
        return array.real if np.abs(array.imag).max() <= 1e-14 * np.abs(array).max() else array


def mapped(
    operator: Operator, kind: str, dimensions: Sequence[int], subsystems: Sequence[int], target: BlockSpace
) -> Operator:
    """The k-th power of a one-copy map that leads into the target, as `Power` names it."""
    return after(operator, target.site.step(Power, kind, tuple(dimensions), tuple(subsystems)), target)


def moved(operator: Operator, moves: Iterable[Move], side: int) -> Operator:
    """A map on the system that is not copied, into one of this side, as `Beside` lists it."""
    target = replace(operator.space, beside=side)
    return after(operator, beside_step(moves, target.site), target)


def recounted(operator: Operator, count: int) -> Operator:
    """The marginal on fewer copies, or the average of operator ⊗ I on more."""
    if count == operator.space.k:
        return operator
    target = replace(operator.space, algebra=InvariantAlgebra(operator.space.algebra.one_copy, count))
    return after(operator, target.site.step(Copies), target)


def after(operator: Operator, step: Step, target: BlockSpace) -> Operator:
    return Operator(target, tuple(term.then(step) for term in operator._terms))


def within(space: BlockSpace, operator: Any) -> tuple[Summand, ...]:
    """The terms of an operator in the blocks of a space, which must be the operator's own algebra."""
    other = as_operator(operator).space
    if not same_algebra(space, other):
        raise InputError(f"The operators lie in different algebras: {_difference(space, other)}.")
    if other.algebra == space.algebra:
        return operator._terms
    return mapped(operator, "embed", [prod(space.dimensions)], [0], space)._terms


def _difference(first: BlockSpace, second: BlockSpace) -> str:
    if first.k != second.k:
        return f"one is on {first.k} copies and the other on {second.k}; on_copies() traces out some"
    if first.beside != second.beside:
        return (
            f"one is beside a system of dimension {first.beside} and the other of {second.beside}; space.embed() "
            'adds that system, and partial_trace("beside") removes it'
        )
    if first.dimensions != second.dimensions:
        return (
            f"one is on subsystems {first.dimensions} and the other on {second.dimensions}; "
            "space.embed() tensors an operator with the identity"
        )
    return (
        "their symmetries differ, as they may after a partial transpose; declare a variable in the other's "
        "`.space`, or move both into a larger space with its embed()"
    )


def as_operator(given: Any) -> Operator:
    if not isinstance(given, Operator):
        raise InputError(
            f"Expected an operator on k copies, not a {type(given).__name__}; "
            "space.tensor_power(matrix), space.constant(matrix) and space.identity() * scalar make one."
        )
    return given


def as_subsystems(given: Subsystems, dimensions: Sequence[int]) -> list[int]:
    chosen: list[Any] = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(s, Integral) and 0 <= int(s) < len(dimensions) for s in chosen) or len(
        set(chosen)
    ) < len(chosen):
        raise InputError(
            f"One copy has the subsystems {tuple(dimensions)}, numbered from 0; {given!r} does not name "
            'distinct ones among them. The system that is not copied is called "beside".'
        )
    return list(map(int, chosen))


def _with_beside(given: Any, dimensions: Sequence[int]) -> tuple[list[int], bool]:
    """The subsystems of a copy that are named, and whether the system beside the copies is."""
    named = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    others = [one for one in named if not (isinstance(one, str) and one == BESIDE)]
    return as_subsystems(others, dimensions), len(others) < len(named)


def as_orbits(space: BlockSpace, given: Iterable[Any]) -> list[Orbit]:
    """Orbits from sequences of counts, which may be NumPy's integers or a table of counts."""
    orbits = []
    for counts in given:
        orbit: Any = tuple(np.asarray(counts, dtype=object).ravel().tolist())
        orbit = tuple(int(count) if isinstance(count, Integral) else count for count in orbit)
        space.orbits.require(orbit)
        orbits.append(orbit)
    if not orbits:
        raise InputError("At least one orbit is needed.")
    return orbits


def is_zero(given: Any) -> bool:
    return isinstance(given, int | float | np.number) and given == 0
