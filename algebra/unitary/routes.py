"""Which maps in turn take an operator from one word to another."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import groupby
from numbers import Integral
from typing import Any

from ..errors import InputError
from .maps import WordMap, are_alike, is_finer, with_copies
from .words import Word

Route = list[WordMap]
# For each system of a source, how many of its copies go to each system of a target.
Homes = list[Counter[int]]


class Walk:
    """A word that changes by maps. `tags` has for each of its systems a value that follows that system."""

    def __init__(self, word: Word) -> None:
        self.word, self.tags = word, list[object](range(len(word)))
        self.route: Route = []

    def _take(self, kind: str, systems: Sequence[int]) -> None:
        self.route.append(WordMap.of(kind, self.word, systems))
        self.word = self.route[-1].target

    def release(self, register: object, tag: object) -> None:
        self._take("release", [place := self.tags.index(register)])
        self.tags.insert(place + 1, tag)

    def shorten(self, register: object, count: int) -> None:
        """Trace out so many systems of a register."""
        if count:
            place = self.tags.index(register)
            shorter = with_copies(self.word, place, self.word.systems[place].count - count)
            self.route.append(WordMap("fewer_copies", self.word, shorter, (place,)))
            self.word = shorter

    def keep(self, tags: Sequence[object]) -> None:
        if list(tags) != self.tags:
            self._take("marginal", [self.tags.index(tag) for tag in tags])
            self.tags = list(tags)

    @property
    def back(self) -> Route:
        """The adjoint of the route so far."""
        return [step.adjoint for step in reversed(self.route)]


def marginal(word: Word, kept: Sequence[int]) -> Route:
    walk = Walk(word)
    walk.keep(kept)
    return walk.route


def on_copies(word: Word, counts: Any) -> Route:
    """The trace over all but so many systems of the register, or of each register in turn."""
    walk, registers = Walk(word), [place for place, one in enumerate(word.systems) if one.copies is not None]
    listed = list(counts) if isinstance(counts, Iterable) else [counts]
    if not registers or len(listed) != len(registers):
        raise InputError(
            f'on_copies() takes one number for each register, and "{word.text}" has {len(registers)}. partial_trace() '
            "traces out single systems."
        )
    for place, count in zip(registers, listed, strict=True):
        most = word.systems[place].count
        if isinstance(count, bool) or not isinstance(count, Integral) or not 0 <= int(count) <= most:
            raise InputError(
                f"on_copies() keeps from 0 to {most} systems of {word.systems[place]}, not {count!r}."
            )
        walk.shorten(place, most - int(count))
    return walk.route


def transposition(word: Word, chosen: Sequence[int]) -> Route:
    return [WordMap.of("transpose", word, sorted(chosen))] if chosen else []


def renaming(source: Word, target: Word) -> Route:
    return [] if source == target else [WordMap("rename", source, target)]


def conversion(source: Word, target: Word) -> Route:
    """The same operator in another word for the same algebra, such as "V* V" for "U U*"."""
    if are_alike(source, target):
        return renaming(source, target)
    homes = _in_order(source, target, range(len(target)))
    if homes is not None and not _are_merged(homes) and all(len(home) < 2 for home in homes):
        with suppress(InputError):
            route = _placement(source, target, homes)
            if all(step.kind != "merge" for step in route):
                return route
    raise InputError(
        f"The operators lie in different algebras: one in {target} and the other in {source}. space.embed() adds "
        "systems or forgets a symmetry, and space.twirl() takes the mean over a larger one."
    )


def embedding(source: Word, target: Word, on: Sequence[int] | None) -> Route:
    """The operator on the systems `on`, with the identity elsewhere. In a register it is averaged over its places."""
    places = range(len(target)) if on is None else on
    homes = _in_order(source, target, places)
    if homes is not None and _are_merged(homes) and len(source) != len(places):
        raise _lacking(source, target)
    if len(source) == len(places):
        homes = _one_by_one(source, places)
    if homes is None and (len(source) or on):
        raise InputError(
            f'An operator of "{source.text}" does not fit on the systems {list(places)} of "{target.text}"; `on` names '
            "one system for each of its own."
        )
    return _placement(source, target, homes or [])


def twirling(source: Word, target: Word, on: Sequence[int] | None) -> Route:
    """The mean over the permutations of the target's registers, of an operator on the same systems."""
    homes = _in_order(source, target, range(len(target))) if on is None else None
    if on is not None and len(on) == len(source):
        homes = _one_by_one(source, on)
    counts = Counter({place: system.count for place, system in enumerate(target.systems)})
    if homes is None or sum(homes, Counter[int]()) != counts:
        raise InputError(
            f'"{source.text}" and "{target.text}" do not have the same systems. embed() adds systems, and '
            "partial_trace() removes them."
        )
    return _placement(source, target, homes, may_separate=True)


def _one_by_one(source: Word, places: Sequence[int]) -> Homes:
    return [+Counter({place: system.count}) for system, place in zip(source.systems, places, strict=True)]


def _in_order(source: Word, target: Word, places: Sequence[int]) -> Homes | None:
    """Both words written out system by system, if they are equally long."""
    old = [place for place, system in enumerate(source.systems) for _ in range(system.count)]
    new = [place for place in dict.fromkeys(places) for _ in range(target.systems[place].count)]
    if len(old) != len(new):
        return None
    homes: Homes = [Counter() for _ in source.systems]
    for place, group in groupby(zip(old, new, strict=True), key=lambda pair: pair[0]):
        homes[place].update(home for _, home in group)
    return homes


def _are_merged(homes: Homes) -> bool:
    """Whether two systems of the source go into one register."""
    goals = [goal for home in homes for goal in home]
    return len(set(goals)) < len(goals)


def _placement(source: Word, target: Word, homes: Homes, *, may_separate: bool = False) -> Route:
    """Both words are opened and cut down until they are alike, and the target's way is then taken backwards."""
    there, back = Walk(source), Walk(target)
    loads = sum(homes, Counter[int]())
    if any(load > target.systems[place].count for place, load in loads.items()):
        raise InputError(
            f'An operator of "{source.text}" has more systems than their places in "{target.text}".'
        )
    ours: list[object] = []
    theirs: list[object] = []
    for place, home in enumerate(homes):
        is_register = source.systems[place].copies is not None
        for goal in home:
            if is_register and target.systems[goal].copies is not None:
                ours.append(place)
                theirs.append(goal)
            elif is_register:
                there.release(place, ("single", goal))
                ours.append(("single", goal))
                theirs.append(goal)
            else:
                ours.append(place)
                theirs.append(goal if target.systems[goal].copies is None else ("single", place))
    for goal, load in loads.items():  # first, while the words are small
        if goal in theirs:
            back.shorten(goal, target.systems[goal].count - load)
    for place, home in reversed(list(enumerate(homes))):  # the first one that is released ends up last
        if ("single", place) in theirs:
            back.release(next(iter(home)), ("single", place))
    if len(set(ours)) < len(ours) or len(set(theirs)) < len(theirs):
        raise InputError(_mismatch(source, target))
    pairs = sorted(zip(ours, theirs, strict=True), key=lambda pair: there.tags.index(pair[0]))
    there.keep([tag for tag, _ in pairs])
    back.keep([tag for _, tag in pairs])
    if are_alike(there.word, back.word):
        link = renaming(there.word, back.word)
    elif is_finer(there.word, back.word):
        link = [WordMap("merge", there.word, back.word)]
    elif not is_finer(back.word, there.word):
        raise InputError(_mismatch(source, target))
    elif may_separate:
        link = [WordMap("separate", there.word, back.word)]
    else:
        raise _lacking(source, target)
    return [*there.route, *link, *back.back]


def _lacking(source: Word, target: Word) -> InputError:
    return InputError(
        f"An operator of {source} lacks the symmetry of {target}. twirl() gives its mean over that symmetry."
    )


def _mismatch(source: Word, target: Word) -> str:
    return (
        f"The systems of {source} do not match their places in {target}. Each letter must lie within one letter of the "
        "same dimension, with all its signs kept or all turned; `on` names the places."
    )
