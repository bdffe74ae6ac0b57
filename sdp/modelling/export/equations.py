"""Leaving out the equalities and inequalities that follow from the equalities, in exact arithmetic.

A primal point can be proved only if the equalities are independent and the inequalities can hold strictly.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
import scipy
from scipy import sparse

from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.work import charge

from ...errors import Infeasible, rounding_hint
from ..operators.forms import Form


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

    def forced(self, inequalities: Sequence[Form]) -> list[Form]:
        """The inequalities form ≥ 0 of which a positive combination is zero, given the equations, so that each is zero.

        A linear program guesses the weights, and they are then made exact.
        """
        pairs = [(form, rest) for form in inequalities if (rest := self.reduced(form)).number is None]
        atoms: dict[Hashable, int] = {}
        entries = [
            (atoms.setdefault(atom, len(atoms)), column, value)
            for column, (_, rest) in enumerate(pairs)
            for atom, value in rest.coefficients.items()
        ]
        if not (count := len(pairs)):
            return []
        rows, columns, values = zip(*entries, strict=True)
        floats = sparse.csc_array((list(map(float, values)), (rows, columns)))
        scales = 1 / abs(floats).max(axis=0).toarray().ravel()
        floats = floats @ sparse.diags_array(scales)
        # Each weight is a part up to 1, of which the most is wanted, and a rest.
        cost, bounds = [-1] * count + [0] * count, [(0, 1)] * count + [(0, None)] * count
        found = scipy.optimize.linprog(
            cost, A_eq=sparse.hstack([floats, floats]), b_eq=np.zeros(len(atoms)), bounds=bounds
        ).x
        if found is None or not (used := np.flatnonzero(found[:count] > 0.5).tolist()):
            return []
        guess = ((found[:count] + found[count:]) * scales)[used]
        kernel = Matrix.from_entries(len(atoms), count, entries).submatrix(range(len(atoms)), used).kernel()
        weights = sum((v * Fraction(guess[v.entries()[-1][0]]) for v in kernel), Matrix.zeros(len(used), 1))
        signs = [weight.sign() for (weight,) in weights.rows]
        return (
            [pairs[column][0] for column, sign in zip(used, signs, strict=True) if sign]
            if min(signs) >= 0
            else []
        )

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
    return f" {hint}" if (hint := rounding_hint(abs(float(defect.coefficients[None])))) else ""
