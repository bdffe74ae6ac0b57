"""Checks that need no solver: certificates and isomorphisms."""

from typing import TYPE_CHECKING

from symcap.algebra.lazy import exports

from .errors import Rejected
from .verdict import Verdict

if TYPE_CHECKING:
    from .checker import check
    from .isomorphism.proof import check_isomorphism

__all__ = ["Rejected", "Verdict", "check", "check_isomorphism"]

__getattr__ = exports(__name__, {"checker": ["check"], "isomorphism.proof": ["check_isomorphism"]})
