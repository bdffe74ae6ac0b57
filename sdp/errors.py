"""The failure to enclose an optimum."""

from collections.abc import Callable
from os import PathLike
from typing import Any, ClassVar, Self

from symcap.algebra.errors import InputError

_ROUNDING = 1e-9  # a contradiction below this is put down to the floats in the data


class NotCertified(Exception):
    """No solution was found that the verifier accepts."""


class InTheLimit(NotCertified):
    """The program seems infeasible, but only in the limit: there is no ray."""


class NoOptimum(NotCertified):
    """A program has no optimum to enclose.

    Attributes:
        certificate: the proof, which `symcap.verify.check` accepts; None if there is only the solver's word.
        verdict: what the verifier accepted, or None.
    """

    certificate: dict[str, Any] | None = None
    verdict: Any = None
    _save: Callable[[Any], None] | None = None
    _doubts: tuple[str, ...] = ()  # that this is the program that was meant
    _iterate: Any = None  # the solver's ray, in floats
    _proof: ClassVar[str]
    _finding: ClassVar[str]

    @classmethod
    def _proved(cls, certificate: dict[str, Any], verdict: Any, doubt: str = "") -> Self:
        error = cls(f"{cls._proof} {doubt}".strip())
        error._doubts = (doubt,) if doubt else ()
        error.certificate, error.verdict = certificate, verdict
        return error

    @classmethod
    def _unproved(cls, iterate: Any = None) -> Self:
        error = cls(f"{cls._finding} This was not proved.")
        error._iterate = iterate
        return error

    def save(self, path: str | PathLike[str]) -> None:
        """Write the certificate to a file, for `symcap verify`."""
        if self._save is None:
            raise InputError("There is no certificate to save, since nothing was proved.")
        self._save(path)


class Infeasible(NoOptimum):
    """No point satisfies the constraints. This is proved if `certificate` is not None."""

    _proof = "The program is infeasible: its constraints contradict each other, as the certificate proves."
    _finding = "The program seems infeasible: the solver finds constraints that contradict each other."


class Unbounded(NoOptimum):
    """The objective improves without end. This is proved if `certificate` is not None."""

    _proof = "The program is unbounded: the certificate has a feasible point and a ray that improves forever."
    _finding = "The program seems unbounded, unless infeasible: the solver finds a ray that improves forever."


def rounding_hint(defect: float) -> str:
    """What to say of constraints that contradict each other by so little, if anything."""
    if defect >= _ROUNDING:
        return ""
    return (
        f"The defect is only {defect:.1e}, as when two traces that should agree differ by rounding, or a matrix is "
        "Hermitian only to rounding. Give the data exactly, or leave out what the other constraints imply."
    )
