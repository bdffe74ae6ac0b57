"""A unitary word as a factor of a space, with its maps and constants. docs/theory/unitary.md has the argument.

Everything is first computed exactly in the rational basis. An entry in the orthonormal basis is then one square root.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import prod
from typing import Any

import numpy as np
from flint import fmpq

from symcap.algebra.errors import InputError
from symcap.algebra.linear.sparse_balls import Sparse, pay_for
from symcap.algebra.numbers.scalars import Scalar, scalar
from symcap.algebra.powers.layout import Layout
from symcap.algebra.unitary.constants import BellPairs, Constant, Entries, Permutation, Projector
from symcap.algebra.unitary.maps import Track, WordMap
from symcap.algebra.unitary.stages import inverse_order
from symcap.algebra.unitary.tensors import adjoint_of
from symcap.algebra.unitary.words import MAX_REGISTER, MAX_SYSTEMS, Word, read_word

from ... import document
from ...errors import Rejected
from ...tables.word_proof import check_letter, check_word
from .factors import Action, Element, Factor, Root


@dataclass(frozen=True)
class WordFactor(Factor):
    word: Word

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "WordFactor":
        stored = document.fields(stored, "space of a word", ["word", "d"])
        if not isinstance(stored["d"], dict):
            raise Rejected("The dimensions of a word must be a JSON object with one for each letter.")
        try:
            word = read_word(stored["word"], stored["d"])
        except InputError as error:
            raise Rejected(str(error)) from None
        word.require_tables()
        return cls(word)

    def to_json(self) -> dict[str, Any]:
        return {"word": self.word.text, "d": self.word.dimensions}

    def text(self) -> str:
        return f"the commutant of {self.word}"

    def layout(self) -> Layout:
        self.word.require_tables()
        return self.word.layout

    def check(self) -> None:
        check_word(self.word)

    def identity(self) -> Element:
        return WordElement(Permutation.identity(self.word))

    def read_action(self, stored: dict[str, Any], target: Factor) -> Action:
        stored = document.fields(stored, "step on a word", ["step", "systems"])
        if not isinstance(target, WordFactor):
            raise Rejected("A step on a word must lead to a word.")
        try:
            return WordAction(WordMap(stored["step"], self.word, target.word, _systems(stored["systems"])))
        except InputError as error:
            raise Rejected(str(error)) from None

    def read_element(self, stored: dict[str, Any]) -> Element:
        if (kind := stored["step"]) not in _FIELDS:
            return super().read_element(stored)
        given = document.fields(stored, f"step '{kind}'", ["step", _FIELDS[kind]])[_FIELDS[kind]]
        try:
            return WordElement(_read_constant(self.word, kind, _list(given)))
        except InputError as error:
            raise Rejected(str(error)) from None


_FIELDS = {"permutation": "images", "bell_pairs": "pairs", "projector": "shape", "entries": "entries"}


def _read_constant(word: Word, kind: str, given: list[Any]) -> Constant:
    if kind == "permutation":
        return Permutation(word, _systems(given))
    if kind == "projector":
        most = MAX_REGISTER + MAX_SYSTEMS
        return Projector(word, tuple(document.integer(part, "part of a shape", 1, most) for part in given))
    if kind == "bell_pairs":
        pairs = [_systems(_list(pair, 2)) for pair in given]
        return BellPairs(word, tuple((first, second) for first, second in pairs))
    entries, ends = {}, [own.dimension - 1 for own in word.letters.values()]
    for *places, text in (_list(entry, len(ends) + 1) for entry in given):
        key = tuple(
            document.integer(i, "number of an entry", 0, end) for i, end in zip(places, ends, strict=True)
        )
        if (
            key in entries
            or not isinstance(text, str)
            or not (value := scalar(text)).is_rational
            or not value
        ):
            raise Rejected(
                "Each entry of a constant must be listed once, as the text of a fraction that is not 0."
            )
        entries[key] = value
    return Entries.of(word, entries)


def _list(stored: Any, length: int | None = None) -> list[Any]:
    if not isinstance(stored, list) or length not in (None, len(stored)):
        raise Rejected("A step on a word has a field that is not a JSON list of the right length.")
    return stored


def _systems(stored: Any) -> tuple[int, ...]:
    if len(_list(stored)) > MAX_SYSTEMS:
        raise Rejected(f"A step on a word names more than {MAX_SYSTEMS} systems.")
    return tuple(document.integer(place, "number of a system", 0, MAX_SYSTEMS - 1) for place in stored)


@dataclass(frozen=True)
class WordAction(Action):
    map: WordMap

    @property
    def is_lossless(self) -> bool:  # type: ignore[override]
        """Merging letters forgets a symmetry, and so does a release, unless the register holds only that system."""
        if self.map.kind == "release":
            return self.map.source.systems[self.map.systems[0]].copies == 1
        return self.map.kind != "merge"

    @property
    def is_positive(self) -> bool:  # type: ignore[override]
        return self.map.kind != "transpose"

    @property
    def is_onto(self) -> bool:  # type: ignore[override]
        return self.map.kind not in ("embed", "more_copies", "release", "merge")

    def to_json(self) -> dict[str, Any]:
        return {"step": self.map.kind, "systems": list(self.map.systems)}

    def text(self) -> str:
        is_whole = self.map.kind in ("rename", "merge", "separate")
        return self.map.kind if is_whole else f"{self.map.kind}{list(self.map.systems)}"

    def matrix(self, root: Root) -> Sparse:
        """The Kronecker product of one matrix for each track."""
        source, target, tracks = self.map.source, self.map.target, self.map.tracks
        parts = [_matrix_of(track, source, root) for track in tracks]
        pay_for(prod(len(part.rows) for part in parts))
        choices = [axis.ravel() for axis in np.indices([len(part.rows) for part in parts])]
        chosen = [part[choice] for part, choice in zip(parts, choices, strict=True)]
        rows = {track.targets: part.rows for track, part in zip(tracks, chosen, strict=True)}
        columns = {track.sources: part.columns for track, part in zip(tracks, chosen, strict=True)}
        factors = [part.values for track, part in zip(tracks, chosen, strict=True) if track.stages]
        count = len(chosen[0].rows) if chosen else 1
        values = reduce(np.multiply, factors) if factors else np.full(count, root(1), dtype=object)
        return Sparse(_places(target, rows, count), _places(source, columns, count), values)


def _matrix_of(track: Track, source: Word, root: Root) -> Sparse:
    if not track.stages:
        side = prod(source.letters[name].dimension for name in track.sources)
        return Sparse(np.arange(side), np.arange(side), np.full(side, root(1), dtype=object))
    for own in track.letters:
        check_letter(own)
    start, end = track.stages[0].source, track.stages[-1].target
    entries = track.composed.entries()
    values = [
        _orthonormal(value, end.scales[row] / start.scales[column], root) for row, column, value in entries
    ]
    return _sparse([row for row, _, _ in entries], [column for _, column, _ in entries], values)


def _places(word: Word, tracks: dict[tuple[str, ...], Any], count: int) -> Any:
    """The places in the word's layout, from the entries of each track's letters."""
    entries: dict[str, Any] = {}
    for names, chosen in tracks.items():
        for name in reversed(names):
            chosen, entries[name] = np.divmod(chosen, word.letters[name].dimension)
    return np.broadcast_to(word.layout.places[tuple(entries[name] for name in word.letters)], count)


def _orthonormal(value: Scalar, scale: fmpq, root: Root) -> Any:
    rational = value.as_fraction()
    return root(rational * abs(rational) * Fraction(int(scale.p), int(scale.q)))


def _sparse(rows: Sequence[int], columns: Sequence[int], values: Sequence[Any]) -> Sparse:
    pay_for(len(values))
    return Sparse(
        np.array(rows, dtype=np.intp), np.array(columns, dtype=np.intp), np.array(values, dtype=object)
    )


@dataclass(frozen=True)
class WordElement(Element):
    constant: Constant

    @property
    def is_positive(self) -> bool:  # type: ignore[override]
        own = self.constant
        return isinstance(own, BellPairs | Projector) or own == Permutation.identity(own.word)

    def entries(self, root: Root) -> Sparse:
        word, tensor = self.constant.word, self.constant.tensor
        values = [_orthonormal(value, word.scale(key), root) for key, value in tensor.items()]
        return _sparse([word.layout.places[key] for key in tensor], [0] * len(values), values)

    def adjoint(self) -> Element:
        match own := self.constant:
            case Permutation():
                return WordElement(Permutation(own.word, tuple(inverse_order(own.images))))
            case Entries():
                return WordElement(Entries.of(own.word, adjoint_of(own.word, own.tensor)))
        return self

    def to_json(self) -> dict[str, Any]:
        match own := self.constant:
            case Permutation():
                return {"step": "permutation", "images": list(own.images)}
            case BellPairs():
                return {"step": "bell_pairs", "pairs": list(map(list, own.pairs))}
            case Projector():
                return {"step": "projector", "shape": list(own.shape)}
        return {"step": "entries", "entries": [[*key, str(value)] for key, value in own.tensor.items()]}

    def text(self) -> str:
        kind, given = self.to_json().values()
        return f"{kind}({given})"
