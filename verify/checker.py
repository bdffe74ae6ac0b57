"""The verifier's entrance: it hands a certificate to the checker of its kind."""

import os
from importlib import import_module
from typing import Any

from symcap.algebra.numbers.work import work_limit

from . import document
from .errors import Rejected, malformed_is_rejected
from .verdict import Verdict

__all__ = ["CHECKERS", "Verdict", "check"]

# Each kind, with the module whose `check(certificate)` returns its `Verdict`. Only the one at hand is loaded.
CHECKERS = {
    "capacities": ".intervals.capacities",
    "code": ".codes.certificate",
    "entanglement": ".intervals.entanglement",
    "interpolation": ".interpolation.certificate",
    "level": ".hierarchy",
    "plain": ".plain.certificate",
    "program": ".programs.own_programs",
    "regularized": ".intervals.regularized",
}


def check(certificate: dict[str, Any] | str | os.PathLike[str]) -> Any:
    """Accept a certificate, or the file that holds it, only if it proves its claim for its problem.

    The result is a `Verdict`, of the subclass for the certificate's kind.

    Raises `Rejected` if it does not, and `InputError` if the file is unreadable or past a limit.
    """
    if isinstance(certificate, str | os.PathLike):
        certificate = document.load(certificate)
    checker = import_module(CHECKERS[_kind(certificate)], __package__)
    with malformed_is_rejected(), work_limit(document.MAX_STEPS):  # the limits hold for the whole file
        return checker.check(certificate)


def _kind(certificate: Any) -> str:
    """Format 1 names no kind, and has only levels."""
    if not isinstance(certificate, dict) or (kind := certificate.get("kind", "level")) == "level":
        return "level"
    if type(certificate.get("format")) is not int or certificate["format"] != 2 or kind not in [*CHECKERS]:
        raise Rejected("The certificate's kind is not known; a newer symcap may read it.")
    return str(kind)
