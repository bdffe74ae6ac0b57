"""From the witness of a code to a certificate that the verifier has accepted."""

import math
from contextlib import suppress
from typing import Any

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.cp_map import CPMap
from symcap.sdp.writing import outward_decimal
from symcap.verify.codes.certificate import FORMAT, Verdict, accept
from symcap.verify.codes.rate import Proof, prove
from symcap.verify.errors import Rejected

_DIGITS = 10
_RETRIES = 2
_SHARP = 1e-9  # bits for all k uses


def certify(channel: CPMap, witness: dict[str, Any]) -> tuple[Verdict, dict[str, Any]]:
    """The verdict and the certificate. The precision and the window grow if they prove too small."""
    try:
        proof = prove(channel, witness)
    except Rejected:  # the balls were too wide to give anything
        proof = prove(channel, witness := witness | {"precision": 2 * witness["precision"]})
    with suppress(LimitError):  # what is proved stands
        for _ in range(_RETRIES):
            if better := _improved(witness, proof):
                proof, witness = prove(channel, better), better
    claim = {"lower": _claim(proof)}
    certificate = {"format": FORMAT, "kind": "code", "channel": channel.to_json(), "claim": claim}
    return accept(channel, claim, proof), certificate | {"code": witness}


def _improved(witness: dict[str, Any], proof: Proof) -> dict[str, Any] | None:
    if not proof.rate.rad() * proof.k < _SHARP:
        return witness | {"precision": 2 * witness["precision"]}
    if "window" not in witness or not proof.left_out > _SHARP / 100:
        return None
    k, window = proof.k, witness["window"]

    def wider(span: list[int], most: int) -> list[int]:
        more = (span[1] - span[0]) // 4 + 2
        return [max(span[0] - more, 0), min(span[1] + more, most)]

    spans = {
        "singlets": wider(window["singlets"], k // 2),
        "flags": [wider(span, k) for span in window["flags"]],
    }
    return witness | {"window": spans | {"rows": min(window["rows"] * 3 // 2 + 2, k + 1)}}


def _claim(proof: Proof) -> str:
    """The significant digits of the rate, with room for another machine, whose floats suggest other eigenvectors."""
    if proof.rate == 0:
        return "0"
    end = proof.rate.lower() - 2 * proof.rate.rad()
    decimals = min(_DIGITS - 1 - _decade(abs(float(end))), -_decade(float(proof.rate.rad())) - 1)
    return str(outward_decimal(end, -1, min(decimals, 40))).lower()


def _decade(number: float) -> int:
    return math.floor(math.log10(max(number, 1e-99)))
