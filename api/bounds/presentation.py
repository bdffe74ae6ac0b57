"""An accepted claim in words and as JSON, alike for a new bound and for a certificate that was checked."""

import html
import math
import textwrap
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import fmpq

from symcap.verify.hierarchy import Verdict
from symcap.verify.problem import Problem
from symcap.verify.quantities import CLASSICAL, DIVERGENCE, QUANTITIES, Quantity

from ..io.choi_text import exactly
from ..io.printable import printable

Rows = list[tuple[str, str]]

_OF_STATES = Quantity("sandwiched divergence", "D#(rho^k || sigma^k)/k")
_WIDTH = 100


@dataclass(frozen=True)
class Report:
    """A headline, labelled rows, and a paragraph on what the numbers mean."""

    headline: str
    rows: Rows
    meaning: str

    def text(self) -> str:
        margin = 2 + max(len(label) for label, _ in self.rows)
        lines = [self.headline]
        for label, value in self.rows:
            parts = value.split("\n") if "\n" in value else _wrapped(value, _WIDTH - margin - 2)
            lines += [f"  {'' if at else label:<{margin}}{part}" for at, part in enumerate(parts)]
        lines += [line for paragraph in self.meaning.split("\n") for line in _wrapped(paragraph, _WIDTH)]
        return "\n".join(map(printable, lines))

    def html(self) -> str:
        def cell(tag: str, text: str) -> str:
            return f'<{tag} style="text-align: left">{html.escape(printable(text))}</{tag}>'

        rows = "".join(f"<tr>{cell('th', label)}{cell('td', value)}</tr>" for label, value in self.rows)
        meaning = "".join(cell("p", paragraph) for paragraph in self.meaning.split("\n"))
        return f"<div>{cell('strong', self.headline)}<table>{rows}</table>{meaning}</div>"


def report(verdict: Verdict, before: Rows, after: Rows) -> Report:
    """The claim, with rows that go before and after those of the level."""
    problem = verdict.problem
    subject, level = _quantity(problem).subject, _quantity(problem).level
    if problem.quantity == CLASSICAL and problem.reference is not None:
        level = "D#(N^k || M^k)/k for this M in V,"
    rows = [
        ("level", f"{level} at k = {problem.k}, alpha = {problem.alpha}"),
        ("enclosure", enclosure(verdict)),
    ]
    if problem.quantity == DIVERGENCE:
        if verdict.lower == math.inf:
            first, second = operand_names(problem)
            meaning = f"The support of {first} is not inside that of {second}, so every level is infinite."
            return Report(f"Certified: {subject} = inf", [*before, *rows, *after], meaning)
        scope = f"sandwiched of order {problem.alpha}, and so Umegaki's too"
        if _is_of_states(problem):
            scope = f"of order {problem.alpha}, and so the relative entropy too"
        bounded = f"{subject} ({scope})"
    else:
        bounded = subject
    meaning = (
        f"The enclosure is that of this level's optimum, which is an upper bound on the {bounded}. "
        f"The smaller number shows how closely the level was solved: it is not a lower bound on the {subject}."
    )
    if problem.quantity != DIVERGENCE and problem.reference is not None:
        meaning += " Nor does it show that no other M would do better."
    if not _is_of_states(problem):
        command = "regularized" if problem.quantity == DIVERGENCE else "capacities"
        meaning += f"\n'symcap {command}' proves a lower bound too, and often a much tighter upper bound."
    return Report(f"Certified: {statement(verdict)}", [*before, *rows, *after], meaning)


def exact_report(verdict: Verdict, after: Rows) -> Report:
    problem = verdict.problem
    maps = zip(operand_names(problem), (problem.channel, problem.reference), strict=True)
    before = [(name, exactly(channel)) for name, channel in maps if channel is not None]
    return report(verdict, before, [("blocks", blocks(verdict)), *after] if verdict.block_count else after)


def exact_json(verdict: Verdict) -> dict[str, Any]:
    return {"problem": verdict.problem.to_json()}


def statement(verdict: Verdict) -> str:
    """The inequality that the upper end proves."""
    unit = "copy" if _is_of_states(verdict.problem) else "channel use"
    return f"{_quantity(verdict.problem).subject} <= {digits(verdict.upper)} bits per {unit}"


def enclosure(verdict: Verdict) -> str:
    return f"[{digits(verdict.lower)}, {digits(verdict.upper)}]"


def blocks(verdict: Verdict) -> str:
    if verdict.block_count == 1:
        return f"1 block of size {verdict.largest_block}"
    sizes = "all of size 1" if verdict.largest_block == 1 else f"the largest of size {verdict.largest_block}"
    return f"{verdict.block_count:,} blocks, {sizes}"


def _quantity(problem: Problem) -> Quantity:
    return _OF_STATES if _is_of_states(problem) else QUANTITIES[problem.quantity]


def _is_of_states(problem: Problem) -> bool:
    return problem.quantity == DIVERGENCE and problem.channel.input_dim == 1


def operand_names(problem: Problem) -> tuple[str, str]:
    return ("rho", "sigma") if _is_of_states(problem) else ("N", "M")


def summary(verdict: Verdict, seconds: float) -> dict[str, Any]:
    """The keys that `--json` prints for every accepted claim."""
    return {
        "quantity": verdict.problem.quantity,
        "k": verdict.problem.k,
        "alpha": str(verdict.problem.alpha),
        "lower": json_number(verdict.lower, -math.inf),
        "upper": json_number(verdict.upper, math.inf),
        "certified": True,
        "blocks": {"count": verdict.block_count, "largest": verdict.largest_block},
        "seconds": round(seconds, 3),
    }


def outward(number: Decimal, direction: float) -> float:
    """The float that prints as `number`, or if it has too many digits, one beyond it towards ±inf."""
    nearest = float(number)
    return nearest if Decimal(repr(nearest)) == number else math.nextafter(nearest, direction)


def fraction_text(number: Fraction | None) -> str | None:
    """Such as "-128/3". Python's own conversion refuses very long integers."""
    return None if number is None else str(fmpq(*number.as_integer_ratio()))


def json_number(number: Decimal, direction: float) -> float | str:
    value = outward(number, direction)
    return value if math.isfinite(value) else str(value)


def digits(number: Decimal) -> str:
    if number.is_infinite():
        return str(float(number))
    return f"{number:zf}" if abs(number.adjusted()) < 30 else str(number)


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False) or [""]
