"""Making a space from a group, or from the symmetry that some channels share."""

import warnings
from collections.abc import Iterable, Sequence
from functools import reduce
from math import prod
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.orbits.wreath import InvariantAlgebra, invariant_algebra
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.search.groups import lazy_commutant
from symcap.algebra.search.symmetry import find_symmetry
from symcap.algebra.young.shapes import require_count

from ..reading.group_files import as_group
from ..reading.operands import as_symmetry
from .data import Data
from .operators import Space


def space(
    dimensions: int | Sequence[int] | None = None, k: int = 1, *, group: Any = None, beside: int = 1
) -> Space:
    """The operators on k copies that commute with S_k, or with G^k ⋊ S_k.

    Args:
        dimensions: the dimension of one copy, or those of its subsystems. A group makes this optional.
        group: G on all of one copy: generators as matrices or permutations, a sympy permutation group, a group
            file, or a networkx graph, which stands for its automorphisms.
        beside: the dimension of one more system, which is not copied and comes first. G does not act on it.
    """
    sides = None if dimensions is None else _dimensions(dimensions)
    if group is None:
        if sides is None:
            raise InputError("A space needs the dimensions of one copy, or a group.")
        group = prod(sides)
    elif not isinstance(group, StarAlgebra):
        generators, doubts = as_group(group, sides[0] if sides and len(sides) == 1 else 1)
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)
        group = lazy_commutant(generators) if k == 1 else generators
    algebra = invariant_algebra(group, _plain(k))
    side = algebra.one_copy.ambient_dimension
    if sides is not None and prod(sides) != side:
        raise InputError(f"The group acts on dimension {side}, but one copy has dimension {prod(sides)}.")
    if not algebra.one_copy.is_unital:
        raise InputError("The one-copy algebra must contain the identity.")
    return Space(sides or (side,), algebra, [algebra.one_copy], _beside(beside))


def channel_space(*channels: Any, k: int = 1, symmetry: Any = "auto", beside: int = 1) -> Space:
    """The operators on k copies of (input, output) with the symmetry that the channels share.

    A convex program in their Choi matrices, partial traces, partial transposes and I ⊗ · loses nothing here.
    `symmetry` is "auto", "permutation" or paired generators, as for the certified bounds.
    """
    data = Data()
    exact = data.together(channels)
    algebras = find_symmetry(exact, as_symmetry(symmetry), transposed=True).algebras
    dimensions = exact[0].input_dim, exact[0].output_dim
    joint = InvariantAlgebra(algebras["joint"], _plain(k))
    return Space(dimensions, joint, list(algebras.values()), _beside(beside), data)


def product(*spaces: Space) -> Space:
    """The tensor product of spaces, whose symmetries act independently: S_7 × S_10 for 7 and 10 copies.

    Its subsystems are those of the factors in turn, and a block is the Kronecker product of one block of each.
    """
    if not spaces or not all(isinstance(one, Space) for one in spaces):
        raise InputError(
            "model.product() takes one or more spaces, as in product(space(2, k=7), space(2, k=10)). For operators "
            "there is model.kron()."
        )
    return reduce(Space._times, spaces)


def _beside(given: Any) -> int:
    require_count(side := _plain(given), "The dimension of the system that is not copied", 1)
    return side


def _dimensions(given: Any) -> tuple[int, ...]:
    sides = tuple(map(_plain, given if isinstance(given, Iterable) else [given]))
    for side in sides or [given]:
        require_count(side, "A dimension", 1)
    return sides


def _plain(count: Any) -> Any:
    return int(count) if isinstance(count, np.integer) else count
