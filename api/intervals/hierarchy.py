"""The first level of the D# hierarchy, as a proof of an upper end. It is sharper than a family where it is tight."""

import time
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from symcap.algebra.linear.cp_map import CPMap

if TYPE_CHECKING:
    from ..bounds.result import Bound

# One copy is often best as α falls to 1. The first order is cheap, and the second within about 1e-4 bits of that.
_ORDERS = (Fraction(17, 16), Fraction(8193, 8192))


def one_copy(
    quantity: str, channel: CPMap, reference: CPMap | None, deadline: float, alpha: Fraction | None = None
) -> Iterator["Bound"]:
    """Level 1 at this order, or at orders ever nearer to 1."""
    from ..bounds.compute import compute_bound

    for order in [alpha] if alpha else _ORDERS:
        start = time.monotonic()
        yield compute_bound(quantity, channel, reference, k=1, alpha=order, tolerance=1e-5)
        if (now := time.monotonic()) + 2 * (now - start) > deadline:
            return


def proof_of(bound: "Bound") -> dict[str, Any]:
    return {"method": "level", "certificate": bound.certificate}
