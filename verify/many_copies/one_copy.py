"""The one-copy data of D#(N^k‖M^k), and the exact facts that make its reduction to blocks lossless."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb, fmpq

from symcap.algebra.errors import InputError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.linear_maps import LinearMap, trace_output
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.powers.power_maps import respects
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.powers.symmetric_power import orthonormal_blocks

from ..errors import Rejected
from ..matrices.cholesky import factorise
from ..problem import Problem
from .partial_trace import Letters, input_letters
from .power_blocks import PowerBlocks


@dataclass(frozen=True)
class OneCopy:
    """A problem with a given M, and the algebras on X ⊗ Y and on X. Balls have the precision of their call."""

    problem: Problem
    joint: StarAlgebra
    inputs: StarAlgebra

    def check(self) -> None:
        """Prove that the level is that of the program on the blocks.

        The joint algebra may be a corner: it contains M, and M #_s A sees only the part of A there.
        """
        sides = self.joint.ambient_dimension, self.inputs.ambient_dimension
        if sides != (self.trace.source_dim, self.trace.target_dim):
            raise InputError("The symmetry's algebras do not act on the spaces of the channel.")
        if not self.inputs.is_unital:
            raise Rejected("The symmetry's input algebra does not contain the identity.")
        for name, choi in (("N", self.problem.channel.choi), ("M", self.reference)):
            if not self.joint.contains(choi):
                raise Rejected(f"The Choi matrix of {name} does not have the stated symmetry.")
        if not respects(self.trace, self.joint, self.inputs):
            raise Rejected("The stated symmetry is not closed under the partial trace.")

    @property
    def reference(self) -> Matrix:
        assert self.problem.reference is not None
        return self.problem.reference.choi

    @cached_property
    def trace(self) -> LinearMap:
        return trace_output(self.problem.channel.input_dim, self.problem.channel.output_dim)

    @cached_property
    def ranks(self) -> tuple[int, ...]:
        return tuple(block.rank() for block in self.joint.blocks(self.problem.channel.choi))

    @cached_property
    def letters(self) -> Letters | None:
        return input_letters(self.trace, self.joint, self.inputs)

    @cached_property
    def is_real(self) -> bool:
        chois = self.problem.channel.choi, self.reference
        return all(block.is_real() for choi in chois for block in self.joint.blocks(choi))

    @property
    def alpha(self) -> arb:
        return arb(fmpq(*self.problem.alpha.as_integer_ratio()))

    def reference_powers(self) -> PowerBlocks:
        """The blocks of M^{⊗k}."""
        return PowerBlocks(orthonormal_blocks(self.joint, self.reference), self.letters is None)

    def root_powers(self) -> PowerBlocks:
        """The blocks of U^{⊗k}, where N = U U* and the columns of U are independent."""
        return PowerBlocks(self.roots(), self.letters is None)

    def roots(self) -> list[Balls]:
        """The one-copy blocks of U. They fix the basis that a multiplier is written in."""
        roots = []
        channel = self.problem.channel.choi
        for block, exact in zip(
            orthonormal_blocks(self.joint, channel), self.joint.blocks(channel), strict=True
        ):
            try:
                factors = factorise(block, balls.zeros(len(block), 0), exact.pivots())
            except ZeroDivisionError:
                raise Rejected("N cannot be factorised at this precision.") from None
            roots.append(factors.lower * np.array([pivot.sqrt() for pivot in factors.pivots], dtype=object))
        return roots
