"""Recognising cvxpy's variables and parameters by their ids, as cvxpy does, so that a pickle of one is that one."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from symcap.algebra.errors import InputError

from ..spaces.copying import is_leaf


class Copies:
    """The variables and parameters of one problem. `notes` name those that came as several objects."""

    def __init__(self) -> None:
        self._first: dict[int, Any] = {}
        self.notes: set[str] = set()

    def first(self, leaf: Any) -> Any:
        """The object that stands for this one and for all its copies."""
        if isinstance(leaf, cp.Variable) and is_leaf(leaf):
            raise InputError(
                "certify() cannot state the cvxpy variable that holds the floats of an operator. Use the operator."
            )
        if (first := self._first.setdefault(leaf.id, leaf)) is leaf:
            return leaf
        if type(first) is not type(leaf) or not _agree(_declared(first), _declared(leaf)):
            raise InputError(
                f"{first.name()} and {leaf.name()} differ but have one cvxpy id, as happens to objects that were "
                "made in different processes. Make all variables and parameters in one process, and send them on."
            )
        if isinstance(leaf, cp.Parameter) and not _agree(first.value, leaf.value):
            raise InputError(
                f"Two copies of the parameter {leaf.name()} have different values. Set it before it is pickled."
            )
        self.notes.add(f"The copies of {leaf.name()} have one cvxpy id, and so were taken to be the same.")
        return first


def _declared(leaf: Any) -> list[Any]:
    return [leaf.name(), leaf.shape, *leaf.attributes.values()]


def _agree(first: Any, second: Any) -> bool:
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_agree, first, second))
    if isinstance(first, cp.Expression) or isinstance(second, cp.Expression):
        return str(first) == str(second)
    return np.array_equal(*(one.toarray() if sparse.issparse(one) else one for one in (first, second)))
