"""Numbers that are read off an operator, such as its trace or its coefficients, as cvxpy expressions."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cvxpy as cp

from symcap.algebra.numbers.scalars import ZERO, I, Scalar
from symcap.verify.programs.statements.steps import Pair

from ..spaces.bounds import record
from ..spaces.cells import NeedsBlocks, float_entries, is_real_at_random
from ..spaces.entries import in_statement
from ..spaces.floats import Part, expression, magnitudes, parts_of, unscaled, working_on
from ..spaces.space import Site
from ..spaces.steps import adjoint, signature
from ..spaces.summands import Summand, Unknown
from .deferred import Deferred

# Coefficients that cancel, such as those of an imaginary part, leave less than this share of their size.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Reading:
    """The real part of a sum whose last steps read a vector off operators of the site.

    If it `seems_real`, floats found no imaginary part, and its exact meaning is the whole sum.
    """

    site: Site
    summands: tuple[Summand, ...]
    seems_real: bool = False

    @cached_property
    def parts(self) -> list[Part]:
        target = self.summands[0].steps[-1].target
        with working_on(self.site) as maps:
            return parts_of(
                maps, map(in_statement, self.summands), target, unscaled(maps.spaces[target], False), {}
            )

    def floats(self) -> cp.Expression:
        if all(summand.source is None for summand in self.summands):
            with suppress(NeedsBlocks):
                return cp.Constant(sum(map(float_entries, self.summands)).real)
        return expression(self.parts)

    def expression(self) -> Deferred:
        shape, is_constant = (
            (self.summands[0].steps[-1].target.count,),
            all(s.is_constant for s in self.summands),
        )
        deferred = Deferred(shape, self, is_constant)
        record(self, self.summands)
        if is_constant:
            deferred.built()
        return deferred


def reading(site: Site, summands: Sequence[Summand]) -> cp.Expression:
    """The sum: a real expression if it is real for all values of the variables."""
    real, imaginary = Reading(site, tuple(summands)), Reading(site, tuple(s.times(-I) for s in summands))
    if all(summand.is_hermitian or summand.is_real for summand in summands):
        return real.expression()
    if isinstance(summands[0].steps[-1], Pair):  # the form often decides, and spares the floats
        unpaired = _unpaired(summands)
        if not unpaired and not any(isinstance(s.source, cp.Expression) or s.factors for s in summands):
            return real.expression()
        if any(isinstance(source, Unknown) and source.is_corner for source in unpaired):
            return real.expression() + 1j * imaginary.expression()
    try:
        seems_real = is_real_at_random(summands, _ROUNDING)
    except NeedsBlocks:
        seems_real = _vanishes(imaginary, real)
    if seems_real:
        return Reading(site, real.summands, seems_real=True).expression()
    return real.expression() + 1j * imaginary.expression()


def _vanishes(imaginary: Reading, real: Reading) -> bool:
    leaves = {id(leaf) for _, leaf in imaginary.parts}
    sums = [(sum(m for m, leaf in imaginary.parts if id(leaf) == key), None) for key in leaves]
    return bool((magnitudes(sums) <= _ROUNDING * magnitudes(real.parts)).all())


def _unpaired(summands: Sequence[Summand]) -> list[Any]:
    """The sources of the summands that do not cancel in the sum less its conjugate."""
    sums: dict[Any, Scalar] = defaultdict(lambda: ZERO)
    for summand in summands:
        sums[_key(summand), signature(summand.steps)] += summand.coefficient
        sums[_key(summand), signature(adjoint(summand.steps))] -= summand.coefficient.conjugate()
    return [s.source for s in summands if sums[_key(s), signature(s.steps)]]


def _key(summand: Summand) -> Any:
    return summand.source if isinstance(summand.source, Unknown) else id(summand.source)
