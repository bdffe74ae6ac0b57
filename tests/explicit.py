"""The definitions behind the block maps, written out on all of H^⊗k. Slow, and independent of the library."""

from functools import reduce
from itertools import combinations, permutations, product

import numpy as np


def words(letters, k):
    return list(product(range(letters), repeat=k))


def orbit_matrices(d, k):
    """The 0/1 matrix of each orbit of S_k on pairs of words, keyed by its flattened matrix of counts."""
    matrices = {}
    for (i, row), (j, column) in product(enumerate(words(d, k)), repeat=2):
        pairs = list(zip(row, column, strict=True))
        orbit = tuple(pairs.count(cell) for cell in words(d, 2))
        if orbit not in matrices:
            matrices[orbit] = np.zeros((d**k, d**k), dtype=int)
        matrices[orbit][i, j] = 1
    return matrices


def young_vector(tableau, d):
    """u_τ, by its double sum over row-equivalent tableaux and the column stabiliser."""
    boxes = [(i, j) for i, row in enumerate(tableau) for j in range(len(row))]
    stabiliser = [
        (order, (-1) ** sum(a > b for a, b in combinations(order, 2)))
        for order in permutations(range(len(boxes)))
        if all(boxes[source][1] == box[1] for source, box in zip(order, boxes, strict=True))
    ]
    vector = np.zeros((d,) * len(boxes), dtype=int)
    for rows in product(*(set(permutations(row)) for row in tableau)):
        letters = sum(rows, ())
        for order, sign in stabiliser:
            vector[tuple(letters[source] for source in order)] += sign
    return vector.ravel()


def permutation_matrix(permutation, d):
    """P(π), which moves the factor at place i to place π(i)."""
    k = len(permutation)
    identity = np.eye(d**k, dtype=int).reshape((d,) * k + (d**k,))
    return identity.transpose(*np.argsort(permutation), k).reshape(d**k, d**k)


def kron(factors):
    return reduce(np.kron, factors)


def split_copies(matrix, input_dim, output_dim, k):
    """An operator on (X ⊗ Y)^⊗k as an array with the axes X^⊗k, Y^⊗k, X^⊗k, Y^⊗k."""
    order = [*range(0, 2 * k, 2), *range(1, 2 * k, 2)]
    tensor = matrix.reshape((input_dim, output_dim) * 2 * k)
    return tensor.transpose(order + [2 * k + axis for axis in order]).reshape(
        (input_dim**k, output_dim**k) * 2
    )
