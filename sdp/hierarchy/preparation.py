"""From a problem to its preconditioned float program."""

from symcap.algebra.search.groups import Covariance
from symcap.algebra.search.symmetry import Symmetry, find_symmetry
from symcap.verify.problem import Problem
from symcap.verify.programs.statements.program import Program, algebra_dimensions, state_program

from ..engine import preparation
from ..engine.preparation import Prepared, condition_bits, precision_for
from ..stages import Stages
from . import start


def symmetry_of(problem: Problem, choice: str | Covariance) -> Symmetry:
    """One-copy algebras for a problem; for a given M, on its support."""
    if problem.reference is None:
        return find_symmetry([problem.channel], choice, transposed=True)
    return find_symmetry([problem.channel, problem.reference], choice, support=problem.reference.choi)


def program_of(problem: Problem, symmetry: Symmetry) -> Program:
    return state_program(problem, {name: symmetry.algebras[name] for name in algebra_dimensions(problem)})


def prepare(program: Program, stages: Stages) -> Prepared:
    """The program framed around the universal starting point."""
    return preparation.prepare(program, first_precision(program), start.starting_point, stages)


def first_precision(program: Program) -> int:
    joint, reference = program.algebras["joint"], program.problem.reference
    condition = 0 if reference is None else condition_bits(joint, reference.choi)
    return precision_for(joint, program.problem.k, condition)
