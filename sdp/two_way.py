"""Choosing the one-copy map M ∈ Θ of the two-way bound, exactly, with its witness R."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import ctx

from symcap.algebra import balls
from symcap.algebra.cp_map import CPMap
from symcap.algebra.matrices import Matrix
from symcap.algebra.scalars import I
from symcap.algebra.star_algebra import StarAlgebra
from symcap.algebra.symmetric_power import Blocks
from symcap.algebra.symmetry import Symmetry
from symcap.sdp import export, interior_point
from symcap.sdp.conic import Iterate
from symcap.sdp.errors import NotCertified
from symcap.sdp.preparation import Prepared, prepare, program_of
from symcap.sdp.stages import Stages
from symcap.verify.checker import is_in_theta
from symcap.verify.feasibility import transform
from symcap.verify.problem import Problem

_GAP = 1e-9
_DECIMALS = 16


def choose_reference(
    problem: Problem, symmetry: Symmetry, tune: bool, stages: Stages
) -> tuple[Problem, Matrix]:
    """The problem with M filled in, and the witness. M is the one-copy minimiser, or tuned from there for k."""
    one_copy = prepare(program_of(replace(problem, quantity="quantum-capacity", k=1), symmetry), Stages())
    gap = _GAP * float(problem.alpha - 1)
    for iterate in interior_point.solve(one_copy.conic, one_copy.start, gap, Stages().report):
        reference, witness = exact_reference(one_copy, iterate)
        if is_in_theta(reference, witness):
            return replace(problem, reference=reference), witness
    raise NotCertified("No one-copy map could be proved to lie in Θ.")


def stand_in(problem: Problem) -> Problem:
    """A problem with the blocks that this one will have, to judge its size before M is chosen."""
    return replace(problem, reference=problem.channel)


def exact_reference(one_copy: Prepared, iterate: Iterate) -> tuple[CPMap, Matrix]:
    """The M and R of an iterate of the one-copy program, rounded to exact elements of their algebras."""
    program, channel = one_copy.conic.program, one_copy.conic.program.problem.channel
    with ctx.workprec(one_copy.precision):
        primal, _ = export.to_points(one_copy.conic, iterate)
        choi = _exact_element(program.algebras["joint"], transform(one_copy.framed.inverses, primal["M"]))
        witness = _exact_element(program.algebras["transposed"], primal["R"])
    return CPMap(choi, channel.input_dim, channel.output_dim), witness


def _exact_element(algebra: StarAlgebra, blocks: Blocks) -> Matrix:
    exact = {}
    for label, block in blocks.items():
        component = label.index((1,))
        roots = np.array([balls.enclose(norm).sqrt() for norm in algebra.norms[component]], dtype=object)
        steps = [Fraction(2) ** balls.exponent(root) for root in roots]
        scale = roots / balls.powers_of_two(map(balls.exponent, roots))
        floats = balls.to_floats(block * np.outer(scale, scale))
        matrix = Matrix(
            [
                [
                    (_decimal(entry.real) + I * _decimal(entry.imag)) * left * right
                    for entry, right in zip(row, steps, strict=True)
                ]
                for row, left in zip(floats, steps, strict=True)
            ]
        )
        exact[component] = (matrix + matrix.adjoint()) / 2
    return algebra.element([exact[component] for component in sorted(exact)])


def _decimal(number: float) -> Fraction:
    return round(Fraction(number), _DECIMALS)
