"""Exact operators of a word, by the entries of their blocks."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from itertools import product
from math import prod

from ..linear.matrices import Matrix
from ..linear.sparse_balls import require_entries
from ..numbers.scalars import ONE, Scalar, scalar
from ..numbers.work import charge
from ..powers.blocks import Label
from ..powers.layout import positions
from . import stages
from .letters import Letter
from .maps import WordMap
from .words import Word

# An operator in the rational basis. A key has one entry of each letter, and zeros are left out.
Tensor = dict[tuple[int, ...], Scalar]


def entries_of(own: Letter, blocks: stages.LetterBlocks) -> Tensor:
    return {
        (own.place(key, i, j),): scalar(x) for key in own.sizes for i, j, x in stages.nonzero(blocks[key])
    }


def adjoint_of(word: Word, tensor: Tensor) -> Tensor:
    conjugated = {key: value.conjugate() for key, value in tensor.items()}
    for axis, own in enumerate(word.letters.values()):
        conjugated = applied([stages.full_transpose(own)], conjugated, axis)
    return conjugated


def mapped(step: WordMap, tensor: Tensor) -> Tensor:
    """The image under a map between words. On the way a key has one entry for each track."""
    axes = {name: axis for axis, name in enumerate(step.source.letters)}

    def joined(key: tuple[int, ...], names: Sequence[str]) -> int:
        return reduce(
            lambda high, name: high * step.source.letters[name].dimension + key[axes[name]], names, 0
        )

    def parted(key: tuple[int, ...]) -> tuple[int, ...]:
        entries = {}
        for entry, track in zip(key, step.tracks, strict=True):
            for name in reversed(track.targets):
                entry, entries[name] = divmod(entry, step.target.letters[name].dimension)
        return tuple(entries[name] for name in step.target.letters)

    charge(10 * len(tensor))
    tensor = {tuple(joined(key, track.sources) for track in step.tracks): x for key, x in tensor.items()}
    for axis, track in enumerate(step.tracks):
        tensor = applied(track.stages, tensor, axis)
    return {parted(key): value for key, value in tensor.items()}


def blocks_of(word: Word, tensor: Tensor) -> dict[Label, Matrix]:
    """The blocks in the rational basis."""
    layout, entries = word.layout, defaultdict(list)
    charge(10 * len(layout.labels) + 4 * len(tensor))
    blocks, _, rows, columns = positions(layout)
    for key, value in tensor.items():
        place = layout.places[key]
        entries[int(blocks[place])].append((int(rows[place]), int(columns[place]), value))
    sizes = enumerate(layout.sizes.items())
    return {label: Matrix.from_entries(size, size, entries[number]) for number, (label, size) in sizes}


def gram_of(word: Word, label: Label) -> Matrix:
    """The diagonal matrix of the squared lengths of a block's basis vectors."""
    blocks = zip(word.letters.values(), word.keys[label], strict=True)
    norms = [scalar(prod(row)) for row in product(*(own.norms(key) for own, key in blocks))]
    return Matrix.from_entries(len(norms), len(norms), ((i, i, norm) for i, norm in enumerate(norms)))


def kron(factors: Sequence[Tensor]) -> Tensor:
    require_entries(count := prod(map(len, factors)))
    charge(count * (1 + 2 * len(factors)))
    return {
        sum((key for key, _ in parts), ()): prod((value for _, value in parts), start=ONE)
        for parts in product(*(factor.items() for factor in factors))
    }


def applied(route: Sequence[stages.Stage], tensor: Tensor, axis: int = 0) -> Tensor:
    """The image under stages that act on one letter."""
    for stage in route:
        image: Tensor = {}
        for key, value in tensor.items():
            charge(1 + 3 * len(column := stage.columns.get(key[axis], ())))
            for row, factor in column:
                place = (*key[:axis], row, *key[axis + 1 :])
                image[place] = image[place] + factor * value if place in image else factor * value
        tensor = {key: value for key, value in image.items() if value}
    return tensor
