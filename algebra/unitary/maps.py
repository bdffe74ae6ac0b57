"""The linear maps between words, each as stages for each letter."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..errors import InputError
from ..linear.matrices import Matrix
from . import stages
from .letters import Letter
from .stages import Stage
from .words import Word

_ADJOINTS = {"embed": "marginal", "more_copies": "fewer_copies", "twirl": "release", "separate": "merge"}


@dataclass(frozen=True)
class Track:
    """How some letters of the source, usually one, become some of the target. It passes through the `letters`."""

    sources: tuple[str, ...]
    targets: tuple[str, ...]
    stages: tuple[Stage, ...]
    letters: frozenset[Letter]

    @classmethod
    def of(cls, sources: Sequence[str], targets: Sequence[str], route: Sequence[Stage]) -> "Track":
        return cls(tuple(sources), tuple(targets), tuple(route), _passed(route))

    @cached_property
    def composed(self) -> Matrix:
        return stages.composed(self.stages)


def _passed(route: Sequence[Stage]) -> frozenset[Letter]:
    return frozenset(own for stage in route for own in (stage.source, stage.target, *stage.through))


@dataclass(frozen=True)
class WordMap:
    """One of these maps. It is refused unless it leads from the source to the target.

    "marginal" keeps the `systems` of the source, in that order. Its adjoint "embed" puts the source on the `systems`
    of the target, with the identity elsewhere. "fewer_copies" traces out some systems of the register that `systems`
    names, and its adjoint "more_copies" adds the identity, averaged over its places.
    "release" leaves an operator as it is, and takes the last system out of
    the register that `systems` names. Its adjoint "twirl" is the mean over the permutations of the larger register.
    "transpose" transposes the `systems`. "rename" leaves an operator as it is, in a word that differs by the names of
    the letters, or by conjugating all systems of a letter. "merge" does the same, and gives several letters one name.
    Its adjoint "separate" is the mean over the groups of those letters.
    """

    kind: str
    source: Word
    target: Word
    systems: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        source, target = (self.target, self.source) if self.kind in _ADJOINTS else (self.source, self.target)
        if self.kind == "rename":
            fits = not self.systems and are_alike(source, target)
        elif self.kind in ("merge", "separate"):
            fits = not self.systems and is_finer(source, target) and not are_alike(source, target)
        elif self.kind in ("fewer_copies", "more_copies"):
            fits = len(self.systems) == 1 and _has_fewer_copies(source, target, self.systems[0])
        else:
            image = _IMAGES.get(_ADJOINTS.get(self.kind, self.kind))
            are_places = len(set(self.systems) & set(range(len(source)))) == len(self.systems)
            fits = image is not None and are_places and image(source, self.systems) == target
        if not fits:
            raise InputError(
                f"No map {self.kind!r} on the systems {list(self.systems)} leads from {self.source} to {self.target}."
            )

    @classmethod
    def of(cls, kind: str, source: Word, systems: Sequence[int]) -> "WordMap":
        """A marginal, release or transpose, into the word that it leads to."""
        return cls(kind, source, _IMAGES[kind](source, tuple(systems)), tuple(systems))

    @property
    def adjoint(self) -> "WordMap":
        opposite = _ADJOINTS | {kind: adjoint for adjoint, kind in _ADJOINTS.items()}
        return WordMap(opposite.get(self.kind, self.kind), self.target, self.source, self.systems)

    @cached_property
    def tracks(self) -> list[Track]:
        if self.kind in _ADJOINTS:
            return [
                Track(track.targets, track.sources, tuple(stages.backwards(track.stages)), track.letters)
                for track in self.adjoint.tracks
            ]
        if self.kind in ("rename", "merge"):
            return [self._merged(name) for name in self.target.letters]
        return [
            Track.of([name], [name] * (name in self.target.letters), self._stages(name, own))
            for name, own in self.source.letters.items()
        ]

    def _merged(self, name: str) -> Track:
        places = defaultdict(list)
        for place, (old, new) in enumerate(zip(self.source.systems, self.target.systems, strict=True)):
            if new.name == name:
                places[old.name].append(place)
        if len(places) == 1:
            return Track.of(list(places), [name], [])
        whole = self.target.letters[name]
        routes = [WordMap.of("marginal", self.target, kept)._stages(name, whole) for kept in places.values()]
        parts = zip((self.source.letters[old] for old in places), map(stages.backwards, routes), strict=True)
        passed = frozenset().union(*map(_passed, routes))
        return Track(tuple(places), (name,), (stages.merged(whole, list(parts)),), passed)

    def _stages(self, name: str, own: Letter) -> list[Stage]:
        singles = self.source.singles(name)
        chosen = [singles.index(system) for system in self.systems if system in singles]
        has_register = self.source.register(name) in self.systems
        if self.kind == "marginal":
            return stages.marginal(own, chosen, abs(own.register) * has_register)
        if self.kind == "fewer_copies":
            return stages.marginal(own, range(len(singles)), abs(self.target.letters[name].register))
        if self.kind == "transpose":
            return stages.transpose(own, chosen, has_register)
        if not has_register:
            return []
        # The released system comes first in the letter, and then moves behind those that stand before the register.
        release, before = stages.release(own), sum(system < self.systems[0] for system in singles)
        order = [*range(1, before + 1), 0, *range(before + 1, len(singles) + 1)]
        return [release, *stages.reordered(release.target, order)]


def _released(word: Word, systems: tuple[int, ...]) -> Word:
    if len(systems) != 1 or not (register := word.systems[systems[0]]).copies:
        raise InputError(f"The systems {list(systems)} of {word} are not one register that holds a system.")
    parts = replace(register, copies=register.count - 1), replace(register, copies=None)
    return Word((*word.systems[: systems[0]], *parts, *word.systems[systems[0] + 1 :]))


def with_copies(word: Word, place: int, copies: int) -> Word:
    return Word(
        tuple(replace(one, copies=copies) if i == place else one for i, one in enumerate(word.systems))
    )


def _has_fewer_copies(source: Word, target: Word, place: int) -> bool:
    if not 0 <= place < min(len(source), len(target)) or (copies := target.systems[place].copies) is None:
        return False
    return copies < (source.systems[place].copies or 0) and with_copies(source, place, copies) == target


def _transposed(word: Word, systems: tuple[int, ...]) -> Word:
    return Word(tuple(one.turned() if place in systems else one for place, one in enumerate(word.systems)))


_IMAGES: dict[str, Callable[[Word, tuple[int, ...]], Word]] = {
    "marginal": Word.part,
    "release": _released,
    "transpose": _transposed,
}


def is_finer(first: Word, second: Word) -> bool:
    """Whether each letter of the first word lies within one of the second, with all its signs kept or all turned."""
    if [(one.d, one.copies) for one in first.systems] != [(one.d, one.copies) for one in second.systems]:
        return False
    links = {(a.name, b.name, a.sign * b.sign) for a, b in zip(first.systems, second.systems, strict=True)}
    return len(links) == len(first.letters)


def are_alike(first: Word, second: Word) -> bool:
    """Whether two words differ only by the names of letters, and by conjugating all systems of a letter."""
    return is_finer(first, second) and is_finer(second, first)
