"""The blocks of the systems on which one group U(d) acts: a register that may be permuted, and then single systems.

A block is a shape λ of the register with the end ν of some paths from λ. It repeats f^λ m_ν times.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice, product
from math import prod

import numpy as np
from flint import fmpq

from ..errors import LimitError
from ..numbers.work import charge
from ..young.shapes import Partition, iterate_partitions, specht_dimension
from .paths import Paths, paths_from
from .weights import Weight, steps, weight_of, weyl_dimension

Key = tuple[Partition, Weight]

MAX_SHAPES = 20_000
MAX_COUNTING_STEPS = 300_000
_HOPELESS_DIMENSION, _STEPS_WHEN_HOPELESS = 10**8, 30_000


class Uncounted(LimitError):
    """There are too many blocks to count. The algebra has at least this dimension."""

    def __init__(self, dimension: int) -> None:
        super().__init__(f"A word has too many blocks to count, and at least {dimension:,} unknowns.")
        self.dimension = dimension


@dataclass(frozen=True)
class Letter:
    """`register` is the number of systems in the register, negative if they carry the conjugate."""

    d: int
    register: int = 0
    signs: tuple[int, ...] = ()

    @property
    def register_sign(self) -> int:
        return -1 if self.register < 0 else 1

    def with_signs(self, *signs: int) -> "Letter":
        return letter(self.d, self.register, signs)

    def paths(self, shape: Partition) -> Paths:
        return paths_from(self.d, weight_of(shape, self.register_sign), self.signs)

    @cached_property
    def shapes(self) -> list[Partition]:
        shapes = list(islice(iterate_partitions(abs(self.register), self.d), MAX_SHAPES + 1))
        if len(shapes) > MAX_SHAPES:
            raise Uncounted(len(shapes))
        charge(20 * len(shapes))
        return shapes

    @cached_property
    def sizes(self) -> dict[Key, int]:
        """The number of paths in each block, counted without listing them."""
        sizes = {(shape, weight_of(shape, self.register_sign)): 1 for shape in self.shapes}
        work = 0
        for sign in self.signs:
            dimension = sum(size**2 for size in sizes.values())
            limit = MAX_COUNTING_STEPS if dimension < _HOPELESS_DIMENSION else _STEPS_WHEN_HOPELESS
            longer: Counter[Key] = Counter()
            for (shape, end), size in sizes.items():
                for after in steps(self.d, end, sign):
                    longer[shape, after] += size
                    work += 1
                if work > limit:
                    raise Uncounted(max(dimension, sum(size**2 for size in longer.values())))
            charge(10 * len(longer))
            sizes = dict(longer)
        return sizes

    @cached_property
    def repeats(self) -> dict[Key, int]:
        permuted = {shape: specht_dimension(shape) for shape in self.shapes}
        return {(shape, end): permuted[shape] * weyl_dimension(self.d, end) for shape, end in self.sizes}

    @cached_property
    def offsets(self) -> dict[Key, int]:
        """Where each block starts when all entries are listed, block by block and row by row."""
        ends = np.cumsum([0, *(size**2 for size in self.sizes.values())])
        return dict(zip(self.sizes, ends.tolist(), strict=False))

    @cached_property
    def dimension(self) -> int:
        return sum(size**2 for size in self.sizes.values())

    def place(self, key: Key, row: int, column: int) -> int:
        return self.offsets[key] + row * self.sizes[key] + column

    def cells(self) -> Iterator[tuple[Key, int, int]]:
        """The block, row and column of each entry."""
        for key, size in self.sizes.items():
            yield from ((key, row, column) for row in range(size) for column in range(size))

    @cached_property
    def mirrors(self) -> list[tuple[int, int]]:
        """For each entry, the place of the one across the diagonal, and how often its block repeats."""
        return [(self.place(key, column, row), self.repeats[key]) for key, row, column in self.cells()]

    def norms(self, key: Key) -> list[fmpq]:
        return self.paths(key[0]).norms[key[1]]

    @cached_property
    def scales(self) -> list[fmpq]:
        """For each entry, the square of the factor that takes it to the orthonormal basis."""
        return [a / b for norms in map(self.norms, self.sizes) for a in norms for b in norms]


@dataclass(frozen=True)
class Joined:
    """Several letters side by side. An entry is one entry of each, with the last one running fastest."""

    letters: tuple[Letter, ...]

    @property
    def dimension(self) -> int:
        return prod(own.dimension for own in self.letters)

    @cached_property
    def mirrors(self) -> list[tuple[int, int]]:
        pairs = [(0, 1)]
        for own in self.letters:
            pairs = [(a * own.dimension + b, m * n) for a, m in pairs for b, n in own.mirrors]
        return pairs

    @cached_property
    def scales(self) -> list[fmpq]:
        return [prod(row, start=fmpq(1)) for row in product(*(own.scales for own in self.letters))]


@lru_cache(maxsize=256)
def letter(d: int, register: int, signs: tuple[int, ...]) -> Letter:
    """Equal letters share what has been counted and listed."""
    return Letter(d, register, signs)
