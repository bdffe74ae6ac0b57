"""The toy kind's words, its result and its sweep."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from symcap.bounds.certified import Certified
from symcap.bounds.presentation import Report
from symcap.intervals.report import enclosure, ends_json
from symcap.io.choi_text import exactly
from symcap.reading.states import as_bipartite_state
from symcap.sweeps.bands import Bands
from symcap.verify import check

from .checker import ends


def statement(verdict):
    return f"purity in {enclosure(verdict.intervals['purity'])}"


def report(verdict, before, after):
    return Report(f"Certified: {statement(verdict)}", [*before, *after], "The purity is tr rho^2.")


def summary(verdict, seconds):
    return {"certified": True, "kind": verdict.kind, **ends_json(verdict.intervals["purity"])}


def exact_report(verdict, after):
    return report(verdict, [("rho", exactly(verdict.state))], after)


def exact_json(verdict):
    return {"problem": {"state": verdict.state.to_json()}}


def purity(given, decimals=3):
    state, step = as_bipartite_state(given), Decimal(1).scaleb(-decimals)
    rounded = zip(ends(state.as_map()), (ROUND_FLOOR, ROUND_CEILING), strict=True)
    claim = {end.side: str(end.value.quantize(step, rounding)) for end, rounding in rounded}
    certificate = {"format": 2, "kind": "purity", "state": state.as_map().to_json(), "claim": claim}
    return Certified(check(certificate), certificate, (), state.notes, state.warnings, 0.0)


@dataclass
class Purities(Bands):
    decimals: int = 3

    subject, names, unit = "purity", ("purity",), "units of 1"

    def operand_names(self):
        return ("rho",)

    def read(self, given, conventions):
        return (as_bipartite_state(given[0], None, conventions),)

    def compute(self, point, operands):
        return purity(operands[0], self.decimals)

    def is_about(self, verdict, point, operands):
        return verdict.state == operands[0].as_map()
