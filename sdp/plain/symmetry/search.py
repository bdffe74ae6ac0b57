"""Finding a *-algebra to which a standard form can be restricted.

Let P project onto the kernel of the equalities. Both optima stay the same in any *-algebra that holds P · cost and
the shortest solution of the equalities, and that P maps into itself (Permenter and Parrilo). The least one shows
every symmetry, finite or continuous. Its elements are made from a pool by functions of spectra, products and P.
On nonnegative scalars an algebra is a partition into cells, and the same steps refine it.
"""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from symcap.verify.plain.program import Block

from ...conic.packing import Array, adjoint
from ..numeric.cones import Cone, cones_of, identity, packed
from .algebra import Algebra
from .clusters import clusters, means, snapped
from .projection import Projection
from .splitting import GAP, Eigenspaces, Splitting, cells

_ROUNDS = 30
_POOL = 6
_NOISE = 1e-10  # of the vector that an element was made from
_CLOSED = 1e-7
_FREQUENCY = (
    2.0  # of the sine, for a spectrum of mean square 1. Powers would collapse it, and a steeper sine blur it.
)


def find_algebra(
    cones: Sequence[Cone],
    projection: Projection,
    seeds: Sequence[Array],
    is_worthwhile: Callable[[Sequence[Cone]], bool],
    report: Callable[[str], None],
) -> Algebra | None:
    """None as soon as the blocks, which only grow, are no longer worthwhile."""
    random, unit = np.random.default_rng(0), identity(cones)
    fixed = [_normalised(cones, unit, seed) for seed in seeds]
    pool: deque[Array] = deque(maxlen=_POOL)
    for number in range(_ROUNDS):
        report(f"looking for symmetry: round {number + 1}")
        elements = [*fixed, *pool]
        first, second, third = (
            sum(w * element for w, element in zip(random.normal(size=len(elements)), elements, strict=True))
            / np.sqrt(len(elements))
            for _ in range(3)
        )
        views = [_View.of(cone, first, second) for cone in cones]
        if not is_worthwhile(cones_of(sum((view.blocks() for view in views), Counter()))):
            return None
        if algebra := _split(views, third, random):
            probe = algebra.lifted(random.normal(size=algebra.dimension))
            tests = [(projection(probe)[0], probe), *zip(seeds, seeds, strict=True)]
            if all(algebra.distance(image) <= _CLOSED * np.linalg.norm(own) for image, own in tests):
                return algebra if is_worthwhile(algebra.cones) else None
        sines, products = zip(*(view.new_elements(random) for view in views), strict=True)
        sine, product = (_normalised(cones, unit, packed(cones, parts)) for parts in (sines, products))
        units = np.concatenate([random.normal() * unit[cone.span] for cone in cones])
        mixed = random.normal() * sine + random.normal() * product + units
        pool += [sine, product, _normalised(cones, unit, projection(mixed)[0], mixed)]
    return None


@dataclass(frozen=True)
class _View:
    """Two elements in one cone: the eigenspaces and eigenvalues of the first, and the links of the second."""

    cone: Cone
    spaces: Eigenspaces
    values: Array
    second: Array
    tree: Any

    @classmethod
    def of(cls, cone: Cone, first: Array, second: Array) -> "_View":
        matrices, other = _matrices(cone, first), _matrices(cone, second)
        values, bases = (
            np.linalg.eigh(matrices) if cone.side > 1 else (matrices[:, 0], np.ones_like(matrices))
        )
        spaces = Eigenspaces(bases, clusters(values, GAP))
        tree = spaces.links(other) if cone.side > 1 else None
        return cls(cone, spaces, means(values, spaces.labels), other, tree)

    def blocks(self) -> Counter[Block]:
        """No larger than those of the algebra."""
        if self.tree is None:
            return Counter({Block(1): len(self.values)})
        is_complex = self.cone.packing.is_complex and np.iscomplexobj(self.second)
        sides = np.bincount(csgraph.connected_components(self.tree, directed=False)[1]).tolist()
        return Counter(Block(side, is_complex and side > 2) for side in sides)

    def is_whole(self) -> bool:
        return self.blocks() == {self.cone.block: self.cone.count}

    def splitting(self, third: Array, random: np.random.Generator) -> Splitting | None:
        if self.tree is None:
            return cells(self.spaces.labels)
        spaces: Eigenspaces | None = self.spaces
        tree, other = self.tree, _matrices(self.cone, third)
        for _ in range(3):
            assert spaces is not None
            if found := spaces.aligned(tree, self.second, other, not self.cone.packing.is_complex):
                return found
            if not (spaces := spaces.refined(self.second, other, random)):
                break
            tree = spaces.links(self.second)
        return None

    def new_elements(self, random: np.random.Generator) -> tuple[Array, Array]:
        """A function of the first element, and its anticommutator with the second."""
        bases, labels = self.spaces.bases, self.spaces.labels
        if self.tree is None:
            colours = random.normal(size=(2, len(self.values)))[:, labels, None]
            return colours[0], colours[1]
        spread = np.sqrt((self.values[labels] ** 2).mean()) or 1
        sines = np.sin(_FREQUENCY * self.values / spread + random.uniform(0, 2 * np.pi))
        function = (bases * sines[labels][:, None]) @ adjoint(bases)
        return function, function @ self.second


def _split(views: Sequence[_View], third: Array, random: np.random.Generator) -> Algebra | None:
    splittings = []
    for view in views:
        splittings.append(None if (is_whole := view.is_whole()) else view.splitting(third, random))
        if not is_whole and splittings[-1] is None:
            return None
    return Algebra([view.cone for view in views], splittings)


def _matrices(cone: Cone, vector: Array) -> Array:
    """Real ones if they are so, since a real block is cheaper than a complex one."""
    matrices = cone.matrices(vector)
    return matrices.real.copy() if cone.packing.is_complex and abs(matrices.imag).max() < _NOISE else matrices


def _normalised(cones: Sequence[Cone], unit: Array, vector: Array, source: Array | None = None) -> Array:
    """In each cone without its multiple of the identity, and with eigenvalues of mean square 1 or 0."""
    size, parts = np.linalg.norm(vector if source is None else source), []
    for cone in cones:
        own, order = vector[cone.span], cone.count * cone.side
        own = snapped(own - unit[cone.span] * (own @ unit[cone.span] / order))
        norm = np.linalg.norm(own)
        parts.append(own * (np.sqrt(order) / norm if norm > _NOISE * size else 0))
    return np.concatenate(parts)
