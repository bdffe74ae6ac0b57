"""The enclosure of a program's optimum, and what to say where it falls short."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from symcap.algebra.errors import InputError
from symcap.sdp.errors import NoOptimum
from symcap.sdp.writing import dumps
from symcap.verify.plain.rationals import read_rationals

from ..bounds.certified import Result
from ..bounds.presentation import Rows, outward
from ..bounds.requests import read_tolerance
from ..io.files import write_atomically
from .report import listed_sides

_MIN_TOLERANCE = 1e-14


@dataclass(frozen=True, eq=False, repr=False)
class Enclosure(Result):
    """An interval [lower, upper] around the optimum of a program, which the verifier accepted.

    Attributes:
        verdict: what the verifier accepted: the exact program, and the bounds as decimals.
        certificate: the proof, which `symcap.verify.check` accepts and `save` writes.
        notes: how floats were made exact.
        warnings: what fell short, such as a bound without a proof.
        seconds: the time that the run took.
        blocks: the sides of the blocks that were solved, from the largest down. An inequality has side 1.
    """

    verdict: Any
    certificate: dict[str, Any]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    seconds: float
    blocks: list[int] = field(default_factory=list)
    _value: Callable[..., Any] | None = None

    @property
    def lower(self) -> float:
        """At most the optimum; −inf if this side has no proof."""
        return outward(self.verdict.lower, -math.inf)

    @property
    def upper(self) -> float:
        """At least the optimum; inf if this side has no proof."""
        return outward(self.verdict.upper, math.inf)

    @property
    def exact(self) -> Fraction | None:
        """The optimum, if it was proved exactly."""
        return getattr(self.verdict, "exact", None)

    def value(self, variable: Any, exact: bool = False) -> Any:
        """The value of a variable, or of an affine expression, at the certificate's primal point.

        It is in floats. With `exact`, a real expression of a plain cvxpy problem is given in `Fraction`s.
        """
        if self._value is None:
            raise InputError("The result has no values, since no primal point was proved feasible.")
        if not exact:
            return self._value(variable)
        if self.verdict.kind != "plain":
            raise InputError(
                "Exact values are given only where a plain cvxpy problem was certified in rationals."
            )
        point = read_rationals(self.certificate["primal"], "point", self.verdict.program.variables)
        return self._value(variable, point=point.numerators * Fraction(1, point.denominator))

    def __repr__(self) -> str:
        claim = (
            f"lies in [{self.lower!r}, {self.upper!r}]" if self.exact is None else f"is exactly {self.exact}"
        )
        return f"<{' '.join([f'Certified: the optimum {claim}.', *self.warnings])}>"

    __str__ = __repr__

    def _summary(self) -> dict[str, Any]:
        return {"blocks": self.blocks} | super()._summary()

    def _run_rows(self) -> Rows:
        if getattr(self.verdict, "status", "optimal") != "optimal":
            return super()._run_rows()
        return [("solved in", f"blocks: {listed_sides(self.blocks)}"), *super()._run_rows()]


def read_options(tolerance: Any, symmetry: Any) -> tuple[float, bool]:
    """The tolerance, and whether to look for symmetry."""
    return read_tolerance(tolerance, _MIN_TOLERANCE, "a relative width"), read_symmetry(symmetry)


def read_symmetry(symmetry: Any) -> bool:
    if not isinstance(symmetry, str) or symmetry not in ("auto", "none"):
        raise InputError("The symmetry of a program must be 'auto' or 'none'.")
    return symmetry == "auto"


@contextmanager
def saving_proofs() -> Iterator[None]:
    """Let the proof that a program has no optimum be saved from its exception."""
    try:
        yield
    except NoOptimum as error:
        if error.certificate is not None:
            error._save = partial(_write, error.certificate)
        raise


def _write(certificate: dict[str, Any], path: Any) -> None:
    write_atomically(path, dumps(certificate))


def inexact(verdict: Any, is_wanted: bool, reason: str = "") -> list[str]:
    """The warning for an exact optimum that was asked for and not proved."""
    if not is_wanted or getattr(verdict, "exact", None) is not None:
        return []
    reason = reason or (
        "no rational primal and dual points of one value were found. The optimum or its points may be irrational, "
        "or it may not be attained."
    )
    return [f"The optimum was not proved exactly: {reason} The enclosure holds."]


def shortfall(verdict: Any, tolerance: float) -> list[str]:
    """The warning for an enclosure that lacks a bound or is too wide."""
    lower, upper = verdict.lower, verdict.upper
    if lower == upper or getattr(verdict, "exact", None) is not None:
        return []
    if lower.is_infinite() or upper.is_infinite():
        end = "lower" if lower.is_infinite() else "upper"
        side = "dual" if (end == "upper") == verdict.program.maximises else "primal"
        doubt = "infeasible, and the other bound then says nothing" if side == "primal" else "unbounded"
        needs = (
            "its constraints exactly, in rationals"
            if verdict.kind == "plain"
            else "all inequalities strictly, and equalities that are independent"
        )
        return [
            f"The {end} bound has no proof: no {side} point was found that satisfies {needs}. "
            f"The program may be {doubt}."
        ]
    if (width := float((upper - lower) / max(abs(lower), abs(upper)))) <= tolerance:
        return []
    return [
        f"The enclosure is {upper - lower:.1e} wide, which is {width:.1e} of its size and above the tolerance of "
        f"{tolerance:g}. Both bounds hold all the same."
    ]
