"""The paper's semidefinite programs, each stated once, for the solver and the verifier alike.

Every program minimises the number y over Hermitian variables in symmetric powers, subject to linear matrix
inequalities. The level, in bits per channel use, is log₂(y) / ((α − 1) k).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from symcap.algebra.errors import InputError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.powers.star_algebra import StarAlgebra

from ...problem import Problem
from ...quantities import CLASSICAL, QUANTUM, TWO_WAY
from .factors import Plain, Symmetric
from .statement import Constraint, Home, Mean, Space, Statement, Term
from .steps import Power, Times


@dataclass(frozen=True, kw_only=True)
class Program(Statement):
    """The statement of a level of the hierarchy."""

    problem: Problem

    @property
    def active(self) -> Space:
        """The blocks of the geometric-mean inequality."""
        return self.means[0].space


# Spaces are equal if their names are, so these find the blocks of any level.
NUMBER, INPUT, OUTPUT, JOINT = map(Space, ("number", "input", "output", "joint"))


def state_program(problem: Problem, algebras: Mapping[str, StarAlgebra]) -> Program:
    """The program of a problem, over the given one-copy algebras."""
    sides = inputs, outputs = problem.channel.input_dim, problem.channel.output_dim
    if {name: algebra.ambient_dimension for name, algebra in algebras.items()} != algebra_dimensions(problem):
        raise InputError(
            f"The symmetry must give algebras on spaces of dimensions {algebra_dimensions(problem)}."
        )
    named = {
        name: Space(name, factors=(Plain(), Symmetric(algebra, problem.k)))
        for name, algebra in {**algebras, "number": StarAlgebra.full(1)}.items()
    }
    number, source, joint = named["number"], named["input"], named["joint"]
    # Where N's block is zero, A = 0 is optimal and the block drops out.
    ranks = tuple(block.rank() for block in algebras["joint"].blocks(problem.channel.choi))
    active = replace(joint, ranks=ranks)
    trace_output = (Power("marginal", sides, (0,), source),)
    variables: dict[str, Home] = {"y": number}
    constraints = {"y": _positive(number, Term("y"))}

    if problem.reference is not None:
        reference = _power(problem.reference.choi, active)
    else:
        transposed = named["transposed"]
        if problem.quantity == CLASSICAL:  # M ∈ 𝒱: I ⊗ S ± R^{T_Y} ≥ 0 and tr S ≤ 1
            variables["S"] = output = named["output"]
            spread = Term("S", (Power("embed", sides, (1,), joint),))
            flipped = Term("R", (Power("transpose", sides, (1,), joint),))
            trace = Term("S", (Power("marginal", (outputs,), (), number),))
            constraints["S"] = _positive(output, Term("S"))
            constraints["1 - tr S"] = _positive(number, _power(Matrix.identity(1), number), -trace)
            constraints["S + R^T"] = _positive(joint, spread, flipped)
            constraints["S - R^T"] = _positive(joint, spread, -flipped)
        elif problem.quantity in (TWO_WAY, QUANTUM):  # M ∈ Θ: tr_Y R ≤ I
            identity = _power(Matrix.identity(inputs), source)
            constraints["I - tr R"] = _positive(source, identity, -Term("R", trace_output))
        else:
            raise InputError(f"No program is stated for the {problem.quantity}.")
        variables |= {"R": transposed, "M": joint}  # both sets: R ± M^{T_Y} ≥ 0 and M ≥ 0
        reference, flipped = Term("M"), Term("M", (Power("transpose", sides, (1,), transposed),))
        constraints["R + M^T"] = _positive(transposed, Term("R"), flipped)
        constraints["R - M^T"] = _positive(transposed, Term("R"), -flipped)
        constraints["M"] = _positive(joint, reference)

    # tr_Y A ≤ y I and N ≤ M #_{1/α} A
    bound = Term("y", (Power("embed", (inputs,), (), source),))
    constraints["y - tr A"] = _positive(source, bound, -Term("A", trace_output))
    mean = Mean(
        active, (_power(problem.channel.choi, active),), (reference,), (Term("A"),), 1 / problem.alpha
    )
    return Program(
        problem=problem,
        named=named,
        variables=variables | dict.fromkeys([*mean.chain, "A"], active),
        constraints=constraints | mean.constraints,
        objective=Constraint(number, (Term("y"),)),
        means=(mean,),
    )


def _positive(space: Space, *terms: Term) -> Constraint:
    return Constraint(space, terms)


def _power(matrix: Matrix, space: Space) -> Term:
    return Term(None, (Times(matrix, space),))


def algebra_dimensions(problem: Problem) -> dict[str, int]:
    """The one-copy algebras that a problem's program needs, with the dimension of the space that each acts on."""
    inputs, outputs = problem.channel.input_dim, problem.channel.output_dim
    dimensions = {"input": inputs, "joint": inputs * outputs}
    if problem.reference is None:
        dimensions["transposed"] = inputs * outputs
    if problem.quantity == CLASSICAL:
        dimensions["output"] = outputs
    return dimensions
