"""Identities between steps, which keep a list of them short and let equal lists be recognised."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ONE, ZERO, Scalar
from symcap.verify.programs.statements.steps import (
    Beside,
    Copies,
    Mix,
    Pair,
    Part,
    Pick,
    Power,
    Product,
    Read,
    Spread,
    Tensor,
    Times,
    Write,
    keeps_hermitian,
)

from .entries import Entries
from .space import Site

Steps = tuple[Any, ...]
Move = tuple[int, int, int, int, Scalar]


def beside_step(moves: Iterable[Move], target: Site, factor: int = 0) -> Beside:
    sums: dict[Any, Scalar] = defaultdict(lambda: ZERO)
    for *place, value in moves:
        sums[tuple(place)] += value
    return target.step(Beside, tuple((*place, sums[place]) for place in sorted(sums) if sums[place]), factor)


def corner_step(size: int, start: tuple[int, int], end: tuple[int, int], target: Site) -> Beside:
    """Moves one square of this size in the system that is not copied, and drops the rest."""
    (a, b), (i, j) = ((row * size, column * size) for row, column in (start, end))
    return beside_step(((i + r, j + s, a + r, b + s, ONE) for r in range(size) for s in range(size)), target)


def power_steps(beside: Matrix, matrix: Matrix, site: Site) -> tuple[Scalar, Steps]:
    """A factor and steps for beside ⊗ matrix^{⊗k}."""
    power = site.with_side(1).step(Times, matrix)
    if site.beside == 1:
        return beside[0, 0], (power,)
    return ONE, (power, beside_step(((i, j, 0, 0, value) for i, j, value in beside.entries()), site))


def _split(steps: Steps) -> tuple[Steps, Matrix, Matrix] | None:
    """The steps before a final K ⊗ P^{⊗k}, with K and P."""
    match steps:
        case (*rest, Times(matrix=Matrix() as matrix)):
            return tuple(rest), Matrix.identity(1), matrix
        case (*rest, Times(matrix=Matrix() as matrix), Beside(moves=moves, target=target)):
            entries = ((i, j, value) for i, j, _, _, value in moves)
            return tuple(rest), Matrix.from_entries(target.beside, target.beside, entries), matrix
    return None


def followed(source: Any, steps: Steps, step: Any) -> tuple[Scalar, Steps]:
    """A factor and steps for one more step after these."""
    last = steps[-1] if steps else None
    if (split := _split(steps)) and (image := _image(*split[1:], last, step)):
        return image[0], (*split[0], *image[1])
    if isinstance(step, Beside):
        if isinstance(last, Beside) and last.factor == step.factor:
            ends = defaultdict(list)
            for i, j, a, b, value in last.moves:
                ends[i, j].append((a, b, value))
            moves = ((i, j, a, b, c * d) for i, j, r, s, c in step.moves for a, b, d in ends[r, s])
            steps, step = steps[:-1], beside_step(moves, site_at(step), step.factor)
        start = steps[-1].target if steps else source
        side = range(step.target.side(step.factor))
        if start == step.target and step.moves == tuple((i, j, i, j, ONE) for i in side for j in side):
            return ONE, steps
        return ONE if step.moves else ZERO, (*steps, step)
    if isinstance(step, Pair) and isinstance(last, Product):  # tr(D* C X) = tr((C* D)* X), and so for X C
        factor, constant = followed(None, step.steps, Product(adjoint(last.steps), last.is_left, last.target))
        more, steps = followed(source, steps[:-1], Pair(constant))
        return factor.conjugate() * more, steps
    return ONE, _appended(steps, step)


def _image(beside: Matrix, matrix: Matrix, last: Any, step: Any) -> tuple[Scalar, Steps] | None:
    """The image of beside ⊗ matrix^{⊗k}, if that needs no step of its own."""
    factor = ONE
    if isinstance(step, Power):
        matrix = step.map(matrix)
    elif isinstance(step, Copies) and (fewer := last.target.invariants.k - site_at(step).invariants.k) >= 0:
        factor = matrix.trace() ** fewer
    elif isinstance(step, Beside):
        entries = ((i, j, value * beside[a, b]) for i, j, a, b, value in step.moves)
        beside = Matrix.from_entries(step.target.beside, step.target.beside, entries)
    elif isinstance(step, Product) and (other := _split(step.steps)) and not other[0]:
        pairs = zip(other[1:], (beside, matrix), strict=True)
        beside, matrix = (c @ x if step.is_left else x @ c for c, x in pairs)
    elif isinstance(step, Product) and all(m == Matrix.identity(m.shape[0]) for m in (beside, matrix)):
        return ONE, step.steps
    else:
        return None
    more, steps = power_steps(beside, matrix, site_at(step))
    return factor * more, steps


def _appended(steps: Steps, step: Any) -> Steps:
    """Products from the left go before those from the right, with which they commute."""
    last = steps[-1] if steps else None
    if isinstance(step, Product) and step.is_left and isinstance(last, Product) and not last.is_left:
        return (*_appended(steps[:-1], step), last)
    return (*steps, step)


def site_at(step: Any) -> Site:
    assert isinstance(step.target, Site)
    return step.target


def adjoint(steps: Steps) -> Steps:
    """The steps that make the adjoint of the value from the adjoint of the source."""
    if not steps or isinstance(step := steps[-1], Part):
        return steps
    match step:
        case Times(matrix=Matrix() as matrix):
            step = site_at(step).step(Times, matrix.adjoint())
        case Beside():
            moves = ((j, i, b, a, c.conjugate()) for i, j, a, b, c in step.moves)
            step = beside_step(moves, site_at(step), step.factor)
        case Spread():
            step = site_at(step).step(Spread, step.element.adjoint())
        case Tensor():
            step = Tensor(adjoint(step.steps), step.target, step.factor)
        case Product():
            step = Product(adjoint(step.steps), not step.is_left, step.target)
        case Pair():
            step = Pair(adjoint(step.steps))
        case Mix():
            step = Mix(tuple((row, column, z.conjugate()) for row, column, z in step.entries), step.target)
        case Write():
            step = Write(tuple(map(site_at(step).orbits.transpose, step.orbits)), step.target)
    return _appended(adjoint(steps[:-1]), step)


def signature(steps: Steps) -> tuple[Hashable, ...]:
    """Equal for steps that evidently do the same. The kinds that are not listed here exist once for their site."""
    match steps:
        case ():
            return ()
        case (*rest, Mix(entries=entries), Write(orbits=orbits, target=target)):
            own: Hashable = target, frozenset((orbits[row], column, z) for row, column, z in entries)
        case (*rest, Write(orbits=orbits, target=target)):
            own = target, orbits
        case (*rest, Mix(entries=entries, target=target)):
            own = target, entries
        case (*rest, Product(steps=inner, is_left=is_left)):
            own = is_left, signature(inner)
        case (*rest, Tensor(steps=inner, target=target, factor=factor)):
            own = target, factor, signature(inner)
        case (*rest, Pair(steps=inner)):
            own = None, signature(inner)
        case _:
            *rest, own = steps
    return (*signature(tuple(rest)), own)


def are_hermitian(steps: Steps) -> bool:
    """Whether the steps evidently take Hermitian operators and real vectors to such."""
    if all(map(keeps_hermitian, steps)):
        return True
    is_read = any(isinstance(step, Read | Pick | Entries) for step in steps)
    return not is_read and signature(adjoint(steps)) == signature(steps)
