"""The failure to enclose an optimum."""

from collections.abc import Callable
from os import PathLike
from typing import Any, ClassVar, Self

from symcap.algebra.errors import InputError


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
    _iterate: Any = None  # the solver's ray, in floats
    _proof: ClassVar[str]
    _finding: ClassVar[str]

    @classmethod
    def _proved(cls, certificate: dict[str, Any], verdict: Any) -> Self:
        error = cls(cls._proof)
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
