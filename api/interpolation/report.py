"""An accepted bound in words and as JSON, alike for a new run and for a certificate that was checked."""

import math
from typing import Any

from symcap.verify.interpolation.certificate import Verdict
from symcap.verify.quantities import QUANTITIES

from ..bounds.certified import Rows
from ..bounds.presentation import Report, digits, json_number
from ..io.choi_text import exactly

OWN_THEOREMS = "The bounds by interpolation rest on theorems of this project, which no person has refereed."


def report(verdict: Verdict, before: Rows, after: Rows) -> Report:
    """The claim, with rows that go before and after it."""
    meaning = "This is a strong converse: at any higher rate the error tends to 1."
    if verdict.statement.reference is not None:
        alpha = verdict.statement.alpha
        kind = "Umegaki divergence" if alpha == 1 else f"sandwiched divergence of order {alpha}"
        meaning = f"This bounds the limit of D(N^k || M^k)/k, where D is the {kind}."
    if verdict.statement.is_infinite():
        meaning += " It is infinite, as the support of N is not inside that of M."
    else:
        meaning += f" {OWN_THEOREMS}"
    return Report(f"Certified: {statement(verdict)}", [*before, *after], meaning)


def statement(verdict: Verdict) -> str:
    return f"{QUANTITIES[verdict.statement.quantity].subject} <= {digits(verdict.upper)} bits per channel use"


def summary(verdict: Verdict, seconds: float) -> dict[str, Any]:
    """The keys that `--json` prints for every accepted claim."""
    stated = verdict.statement
    return {
        "certified": True,
        "kind": verdict.kind,
        "quantity": stated.quantity,
        **({"alpha": str(stated.alpha)} if stated.reference else {"converse": "strong"}),
        "upper": json_number(verdict.upper, math.inf),
        "seconds": round(seconds, 3),
    }


def exact_report(verdict: Verdict, after: Rows) -> Report:
    maps = zip("NM", (verdict.statement.channel, verdict.statement.reference), strict=True)
    return report(verdict, [(name, exactly(channel)) for name, channel in maps if channel], after)


def exact_json(verdict: Verdict) -> dict[str, Any]:
    return {"problem": verdict.statement.to_json()}
