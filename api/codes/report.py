"""An accepted rate in words and as JSON, alike for a new run and for a certificate that was checked."""

import math
from typing import Any

from symcap.verify.codes.certificate import Verdict

from ..bounds.certified import Rows
from ..bounds.presentation import Report, outward
from ..io.choi_text import exactly

_POSITIVE = (
    "This is the coherent information of the code, over the number of copies and rounded down. The rate is "
    "achievable, so the quantum capacity is at least as large. Another code may do better."
)
_NOT_POSITIVE = (
    "This is the coherent information of the code, over the number of copies and rounded down. It is not "
    "positive, so it says nothing about the quantum capacity."
)


def report(verdict: Verdict, before: Rows, after: Rows) -> Report:
    """The claim, with rows that go before and after those of the code."""
    copies = f"{verdict.k:,} copies" if verdict.k > 1 else "1 copy"
    rows = [("code", f"on {copies}, with a reference of dimension {verdict.references}")]
    if verdict.block_count:
        rows.append(("blocks", f"{verdict.block_count:,}, the largest of size {verdict.largest_block}"))
    meaning = _POSITIVE if verdict.lower > 0 else _NOT_POSITIVE
    return Report(f"Certified: {statement(verdict)}", [*before, *rows, *after], meaning)


def statement(verdict: Verdict) -> str:
    is_plain = not verdict.lower or -4 < verdict.lower.adjusted() < 4
    return f"coherent information >= {verdict.lower:{'f' if is_plain else 'e'}} bits per channel use"


def summary(verdict: Verdict, seconds: float) -> dict[str, Any]:
    """The keys that `--json` prints for every accepted claim."""
    return {
        "certified": True,
        "kind": verdict.kind,
        "quantity": "coherent-information",
        "k": verdict.k,
        "lower": outward(verdict.lower, -math.inf),
        "reference_dim": verdict.references,
        "blocks": {"count": verdict.block_count, "largest": verdict.largest_block},
        "seconds": round(seconds, 3),
    }


def exact_report(verdict: Verdict, after: Rows) -> Report:
    return report(verdict, [("N", exactly(verdict.channel))], after)


def exact_json(verdict: Verdict) -> dict[str, Any]:
    return {"problem": {"channel": verdict.channel.to_json(), "k": verdict.k}}
