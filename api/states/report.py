"""Accepted intervals for a state in words and as JSON, alike for a new run and for a certificate that was checked."""

from typing import Any

from symcap.algebra.linear.cp_map import CPMap
from symcap.verify.intervals.entanglement import Verdict, write_state

from ..bounds.presentation import Report, Rows
from ..intervals.report import enclosure, ends_json, explained, own_theorems
from ..io.choi_text import written_out

_MEANING = (
    "From many copies of the state, local operations and classical communication distil Bell pairs at the rate "
    "'distillable' and secret bits at the rate 'key'. They prepare the state from Bell pairs at the rate 'cost'. "
    "The line 'rains' is the regularised Rains bound, which lies between the first rate and the last."
)


def report(verdict: Verdict, before: Rows, after: Rows) -> Report:
    """The claim, with rows that go before and after it."""
    rows = [(name, explained(interval)) for name, interval in verdict.intervals.items()]
    meaning = " ".join([_MEANING, *own_theorems(rows)])
    return Report("Certified: the entanglement, in bits per copy", [*before, *rows, *after], meaning)


def statement(verdict: Verdict) -> str:
    return ", ".join(f"{name} in {enclosure(interval)}" for name, interval in verdict.intervals.items())


def summary(verdict: Verdict, seconds: float) -> dict[str, Any]:
    """The keys that `--json` prints for every accepted claim."""
    claim = {name: ends_json(interval) for name, interval in verdict.intervals.items()}
    dims = [verdict.state.input_dim, verdict.state.output_dim]
    return {"certified": True, "kind": verdict.kind, "dims": dims, **claim, "seconds": round(seconds, 3)}


def exact_report(verdict: Verdict, after: Rows) -> Report:
    text = written_out(f"{dimensions(verdict.state)}, density matrix", verdict.state.choi)
    return report(verdict, [("state", text)], after)


def exact_json(verdict: Verdict) -> dict[str, Any]:
    return {"problem": {"state": write_state(verdict.state)}}


def dimensions(state: CPMap) -> str:
    return f"dimensions {state.input_dim} x {state.output_dim}"
