"""The linear maps between words, each as stages for each letter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

from ..errors import InputError
from ..linear.matrices import Matrix
from . import stages
from .letters import Letter
from .stages import Stage
from .words import Word

_ADJOINTS = {"embed": "marginal", "twirl": "release"}


@dataclass(frozen=True)
class Track:
    """What becomes of one letter. A name is None where the word has no system of it."""

    source: str | None
    target: str | None
    stages: tuple[Stage, ...]

    @cached_property
    def composed(self) -> Matrix:
        """The product of the stages, of which there must be one. It starts from the smaller end, where it is thin."""
        matrices = [stage.matrix for stage in self.stages]
        if self.stages[0].source.dimension <= self.stages[-1].target.dimension:
            return reduce(lambda before, matrix: matrix @ before, matrices)
        return reduce(Matrix.__matmul__, reversed(matrices))


@dataclass(frozen=True)
class WordMap:
    """One of these maps. It is refused unless it leads from the source to the target.

    "marginal" keeps the `systems` of the source, in that order. Its adjoint "embed" puts the source on the `systems`
    of the target, with the identity elsewhere. "release" leaves an operator as it is, and takes the last system out of
    the register that `systems` names. Its adjoint "twirl" is the mean over the permutations of the larger register.
    "transpose" transposes the `systems`. "rename" leaves an operator as it is, in a word that differs by the names of
    the letters, or by conjugating all systems of a letter.
    """

    kind: str
    source: Word
    target: Word
    systems: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        source, target = (self.target, self.source) if self.kind in _ADJOINTS else (self.source, self.target)
        if self.kind == "rename":
            fits = not self.systems and are_alike(source, target)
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
            tracks = self.adjoint.tracks
            return [Track(one.target, one.source, tuple(stages.backwards(one.stages))) for one in tracks]
        if self.kind == "rename":
            return [Track(old, new, ()) for old, new in _names(self.source, self.target).items()]
        return [
            Track(name, name if name in self.target.letters else None, tuple(self._stages(name, own)))
            for name, own in self.source.letters.items()
        ]

    def _stages(self, name: str, own: Letter) -> list[Stage]:
        singles = self.source.singles(name)
        chosen = [singles.index(system) for system in self.systems if system in singles]
        has_register = self.source.register(name) in self.systems
        if self.kind == "marginal":
            return stages.marginal(own, chosen, has_register)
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


def _transposed(word: Word, systems: tuple[int, ...]) -> Word:
    return Word(tuple(one.turned() if place in systems else one for place, one in enumerate(word.systems)))


_IMAGES: dict[str, Callable[[Word, tuple[int, ...]], Word]] = {
    "marginal": Word.part,
    "release": _released,
    "transpose": _transposed,
}


def _names(source: Word, target: Word) -> dict[str, str]:
    return {old.name: new.name for old, new in zip(source.systems, target.systems, strict=True)}


def are_alike(first: Word, second: Word) -> bool:
    """Whether two words differ only by the names of letters, and by conjugating all systems of a letter."""
    if [(one.d, one.copies) for one in first.systems] != [(one.d, one.copies) for one in second.systems]:
        return False
    links = {(a.name, b.name, a.sign * b.sign) for a, b in zip(first.systems, second.systems, strict=True)}
    return len(links) == len(first.letters) == len(second.letters)
