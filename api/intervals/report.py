"""Accepted intervals in words and as JSON, alike for a new run and for a certificate that was checked."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from symcap.algebra.linear.cp_map import CPMap
from symcap.verify.intervals import capacities, regularized
from symcap.verify.intervals.intervals import Interval

from ..bounds.presentation import Report, Rows, outward
from ..io.choi_text import exactly

Verdict = capacities.Verdict | regularized.Verdict

_CAPACITIES = (
    "Each lower end is an achievable rate. Above a strong converse the error tends to 1; above a weak one "
    "it is only known not to vanish."
)
_HOLEVO = (
    "The line 'holevo' encloses the Holevo information of one use, which is at most the classical capacity."
)
_UNREFEREED = (
    "Unrefereed work claims that the Holevo information of every channel from a qubit to a qubit is its classical "
    "capacity. No end here rests on that claim."
)


def report(verdict: Verdict, before: Rows, after: Rows) -> Report:
    """The claim, with rows that go before and after it."""
    if isinstance(verdict, capacities.Verdict):
        rows = [(name, explained(interval)) for name, interval in _claimed(verdict).items()]
        meaning = " ".join([_CAPACITIES, *[_HOLEVO] * bool(verdict.holevo), *_remark(verdict).values()])
        return Report("Certified: the capacities, in bits per channel use", [*before, *rows, *after], meaning)
    alpha, interval = verdict.pair.alpha, verdict.interval
    kind = "Umegaki divergence" if alpha == 1 else f"sandwiched divergence of order {alpha}"
    rows = [("lower", interval.below.method), ("upper", interval.above.method)]
    meaning = f"Both ends bound the limit of D(N^k || M^k)/k, where D is the {kind}."
    return Report(f"Certified: {statement(verdict)} bits per channel use", [*before, *rows, *after], meaning)


def statement(verdict: Verdict) -> str:
    if isinstance(verdict, capacities.Verdict):
        return ", ".join(f"{name} in {enclosure(interval)}" for name, interval in verdict.intervals.items())
    return f"regularised divergence in {enclosure(verdict.interval)}"


def enclosure(interval: Interval) -> str:
    return f"[{digits(interval.lower)}, {digits(interval.upper)}]"


def digits(number: Decimal) -> str:
    """The exact number, with an exponent if it is huge, or small and has more than seven decimals."""
    if number.is_infinite():
        return str(float(number))
    is_small = number.adjusted() < -4 and int(number.as_tuple().exponent) < -7
    return f"{number:ze}" if is_small or number.adjusted() >= 30 else f"{number:zf}"


def brief(lower: float, upper: float, decimals: int) -> str:
    """An interval for a glance, rounded outward, in which no positive end looks like 0."""

    def text(end: float, rounding: str) -> str:
        if not math.isfinite(end):
            return str(end)
        if 0 < end < 10.0 ** (2 - decimals) and round(end, decimals) != end:
            return f"{Context(5, rounding).create_decimal(repr(end)):.4e}"
        return f"{Decimal(repr(end)).quantize(Decimal(1).scaleb(-decimals), rounding, Context(60)):f}"

    return f"[{text(lower, ROUND_FLOOR)}, {text(upper, ROUND_CEILING)}]"


def summary(verdict: Verdict, seconds: float) -> dict[str, Any]:
    """The keys that `--json` prints for every accepted claim."""
    if isinstance(verdict, capacities.Verdict):
        claim: dict[str, Any] = {name: ends_json(interval) for name, interval in _claimed(verdict).items()}
        if verdict.holevo:
            claim[capacities.HOLEVO] |= _remark(verdict)
    else:
        claim = {"alpha": str(verdict.pair.alpha), **ends_json(verdict.interval)}
    return {"certified": True, "kind": verdict.kind, **claim, "seconds": round(seconds, 3)}


def ends_json(interval: Interval) -> dict[str, Any]:
    ends = {"lower": outward(interval.lower, -math.inf), "upper": outward(interval.upper, math.inf)}
    return {
        **{side: end if math.isfinite(end) else str(end) for side, end in ends.items()},
        "lower_method": interval.below.method,
        "upper_method": interval.above.method,
        **({"converse": interval.above.converse} if interval.above.converse else {}),
    }


def exact_report(verdict: Verdict, after: Rows) -> Report:
    before = [(name, exactly(channel)) for name, channel in zip("NM", _maps(verdict).values(), strict=False)]
    return report(verdict, before, after)


def exact_json(verdict: Verdict) -> dict[str, Any]:
    return {"problem": {name: channel.to_json() for name, channel in _maps(verdict).items()}}


def _claimed(verdict: capacities.Verdict) -> dict[str, Interval]:
    return verdict.intervals | ({capacities.HOLEVO: verdict.holevo} if verdict.holevo else {})


def _remark(verdict: capacities.Verdict) -> dict[str, str]:
    is_qubit = (verdict.channel.input_dim, verdict.channel.output_dim) == (2, 2)
    return {"remark": _UNREFEREED} if is_qubit and verdict.holevo else {}


def _maps(verdict: Verdict) -> dict[str, CPMap]:
    if isinstance(verdict, capacities.Verdict):
        return {"channel": verdict.channel}
    return {"channel": verdict.pair.channel, "reference": verdict.pair.reference}


def explained(interval: Interval) -> str:
    above = interval.above.method + (f" ({kind} converse)" if (kind := interval.above.converse) else "")
    return f"{enclosure(interval)}\n  lower: {interval.below.method}\n  upper: {above}"
