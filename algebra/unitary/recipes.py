"""The operators that users name, each as a constant and the route that takes it into their word."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

from ..errors import InputError
from ..linear.matrices import Matrix
from .constants import BellPairs, Constant, Entries, Permutation, Projector
from .routes import Route, Walk, embedding, twirling
from .twirls import End, twirled_diagram, twirled_matrix, twirled_product
from .words import Word, read_places

Recipe = tuple[Constant, Route]


def swap(word: Word, first: Any, second: Any) -> Recipe:
    return _moved(word, read_places([first, second], word, repeats=True), (1, 0))


def permutation(word: Word, images: Any) -> Recipe:
    if len(images := read_places(images, word)) != len(word):
        raise InputError(f'A permutation of "{word.text}" lists the images of all its {len(word)} systems.')
    moved = read_places([place for place, image in enumerate(images) if place != image], word, repeats=True)
    return _moved(word, moved, [moved.index(images[place]) for place in moved])


def _moved(word: Word, named: Sequence[int], images: Sequence[int]) -> Recipe:
    """The system named[i] moves to named[images[i]]."""
    _require_equal_dimensions(word, [(named[i], named[image]) for i, image in enumerate(images)])
    walk, tags = _opened(word, named)
    goals = {tags[i]: tags[image] for i, image in enumerate(images)}
    whole = tuple(walk.tags.index(goals.get(tag, tag)) for tag in walk.tags)
    if Permutation.is_invariant(walk.word, whole):
        return Permutation(walk.word, whole), walk.back
    walk.keep([tag for tag in walk.tags if tag in tags])
    return _diagram(
        walk, [((walk.tags.index(goal), 0), (walk.tags.index(tag), 1)) for tag, goal in goals.items()]
    )


def bell_pairs(word: Word, given: Any) -> Recipe:
    listed = (
        [list(pair) if isinstance(pair, Iterable) else [] for pair in given]
        if isinstance(given, Iterable)
        else [[]]
    )
    if any(len(pair) != 2 for pair in listed):
        raise InputError(
            f"Bell pairs are a list of pairs of systems, such as [(0, 1), (2, 3)], not {given!r}."
        )
    named = read_places([place for pair in listed for place in pair], word, repeats=True)
    _require_equal_dimensions(word, zip(named[::2], named[1::2], strict=True))
    walk, tags = _opened(word, named)

    def pairs() -> tuple[tuple[int, int], ...]:
        places = [walk.tags.index(tag) for tag in tags]
        return tuple(zip(places[::2], places[1::2], strict=True))

    if not BellPairs.is_invariant(walk.word, pairs()):
        walk.keep([tag for tag in walk.tags if tag in tags])
        if not BellPairs.is_matching(walk.word, pairs()):
            return _diagram(walk, [((i, side), (j, side)) for i, j in pairs() for side in (0, 1)])
    return BellPairs(walk.word, pairs()), walk.back


def projector(word: Word, systems: Any, given: Any) -> Recipe:
    """A register counts with all its systems if the shape has that many boxes, and otherwise with one."""
    named = sorted(read_places(systems, word, repeats=True))
    parts: list[Any] = list(given) if isinstance(given, Iterable) else [None]
    if not all(isinstance(part, Integral) for part in parts):
        raise InputError(f"A shape is a partition such as (2, 1), not {given!r}.")
    while parts and not parts[-1]:
        parts.pop()
    shape = tuple(map(int, parts))
    if len(set(named)) == len(named) != sum(shape):
        part = word.part(named)
        return Projector(part, shape), embedding(part, word, named)
    walk, tags = _opened(word, named)
    walk.keep([tag for tag in walk.tags if tag in tags])
    return Projector(walk.word, shape), walk.back


def product_of(word: Word, matrices: Sequence[Matrix]) -> Recipe:
    for place, (system, matrix) in enumerate(zip(word.systems, matrices, strict=True)):
        if matrix.shape != (system.d, system.d):
            raise InputError(
                f"System {place} has dimension {system.d}, but its matrix has the shape {matrix.shape}."
            )
    return Entries.of(word, twirled_product(word, matrices)), []


def mean_of(word: Word, matrix: Matrix) -> Recipe:
    """The mean of an explicit matrix, with the systems of a register in its place."""
    opened = Word(tuple(replace(one, copies=None) for one in word.systems for _ in range(one.count)))
    return Entries.of(opened, twirled_matrix(opened, matrix)), twirling(opened, word, None)


def require_one_for_each(word: Word, given: Any, on: Any) -> None:
    if on is not None:
        raise InputError(
            "twirl() takes `on` only with an operator; list the matrices in the order of the systems."
        )
    if not isinstance(given, list | tuple) or len(given) != len(word):
        raise InputError(
            f'twirl() takes an operator, or a list of {len(word)} matrices: one for each system of "{word.text}", '
            "where that of a register stands on all its systems."
        )


def _opened(word: Word, named: Sequence[int]) -> tuple[Walk, list[object]]:
    """The word with one system taken out of a register each time that it is named, and the tags of the named."""
    walk = Walk(word)
    tags = [place if word.systems[place].copies is None else (place, i) for i, place in enumerate(named)]
    for place, tag in zip(named, tags, strict=True):
        if tag != place:
            walk.release(place, tag)
    return walk, list(tags)


def _diagram(walk: Walk, links: Sequence[tuple[End, End]]) -> Recipe:
    return Entries.of(walk.word, twirled_diagram(walk.word, links)), walk.back


def _require_equal_dimensions(word: Word, pairs: Iterable[tuple[int, int]]) -> None:
    for i, j in pairs:
        if word.systems[i].d != word.systems[j].d:
            raise InputError(f"The systems {i} and {j} of {word} have different dimensions.")
