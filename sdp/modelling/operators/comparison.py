"""What a comparison of operators gives: a list of cvxpy constraints that also counts as one.

cvxpy has no public way to make one constraint of several cones, so this enters its table `CANON_METHODS`. That is
why pyproject.toml bounds cvxpy's version from above.
"""

from collections.abc import Iterable, Iterator
from copy import deepcopy
from itertools import islice
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.dcp2cone.canonicalizers import CANON_METHODS


class Comparison(list, cp.Constraint):
    """A constraint for each block. As one constraint, it has the arguments of all of them.

    cvxpy rewrites a constraint by calling its class on new arguments and its `get_data`, so the members may be
    preceded by such arguments.
    """

    __hash__ = object.__hash__  # type: ignore[assignment]

    def __init__(self, *parts: Any) -> None:
        *arguments, members = parts
        rest = iter(arguments)
        if arguments:
            members = [member.copy(list(islice(rest, len(member.args)))) for member in flattened(members)]
        list.__init__(self, members)
        cp.Constraint.__init__(self, [], self[0].id)
        self._signal: list[cp.Expression] = []

    @property
    def args(self) -> list[Any]:
        """cvxpy would miss the cones in a type that is not its own, so a last argument has an atom with one.

        That atom is kept, as cvxpy remembers expressions by their addresses.
        """
        cones = (member.args[0] for member in flattened(self) if isinstance(member, cp.constraints.PSD))
        self._signal = self._signal or [cp.lambda_max(0 * matrix[:1, :1]) for matrix in islice(cones, 1)]
        return [argument for member in flattened(self) for argument in member.args] + self._signal

    @args.setter
    def args(self, _: Any) -> None:
        """The members have them."""

    def get_data(self) -> Any:
        return [self]

    def copy(self, args: Any = None, id_objects: Any = None) -> "Comparison":
        return Comparison(*(args or ()), self)

    def __bool__(self) -> bool:
        return len(self) > 0

    def __str__(self) -> str:
        return list.__repr__(self)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return Comparison, (list(self),)

    def __deepcopy__(self, memo: Any) -> "Comparison":
        return Comparison(deepcopy(list(self), memo))

    def is_dcp(self, dpp: bool = False) -> bool:
        return all(member.is_dcp(dpp) for member in self)

    def is_dgp(self, dpp: bool = False) -> bool:
        return False

    def is_dqcp(self) -> bool:
        return self.is_dcp()

    @property
    def residual(self) -> Any:
        parts = [member.residual for member in self]
        return None if any(part is None for part in parts) else max(float(np.max(part)) for part in parts)

    @property
    def dual_value(self) -> list[Any]:
        """Those of the members, which cvxpy gives them only if the problem lists them one by one."""
        return [member.dual_value for member in self]

    def save_dual_value(self, value: Any) -> None:
        """cvxpy has only that of the first member to give."""


def _as_cones(comparison: Comparison, arguments: list[Any], **_: Any) -> tuple[Any, list[Any]]:
    first, *rest = Comparison(*arguments, comparison)
    signal = arguments[sum(len(member.args) for member in (first, *rest)) :]
    return first, rest + [bound <= 1 for bound in signal]


CANON_METHODS[Comparison] = _as_cones  # type: ignore[assignment]


def flattened(constraints: Iterable[Any]) -> Iterator[Any]:
    for constraint in constraints:
        yield from flattened(constraint) if isinstance(constraint, Comparison) else [constraint]
