"""Checks that need no solver: certificates and isomorphisms."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symcap.verify.errors import Rejected

if TYPE_CHECKING:
    from symcap.verify.checker import Verdict, check
    from symcap.verify.isomorphism import check_isomorphism

__all__ = ["Rejected", "Verdict", "check", "check_isomorphism"]
_MODULES = {"Verdict": "checker", "check": "checker", "check_isomorphism": "isomorphism"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that commands which verify nothing start quickly."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
