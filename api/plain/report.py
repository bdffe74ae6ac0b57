"""Accepted bounds on a plain program in words and as JSON, alike for a new run and for a checked certificate."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import fmpq

from symcap.verify.plain.certificate import PlainVerdict
from symcap.verify.plain.program import PlainProgram

from ..bounds.optimum import claim_json, statement
from ..bounds.presentation import Report, Rows

_WRITTEN_OUT = 60  # coefficients
_MEANINGS = {
    "optimal": "Each finite bound is the value of a primal or a dual point that was checked exactly, in the "
    "program as it was given. The proof rests on no symmetry and on no solver.",
    "infeasible": "A combination of the constraints, checked exactly, gives a contradiction.",
    "unbounded": "A feasible point, and a direction in which it improves without end, were checked exactly.",
}


def report(verdict: PlainVerdict, before: Rows, after: Rows) -> Report:
    program = verdict.program
    counts = {
        "variable": program.variables,
        "equality": program.equalities,
        "inequality": program.inequalities,
    }
    size = ", ".join(
        f"{count:,} {name if count == 1 else name.replace('y', 'ie') + 's'}" for name, count in counts.items()
    )
    rows = [("program", size)]
    for kind, is_complex in (("real", False), ("complex", True)):
        if sides := [block.side for block in program.blocks if block.is_complex == is_complex]:
            rows.append(("cones", f"{kind} semidefinite: {listed_sides(sides)}"))
    rows.append(("fingerprint", fingerprint(program)))
    return Report(f"Certified: {statement(verdict)}", [*before, *rows, *after], _MEANINGS[verdict.status])


def summary(verdict: PlainVerdict, seconds: float) -> dict[str, Any]:
    return {
        "certified": True,
        **claim_json(verdict),
        "sense": verdict.program.stored["sense"],
        "fingerprint": fingerprint(verdict.program),
        "seconds": round(seconds, 3),
    }


def exact_report(verdict: PlainVerdict, after: Rows) -> Report:
    return report(verdict, [], [*_written_out(verdict.program), *after])


def exact_json(verdict: PlainVerdict) -> dict[str, Any]:
    return {"lossless": True, "program": verdict.program.stored}


def listed_sides(sides: Iterable[int]) -> str:
    counts = sorted(Counter(sides).items(), reverse=True)
    return ", ".join(f"{count:,} of side {side}" for side, count in counts) or "none"


def fingerprint(program: PlainProgram) -> str:
    """A SHA-256 of the program, which tells whether a certificate is about the program of a given file."""
    coefficients = program.coefficients
    values = [str(fmpq(value, coefficients.denominator)) for value in coefficients.values]
    head = program.maximises, program.variables, program.equalities, program.inequalities, len(program.rows)
    digest = hashlib.sha256(repr((head, [tuple(block) for block in program.blocks], values)).encode())
    for integers in (program.rows, program.columns, coefficients.index):
        digest.update(integers.astype("<i4").tobytes())
    return digest.hexdigest()


def _written_out(program: PlainProgram) -> Rows:
    """A small program in full."""
    if max(len(program.rows), program.height) > _WRITTEN_OUT or program.coefficients.bits > 200:
        return []
    terms: list[list[str]] = [[] for _ in range(program.height)]
    for row, column, numerator in zip(
        program.rows, program.columns, program.coefficients.numerators, strict=True
    ):
        value = str(fmpq(numerator, program.coefficients.denominator))
        terms[row].append({"1": "", "-1": "-"}.get(value, f"{value} ") + f"x{column}" if column else value)
    sums = [" + ".join(own).replace("+ -", "- ") or "0" for own in terms]
    rows = [(program.stored["sense"], sums[0])]
    for row in range(1, 1 + program.equalities + program.inequalities):
        rows.append(("subject to", f"{sums[row]} {'=' if row <= program.equalities else '>='} 0"))
    for block, span in program.spans():
        places = list(zip(*np.triu_indices(block.side), strict=True))
        real, imaginary = sums[span][: len(places)], iter(sums[span][len(places) :])
        entries = [
            f"[{i + 1}, {j + 1}] = {text}"
            + (f" + i ({next(imaginary)})" if block.is_complex and i < j else "")
            for (i, j), text in zip(places, real, strict=True)
        ]
        rows.append(("semidefinite", f"the Hermitian matrix with {', '.join(entries)}"))
    return rows
