"""Accepted intervals in words and as JSON, alike for a new run and for a certificate that was checked."""

import math
from typing import Any

from symcap.algebra.linear.cp_map import CPMap
from symcap.verify.intervals import capacities, orders, regularized
from symcap.verify.intervals.intervals import Interval

from ..bounds.presentation import Report, Rows, outward
from ..interpolation.report import OWN_THEOREMS
from ..io.choi_text import exactly
from .notation import bracketed

Verdict = capacities.Verdict | regularized.Verdict

_CAPACITIES = (
    "Each lower bound is an achievable rate. Above a strong converse the error tends to 1; above a weak one "
    "it is only known not to vanish."
)
_EXTRA = "The private capacity allows no public discussion, unlike the secret key; 'assisted' has free entanglement."
_HOLEVO = (
    "The line 'holevo' encloses the Holevo information of one use, which is at most the classical capacity."
)
_UNREFEREED = (
    "Unrefereed work claims that the Holevo information of every channel from a qubit to a qubit is its classical "
    "capacity. No bound here rests on that claim."
)


def report(verdict: Verdict, before: Rows, after: Rows) -> Report:
    """The claim, with rows that go before and after it."""
    if isinstance(verdict, capacities.Verdict):
        rows = [(name, explained(interval)) for name, interval in claimed(verdict).items()]
        sentences = [_CAPACITIES, *[_EXTRA] * bool(verdict.private), *[_HOLEVO] * bool(verdict.holevo)]
        headline = f"Certified: the capacities{_scope(verdict, ' of')}, in bits per channel use"
        if verdict.within:
            rows.insert(0, ("within", f"{verdict.within:g}, as half the diamond distance from N"))
        sentences += [*_remark(verdict).values(), *own_theorems(rows)]
        return Report(headline, [*before, *rows, *after], " ".join(sentences))
    alpha, interval = verdict.pair.alpha, verdict.interval
    kind = "Umegaki divergence" if alpha == 1 else f"sandwiched divergence of order {alpha}"
    rows = [("lower", interval.below.method), ("upper", interval.above.method)]
    meaning = f"These are bounds on the limit of D(N^k || M^k)/k, where D is the {kind}."
    if alpha == 1:
        meaning += " For two channels, that limit is the Stein exponent for telling N from M."
    meaning = " ".join([meaning, *own_theorems(rows)])
    return Report(f"Certified: {statement(verdict)} bits per channel use", [*before, *rows, *after], meaning)


def own_theorems(rows: Rows) -> list[str]:
    """The caveat for a report in which some method is interpolation."""
    return [OWN_THEOREMS] * any("interpolation" in text for _, text in rows)


def statement(verdict: Verdict) -> str:
    if isinstance(verdict, capacities.Verdict):
        parts = (f"{name} in {enclosure(interval)}" for name, interval in verdict.intervals.items())
        return ", ".join(parts) + _scope(verdict, ", for")
    return f"regularised divergence in {enclosure(verdict.interval)}"


def enclosure(interval: Interval) -> str:
    return bracketed(interval.lower, interval.upper)


def summary(verdict: Verdict, seconds: float) -> dict[str, Any]:
    """The keys that `--json` prints for every accepted claim."""
    if isinstance(verdict, capacities.Verdict):
        claim: dict[str, Any] = {name: ends_json(interval) for name, interval in claimed(verdict).items()}
        if verdict.holevo:
            claim[orders.HOLEVO] |= _remark(verdict)
        if verdict.within:
            claim["within"] = outward(verdict.within, -math.inf)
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


def claimed(verdict: capacities.Verdict) -> dict[str, Interval]:
    """Every interval of the claim, by name."""
    others = {
        orders.PRIVATE: verdict.private,
        orders.ASSISTED: verdict.assisted,
        orders.HOLEVO: verdict.holevo,
    }
    return verdict.intervals | {name: interval for name, interval in others.items() if interval}


def _scope(verdict: capacities.Verdict, preposition: str) -> str:
    return f"{preposition} every channel within {verdict.within:g} of N" if verdict.within else ""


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
