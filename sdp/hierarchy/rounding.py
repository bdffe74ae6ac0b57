"""Writing an iterate as a certificate, with the claim that the verifier's proof supports."""

import math
from typing import Any

from flint import arb

from symcap.verify import document
from symcap.verify.problem import Problem, Proof
from symcap.verify.programs.statements.program import Program, algebra_dimensions

from ..conic.float_program import Iterate
from ..engine.preparation import Prepared
from ..engine.solution import written_frames, written_points
from ..writing import outward_decimal


def statement(problem: Problem) -> dict[str, Any]:
    """The head of a certificate, which claims nothing yet."""
    return {
        "format": document.FORMAT,
        "problem": problem.to_json(),
        "claim": {"lower": "-inf", "upper": "inf"},
    }


def solution(program: Program, prepared: Prepared, iterate: Iterate) -> dict[str, Any]:
    """The parts of a certificate that hold an iterate."""
    return {
        "symmetry": {name: program.algebras[name].to_json() for name in algebra_dimensions(program.problem)},
        "precision": prepared.precision,
        "frames": written_frames(prepared.framed.frames["joint"]),
    } | written_points(prepared.conic, iterate)


def claim(proof: Proof, tolerance: float) -> dict[str, str]:
    """The proved enclosure, rounded outward to one more decimal than the tolerance has."""
    decimals = max(7, 1 + math.ceil(-math.log10(tolerance) - 1e-9))

    def text(end: arb, direction: int) -> str:
        if not end.is_finite():
            return "inf" if end > 0 else "-inf"
        return f"{outward_decimal(end, direction, decimals):f}"

    return {"lower": text(proof.lower, -1), "upper": text(proof.upper, 1)}
