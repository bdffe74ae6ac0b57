"""Variables that are not Hermitian, and block matrices. Both live beside one more system that is not copied.

A variable X that is not Hermitian is the upper right corner of a Hermitian W. Nothing else sees W's diagonal corners,
so equalities fix them: to zero, or, where [[a, X], [X*, b]] ≥ 0 is asked for, to a and b. That constraint then reads
W ≥ 0, which a solver scales and eliminates best, and in which a singular a or b forces a subspace.
"""

from collections.abc import Sequence

from symcap.algebra.numbers.scalars import ONE
from symcap.verify.programs.statements.steps import is_beside

from ..spaces.steps import corner_step
from ..spaces.summands import Summand, Unknown
from .constraints import Relation


def diagonal_corners(unknown: Unknown, values: Sequence[Sequence[Summand]] = ((), ())) -> list[Relation]:
    """The equalities that give the two diagonal corners these values."""
    size = unknown.site.beside // 2
    site = unknown.site.with_side(size)
    corners = (Summand(unknown).then(corner_step(size, (i, i), (0, 0), site)) for i in range(2))
    return [
        Relation("zero", site, ((corner, *(summand.times(-ONE) for summand in value)),))
        for corner, value in zip(corners, values, strict=True)
    ]


def completed(relation: Relation) -> tuple[Unknown, list[Relation]] | None:
    """W, with W ≥ 0 and its diagonal corners, if the relation is [[a, X], [X*, b]] ≥ 0 with a constant a or b.

    A real X makes all of W real, so then a and b must be real too.
    """
    if relation.kind != "positive" or relation.site.beside % 2:
        return None
    site, size = relation.site, relation.site.beside // 2
    diagonal, rest = list[Summand](), list[Summand]()
    for summand in relation.sums[0]:
        last = summand.steps[-1] if summand.steps else None
        is_diagonal = is_beside(last) and all(i // size == j // size for i, j, *_ in last.moves)
        (diagonal if is_diagonal else rest).append(summand)
    unknown = rest[0].source if len(rest) == 2 else None
    if not isinstance(unknown, Unknown) or not unknown.is_corner or unknown.site != site:
        return None
    if any(not s.is_of(unknown) or s.coefficient != 1 or s.factors for s in rest):
        return None
    if any(summand.is_of(unknown) for summand in diagonal):
        return None
    if unknown.is_real and relation.is_complex:
        return None
    small = site.with_side(size)
    for first, second in ((0, 1), (1, 0)):
        upper, lower = (first, second), (second, first)
        steps = {(corner_step(size, (0, 1), upper, site),), (corner_step(size, (1, 0), lower, site),)}
        images = ([s.then(corner_step(size, (i, i), (0, 0), small)) for s in diagonal] for i in upper)
        values = [[summand for summand in image if not summand.is_zero] for image in images]
        if {s.steps for s in rest} == steps and any(all(s.is_constant for s in value) for value in values):
            halves = [[half.times(ONE / 2) for s in value for half in (s, s.adjoint())] for value in values]
            return unknown, [
                Relation("positive", site, ((Summand(unknown),),)),
                *diagonal_corners(unknown, halves),
            ]
    return None
