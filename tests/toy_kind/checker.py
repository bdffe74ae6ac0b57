"""A toy kind of certificate, for the recipe in docs/architecture.md: an interval around the purity tr ρ² of a state."""

from dataclasses import dataclass

from symcap.algebra.linear.cp_map import CPMap
from symcap.verify import document, verdict
from symcap.verify.intervals.intervals import LOWER, UPPER, End, Interval, accepted, outward
from symcap.verify.problem import read_channel


@dataclass(frozen=True)
class Verdict(verdict.Verdict):
    kind = "purity"
    state: CPMap
    intervals: dict[str, Interval]


def ends(state):
    purity = (state.choi @ state.choi).trace().ball().real
    return [End("purity", side, outward(purity, side), "exact trace") for side in (LOWER, UPPER)]


def check(certificate):
    document.fields(certificate, "certificate", ["format", "kind", "state", "claim"])
    state = read_channel(certificate["state"])
    return Verdict(state, {"purity": accepted(certificate["claim"], ends(state), "purity")})
