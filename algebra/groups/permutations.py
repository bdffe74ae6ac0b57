"""Permutations, with or without signs, as exact matrices."""

import re
from collections.abc import Sequence
from numbers import Number
from typing import Any

from ..errors import InputError, LimitError
from ..linear.matrices import Matrix
from ..numbers.scalars import ONE
from ..powers.star_algebra import MAX_SIDE

MAX_GROUP_DIMENSION = 128
MAX_POINTS = MAX_SIDE
"""The limit instead for a group of permutations, with or without phases."""
MAX_GENERATORS = 256

_CYCLES = re.compile(r"(?:\(\s*+(?:[0-9]{1,9}+(?:(?:\s*+,\s*+|\s++)[0-9]{1,9}+)*+)?+\s*+\)\s*+)++")


def require_size(dimension: int, count: int, monomial: bool) -> None:
    """Refuse a group that is past the limits."""
    if dimension > (MAX_POINTS if monomial else MAX_GROUP_DIMENSION):
        raise LimitError(
            f"A group may act on at most {MAX_GROUP_DIMENSION} dimensions, or {MAX_POINTS} if its generators "
            f"are permutations with phases, not {dimension}."
        )
    if count > MAX_GENERATORS:
        raise LimitError(f"A group may have at most {MAX_GENERATORS} generators, not {count}.")


def is_sympy_permutation(given: Any) -> bool:
    return type(given).__module__.startswith("sympy") and hasattr(type(given), "cyclic_form")


def sympy_generators(group: Any, side: int = 1) -> list[Matrix]:
    """The matrices that generate a sympy PermutationGroup."""
    if not all(map(is_sympy_permutation, group.generators)) or not group.generators:
        raise InputError(
            f"This {type(group).__name__} does not say how it acts on the space. Give permutations or matrices, "
            "such as the PermutationGroup of its action on cosets."
        )
    return permutation_matrices(group.generators, side)


def is_cycles(given: Any) -> bool:
    return isinstance(given, str) and _CYCLES.fullmatch(given.strip()) is not None


def permutation_matrices(permutations: Sequence[Any], side: int = 1) -> list[Matrix]:
    """The matrices of at least this side that send each point to its image. Points that are not listed stay fixed.

    A permutation is sympy's, a text of cycles such as "(1,2,3)(4,5)", or a list of images. Such a list counts from 0
    if it holds 0, and otherwise from 1, and then an image −j stands for the point j with the sign −1.
    """
    require_size(side, len(permutations), monomial=True)
    lists = [_signed_images(given, number) for number, given in enumerate(permutations, 1)]
    side = max([side, *map(len, lists)])
    padded = ([*images, *range(len(images) + 1, side + 1)] for images in lists)
    return [
        Matrix.from_entries(
            side, side, ((abs(i) - 1, j, ONE if i > 0 else -ONE) for j, i in enumerate(images))
        )
        for images in padded
    ]


def _signed_images(given: Any, number: int) -> list[int]:
    """Counted from 1."""
    if is_cycles(given):
        return _of_cycles(given, number)
    images = given.array_form if is_sympy_permutation(given) else given
    images = images.tolist() if hasattr(images, "tolist") else images
    if isinstance(images, list | tuple | range):
        require_size(len(images), 1, monomial=True)
        if all(isinstance(x, Number) and not isinstance(x, bool | complex) for x in images):
            if set(images) == set(range(len(images))):
                return [int(x) + 1 for x in images]
            if set(map(abs, images)) == set(range(1, len(images) + 1)):
                return list(map(int, images))
    raise InputError(
        f"permutation {number} must list each of its points once, counted from 0 or from 1; "
        "one with signs counts from 1"
    )


def _of_cycles(text: str, number: int) -> list[int]:
    cycles = [list(map(int, re.findall("[0-9]+", cycle))) for cycle in text.split(")")]
    points = [point for cycle in cycles for point in cycle]
    require_size(side := max(points, default=1), 1, monomial=True)
    if 0 in points or len(set(points)) < len(points):
        raise InputError(
            f"the cycles of permutation {number} must be disjoint, and count their points from 1"
        )
    moved = {
        point: image for cycle in cycles for point, image in zip(cycle, cycle[1:] + cycle[:1], strict=True)
    }
    return [moved.get(point, point) for point in range(1, side + 1)]
