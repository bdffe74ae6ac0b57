"""The paper's semidefinite programs, each stated once, for the solver and the verifier alike.

Every program minimises the number y over Hermitian variables in symmetric powers, subject to linear matrix
inequalities. The level, in bits per channel use, is log₂(y) / ((α − 1) k).
"""

from collections.abc import Mapping
from dataclasses import dataclass

from symcap.algebra.errors import InputError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.powers.star_algebra import StarAlgebra

from ...problem import Problem
from ...quantities import CLASSICAL, QUANTUM, TWO_WAY
from .statement import Constraint, Home, Mean, Power, Space, Statement, Term, Times


@dataclass(frozen=True, kw_only=True)
class Program(Statement):
    """The statement of a level of the hierarchy."""

    problem: Problem

    @property
    def active(self) -> Space:
        """The blocks of the geometric-mean inequality."""
        return self.means[0].space


NUMBER, INPUT, OUTPUT, JOINT, TRANSPOSED = map(Space, ("number", "input", "output", "joint", "transposed"))


def state_program(problem: Problem, algebras: Mapping[str, StarAlgebra]) -> Program:
    """The program of a problem, over the given one-copy algebras."""
    sides = inputs, outputs = problem.channel.input_dim, problem.channel.output_dim
    if {name: algebra.ambient_dimension for name, algebra in algebras.items()} != algebra_dimensions(problem):
        raise InputError(
            f"The symmetry must give algebras on spaces of dimensions {algebra_dimensions(problem)}."
        )
    # Where N's block is zero, A = 0 is optimal and the block drops out.
    active = Space("joint", tuple(block.rank() for block in algebras["joint"].blocks(problem.channel.choi)))
    trace_output = (Power("marginal", sides, (0,), INPUT),)
    variables: dict[str, Home] = {"y": NUMBER}
    constraints = {"y": _positive(NUMBER, Term("y"))}

    if problem.reference is not None:
        reference = _power(problem.reference.choi, active)
    else:
        if problem.quantity == CLASSICAL:  # M ∈ 𝒱: I ⊗ S ± R^{T_Y} ≥ 0 and tr S ≤ 1
            variables["S"] = OUTPUT
            spread = Term("S", (Power("embed", sides, (1,), JOINT),))
            flipped = Term("R", (Power("transpose", sides, (1,), JOINT),))
            trace = Term("S", (Power("marginal", (outputs,), (), NUMBER),))
            constraints["S"] = _positive(OUTPUT, Term("S"))
            constraints["1 - tr S"] = _positive(NUMBER, _power(Matrix.identity(1), NUMBER), -trace)
            constraints["S + R^T"] = _positive(JOINT, spread, flipped)
            constraints["S - R^T"] = _positive(JOINT, spread, -flipped)
        elif problem.quantity in (TWO_WAY, QUANTUM):  # M ∈ Θ: tr_Y R ≤ I
            identity = _power(Matrix.identity(inputs), INPUT)
            constraints["I - tr R"] = _positive(INPUT, identity, -Term("R", trace_output))
        else:
            raise InputError(f"No program is stated for the {problem.quantity}.")
        variables |= {"R": TRANSPOSED, "M": JOINT}  # both sets: R ± M^{T_Y} ≥ 0 and M ≥ 0
        reference, flipped = Term("M"), Term("M", (Power("transpose", sides, (1,), TRANSPOSED),))
        constraints["R + M^T"] = _positive(TRANSPOSED, Term("R"), flipped)
        constraints["R - M^T"] = _positive(TRANSPOSED, Term("R"), -flipped)
        constraints["M"] = _positive(JOINT, reference)

    # tr_Y A ≤ y I and N ≤ M #_{1/α} A
    bound = Term("y", (Power("embed", (inputs,), (), INPUT),))
    constraints["y - tr A"] = _positive(INPUT, bound, -Term("A", trace_output))
    mean = Mean(
        active, (_power(problem.channel.choi, active),), (reference,), (Term("A"),), 1 / problem.alpha
    )
    algebras = {**algebras, "number": StarAlgebra.full(1)}
    return Program(
        problem=problem,
        algebras=algebras,
        copies=dict.fromkeys(algebras, problem.k),
        variables=variables | dict.fromkeys([*mean.chain, "A"], active),
        constraints=constraints | mean.constraints,
        objective=Constraint(NUMBER, (Term("y"),)),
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
