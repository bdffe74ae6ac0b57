"""Words such as "U^20 U U* V": the systems of a space, each with the group that acts on it.

Different letters are independent groups, so a block is a Kronecker product of one block for each letter, in
alphabetical order.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import log10, prod
from numbers import Integral
from typing import Any

from flint import fmpq

from ..errors import InputError, LimitError
from ..powers.blocks import Label
from ..powers.layout import Listed, Tensored
from ..powers.structure import MAX_BLOCKS, MAX_DIGITS
from .letters import Key, Letter, Uncounted, letter

MAX_SYSTEMS = 64
MAX_LETTERS = 12
MAX_REGISTER = 2000
MAX_DIMENSION = 1_000_000
MAX_BLOCK_SIZE = 400

_SYSTEM = re.compile(r"([A-Za-z])(\*?)(?:\^([0-9]{1,9}))?")


@dataclass(frozen=True)
class System:
    """One system, or with `copies` a register of so many that may be permuted."""

    name: str
    d: int
    sign: int
    copies: int | None = None

    def __str__(self) -> str:
        return self.name + "*" * (self.sign < 0) + ("" if self.copies is None else f"^{self.copies}")

    @property
    def count(self) -> int:
        return 1 if self.copies is None else self.copies

    def turned(self) -> "System":
        return replace(self, sign=-self.sign)


@dataclass(frozen=True)
class Word:
    systems: tuple[System, ...]

    def __post_init__(self) -> None:
        registers = [system.name for system in self.systems if system.copies is not None]
        if len(set(registers)) < len(registers):
            raise InputError(
                f'The word "{self.text}" has two registers of one letter; each may have only one.'
            )

    def __str__(self) -> str:
        dimensions = self.dimensions
        if len(set(dimensions.values())) > 1:
            return f'"{self.text}" with d = ' + ", ".join(f"{d} for {name}" for name, d in dimensions.items())
        return f'"{self.text}"' + "".join(f" with d = {d}" for d in set(dimensions.values()))

    def __len__(self) -> int:
        return len(self.systems)

    @property
    def text(self) -> str:
        return " ".join(map(str, self.systems))

    @property
    def dimensions(self) -> dict[str, int]:
        return dict(sorted((system.name, system.d) for system in self.systems))

    def part(self, places: Iterable[int]) -> "Word":
        return Word(tuple(self.systems[place] for place in places))

    def singles(self, name: str) -> list[int]:
        """The places of a letter's systems, without its register."""
        return [i for i, system in enumerate(self.systems) if system.name == name and system.copies is None]

    def register(self, name: str) -> int | None:
        """The place of a letter's register."""
        places = (
            i for i, system in enumerate(self.systems) if system.name == name and system.copies is not None
        )
        return next(places, None)

    @cached_property
    def letters(self) -> dict[str, Letter]:
        letters = {}
        for name, d in self.dimensions.items():
            register = sum(
                system.sign * (system.copies or 0) for system in self.systems if system.name == name
            )
            letters[name] = letter(d, register, tuple(self.systems[i].sign for i in self.singles(name)))
        return letters

    def require_listable(self) -> None:
        """Raise LimitError, with the size, unless the blocks can be listed."""
        if len(self) > MAX_SYSTEMS or any(system.count > MAX_REGISTER for system in self.systems):
            raise LimitError(
                f"A word of {sum(system.count for system in self.systems):,} systems is past the limits of "
                f"{MAX_SYSTEMS} single systems and of {MAX_REGISTER:,} in a register."
            )
        if len(self.letters) > MAX_LETTERS:
            raise LimitError(
                f"A word of {len(self.letters)} different letters is past the limit of {MAX_LETTERS}."
            )
        if sum(max(system.count, 1) * log10(system.d) for system in self.systems) > MAX_DIGITS:
            raise LimitError(
                f'The dimension of "{self.text}" has more than the limit of {MAX_DIGITS} digits.'
            )
        count = dimension = 1
        for own in self.letters.values():
            try:
                count, dimension = count * len(own.sizes), dimension * own.dimension
            except Uncounted as error:
                raise LimitError(
                    f"The word {self} is past the limits: it has too many blocks to count, and at least "
                    f"{dimension * error.dimension:,} unknowns."
                ) from None
            if count > MAX_BLOCKS:
                raise LimitError(
                    f"The word {self} has at least {count:,} blocks and {dimension:,} unknowns, which is past the "
                    f"limit of {MAX_BLOCKS:,} blocks."
                )

    def require_tables(self) -> None:
        """Likewise unless the blocks are small enough to hold matrices."""
        self.require_listable()
        letters = self.letters.values()
        largest = prod(max(own.sizes.values()) for own in letters)
        if self.dimension > MAX_DIMENSION or largest > MAX_BLOCK_SIZE:
            raise LimitError(
                f"The word {self} has {self.dimension:,} unknowns in {prod(len(own.sizes) for own in letters):,} "
                f"blocks, the largest of size {largest:,}. The limits are {MAX_DIMENSION:,} unknowns and a size of "
                f"{MAX_BLOCK_SIZE}. A register such as U^5, for systems that may be permuted, has far fewer."
            )

    @property
    def dimension(self) -> int:
        return prod(own.dimension for own in self.letters.values())

    @cached_property
    def layout(self) -> Tensored:
        """For each letter a label has the shape of the register, if there is one, and the weight's two partitions."""
        self.require_listable()
        parts = []
        for name, own in self.letters.items():
            labels = [(shape, *end)[self.register(name) is None :] for shape, end in own.sizes]
            tables = (dict(zip(labels, table.values(), strict=True)) for table in (own.sizes, own.repeats))
            parts.append(Listed(*tables))
        return Tensored(tuple(parts))

    @cached_property
    def keys(self) -> dict[Label, tuple[Key, ...]]:
        """Each label with its block of each letter."""
        return dict(
            zip(self.layout.labels, product(*(own.sizes for own in self.letters.values())), strict=True)
        )

    def scale(self, entries: Sequence[int]) -> fmpq:
        """The square of the factor that takes an entry, given for each letter, to the orthonormal basis."""
        scales = (own.scales[entry] for own, entry in zip(self.letters.values(), entries, strict=True))
        return prod(scales, start=fmpq(1))


def read_word(text: object, d: object) -> Word:
    """The word in a text, with one dimension for all letters or a mapping from each letter to its own."""
    if not isinstance(text, str):
        raise InputError(f'A word is a text such as "U^20 U U*", not a {type(text).__name__}.')
    if len(tokens := text.split(maxsplit=MAX_SYSTEMS)) > MAX_SYSTEMS:
        raise LimitError(
            f"A word of {len(text.split()):,} systems is past the limit of {MAX_SYSTEMS}. A register such as U^100 "
            "holds many systems that may be permuted."
        )
    systems = []
    for token in tokens:
        if not (match := _SYSTEM.fullmatch(token)):
            raise InputError(
                f"{token[:40]!r} is not a system. Write one letter for each, with spaces between them: U, its "
                "conjugate U*, or U^20 and U*^20 for a register of 20 that may be permuted."
            )
        name, star, copies = match.groups()
        systems.append(System(name, _dimension(d, name), -1 if star else 1, int(copies) if copies else None))
    if isinstance(d, Mapping) and (unused := [key for key in d if all(key != one.name for one in systems)]):
        raise InputError(
            f'A dimension is given for {unused[0]!r}, which is no letter of "{" ".join(tokens)}".'
        )
    return Word(tuple(systems))


def _dimension(given: object, name: str) -> int:
    if isinstance(given, Mapping):
        if name not in given:
            raise InputError(f"No dimension is given for the letter {name}.")
        given = given[name]
    if isinstance(given, bool) or not isinstance(given, Integral) or int(given) < 1:
        raise InputError(f"The dimension of {name} must be an integer of at least 1, not {given!r}.")
    return int(given)


def read_places(given: Any, word: Word, *, repeats: bool = False) -> tuple[int, ...]:
    """Numbers of systems. With `repeats`, a register may be named once for each of its systems."""
    places = list(given) if isinstance(given, Iterable) else [given]
    if not all(
        isinstance(i, Integral) and not isinstance(i, bool) and 0 <= int(i) < len(word) for i in places
    ):
        raise InputError(
            f'"{word.text}" has {len(word)} systems, numbered from 0, and {given!r} names others.'
        )
    for place in set(places):
        if places.count(place) > (word.systems[place].count if repeats else 1):
            raise InputError(f'{given!r} names system {place} of "{word.text}" too often.')
    return tuple(map(int, places))
