"""The parts of a certificate as JSON. `symcap.verify.document` reads them."""

import json
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.numbers.precision import workprec
from symcap.verify.claims import rounded_outward


def dumps(certificate: Mapping[str, Any]) -> str:
    """JSON with one line for each part, so that the problem and the claim can be read at the top."""
    compact = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode
    return (
        "{\n" + ",\n".join(f"{compact(key)}: {compact(part)}" for key, part in certificate.items()) + "\n}\n"
    )


def outward_decimal(end: arb, direction: int, decimals: int) -> Decimal:
    """A finite end of an enclosure, rounded up for the direction 1 and down for −1."""
    with workprec(256):
        roomy = end + direction * abs(end) * 2.0**-52  # so that the nearest float is a bound too
    return rounded_outward(roomy, direction, decimals)


def write_hermitian(matrix: Any, exponents: Any) -> dict[str, Any]:
    """The matrix with entries matrix[i, j] · 2^(exponents[i] + exponents[j]), by its lower triangle."""
    stored = {
        "exponents": exponents.tolist(),
        "real": [row[: i + 1] for i, row in enumerate(matrix.real.tolist())],
    }
    if matrix.imag.any():
        stored["imag"] = [row[:i] for i, row in enumerate(matrix.imag.tolist())]
    return stored


def write_frame(frame: Balls) -> dict[str, Any]:
    def text(number: arb) -> str:
        mantissa, exponent = number.mid().man_exp()
        return f"{int(mantissa):x}p{exponent}"

    parts = ["real"] if balls.is_real(frame) else ["real", "imag"]
    return {part: [[text(getattr(entry, part)) for entry in row] for row in frame] for part in parts}
