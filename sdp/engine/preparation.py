"""From a statement to its preconditioned float program: precision, frames and export."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from flint import ctx

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.work import work_limit
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.powers.symmetric_power import Blocks, orthonormal_blocks
from symcap.verify.document import MAX_PRECISION, MAX_STEPS
from symcap.verify.errors import Rejected
from symcap.verify.programs.blocks.cost import block_spaces
from symcap.verify.programs.blocks.reduction import BlockMaps, Reduction
from symcap.verify.programs.duality.framed import Framed, Point, transform
from symcap.verify.programs.statements.statement import Statement

from ..conic import scaling
from ..conic.float_program import ConicProgram, Iterate
from ..errors import NotCertified
from ..stages import Stages

# Frames a reduced program, and gives it in floats with a start. Raises ZeroDivisionError at too low a precision.
Starter = Callable[[Reduction], tuple[Framed, ConicProgram, Iterate]]
# New frames for a reduction, from a primal and a dual point that are written in the given frames.
Reframer = Callable[[Framed, Point, Point], Point]


@dataclass(frozen=True)
class Prepared:
    """A float program with the frames and the precision behind it, and an interior point to start from.

    With an `origin`, the floats are the distance from it. They then keep their digits where 1 − x is tiny.
    """

    precision: int
    framed: Framed
    conic: ConicProgram
    start: Iterate
    origin: Point | None = None


def prepare(
    statement: Statement, first: int, starter: Starter, stages: Stages, maps: type[BlockMaps] = BlockMaps
) -> Prepared:
    """The framed program, at the precision that this takes from `first` bits on."""
    precision, spaces = first, block_spaces(statement)
    while True:
        # A block or its frame may be singular at this precision.
        with suppress(ZeroDivisionError, Rejected), workprec(precision):
            with stages.timing("algebra", "building the blocks"), work_limit(MAX_STEPS):
                reduction = Reduction.of(statement, spaces, maps)
            with stages.timing("frames", "preconditioning"), work_limit(math.inf):
                return Prepared(precision, *starter(reduction))
        if precision >= min(MAX_PRECISION, 4 * first):
            raise NotCertified(
                f"The program is too ill-conditioned for floats, even after preconditioning with {precision} bits."
            )
        precision = min(2 * precision, int(MAX_PRECISION))


def reframe(
    prepared: Prepared, anchor: Iterate, reframer: Reframer, stages: Stages, recentres: bool = False
) -> Prepared:
    """The program framed and scaled around an interior iterate, at a higher precision."""
    precision, old = min(3 * prepared.precision // 2, int(MAX_PRECISION)), prepared.framed
    with workprec(precision), work_limit(math.inf):
        with stages.timing("algebra", f"raising the precision to {precision} bits"):
            reduction = Reduction.of(old.reduction.statement, old.reduction.spaces, type(old.reduction.maps))
        with stages.timing("frames", "preconditioning again"):
            old, (primal, dual) = Framed.of(reduction, old.frames), scaling.to_points(prepared.conic, anchor)
            primal = _from_origin(prepared, primal)
            framed = Framed.of(reduction, reframer(old, primal, dual))
            primal, dual = _moved(old, framed, primal, dual)
            scales = scaling.Scales.at(framed, primal)
            for stack in prepared.conic.equalities:  # their slack is zero, and says nothing of their size
                scales.constraints[stack.name] |= zip(stack.labels, stack.exponents, strict=True)
            origin = {name: _hermitian(blocks) for name, blocks in primal.items()} if recentres else None
            conic = scaling.export(framed, scales, origin)
            start = Iterate(
                0 * conic.cost if recentres else scaling.to_vector(scaling.primal_exponents(conic), primal),
                scaling.to_vector(scaling.dual_exponents(conic), dual),
            )
            return Prepared(precision, framed, conic, start, origin)


def recentred(prepared: Prepared, iterate: Iterate) -> Prepared:
    """The program in the same frames and scales, with its origin and its start at an iterate that is not feasible."""
    conic = prepared.conic
    with workprec(prepared.precision), work_limit(math.inf):
        primal = _from_origin(prepared, scaling.to_points(conic, iterate)[0])
        origin = {name: _hermitian(blocks) for name, blocks in primal.items()}
        conic = scaling.export(prepared.framed, scaling.Scales.of(conic), origin)
    return replace(prepared, conic=conic, start=replace(iterate, primal=0 * iterate.primal), origin=origin)


def _from_origin(prepared: Prepared, primal: Point) -> Point:
    origin = prepared.origin or {}
    return primal | {
        name: {b: m + primal[name][b] for b, m in blocks.items()} for name, blocks in origin.items()
    }


def _hermitian(blocks: Blocks) -> Blocks:
    """Exact Hermitian matrices near these, with half of the bits."""
    with workprec(ctx.prec // 2):
        middles = {label: balls.midpoints(block) for label, block in blocks.items()}
        return {label: balls.midpoints((m + balls.adjoint(m)) / 2) for label, m in middles.items()}


def _moved(old: Framed, new: Framed, primal: Point, dual: Point) -> tuple[Point, Point]:
    """The same points in the new frames."""
    statement, primal, dual = old.reduction.statement, dict(primal), dict(dual)
    for algebra in old.frames.keys() | new.frames.keys():
        forward, backward = _change(old, new, algebra), _change(new, old, algebra)
        for name, space in statement.variables.items():
            if space.algebra == algebra:
                primal[name] = transform(forward, primal[name])
        for name, constraint in statement.constraints.items():
            if constraint.space.algebra == algebra:
                unit = balls.identity(constraint.width)
                wide = {label: np.kron(unit, frame) for label, frame in backward.items()}
                dual[name] = transform(wide, dual[name], dual=True)
    return primal, dual


def _change(old: Framed, new: Framed, algebra: str) -> dict:
    frames, inverses = new.frames.get(algebra, {}), old.inverses.get(algebra, {})
    both = {label: balls.product(frames[label], inverses[label]) for label in frames.keys() & inverses.keys()}
    return frames | inverses | both


def precision_for(algebra: StarAlgebra, k: int, condition: float) -> int:
    """Enough bits for a k-th power with these bits of condition, the universal state and the irreps."""
    bits = 192 + k * (condition + 2 * math.log2(algebra.ambient_dimension))
    return min(math.ceil(bits / 64) * 64, int(MAX_PRECISION))


def condition_bits(algebra: StarAlgebra, matrix: Matrix) -> int:
    """About log₂ of the condition number of the worst one-copy block of a positive definite matrix."""
    for precision in (256, 2048, int(MAX_PRECISION)):
        with workprec(precision), suppress(ZeroDivisionError):
            blocks = orthonormal_blocks(algebra, matrix)
            return max(balls.exponent(block.trace() * balls.inverse(block).trace()) - 1 for block in blocks)
    raise LimitError(f"The Choi matrix of M is too nearly singular for {MAX_PRECISION} bits.")
