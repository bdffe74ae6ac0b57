"""Maps on the members of a space: the steps that they take, and the spaces that they lead to."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from symcap.algebra.errors import InputError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ONE
from symcap.verify.programs.statements.steps import Spread, Tensor, Trace

from .members import BlockSpace, Member, by_member, changed
from .space import Site, site_of
from .steps import Move, Steps, beside_step, power_steps
from .systems import Route, unlike


@dataclass(frozen=True)
class Path:
    """Some steps, and the space in which they end."""

    space: Any
    steps: Steps = ()

    def along(self, route: Route, number: int = 0) -> Path:
        """On along a route of one member."""
        space, steps = self.space, self.steps
        for hop in route:
            space = changed(space, number, systems=hop.systems)
            steps += (space.site.step(hop.kind, *hop.fields, 2 * number + 1),)
        return Path(space, steps)

    def moved(self, moves: Iterable[Move], side: int, number: int = 0) -> Path:
        """A map on a member's system that is not copied, into one of this side, as `Beside` lists it."""
        space = changed(self.space, number, beside=side)
        return Path(space, (*self.steps, beside_step(moves, space.site, 2 * number)))

    def without(self, number: int) -> Path:
        """The trace over a whole member."""
        members = self.space._members
        space = self.space._of(members[:number] + members[number + 1 :])
        return Path(space, (*self.steps, space.site.step(Trace, 2 * number)))

    def widened(self, member: Member, number: int) -> Path:
        """The product with the identity of one more member."""
        members = self.space._members
        space = replace(self.space, _members=(*members[:number], member, *members[number:]))
        return Path(space, (*self.steps, Tensor(identity_steps(member.site), space.site, 2 * number)))


def identity_steps(site: Site) -> Steps:
    """The steps that make the identity from the number one."""
    if (start := len(site.factors) - 2) > 0:
        last = identity_steps(site_of(*site.factors[start:]))
        return (*identity_steps(site_of(*site.factors[:start])), Tensor(last, site, start))
    if site.copies:
        units = map(Matrix.identity, (site.beside, site.copies.algebra.ambient_dimension))
        return power_steps(next(units), next(units), site)[1]
    unit = site.with_side(1).step(Spread, site.factors[1].identity())
    return (unit,) if site.beside == 1 else (unit, beside_step(_spread(site.beside), site))


def traced(space: BlockSpace, subsystems: Sequence[int], has_beside: bool) -> Path:
    """The partial trace. A member of a product of which nothing is left is left out."""
    path = Path(space)
    for number, own in reversed(list(enumerate(by_member(space, subsystems)))):
        systems, side, _ = space._members[number]
        kept = [place for place in range(len(systems.dimensions)) if place not in own]
        if not kept and (has_beside or side == 1) and len(path.space._members) > 1:
            path = path.without(number)
            continue
        if has_beside:
            path = path.moved(((0, 0, a, a, ONE) for a in range(side)), 1, number)
        path = path.along(systems.marginal(kept) if own else [], number)
    return path


def transposed(space: BlockSpace, subsystems: Sequence[int], has_beside: bool) -> Path:
    path = Path(space)
    for number, own in enumerate(by_member(space, subsystems)):
        systems, side, _ = space._members[number]
        if has_beside:
            path = path.moved(((b, a, a, b, ONE) for a in range(side) for b in range(side)), side, number)
        path = path.along(systems.transposed(own) if own else [], number)
    return path


def recounted(space: BlockSpace, given: Any) -> Path:
    """The trace over all but some copies of each member."""
    path, members = Path(space), space._members
    if len(members) == 1:
        is_wrapped = isinstance(given, list | tuple) and len(given) == 1
        return path.along(members[0].systems.on_copies(given[0] if is_wrapped else given))
    if not isinstance(given, Iterable) or len(counts := list(given)) != len(members):
        raise InputError(
            f"on_copies() takes a number of copies for each of the {len(members)} factors of this product, or None "
            f"to keep a factor as it is, not {given!r}."
        )
    for number in reversed(range(len(members))):
        route = [] if counts[number] is None else members[number].systems.on_copies(counts[number])
        is_gone = counts[number] == 0 and members[number].beside == 1 and len(path.space._members) > 1
        path = path.without(number) if is_gone else path.along(route, number)
    return path


def converted(source: BlockSpace, target: BlockSpace) -> Path:
    """Into the blocks of a space that holds the same operators, perhaps in another basis."""
    if len(source._members) != len(target._members):
        raise unlike(
            f"one is in a product of {len(target._members)} factors and the other of {len(source._members)}; "
            "model.kron() and space.embed() add factors, and partial_trace() removes them"
        )
    path = Path(source)
    for number, (old, new) in enumerate(zip(source._members, target._members, strict=True)):
        if old.beside != new.beside:
            raise unlike(
                f"one is beside a system of dimension {new.beside} and the other of {old.beside}; space.embed() "
                'adds that system, and partial_trace("beside") removes it'
            )
        path = path.along(new.systems.conversion(old.systems), number)
    return path


def embedded(source: BlockSpace, target: BlockSpace, places: list[int] | None) -> Path:
    """Onto these subsystems of the target, with the identity on all else."""
    members, path = target._members, Path(source)
    wanted: list[Any] = [None] * len(members) if places is None else by_member(target, places)
    numbers = list(range(len(members)))
    if len(source._members) != len(members):
        numbers = [number for number in numbers if wanted[number]] or [0] * (not source.dimensions)
    if len(numbers) != len(source._members):
        raise InputError(
            f"An operator with {len(source._members)} factors does not fit here: `on` must name its subsystems, "
            f"in as many of this space's {len(members)} factors."
        )
    owners = [next(n for n, own in enumerate(by_member(target, [place])) if own) for place in places or ()]
    if owners != sorted(owners):
        raise InputError(
            "embed() keeps the order of the factors, so `on` must name the earlier factors first."
        )
    for own, (number, old) in enumerate(zip(numbers, source._members, strict=True)):
        new = members[number]
        if old.beside not in (1, new.beside):
            raise InputError(f"An operator beside dimension {old.beside} does not fit beside {new.beside}.")
        path = path.along(new.systems.embedding(old.systems, wanted[number]), own)
        if old.beside != new.beside:
            path = path.moved(_spread(new.beside), new.beside, own)
    for number, member in enumerate(members):
        path = path if number in numbers else path.widened(member, number)
    return Path(target, path.steps)


def _spread(side: int) -> list[Move]:
    return [(i, i, 0, 0, ONE) for i in range(side)]
