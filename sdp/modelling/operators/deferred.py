"""A cvxpy expression that keeps its exact meaning, and makes its floats only when cvxpy needs them.

Certifying reads the meaning alone, so it never pays for the floats, which cover every block of a space.
"""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import cvxpy as cp
from cvxpy.atoms.affine.wraps import Wrap
from cvxpy.lin_ops.lin_utils import get_id


class Deferred(Wrap):
    """A real affine expression of a known shape. It has no arguments until it is asked for its leaves or value."""

    def __init__(
        self, shape: tuple[int, ...], build: Callable[[], Any], meaning: Any, constant: bool
    ) -> None:
        self.id, self._shape, self.args = get_id(), shape, []
        self._build, self.meaning, self._constant = build, meaning, constant

    def built(self) -> cp.Expression:
        if not self.args:
            self.args = [cp.Expression.cast_to_const(self._build())]
        return self.args[0]

    def name(self) -> str:
        return f"symcap_{type(self.meaning).__name__.lower()}{self.shape}"

    def shape_from_args(self) -> tuple[int, ...]:
        return self._shape

    def is_constant(self) -> bool:
        return self._constant

    def is_convex(self) -> bool:
        return self.args[0].is_convex() if self.args else True

    def is_concave(self) -> bool:
        return self.args[0].is_concave() if self.args else True

    def is_complex(self) -> bool:
        return False

    def is_imag(self) -> bool:  # type: ignore[override]
        return False

    def sign_from_args(self) -> tuple[bool, bool]:
        return (self.built().is_nonneg(), self.built().is_nonpos()) if self._constant else (False, False)

    def variables(self) -> list[Any]:
        return self.built().variables()

    def parameters(self) -> list[Any]:
        return self.built().parameters()

    def constants(self) -> list[Any]:
        return self.built().constants()

    def atoms(self) -> list[Any]:
        return self.built().atoms()

    def canonicalize(self) -> Any:
        return self.built().canonical_form

    def copy(self, args: Any = None, id_objects: Any = None) -> Any:
        return self if args is None or not args else args[0]

    def tree_copy(self, id_objects: Any = None) -> Any:
        return self.built().tree_copy(id_objects)

    def _value_impl(self) -> Any:
        return self.built().value

    @property
    def grad(self) -> Any:
        return self.built().grad

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A pickle, as for another process, holds the floats alone."""
        return cp.reshape, (self.built(), self.shape, "F")

    def __deepcopy__(self, memo: Any) -> Any:
        return deepcopy(self.built(), memo)
