"""The smallest system of algebras that holds given matrices and is closed under given linear maps.

The search runs modulo a prime and records how each element was made. Exact matrices are computed from
those records only on demand, so a full matrix algebra is recognised without any exact product. Residues
are held as the diagonal blocks that the zeros allow, so a sparse problem costs as little as it has entries.
"""

import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from typing import Any, TypeAlias, TypeVar

from flint import nmod_mat

from ..errors import LimitError
from ..linear.linear_maps import LinearMap
from ..linear.matrices import Matrix
from .modular_matrices import Reduction, Subspace, Vector, reduction_for
from .patience import spend

MAX_SEARCH_DIMENSION = 1024
"""The largest dimension, as a vector space, of an algebra that is searched for its blocks."""

_BATCH = 256
_NEW_GENERATORS = 3  # a few images usually generate the rest, and each generator multiplies the work

Recipe: TypeAlias = Callable[[], Matrix]
Value = TypeVar("Value")


@dataclass(frozen=True)
class Arrow:
    """The demand that a linear map, cut down by the target's unit, sends one algebra into another."""

    source: str
    target: str
    linear_map: LinearMap


@dataclass(frozen=True)
class _Blocks:
    """A block-diagonal matrix modulo a prime."""

    blocks: tuple[nmod_mat, ...]

    def __mul__(self, other: "_Blocks") -> "_Blocks":
        return _Blocks(tuple(a * b for a, b in zip(self.blocks, other.blocks, strict=True)))

    def entries(self) -> Vector:
        return [entry for block in self.blocks for entry in block.entries()]


class _Layout:
    """Diagonal blocks on these parts of the standard basis. `places` numbers their entries."""

    def __init__(self, parts: Sequence[Sequence[int]], reduction: Reduction) -> None:
        self.parts, self.reduction = parts, reduction
        positions = ((i, j) for part in parts for i in part for j in part)
        self.places = {position: place for place, position in enumerate(positions)}

    def reduced(self, matrix: Matrix) -> _Blocks:
        return _Blocks(tuple(self.reduction(matrix.submatrix(part, part)) for part in self.parts))

    def filled(self, entries: Sequence[Any]) -> _Blocks:
        rest, prime = iter(entries), self.reduction.prime
        return _Blocks(tuple(nmod_mat(n, n, list(islice(rest, n * n)), prime) for n in map(len, self.parts)))


class Span:
    """The algebra with a given unit and generators, as a basis of shortest words.

    Word 0 is the unit. Word i + 1 is a generator times an earlier word, as `steps[i]` says.
    `ceiling` is a known bound on the dimension, at which the search stops.
    """

    def __init__(self, unit: Matrix, layout: _Layout, ceiling: int) -> None:
        self.unit, self.layout, self.ceiling = unit, layout, min(ceiling, len(layout.places))
        self.generators: list[Recipe] = []
        self.steps: list[tuple[int, int]] = []
        self.residues = [layout.reduced(unit)]
        self._generator_residues: list[_Blocks] = []
        self._scalars, _ = Subspace(layout.reduction.prime).extended([self.residues[0].entries()])
        self._subspace = self._scalars
        self._exact = {0: unit}

    @property
    def dimension(self) -> int:
        """The number of words in the basis."""
        return len(self.residues)

    def word(self, index: int) -> Matrix:
        """One word of the basis, exactly."""
        return self.recipe(index)()

    def recipe(self, index: int) -> Recipe:
        """A way to compute one word that stays valid when the algebra grows."""
        return partial(_exact_word, index, self.steps, self.generators, self._exact)

    def evaluate(
        self, convert: Callable[[Matrix], Value], multiply: Callable[[Value, Value], Value]
    ) -> list[Value]:
        """All words in another arithmetic."""
        letters = [convert(generator()) for generator in self.generators]
        words = [convert(self.unit)]
        for letter, earlier in self.steps:
            words.append(multiply(letters[letter], words[earlier]))
        return words

    def full_parts(self) -> list[Sequence[int]]:
        """The parts of the layout on which the algebra has every matrix under its unit, whatever it has elsewhere.

        One random such matrix tells.
        """
        source, unit, parts = random.Random(0), self.residues[0], self.layout.parts
        probes = []
        for chosen in parts:
            entries = [
                source.getrandbits(60) if part is chosen else 0
                for part in parts
                for _ in range(len(part) ** 2)
            ]
            probes.append((unit * self.layout.filled(entries) * unit).entries())
        return [part for part, inside in zip(parts, self._subspace.holds(probes), strict=True) if inside]

    def restricted(self, indices: Sequence[int]) -> "Span":
        """The algebra on a union of parts of the layout."""
        unit, *letters = (
            each.submatrix(indices, indices) for each in (self.unit, *(g() for g in self.generators))
        )
        return close({"": unit}, {"": letters}, (), {"": self.dimension})[""]

    def adjoin(self, candidates: Sequence[tuple[_Blocks, Recipe]], at_most: int) -> bool:
        """Make generators of the first few candidates outside the algebra, and say if there were any."""
        chosen = self._subspace.extended([residue.entries() for residue, _ in candidates])[1][:at_most]
        for index in chosen:
            self._generator_residues.append(candidates[index][0])
            self.generators.append(cache(candidates[index][1]))
        if chosen:
            self._spin()
        return bool(chosen)

    def _spin(self) -> None:
        """Find the basis afresh, breadth first: short words have short entries."""
        self.steps, self._exact = [], {0: self.unit}
        self.residues, self._subspace = self.residues[:1], self._scalars
        letters, done = self._generator_residues, 0
        while done < self.dimension < self.ceiling:
            stop = min(self.dimension, done + 1 + _BATCH // len(letters))
            steps = [(letter, earlier) for earlier in range(done, stop) for letter in range(len(letters))]
            products = [letters[letter] * self.residues[earlier] for letter, earlier in steps]
            self._subspace, chosen = self._subspace.extended([product.entries() for product in products])
            self.steps += [steps[index] for index in chosen]
            self.residues += [products[index] for index in chosen]
            done = stop
            if self.dimension > MAX_SEARCH_DIMENSION:
                raise LimitError(
                    f"The matrices generate an algebra past the limit of dimension {MAX_SEARCH_DIMENSION}."
                )


def _exact_word(
    index: int, steps: Sequence[tuple[int, int]], generators: Sequence[Recipe], known: dict[int, Matrix]
) -> Matrix:
    if index not in known:
        letter, earlier = steps[index - 1]
        first = generators[letter]()
        known[index] = first @ _exact_word(earlier, steps, generators, known) if earlier else first
    return known[index]


def close(
    units: Mapping[str, Matrix],
    seeds: Mapping[str, Sequence[Matrix]],
    arrows: Sequence[Arrow],
    ceilings: Mapping[str, int],
) -> dict[str, Span]:
    """The smallest algebras with these units that hold their seeds and obey the arrows.

    They are closed under the adjoint if the seeds are, since every map here commutes with it.
    """
    reduction = reduction_for([*units.values(), *(seed for group in seeds.values() for seed in group)])
    sides = {name: unit.shape[0] for name, unit in units.items()}
    parts = close_pattern(sides, {name: [unit, *seeds.get(name, ())] for name, unit in units.items()}, arrows)
    spans = {
        name: Span(unit, _Layout(parts[name], reduction), ceilings[name]) for name, unit in units.items()
    }
    for name, group in seeds.items():
        reduced = spans[name].layout.reduced
        if group:
            spans[name].adjoin([(reduced(seed), partial(_itself, seed)) for seed in group], len(group))
    growing = True
    while growing:
        growing = False
        for arrow in arrows:
            source, target = spans[arrow.source], spans[arrow.target]
            if target.dimension < target.ceiling:
                growing |= target.adjoin(_images(arrow.linear_map, source, target), _NEW_GENERATORS)
    return spans


def _itself(matrix: Matrix) -> Matrix:
    return matrix


def _images(linear_map: LinearMap, source: Span, target: Span) -> list[tuple[_Blocks, Recipe]]:
    def exact(word: Recipe) -> Matrix:
        return target.unit @ linear_map(word()) @ target.unit

    starts, ends, unit = source.layout.places, target.layout.places, target.residues[0]
    moves = [(starts[start], ends[end]) for start, end in linear_map.moves if start in starts]
    images: list[tuple[_Blocks, Recipe]] = []
    for index, residue in enumerate(source.residues):
        spend(len(starts) + len(ends))
        entries = residue.entries()
        image: list[Any] = [0] * len(ends)
        for start, end in moves:
            image[end] += entries[start]
        images.append((unit * target.layout.filled(image) * unit, partial(exact, source.recipe(index))))
    return images


def generated_by(generators: Sequence[Matrix], ceiling: int | None = None) -> Span:
    """The algebra that the identity and these matrices generate. `ceiling` is a known bound on its dimension."""
    side = generators[0].shape[0]
    return close({"": Matrix.identity(side)}, {"": generators}, (), {"": ceiling or side * side})[""]


def close_pattern(
    sides: Mapping[str, int], seeds: Mapping[str, Sequence[Matrix]], arrows: Sequence[Arrow]
) -> dict[str, list[list[int]]]:
    """The finest partitions of the standard bases whose block-diagonal matrices form a closed system.

    This finds every covariance under diagonal phases, from the positions of the nonzero entries alone.
    """
    links = {name: [(i, j) for seed in seeds.get(name, ()) for i, j, _ in seed.entries()] for name in sides}
    previous = None
    while True:
        parts = {name: connected_parts(side, links[name]) for name, side in sides.items()}
        if parts == previous:
            return parts
        for arrow in arrows:
            block = {index: part[0] for part in parts[arrow.source] for index in part}
            links[arrow.target] += (end for (i, j), end in arrow.linear_map.moves if block[i] == block[j])
        previous = parts


def connected_parts(size: int, links: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The components of a graph, in order."""
    import networkx as nx  # only here, since `symcap blocks` without a group must start quickly

    graph = nx.empty_graph(size)
    graph.add_edges_from(links)
    return sorted(map(sorted, nx.connected_components(graph)))
