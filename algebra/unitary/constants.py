"""The operators of a word that have a name, with their exact entries."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from ..errors import InputError
from ..numbers.scalars import ONE, Scalar, scalar
from ..young.shapes import Partition, require_partition
from . import stages
from .tensors import Tensor, applied, entries_of, kron
from .weights import weight_of
from .words import Word


@dataclass(frozen=True)
class Constant:
    word: Word

    @cached_property
    def tensor(self) -> Tensor:
        raise NotImplementedError


@dataclass(frozen=True)
class Permutation(Constant):
    """The operator that moves system i to the place images[i], among single systems of one letter and sign."""

    images: tuple[int, ...]

    def __post_init__(self) -> None:
        if sorted(self.images) != list(range(len(self.word))) or not self.is_invariant(
            self.word, self.images
        ):
            raise InputError(f"{list(self.images)} is not a permutation of equal systems of {self.word}.")

    @staticmethod
    def is_invariant(word: Word, images: Sequence[int]) -> bool:
        return all(system == word.systems[image] for system, image in zip(word.systems, images, strict=True))

    @classmethod
    def identity(cls, word: Word) -> "Permutation":
        return cls(word, tuple(range(len(word))))

    @cached_property
    def tensor(self) -> Tensor:
        factors = []
        for name, own in self.word.letters.items():
            singles = self.word.singles(name)
            order = stages.inverse_order([self.images[system] for system in singles])
            factors.append(entries_of(own, stages.reordering(own, order)))
        return kron(factors)


@dataclass(frozen=True)
class BellPairs(Constant):
    """The mean over the symmetry of the product of Σ |aa⟩⟨bb| on disjoint pairs of single systems, in two cases.

    Either each pair has one letter and opposite signs, and the product is invariant. Or the pairs match all systems of
    one letter with all of the only other, and either all pairs have equal signs or none has.
    """

    pairs: tuple[tuple[int, int], ...]

    def __post_init__(self) -> None:
        places = [place for pair in self.pairs for place in pair]
        singles = {place for name in self.word.letters for place in self.word.singles(name)}
        if len(singles.intersection(places)) < len(places) or not (
            self.is_invariant(self.word, self.pairs) or self.is_matching(self.word, self.pairs)
        ):
            raise InputError(f"{list(self.pairs)} are not Bell pairs whose mean is known in {self.word}.")

    @staticmethod
    def is_invariant(word: Word, pairs: Sequence[tuple[int, int]]) -> bool:
        return all(word.systems[i] == word.systems[j].turned() for i, j in pairs)

    @staticmethod
    def is_matching(word: Word, pairs: Sequence[tuple[int, int]]) -> bool:
        ends = [(word.systems[i], word.systems[j]) for i, j in pairs]
        return (
            len(word) == 2 * len(pairs)
            and len(word.letters) == 2
            and all(a.name != b.name and a.d == b.d for a, b in ends)
            and len({a.sign * b.sign for a, b in ends}) == 1
        )

    @cached_property
    def tensor(self) -> Tensor:
        if not self.is_invariant(self.word, self.pairs):
            return self._haar_mean()
        factors = []
        for name, own in self.word.letters.items():
            singles = self.word.singles(name)
            blocks = stages.reordering(own, range(len(singles)))
            for i, j in (pair for pair in self.pairs if pair[0] in singles):
                joined = stages.contraction(own, singles.index(i), singles.index(j))
                blocks = {key: block * joined[key] for key, block in blocks.items()}
            factors.append(entries_of(own, blocks))
        return kron(factors)

    def _haar_mean(self) -> Tensor:
        """Σ E ⊗ E / repeats over the orthonormal matrix units E of the first letter, the second one reordered."""
        first, second = map(self.word.singles, self.word.letters)
        own, partners = (
            next(iter(self.word.letters.values())),
            dict(self.pairs) | {j: i for i, j in self.pairs},
        )
        tensor: Tensor = {
            (place, place): scalar(fmpq(1, own.repeats[key]) / own.scales[place])
            for place, (key, _, _) in enumerate(own.cells())
        }
        return applied(stages.reordered(own, [first.index(partners[system]) for system in second]), tensor, 1)


@dataclass(frozen=True)
class Projector(Constant):
    """The projector onto an irrep of the permutations of all systems, which have one letter and sign."""

    shape: Partition

    def __post_init__(self) -> None:
        require_partition(self.shape)
        if len({(system.name, system.sign) for system in self.word.systems}) != 1:
            raise InputError(
                f'A projector needs systems of one letter and one sign, unlike "{self.word.text}".'
            )
        if sum(self.shape) != (count := sum(system.count for system in self.word.systems)):
            raise InputError(f"The shape {self.shape} must have one box for each of the {count} systems.")

    @cached_property
    def tensor(self) -> Tensor:
        (own,), end = self.word.letters.values(), weight_of(self.shape, self.word.systems[0].sign)
        blocks = ((key, size) for key, size in own.sizes.items() if key[1] == end)
        return {(own.place(key, row, row),): ONE for key, size in blocks for row in range(size)}


@dataclass(frozen=True)
class Entries(Constant):
    """Any operator, by its entries in the rational basis."""

    entries: tuple[tuple[tuple[int, ...], Scalar], ...]

    @classmethod
    def of(cls, word: Word, tensor: Tensor) -> "Entries":
        return cls(word, tuple((key, tensor[key]) for key in sorted(tensor)))

    @cached_property
    def tensor(self) -> Tensor:
        return dict(self.entries)
