"""The one-copy map M in Θ or in 𝒱 that minimises level 1, exactly, with its witness."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.scalars import I, Scalar
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.powers.symmetric_power import Blocks
from symcap.algebra.search.symmetry import Symmetry
from symcap.verify.errors import Rejected
from symcap.verify.problem import Problem
from symcap.verify.programs.duality.framed import transform
from symcap.verify.quantities import CLASSICAL, QUANTUM, TWO_WAY
from symcap.verify.useless_maps import check_witness

from ..conic import scaling
from ..errors import NotCertified
from ..solvers import interior_point
from ..stages import Stages
from .preparation import prepare, program_of

_ONE_COPY_GAP = 1e-9
_DECIMALS = 16
_LONGEST_NUMERATOR = 4097


@dataclass(frozen=True)
class Choice:
    """A problem with its M, and as JSON the witness that M lies in its set."""

    problem: Problem
    witness: Any


def one_copy_minimiser(problem: Problem, symmetry: Symmetry) -> Choice:
    """The minimiser at the problem's order, or at one nearby if that has a long chain."""
    alpha = problem.alpha
    if alpha.numerator > _LONGEST_NUMERATOR:
        alpha = 1 + Fraction(2) ** min(max(round(math.log2(alpha - 1)), -12), 9)
    quantity = QUANTUM if problem.quantity == TWO_WAY else problem.quantity
    one_copy = prepare(program_of(replace(problem, quantity=quantity, k=1, alpha=alpha), symmetry), Stages())
    for iterate in interior_point.solve(
        one_copy.conic, one_copy.start, _ONE_COPY_GAP * float(alpha - 1), Stages().report
    ):
        with workprec(one_copy.precision):
            primal, _ = scaling.to_points(one_copy.conic, iterate)
            primal["M"] = transform(one_copy.framed.inverses["joint"], primal["M"])
            exact = {
                name: _exact_element(symmetry.algebras[home], _by_component(primal[name]))
                for name, home in homes(problem).items()
            }
        with suppress(NotCertified):
            return exact_choice(problem, exact)
    raise NotCertified("No one-copy map could be proved to lie in its set.")


def homes(problem: Problem) -> dict[str, str]:
    """The algebras of M and of its witnesses."""
    return {"M": "joint", "R": "transposed"} | ({"S": "output"} if problem.quantity == CLASSICAL else {})


def exact_choice(problem: Problem, exact: dict[str, Matrix]) -> Choice:
    """The choice with these matrices, if they lie inside the set: rounding may have left it."""
    witness: Any = exact["R"].to_json()
    if "S" in exact:
        witness = {"R": witness, "S": exact["S"].to_json()}
    with suppress(InputError, Rejected):
        posed = replace(
            problem, reference=CPMap(exact["M"], problem.channel.input_dim, problem.channel.output_dim)
        )
        check_witness(posed, witness)
        if not exact["M"].kernel():
            return Choice(posed, witness)
    raise NotCertified("The rounded map does not lie inside its set.")


def _by_component(blocks: Blocks) -> list[Balls]:
    return [blocks[label] for label in sorted(blocks, key=lambda label: label.index((1,)))]


def _exact_element(algebra: StarAlgebra, blocks: list[Balls]) -> Matrix:
    """The element with about these orthonormal blocks. Only powers of two stand in for the norms' square roots."""
    exact = []
    for block, norms in zip(blocks, algebra.norms, strict=True):
        roots = np.array([balls.enclose(norm).sqrt() for norm in norms], dtype=object)
        exponents = [balls.exponent(root) for root in roots]
        scale = roots / balls.powers_of_two(exponents)
        rows = balls.to_floats(block * np.outer(scale, scale))
        matrix = Matrix(
            [
                [
                    _decimal(entry) * Fraction(2) ** (left + right)
                    for entry, right in zip(row, exponents, strict=True)
                ]
                for row, left in zip(rows, exponents, strict=True)
            ]
        )
        exact.append((matrix + matrix.adjoint()) / 2)
    return algebra.element(exact)


def _decimal(number: complex) -> Scalar:
    return round(Fraction(number.real), _DECIMALS) + I * round(Fraction(number.imag), _DECIMALS)
