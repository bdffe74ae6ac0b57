"""Leaving out the equalities and inequalities that follow from the equalities, in exact arithmetic.

A primal point can be proved only if the equalities are independent and the inequalities can hold strictly.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field

from symcap.algebra.numbers.work import charge

from ...errors import Infeasible
from ..operators.forms import Form

_ROUNDING = 1e-9  # a contradiction below this is put down to the floats in the data


@dataclass
class Equations:
    """Independent equations form = 0. Their atoms count as unrelated, unless `expanded` writes them in others."""

    expanded: Callable[[Form], Form] | None = None
    pivots: dict[Hashable, tuple[int, Form]] = field(default_factory=dict)

    def reduced(self, form: Form) -> Form:
        form = self.expanded(form) if self.expanded else form
        while known := [atom for atom in form.coefficients if atom in self.pivots]:
            atom = min(known, key=lambda one: self.pivots[one][0])
            charge(4 * len(form.coefficients))
            form += self.pivots[atom][1] * -form.coefficients[atom]
        return form

    def add(self, forms: Iterable[Form]) -> list[Form]:
        """Those of the forms that are new."""
        independent = []
        for form in forms:
            if (rest := self.reduced(form)).number is None:
                atom = next(one for one in rest.coefficients if one is not None)
                self.pivots[atom] = len(self.pivots), rest * rest.coefficients[atom].inverse()
                independent.append(form)
            elif rest.number:
                raise Infeasible(
                    f"The program is infeasible: its equalities contradict each other.{_hint(rest)}"
                )
        return independent

    def needed(self, inequalities: Iterable[Form]) -> list[Form]:
        """The inequalities form ≥ 0 that the equations do not settle, each once."""
        needed = {}
        for form in inequalities:
            if (number := (rest := self.reduced(form)).number) is None:
                needed[frozenset(form.coefficients.items())] = form
            elif number < 0:
                raise Infeasible(
                    f"The program is infeasible: an inequality is false, given the equalities.{_hint(rest)}"
                )
        return list(needed.values())


def _hint(defect: Form) -> str:
    if (size := abs(float(defect.coefficients[None]))) >= _ROUNDING:
        return ""
    return (
        f" The defect is only {size:.1e}, as when two traces that should agree differ by rounding. "
        "Give the data as fractions or texts, or leave out what the other constraints imply."
    )
