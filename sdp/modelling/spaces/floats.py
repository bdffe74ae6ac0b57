"""Summands in floats, for cvxpy's solvers.

Such a solver sees one constraint at a time and cannot rescale, so each is framed by the expected size of its
summands: a positive semidefinite operator that says how large they are in each direction.
"""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any
from weakref import WeakKeyDictionary

import cvxpy as cp
import numpy as np
from flint import arb, ctx
from scipy import sparse

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.sparse_balls import Sparse, real_part
from symcap.algebra.numbers.scalars import ONE, I, Scalar
from symcap.algebra.numbers.work import work_limit
from symcap.algebra.powers.layout import Blocks, Layout
from symcap.algebra.powers.symmetric_power import SymmetricPower, orthonormal_blocks
from symcap.verify.document import MAX_STEPS
from symcap.verify.programs.blocks.cost import plain_blocks
from symcap.verify.programs.blocks.own_maps import OwnMaps, tensor_matrix
from symcap.verify.programs.blocks.reduction import hermitian_part
from symcap.verify.programs.duality.framed import transform
from symcap.verify.programs.statements.statement import Home
from symcap.verify.programs.statements.steps import Apply, Power, Tensor, Times

from ...conic.float_maps import Side, float_map, rounded
from ...conic.float_program import Stack
from ...conic.frames import find_frames
from ...conic.packing import Array, adjoint
from ...conic.scaling import exponents_of, stacks_of
from .bounds import likely_diagonal
from .space import Site, precision
from .summands import Solved, Summand, Unknown

MAX_DIMENSION = 1_000_000
# A full frame makes a block's side⁴ coefficients dense, so larger blocks are only scaled.
MAX_FRAMED_SIDE = 48
# Scaling alone is enough for a size whose least eigenvalue is then above this, and keeps programs sparse.
_NEARLY_DIAGONAL = 0.05
# Past this, a solver's error of 1e-8 in one block can move a trace visibly, and still be called optimal.
_HARMLESS_REPEATS = 10**5

# A matrix, and the real cvxpy vector that it multiplies, or None for the number one.
Part = tuple[sparse.csr_array, cp.Expression | None]


class _Layouts(dict):
    def __missing__(self, home: Any) -> Layout:
        if isinstance(home, Site) and (dimension := home.power.dimension) > MAX_DIMENSION:
            raise LimitError(
                f"The space has dimension {dimension:,}, which is past the limit of dimension {MAX_DIMENSION:,} for "
                "cvxpy's solvers; lower k, use more symmetry, or call certify()."
            )
        self[home] = home.power if isinstance(home, Site) else plain_blocks(home)
        return self[home]


_powers: WeakKeyDictionary[Power | Apply, dict[str, Sparse]] = WeakKeyDictionary()


class Maps(OwnMaps):
    """The verifier's maps, with the step `Solved`. Maps on one factor are kept for as long as their spaces."""

    def _matrix(self, home: Home, step: Any) -> Sparse:
        if isinstance(step, Solved):
            entries = self.spaces[step.target].flatten(step.blocks)
            return Sparse.of(range(len(entries)), np.zeros(len(entries)), entries)
        if not isinstance(step, Power | Apply):
            return super()._matrix(home, step)
        if home.algebra not in (known := _powers.setdefault(step, {})):
            known[home.algebra] = super()._matrix(home, step)
        return known[home.algebra]

    def tensor(self, step: Tensor, home: Home, inserted: Blocks, blocks: Blocks) -> Blocks:
        """What the step gives, with other blocks in the place of its constant's."""
        inner, source, target = map(self.product, (step.steps[-1].target, home, step.target))
        column = Sparse.of(range(inner.dimension), np.zeros(inner.dimension), inner.flatten(inserted))
        matrix = tensor_matrix(column, inner, source, target, step.factor)
        return target.unflatten(matrix.apply(source.flatten(blocks), target.dimension))


@contextmanager
def working_on(site: Site) -> Iterator[Maps]:
    with precision(site), work_limit(10 * MAX_STEPS):
        yield Maps(_Layouts())


@dataclass(frozen=True)
class Variable:
    """An unknown in floats: its blocks are roots · X · roots*, for the X that the leaf holds in these stacks."""

    roots: Blocks
    stacks: list[Stack]
    sizes: Blocks
    leaf: cp.Variable


def variable_of(unknown: Unknown) -> Variable:
    if unknown.floats is None:
        with working_on(unknown.site) as maps:
            likely = likely_diagonal(maps, unknown)
            sizes = size_of(maps, unknown.like) if likely is None else _diagonal_blocks(unknown.site, likely)
        if (
            likely is None
            and not unknown.has_like
            and max(unknown.site.power.repeats.values()) > _HARMLESS_REPEATS
        ):
            warnings.warn(
                f"In this space some blocks repeat over {_HARMLESS_REPEATS:,} times, so a "
                "cvxpy solver can be far off unless it knows a variable's scale. Call model.certify(), or pass "
                "`like`: space.universal_state() for a state, space.identity() for an observable, or an earlier "
                "value.",
                stacklevel=2,
            )
        with working_on(unknown.site):
            frames, diagonals = diagonalised(
                {b: real_part(s) if unknown.is_real else s for b, s in sizes.items()}
            )
            roots = {label: balls.midpoints(balls.inverse(frame)) for label, frame in frames.items()}
            stacks = stacks_of("", exponents_of(diagonals), not unknown.is_real)
            unknown.floats = Variable(
                roots, stacks, transform(roots, diagonals), unknown.identity.leaf(stacks[-1].span.stop)
            )
    return unknown.floats


def _diagonal_blocks(site: Site, diagonal: Balls) -> Blocks:
    sizes = site.power.sizes
    return dict(
        zip(sizes, map(balls.diagonal, np.split(diagonal, np.cumsum([*sizes.values()])[:-1])), strict=True)
    )


def parts_of(
    maps: Maps, summands: Iterable[Summand], target: Home, stacks: Sequence[Stack], frames: Blocks
) -> list[Part]:
    """The Hermitian part of the sum, framed and packed in these stacks."""
    parts: list[Part] = []
    for summand in summands:
        source, end = maps.spaces[summand.home], Side(maps.spaces[target], stacks, frames)
        for unit, start, leaf in _leaves(summand, source):
            matrix = maps.chain(summand.home, summand.steps) * balls.enclose(summand.coefficient * unit)
            if not summand.is_hermitian:
                matrix = hermitian_part(matrix, source, end.space)
            if summand.steps:
                is_thin = not isinstance(summand.home, Site) or not isinstance(target, Site)
                rows, columns, values = float_map(matrix, start, end, in_balls=is_thin)
            else:  # the two frames may nearly cancel, which floats would miss
                both = {b: balls.product(frames[b], root) for b, root in start.frames.items() if b in frames}
                start = Side(source, start.stacks, frames | start.frames | both)
                rows, columns, values = float_map(matrix, start, Side(source, stacks, {}), in_balls=False)
            shape = stacks[-1].span.stop, start.stacks[-1].span.stop
            parts.append((sparse.csr_array((values, (rows, columns)), shape=shape), leaf))
    return parts


def expression(parts: Sequence[Part], linear: Any = None) -> cp.Expression:
    """Σ linear · matrix · leaf, with one matrix for each leaf."""
    merged: dict[int, Part] = {}
    for matrix, leaf in parts:
        matrix = matrix if linear is None else sparse.csr_array(linear @ matrix)
        merged[id(leaf)] = (merged[id(leaf)][0] + matrix if id(leaf) in merged else matrix), leaf
    sums = [matrix.toarray().ravel() if leaf is None else matrix @ leaf for matrix, leaf in merged.values()]
    return cp.Expression.cast_to_const(sum(sums[1:], start=sums[0]))


def magnitudes(parts: Sequence[Part]) -> Array:
    return np.sum([abs(matrix).sum(axis=1) for matrix, _ in parts], axis=0)


def unscaled(space: Layout, is_complex: bool) -> list[Stack]:
    return stacks_of("", {label: np.zeros(size, int) for label, size in space.sizes.items()}, is_complex)


def _leaves(summand: Summand, space: Layout) -> Iterator[tuple[Scalar, Side, Any]]:
    """Real vectors of order one, each with a unit and its stacks, whose sum is factors · source."""
    factor = reduce(cp.multiply, summand.factors) if summand.factors else None
    if isinstance(summand.source, Unknown):
        variable = variable_of(summand.source)
        for unit, part in [(ONE, None)] if factor is None else _real_vectors(factor):
            shift = 0 if part is None else int(_exponents(part)[0])
            stacks = [Stack("", s.labels, s.packing, s.start, s.exponents + shift) for s in variable.stacks]
            leaf = variable.leaf if part is None else part[0] * 4.0**-shift * variable.leaf
            yield unit, Side(space, stacks, variable.roots), leaf
    elif summand.source is None:
        yield ONE, Side(space, unscaled(space, False), {}), None
    else:
        for unit, part in _real_vectors(summand.source if factor is None else factor[0] * summand.source):
            exponents = _exponents(part)
            stacks = stacks_of("", dict(zip(space.labels, exponents[:, None], strict=True)), False)
            yield unit, Side(space, stacks, {}), cp.multiply(4.0**-exponents, part)


def _real_vectors(vector: cp.Expression) -> list[tuple[Scalar, cp.Expression]]:
    return [(ONE, cp.real(vector)), (I, cp.imag(vector))] if vector.is_complex() else [(ONE, vector)]


def _exponents(vector: cp.Expression) -> Array:
    """Half the binary exponents of a vector whose variables are of order one: in `1e-6 * x` the factor tells."""
    source = np.random.default_rng(0)
    unknowns = [*vector.variables(), *(p for p in vector.parameters() if p.value is None)]

    def sample(unknown: Any) -> cp.Constant:
        real, imaginary = source.uniform(0.5, 1.5, (2, *unknown.shape))
        return cp.Constant(real + 1j * imaginary if unknown.is_complex() else real)

    # Several points, so that a difference of two variables is not taken for a small quantity.
    sizes = np.abs([vector.tree_copy({id(u): sample(u) for u in unknowns}).value for _ in range(3)]).max(
        axis=0
    )
    if not np.isfinite(sizes).all():
        raise InputError("A cvxpy expression holds a number that is not finite.")
    return np.frexp(sizes)[1].astype(int) // 2


def size_of(maps: Maps, summands: Sequence[Summand]) -> Blocks:
    """How large the sum is, if the entries of the leaves are of order one."""
    first, *rest = (_size(maps, summand) for summand in summands)
    return {label: sum((size[label] for size in rest), start=block) for label, block in first.items()}


def _size(maps: Maps, summand: Summand) -> Blocks:
    last = summand.steps[-1] if summand.steps else None
    site = summand.home if last is None else last.target
    space = maps.spaces[site]
    if isinstance(last, Times | Solved) and len(summand.steps) == 1:
        shape = last.sizes if isinstance(last, Solved) else _absolute_power(maps, last)
    elif isinstance(last, Tensor) and len(summand.steps) > 1 and not isinstance(summand.source, Unknown):
        sizes = (
            _size(maps, Summand(None, last.steps)),
            _size(maps, replace(summand, steps=summand.steps[:-1])),
        )
        return maps.tensor(last, summand.steps[-2].target, *sizes)
    elif isinstance(summand.source, Unknown) and last is None:
        shape = variable_of(summand.source).sizes
    else:
        stacks = unscaled(space, True)
        turned = [summand] if summand.is_hermitian else [summand, summand.times(I)]
        largest = np.max(
            [abs(m).max(axis=1).toarray().ravel() for m, _ in parts_of(maps, turned, site, stacks, {})],
            axis=0,
        )
        diagonals = {
            b: largest[row] for stack in stacks for b, row in zip(stack.labels, stack.diagonal, strict=True)
        }
        return {label: balls.from_floats(np.diag(diagonals[label])) for label in space.labels}
    scalars = [one for one in (summand.source, *summand.factors) if isinstance(one, cp.Expression)]
    factor = abs(balls.enclose(summand.coefficient)) * arb(4) ** sum(
        int(_exponents(one)[0]) for one in scalars
    )
    return {label: block * factor for label, block in shape.items()}


def _absolute_power(maps: Maps, power: Times) -> Blocks:
    space = maps.spaces[power.target]
    if power.matrix is None or power.is_positive:
        return space.unflatten(
            maps.chain(Summand(None).home, (power,)).apply(balls.identity(1)[0], space.dimension)
        )
    copies = maps.product(power.target).parts[1]
    assert isinstance(copies, SymmetricPower)
    blocks = orthonormal_blocks(copies.algebra, power.matrix)
    return copies.power_of_blocks([absolute_value(rounded(block)) for block in blocks])


def absolute_value(matrix: Array, floor: float = 0) -> Balls:
    """(|X| + |X*|)/2 with singular values of at least `floor`. Those that are rounding errors become zero."""
    left, values, right = np.linalg.svd(matrix)
    roots = np.sqrt(np.maximum(np.where(values > 1e-14 * values[0], values, 0), floor))
    is_hermitian = np.allclose(matrix, adjoint(matrix), rtol=0, atol=1e-12 * values[0])
    factor = balls.from_floats(
        left * roots if is_hermitian else np.hstack([left * roots, adjoint(right) * roots]) / 2**0.5
    )
    return balls.product(factor, balls.adjoint(factor))


def diagonalised(sizes: Blocks) -> tuple[Blocks, Blocks]:
    """Frames for the sizes that need one, and the sizes in them as positive diagonal matrices.

    Where a size vanishes, the smallest scale of its block stands in, or that of all blocks.
    """
    floors = {b: abs(size.trace()).mid() * arb((1, -(ctx.prec // 2))) for b, size in sizes.items()}
    skew = {
        b: size + balls.identity(len(size)) * floors[b] for b, size in sizes.items() if _needs_frame(size)
    }
    frames = find_frames(skew, {label: balls.identity(len(size)) for label, size in skew.items()})
    scales = {
        b: [x.mid() if x > (floors[b] if b in frames else 0) else None for x in balls.real_diagonal(size)]
        for b, size in transform(frames, sizes).items()
    }
    least = {b: min((x for x in row if x is not None), default=None) for b, row in scales.items()}
    overall = min((x for x in least.values() if x is not None), default=arb(1))
    fills = {b: overall if x is None else x for b, x in least.items()}
    return frames, {
        b: balls.diagonal([fills[b] if x is None else x for x in row]) for b, row in scales.items()
    }


def _needs_frame(size: Balls) -> bool:
    diagonal = balls.real_diagonal(size)
    present = np.flatnonzero([entry > 0 for entry in diagonal])
    if len(present) < 2 or len(size) > MAX_FRAMED_SIDE:
        return False
    scale = np.array([entry.rsqrt() for entry in diagonal[present]], dtype=object)
    correlations = balls.to_floats(size[np.ix_(present, present)] * np.outer(scale, scale))
    return bool(np.linalg.eigvalsh(correlations)[0] <= _NEARLY_DIAGONAL)
