"""A user's program and its accepted enclosure, in a form that a reader can hold against a paper."""

from typing import Any

from symcap.algebra.unitary.constants import BellPairs
from symcap.verify.programs.own_programs import ProgramVerdict
from symcap.verify.programs.statements.factors import Symmetric
from symcap.verify.programs.statements.statement import Home, Numbers
from symcap.verify.programs.statements.steps import (
    Apply,
    Beside,
    Copies,
    Spread,
    Step,
)
from symcap.verify.programs.statements.words import WordAction, WordElement

from .optimum import claim_json, statement
from .presentation import Report, Rows
from .program_text import Printer

_LEGEND = {
    Copies: "A step to fewer or more copies is averaged over the choice of them.",
    Beside: "|i><j| and [i, j] refer to the system that is not copied.",
}
_WORD_LEGEND = {
    "marginal": "marginal[...] keeps these systems of a word, in this order, and traces out the others.",
    "embed": "embed[...] puts an operator on these systems of a word, with the identity elsewhere.",
    "fewer_copies": "fewer_copies[i] traces out systems of the register i, averaged over the choice of them.",
    "more_copies": "more_copies[i] adds the identity to the register i, averaged over its places.",
    "release": "release[i] changes no operator, and counts the last system of the register i as a single one.",
    "twirl": "twirl[i] joins the next system to the register i, and averages over its permutations.",
    "merge": "merge changes no operator, and gives several letters one name.",
    "separate": "separate is the mean over the independent unitaries of the word that it leads into.",
    "rename": "rename changes no operator.",
    "bell_pairs": "bell_pairs is the product of sum |aa><bb| on these pairs, averaged over the word's unitaries.",
}


def report(verdict: ProgramVerdict, before: Rows, after: Rows) -> Report:
    rows = [("blocks", f"{verdict.block_count:,}, the largest of size {verdict.largest_block}")]
    return Report(f"Certified: {statement(verdict)}", [*before, *rows, *after], _scope(verdict))


def summary(verdict: ProgramVerdict, seconds: float) -> dict[str, Any]:
    return {
        **claim_json(verdict),
        "certified": True,
        "lossless": verdict.is_lossless,
        "blocks": {"count": verdict.block_count, "largest": verdict.largest_block},
        "seconds": round(seconds, 3),
    }


def exact_json(verdict: ProgramVerdict) -> dict[str, Any]:
    return {"program": verdict.program.stored}


def exact_report(verdict: ProgramVerdict, after: Rows) -> Report:
    program, printer = verdict.program, Printer(verdict.program)
    objective = [-term if program.maximises else term for term in program.objective.terms]
    rows = [("maximize" if program.maximises else "minimize", printer.sum(objective, 0))]
    inner = {name for mean in program.means for name in mean.chain}
    for name, space in program.variables.items():
        if name not in inner:
            rows.append((name, _variable(space, name in program.real)))
    rows += [(name, printer.constraint(constraint)) for name, constraint in program.declared.items()]
    rows += [(name, printer.space(space)) for name, space in program.named.items()]
    rows += [(name, printer.constant(constant)) for constant, name in printer.constants.items()]
    word_steps = {_word_kind(step) for _, step in program.steps()}
    has_copies = any(isinstance(one, Symmetric) for space in program.named.values() for one in space.factors)
    meaning = [
        f"Each sum stands for its Hermitian part{', and each map acts on every copy' * has_copies}.",
        *(
            text
            for kind, text in _LEGEND.items()
            if any(isinstance(step, kind) for _, step in program.steps())
        ),
        *(text for kind, text in _WORD_LEGEND.items() if kind in word_steps),
        _scope(verdict),
        "Long parts are shortened to '...'; --json prints the program in full." * printer.is_shortened,
    ]
    return Report(f"Certified: {statement(verdict)}", [*rows, *after], " ".join(meaning))


def _word_kind(step: Step) -> str | None:
    match step:
        case Apply(action=WordAction(map=own)):
            return own.kind
        case Spread(element=WordElement(constant=BellPairs())):
            return "bell_pairs"
    return None


def _scope(verdict: ProgramVerdict) -> str:
    if verdict.is_lossless:
        return "The symmetry loses nothing: the optimum is the same over all operators on the copies."
    return "The claim is about operators of these spaces only: without their symmetry the optimum may differ."


def _variable(space: Home, is_real: bool) -> str:
    if isinstance(space, Numbers):
        if space.side == 1:
            return f"{space.count} real number{'s' * (space.count > 1)}"
        return f"{space.count} {'real symmetric' if is_real else 'Hermitian'} matrices of side {space.side}"
    return f"Hermitian in {space.algebra}{', with real blocks' * is_real}"
