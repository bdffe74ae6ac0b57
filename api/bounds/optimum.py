"""The claim about an optimum, which reads alike for a plain program and for a program in spaces."""

import math
from typing import TYPE_CHECKING, Any

from .presentation import fraction_text, json_number

if TYPE_CHECKING:
    from symcap.verify.plain.certificate import PlainVerdict
    from symcap.verify.programs.own_programs import ProgramVerdict


def statement(verdict: "PlainVerdict | ProgramVerdict") -> str:
    extremum = "maximum" if verdict.program.maximises else "minimum"
    if verdict.status != "optimal":
        return f"the program is {verdict.status}"
    if verdict.exact is not None:
        return f"the {extremum} is exactly {fraction_text(verdict.exact)}"
    ends = ", ".join(str(end).lower().replace("infinity", "inf") for end in (verdict.lower, verdict.upper))
    return f"the {extremum} lies in [{ends}]"


def claim_json(verdict: "PlainVerdict | ProgramVerdict") -> dict[str, Any]:
    return {
        "kind": verdict.kind,
        "status": verdict.status,
        "lower": json_number(verdict.lower, -math.inf),
        "upper": json_number(verdict.upper, math.inf),
        "exact": fraction_text(verdict.exact),
    }
