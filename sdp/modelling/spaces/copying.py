"""What makes a copy or a pickle of a program mean the same program.

The rule is cvxpy's own: a pickle of a variable is that variable, and a deep copy of it is a new one.
"""

from __future__ import annotations

import copyreg
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import UUID, uuid4

import cvxpy as cp
from cvxpy.lin_ops.lin_utils import get_id
from flint import acb, arb

from symcap.verify.programs.statements.steps import Nested

from .space import Site

_LEAF_NAME = "symcap_floats"


@dataclass(frozen=True)
class Identity:
    """Names a variable or a relation in every process, and holds the ids of the cvxpy variables for its floats.

    These ids are taken at once, so that pickles which make their floats later still agree on them.
    """

    ids: tuple[int, ...] = field(compare=False)
    token: UUID = field(default_factory=uuid4)

    @classmethod
    def new(cls, leaves: int) -> Identity:
        return cls(tuple(get_id() for _ in range(leaves)))

    def leaf(self, size: int, number: int = 0) -> cp.Variable:
        return cp.Variable(size, name=f"{_LEAF_NAME}{self.ids[number]}", var_id=self.ids[number])

    def __deepcopy__(self, memo: dict[Any, Any]) -> Identity:
        return memo.setdefault(self.token, Identity.new(len(self.ids)))

    def __reduce__(self) -> Any:
        return _unpickled, (self.ids, self.token, get_id())


def _unpickled(ids: tuple[int, ...], token: UUID, first_free_id: int) -> Identity:
    """cvxpy counts its ids from the start in each process, and would hand out those of the pickle again."""
    while get_id() < first_free_id:
        pass
    return Identity(ids, token)


def is_leaf(variable: cp.Variable) -> bool:
    """Whether a cvxpy variable holds the scaled floats of an operator, which have no exact meaning."""
    return variable.name().startswith(_LEAF_NAME)


@dataclass(frozen=True)
class _SharedStep:
    """Is unpickled as the one step of its site that has this kind and these fields."""

    site: Site
    key: tuple[Any, ...]

    def __reduce__(self) -> Any:
        return self.site.step, self.key


def for_pickle(step: Any) -> Any:
    """What to pickle for a step, so that equal steps are again recognised as equal."""
    if isinstance(step, Nested):
        return replace(step, steps=tuple(map(for_pickle, step.steps)))
    known = step.target.steps.items() if isinstance(step.target, Site) else ()
    return next((_SharedStep(step.target, key) for key, one in known if one is step), step)


def _reduced_ball(ball: arb) -> Any:
    return arb, tuple(tuple(map(int, part.man_exp())) for part in (ball.mid(), ball.rad()))


# Frames and solved values are held in balls, which python-flint cannot pickle.
copyreg.pickle(arb, _reduced_ball)
copyreg.pickle(acb, lambda ball: (acb, (ball.real, ball.imag)))
