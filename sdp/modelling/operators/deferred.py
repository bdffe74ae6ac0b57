"""A cvxpy expression that keeps its exact meaning, and makes its floats only when cvxpy needs them.

Certifying reads the meaning alone, so it never pays for the floats, which cover every block of a space. The meaning
is plain data, and so goes wherever cvxpy's copies and pickles go.
"""

from typing import Any

import cvxpy as cp
from cvxpy.atoms.affine.wraps import Wrap


class Deferred(Wrap):
    """A real affine atom of a known shape. It has no argument until it is asked for its leaves or value.

    That argument is `meaning.floats()`. Once cvxpy has rewritten it, the meaning is None.
    """

    def __init__(self, shape: tuple[int, ...], meaning: Any, constant: bool) -> None:
        self.meaning, self._sides, self._constant = meaning, shape, constant
        super().__init__(0)
        self.args = []

    def built(self) -> cp.Expression:
        if not self.args:
            self.args = [self.meaning.floats()]
        return self.args[0]

    def name(self) -> str:
        return f"symcap_expression{self.shape}"

    def get_data(self) -> Any:
        """cvxpy merges atoms whose arguments and data agree."""
        return [self.id]

    def shape_from_args(self) -> tuple[int, ...]:
        return self._sides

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

    def copy(self, args: Any = None, id_objects: Any = None) -> "Deferred":
        if not args or (self.args and args[0] is self.args[0]):
            return self
        rewritten = Deferred(self.shape, None, args[0].is_constant())
        rewritten.args = list(args)
        return rewritten

    def tree_copy(self, id_objects: Any = None) -> "Deferred":
        return self.copy([self.built().tree_copy(id_objects)]) if id_objects else self

    @property
    def grad(self) -> Any:
        return self.built().grad
