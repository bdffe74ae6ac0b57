"""Group files that hold permutations, which may have more points than a list of dense matrices may."""

import os
from collections.abc import Mapping
from typing import Any

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.search.groups import MAX_GENERATORS, MAX_POINTS

from ..io.files import PathLike, naming
from .file_content import load


def read_permutations(path: PathLike) -> list[Matrix] | None:
    """The generators in `{"permutations": [[image of 0, image of 1, ...], ...]}`, or in a group file whose
    matrices have one entry ±1 in each row and zeros elsewhere. None for any other file."""
    with naming(os.fspath(path)):
        content = load(path)
        if isinstance(content, Mapping) and "permutations" in content and "generators" not in content:
            lists = content["permutations"]
            if not isinstance(lists, list) or not lists or not all(isinstance(each, list) for each in lists):
                raise InputError("the permutations must be a list of lists of images")
            _check_size(lists)
            return [_of_images(images, number) for number, images in enumerate(lists, 1)]
        given = content.get("generators") if isinstance(content, Mapping) else content
        if not isinstance(given, list) or not given or not all(map(_is_signed_permutation, given)):
            return None
        _check_size(given)
        return [
            Matrix.from_entries(
                len(rows),
                len(rows),
                ((i, j, int(x)) for i, row in enumerate(rows) for j, x in enumerate(row) if x),
            )
            for rows in given
        ]


def _check_size(generators: list[list[Any]]) -> None:
    if len(generators) > MAX_GENERATORS or max(map(len, generators)) > MAX_POINTS:
        raise LimitError(f"a group may have at most {MAX_GENERATORS} permutations, of {MAX_POINTS} points")


def _of_images(images: list[Any], number: int) -> Matrix:
    side = len(images)
    for first in (0, 1):  # GAP and MATLAB count from 1
        if (
            side
            and not any(isinstance(x, bool) for x in images)
            and all(x in images for x in range(first, first + side))
        ):
            return Matrix.from_entries(side, side, ((int(x) - first, j, 1) for j, x in enumerate(images)))
    raise InputError(f"permutation {number} must list each of its points once, counted from 0 or from 1")


def _is_signed_permutation(rows: Any) -> bool:
    return (
        isinstance(rows, list)
        and bool(rows)
        and all(
            isinstance(row, list)
            and row.count(0) + 1 == len(row) == len(rows)
            and (1 in row or -1 in row)
            and not any(isinstance(x, bool) for x in row)
            for row in rows
        )
    )
