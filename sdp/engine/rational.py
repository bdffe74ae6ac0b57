"""Certifying a program in spaces as a plain program, where its blocks are rational in some scaling."""

from contextlib import suppress
from typing import Any

from symcap.algebra.errors import LimitError
from symcap.algebra.numbers.surds import NotASurd
from symcap.algebra.numbers.work import work_limit
from symcap.verify.document import MAX_STEPS
from symcap.verify.plain.program import PlainProgram
from symcap.verify.programs.blocks.cost import block_spaces
from symcap.verify.programs.own_programs import ProgramVerdict, check, constraints_alone, expanded
from symcap.verify.programs.statements.stored import OwnProgram, read_program

from ..errors import Infeasible, NoOptimum, NotCertified
from ..plain.rational.programs import plain_program
from ..plain.solve import certify_plain
from ..stages import Stages
from .rational_scales import rational_scales

Proof = tuple[dict[str, Any], ProgramVerdict]
# The entries of the blocks of all variables and constraints. Without `exact`, nobody has asked for a long wait.
_MOST_ENTRIES = {False: 15_000, True: 40_000}
_MOST_SINGLED_OUT = 20  # constraints


class NotRational(NotCertified):
    """The program cannot be stated in rationals. The text is a clause that says why."""


def certify_rational(stored: dict[str, Any], tolerance: float, stages: Stages, exact: bool) -> Proof:
    """Raises `NotRational`, and what `certify_plain` raises."""
    with work_limit(MAX_STEPS):
        program = read_program(stored)
    return _certified(program, {}, tolerance, stages, exact)


def refute(stored: dict[str, Any], stages: Stages) -> None:
    """Raise `Infeasible`, with its proof, if those constraints that are rational contradict each other."""
    with work_limit(MAX_STEPS):
        program = read_program(stored)
    names = list(program.constraints)
    try:
        _in_rationals(constraints_alone(program, names))
    except NotRational:
        candidates, names = names[::-1][:_MOST_SINGLED_OUT], []  # those on numbers come last
        for name in candidates:
            with suppress(NotRational):
                _in_rationals(constraints_alone(program, [*names, name]))
                names.append(name)
    try:
        _certified(constraints_alone(program, names), {"contradicting": names}, 1.0, stages, False)
    except (NotCertified, LimitError) as error:
        if isinstance(error, Infeasible) and error.certificate is not None:
            raise


def _certified(
    program: OwnProgram, part: dict[str, Any], tolerance: float, stages: Stages, exact: bool
) -> Proof:
    with stages.timing("algebra", "stating the program in rationals"):
        plain, scales = _in_rationals(program, exact)

    def checked(certificate: dict[str, Any]) -> Proof:
        certificate = certificate | {"kind": "program", "program": program.stored, "scales": scales} | part
        with stages.timing("verify", "verifying"):
            return certificate, check(certificate)

    try:
        found = certify_plain(plain, tolerance, True, stages, exact)
    except NoOptimum as error:
        if error.certificate is None:
            raise
        raise error._proved(*checked(error.certificate)) from None
    if part:
        raise NotCertified("These constraints do not contradict each other.")
    return checked(found.certificate)


def _in_rationals(program: OwnProgram, exact: bool = False) -> tuple[PlainProgram, dict[str, Any]]:
    try:
        with work_limit(MAX_STEPS):
            spaces = block_spaces(program)
            entries = sum(row.width**2 * spaces[row.space].dimension for row in program.rows)
            entries += sum(spaces[home].dimension for home in program.variables.values())
            if entries > (most := _MOST_ENTRIES[exact]):
                raise NotRational(f"its blocks have {entries:,} entries, and the limit is {most:,}.")
            expansion = expanded(program)
            plain = expansion.scaled(scales := rational_scales(expansion))
    except NotASurd:
        raise NotRational("its blocks hold irrational numbers that no scaling removes.") from None
    except LimitError as error:
        raise NotRational(f"it could not be stated in rationals. {error}") from None
    counts = plain.variables, plain.equalities, plain.inequalities
    return plain_program(
        plain.maximises, counts, plain.blocks, plain.rows, plain.columns, plain.coefficients
    ), scales
