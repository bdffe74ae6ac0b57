"""Relations between operators, as lists of cvxpy constraints that keep their exact meaning."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np
from flint import arb, fmpq
from scipy import sparse

from symcap.algebra.errors import InputError
from symcap.algebra.linear import balls
from symcap.algebra.numbers.scalars import ONE, I
from symcap.algebra.powers.symmetric_power import Blocks
from symcap.verify.programs.duality.framed import transform
from symcap.verify.programs.statements.mean_chain import mediation
from symcap.verify.programs.statements.statement import Term

from ...conic.absent_rows import absent_rows
from ...conic.float_program import Stack
from ...conic.frames import find_frames
from ...conic.packing import real_embedding
from ...conic.scaling import corner_rows, exponents_of, placement, plain_triplets, stacks_of
from ..spaces.bounds import record
from ..spaces.copying import Identity
from ..spaces.floats import (
    Maps,
    Part,
    diagonalised,
    expression,
    magnitudes,
    parts_of,
    size_of,
    unscaled,
    working_on,
)
from ..spaces.space import Site
from ..spaces.summands import Summand
from .comparison import Comparison, flattened
from .deferred import Deferred

# The stacks of one matrix inequality or equality, and its entries in them.
Packed = tuple[list[Stack], list[Part]]


@dataclass(eq=False)
class Relation:
    """A sum is "positive" or "zero", or the sums (lower, left, right) are those of a "mean" with this weight.

    `count` is the number of cvxpy constraints that say so together.
    """

    kind: str
    site: Site
    sums: tuple[tuple[Summand, ...], ...]
    weight: Fraction = Fraction(0)
    count: int = 0
    identity: Identity = field(init=False)

    def __post_init__(self) -> None:
        self.identity = Identity.new(len(mediation(self.weight)) if self.kind == "mean" else 0)
        record(self, self.sums[0])

    @cached_property
    def is_complex(self) -> bool:
        return not all(summand.is_real for summands in self.sums for summand in summands)

    @cached_property
    def packed(self) -> list[Packed]:
        with working_on(self.site) as maps:
            if self.kind == "mean":
                return _chain(maps, self)
            (summands,) = self.sums
            frames, diagonals = diagonalised(size_of(maps, summands))
            stacks = stacks_of("", exponents_of(diagonals), self.is_complex)
            packed = [(stacks, parts_of(maps, summands, self.site, stacks, frames))]
            if self.kind == "zero" and not all(summand.is_hermitian for summand in summands):
                stacks, turned = stacks_of("", exponents_of(diagonals), True), [s.times(I) for s in summands]
                packed.append((stacks, parts_of(maps, turned, self.site, stacks, frames)))
            return packed

    def constraint(self, cone: type, shape: tuple[int, ...], place: Any = None) -> cp.Constraint:
        self.count += 1
        return cone(Deferred(shape, Piece(self, cone, place), False))


@dataclass(frozen=True, eq=False)
class Piece:
    """What one of the constraints of a relation puts into its cone.

    Its place is the number of an inequality, that of a stack, and a block or None for all. An equality has none.
    """

    relation: Relation
    cone: type
    place: tuple[int, int, int | None] | None

    def floats(self) -> cp.Expression:
        if self.place is None:
            return cp.hstack([expression(parts) for _, parts in self.relation.packed])
        return _block(self.relation, *self.place)


def sorted_constraints(constraints: Iterable[Any]) -> tuple[list[Relation], list[Any]]:
    """The relations between operators, each once however often it was copied, and cvxpy's own constraints."""
    relations, places, others = {}, defaultdict(set), {}
    for constraint in flattened(constraints):
        piece = constraint.args[0].meaning if isinstance(constraint.args[0], Deferred) else None
        if isinstance(piece, Piece) and type(constraint) is piece.cone:
            relations[piece.relation.identity] = piece.relation
            places[piece.relation.identity].add(piece.place)
        else:
            others[id(constraint)] = constraint
    if any(len(places[identity]) != relation.count for identity, relation in relations.items()):
        raise InputError(
            "certify() needs the whole list of constraints that a comparison of operators gives."
        )
    return list(relations.values()), list(others.values())


def positive(site: Site, summands: Sequence[Summand]) -> Comparison:
    """The Hermitian part of the sum is positive semidefinite."""
    return _cones(Relation("positive", site, (tuple(summands),)), [1])


def vanishing(site: Site, summands: Sequence[Summand]) -> Comparison:
    """The sum is zero. Equations that hold by the form of the summands are left out."""
    relation = Relation("zero", site, (tuple(summands),))
    size = unscaled(site.power, relation.is_complex)[-1].span.stop
    size += 0 if all(summand.is_hermitian for summand in summands) else site.power.dimension
    return Comparison([relation.constraint(cp.constraints.Zero, (size,))])


def below_mean(site: Site, sums: Sequence[Sequence[Summand]], weight: Fraction) -> Comparison:
    """lower ≤ left #_weight right for the sums (lower, left, right) and 0 < weight < 1."""
    relation = Relation("mean", site, tuple(map(tuple, sums)), weight)
    return _cones(relation, [2] * len(mediation(weight)) + [1])


def _cones(relation: Relation, widths: Sequence[int]) -> Comparison:
    """A real cone for each block of each inequality. The blocks of one entry share a constraint."""
    constraints: list[cp.Constraint] = []
    for number, width in enumerate(widths):
        sides = {label: np.zeros(width * size, int) for label, size in relation.site.power.sizes.items()}
        for index, stack in enumerate(stacks_of("", sides, relation.is_complex)):
            side, place = stack.packing.side * (1 + relation.is_complex), (number, index)
            if stack.packing.side == 1:
                constraints.append(relation.constraint(cp.constraints.NonNeg, (stack.count,), (*place, None)))
            else:
                constraints += [
                    relation.constraint(cp.constraints.PSD, (side, side), (*place, block))
                    for block in range(stack.count)
                ]
    return Comparison(constraints)


def _block(relation: Relation, number: int, index: int, block: int | None) -> cp.Expression:
    stacks, parts = relation.packed[number]
    stack = stacks[index]
    cone = replace(stack, start=0, labels=stack.labels if block is None else stack.labels[:1])
    rows = stack.indices.ravel() if block is None else stack.indices[block]
    parts = [(matrix[rows], leaf) for matrix, leaf in parts]
    filling = np.zeros((len(rows), 1))
    filling[absent_rows(magnitudes(parts) > 0, [cone])] = 1
    parts.append((sparse.csr_array(filling), None))
    if block is None:
        return expression(parts)
    embedding, side = real_embedding(stack.packing)
    return cp.reshape(expression(parts, embedding), (side, side), order="C")


def _chain(maps: Maps, relation: Relation) -> list[Packed]:
    """The links of `mediation`, and then T ≥ lower.

    In a frame where left is near diag(l) and right near diag(r), the point s of the chain is near l^(1−s) r^s.
    """
    (lower, left, right), site, links = relation.sums, relation.site, mediation(relation.weight)
    ends = {Fraction(0): left, Fraction(1): right}
    sizes = [_invertible(size_of(maps, summands)) for summands in ends.values()]
    frames = find_frames(sizes[1], {label: balls.inverse(size) for label, size in sizes[0].items()})
    first, last = ({b: balls.real_diagonal(m) for b, m in transform(frames, size).items()} for size in sizes)

    def exponents(place: Fraction) -> dict[Any, Any]:
        power = arb(fmpq(place.numerator, place.denominator))
        return exponents_of({b: balls.diagonal(first[b] * (last[b] / first[b]) ** power) for b in first})

    scales = {place: exponents(place) for link in links for place in link}
    points = {place: stacks_of("", scales[place], relation.is_complex) for place in scales}
    below = parts_of(maps, [s.times(-ONE) for s in lower], site, points[relation.weight], frames)
    packed: list[Packed] = []
    inner: dict[Fraction, list[tuple[list[Part], sparse.csr_array]]] = {middle: [] for _, middle, _ in links}
    for start, middle, end in links:
        both = {label: np.concatenate([scales[start][label], scales[end][label]]) for label in first}
        cones, parts = stacks_of("", both, relation.is_complex), list[Part]()
        for place, position in ((start, (0, 0)), (middle, (0, 1)), (middle, (1, 0)), (end, (1, 1))):
            if place in inner:
                inner[place].append((parts, _placed(cones, points[place], position)))
            else:
                rows = corner_rows(cones, position[0])
                spread = sparse.eye_array(cones[-1].span.stop, format="csc")[:, rows]
                parts += [
                    (spread @ m, leaf) for m, leaf in parts_of(maps, ends[place], site, points[place], frames)
                ]
        packed.append((cones, parts))

    # Where `lower` vanishes, so may the whole chain, which leaves only left, right ≥ 0.
    stacks, present = points[relation.weight], magnitudes(below) > 0
    needed = np.concatenate([s.indices[present[s.indices].any(axis=1)] for s in stacks], axis=None)
    inner[relation.weight].append((below, _placed(stacks, stacks, (0, 0))))
    for number, uses in enumerate(inner.values()) if len(needed) else ():
        leaf = relation.identity.leaf(len(needed), number)
        largest = abs(sparse.vstack([m for _, m in uses])).max(axis=0)
        columns = sparse.diags_array(1 / largest.toarray().ravel(), format="csc")[:, needed]
        for parts, matrix in uses:
            parts.append((sparse.csr_array(matrix @ columns), leaf))
    return [*packed, (stacks, below)]


def _invertible(sizes: Blocks) -> Blocks:
    frames, diagonals = diagonalised(sizes)
    return transform({label: balls.inverse(frame) for label, frame in frames.items()}, diagonals)


def _placed(cones: Sequence[Stack], point: Sequence[Stack], position: tuple[int, int]) -> sparse.csr_array:
    term = Term("T", position=position)
    triplets = [
        plain_triplets(cone, placement(cone, term, stack)) for cone, stack in zip(cones, point, strict=True)
    ]
    rows, columns, values = map(np.concatenate, zip(*triplets, strict=True))
    return sparse.csr_array((values, (rows, columns)), shape=(cones[-1].span.stop, point[-1].span.stop))
