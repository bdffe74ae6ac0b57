"""Block matrices and Kronecker products of operators."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from symcap.algebra.errors import InputError
from symcap.sdp.modelling.operators.operator import Operator, as_operator, is_zero, within
from symcap.sdp.modelling.spaces.members import changed
from symcap.sdp.modelling.spaces.steps import corner_step
from symcap.verify.programs.statements.steps import Tensor


def bmat(rows: Sequence[Sequence[Any]]) -> Operator:
    """The square block matrix of these operators, which lie in one space; an entry may be 0.

    It is Σ |i⟩⟨j| ⊗ rows[i][j], so its space has the index of the blocks first in the system that is not copied.
    """
    if not isinstance(rows, list | tuple) or not all(
        isinstance(row, list | tuple) and len(row) == len(rows) for row in rows
    ):
        raise InputError("bmat() takes a square table of operators, such as [[a, x], [x.H, b]].")
    entries = {
        (i, j): as_operator(entry)
        for i, row in enumerate(rows)
        for j, entry in enumerate(row)
        if not is_zero(entry)
    }
    if not entries:
        raise InputError("bmat() needs at least one operator.")
    home = next(iter(entries.values())).space
    target = changed(home, beside=len(rows) * home.beside)
    terms = (
        term.then(corner_step(home.beside, (0, 0), place, target.site))
        for place, entry in entries.items()
        for term in within(home, entry)
    )
    return Operator(target, tuple(terms))


def kron(*operators: Operator) -> Operator:
    """The tensor product of operators, which lies in the `product` of their spaces.

    All but one of them must be constant, so that the product is affine.
    """
    if not operators:
        raise InputError("kron() needs at least one operator.")
    return reduce(_kron, map(as_operator, operators))


def _kron(left: Operator, right: Operator) -> Operator:
    if not left._is_constant and not right._is_constant:
        raise InputError(
            "In model.kron() all operators but one must be constant, free of variables and parameters. Multiply by "
            "a cvxpy scalar afterwards, or declare a variable in model.product()."
        )
    target = left.space._times(right.space)
    rest, constant, at = (
        (left, right, len(left.space.site.factors)) if right._is_constant else (right, left, 0)
    )
    terms = (
        term.then(Tensor(factor.steps, target.site, at)).times(factor.coefficient).using(factor)
        for factor in constant._terms
        for term in rest._terms
    )
    return Operator(target, tuple(terms))
