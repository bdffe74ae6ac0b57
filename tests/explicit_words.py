"""Operators with a unitary symmetry as explicit matrices, made without any representation theory."""

from functools import cached_property
from itertools import permutations, product
from math import prod

import numpy as np


class Explicit:
    """A word written out system by system. `starts` has the first system of each of its parts."""

    def __init__(self, word, d):
        self.names, self.signs, self.starts, self.parts = [], [], [], []
        for token in word.split():
            count = int(token.partition("^")[2] or 1)
            self.starts.append(len(self.names))
            self.parts.append(list(range(len(self.names), len(self.names) + count)))
            self.names += [token[0]] * count
            self.signs += [-1 if "*" in token else 1] * count
        self.sides = [d[name] if isinstance(d, dict) else d for name in self.names]
        self.count, self.side = len(self.names), prod(self.sides)

    def systems(self, parts):
        return [system for part in parts for system in self.parts[part]]

    def permutation(self, images):
        """System i moves to the place images[i]."""
        identity = np.eye(self.side).reshape(*self.sides, -1)
        return np.moveaxis(identity, range(self.count), images).reshape(self.side, -1)

    def swap(self, i, j):
        return self.permutation([j if s == i else i if s == j else s for s in range(self.count)])

    def bell_pairs(self, pairs):
        result = np.eye(self.side)
        for i, j in pairs:
            result = result @ self.transposed(self.swap(i, j), [j])
        return result

    def transposed(self, matrix, systems):
        tensor = matrix.reshape(2 * self.sides)
        for system in systems:
            tensor = tensor.swapaxes(system, self.count + system)
        return tensor.reshape(self.side, -1)

    def marginal(self, matrix, kept):
        columns = [self.count + s if s in kept else s for s in range(self.count)]
        output = [*kept, *(self.count + s for s in kept)]
        side = prod(self.sides[s] for s in kept)
        return np.einsum(matrix.reshape(2 * self.sides), [*range(self.count), *columns], output).reshape(
            side, side
        )

    def _within(self, groups):
        for choice in product(*map(permutations, groups)):
            images = list(range(self.count))
            for group, moved in zip(groups, choice, strict=True):
                for system, image in zip(group, moved, strict=True):
                    images[system] = image
            yield self.permutation(images)

    @cached_property
    def diagrams(self):
        """The partly transposed permutations within each letter, which span the commutant of the unitaries."""
        letters = [[s for s in range(self.count) if self.names[s] == name] for name in set(self.names)]
        conjugates = [s for s in range(self.count) if self.signs[s] < 0]
        return np.array([self.transposed(p, conjugates).ravel() for p in self._within(letters)])

    @cached_property
    def _weingarten(self):
        return np.linalg.pinv(self.diagrams @ self.diagrams.T, 1e-10, hermitian=True)

    def twirl(self, matrix):
        span = self.diagrams
        weights = self._weingarten @ (span @ matrix.ravel())
        inside = (weights @ span).reshape(matrix.shape)
        return np.mean([p @ inside @ p.T for p in self._within(self.parts)], axis=0)
