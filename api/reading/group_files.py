"""Generators of groups and symmetries, from files and Python objects."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.groups.forms import unitary_basis
from symcap.algebra.groups.graphs import automorphisms
from symcap.algebra.groups.permutations import (
    is_cycles,
    is_sympy_permutation,
    permutation_matrices,
    require_size,
    sympy_generators,
)
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.work import work_limit
from symcap.algebra.search.groups import Covariance
from symcap.algebra.search.orbital_algebra import MAX_GROUP_WORK
from symcap.algebra.search.simple_numbers import recognize_all

from ..exact.given_numbers import as_matrix, read_numbers
from ..io.files import PathLike, naming, normalize_keys
from .file_content import load

_DENSE_SIDE = 16  # past which a matrix with one entry in each row is read by these entries alone
_SHOWN_SIDE = 6


class Group(NamedTuple):
    """Exact unitary generators, and what the user should know of how they were made."""

    generators: list[Matrix]
    warnings: tuple[str, ...] = ()


def as_group(given: Any, side: int = 1) -> Group:
    """The group in a file or a Python object. Permutations of fewer than `side` points fix the others.

    docs/reference/groups.md lists the forms.
    """
    if isinstance(given, str | os.PathLike) and not is_cycles(given):
        with naming(os.fspath(given)):
            return _group(load(given), side)
    with naming():
        return _group(given, side)


def read_group(path: PathLike) -> list[Matrix]:
    """The exact unitary generators of the group in a file."""
    return as_group(path).generators


def _group(given: Any, side: int) -> Group:
    if hasattr(given, "adjacency") and hasattr(given, "is_multigraph"):
        images, is_complete = automorphisms(given)
        warning = "The search for the graph's automorphisms reached its limit, so only some of them are used."
        return Group(permutation_matrices(images), () if is_complete else (warning,))
    if hasattr(given, "generators"):
        return Group(sympy_generators(given))
    if isinstance(given, Mapping):
        if "generators" not in given and "permutations" in given:
            if not isinstance(lists := given["permutations"], list | tuple | np.ndarray) or not len(lists):
                raise InputError("the permutations must be a list of lists of images")
            return Group(permutation_matrices(list(lists), side))
        if "generators" not in given:
            raise InputError(
                'a group file has the form {"generators": [U, ...]} or {"permutations": [[images], ...]}'
            )
        given = given["generators"]
    given = [given] if is_sympy_permutation(given) or is_cycles(given) else given
    if _holds_permutations(given):
        return Group(permutation_matrices(list(given), side))
    return _unitary(_monomials(given) or list(as_generators(given)))


def _holds_permutations(given: Any) -> bool:
    """Whether this is a list of permutations. A table that is also a permutation matrix with signs is that matrix."""
    if not isinstance(given, list | tuple | np.ndarray) or not np.iterable(given):
        return False
    if any(is_sympy_permutation(item) or is_cycles(item) for item in given):
        return True
    if not len(given) or not all(isinstance(row, list | tuple | range | np.ndarray) for row in given):
        return False
    if not all(
        np.iterable(row) and all(np.isscalar(x) or hasattr(x, "as_tuple") for x in row) for row in given
    ):
        return False
    if any(len(row) != len(given) for row in given):
        return True
    try:
        return len(permutation_matrices(list(given))) > 0 and any(
            x not in (0, 1, -1) for row in given for x in row
        )
    except InputError:
        return False


def _monomials(given: Any) -> list[Matrix] | None:
    """Large matrices with one entry in each row, which may have more zeros than a list of dense matrices may."""
    if isinstance(given, Matrix) or len(getattr(given, "shape", ())) == 2:
        given = [given]
    if not isinstance(given, list | tuple | np.ndarray) or not np.iterable(given) or not len(given):
        return None
    if all(isinstance(item, Matrix) for item in given):
        return list(given)
    matrices = []
    for item in given:
        side = (getattr(item, "shape", None) or [len(item) if isinstance(item, list | tuple) else 0])[0]
        if side <= _DENSE_SIDE:
            return None
        require_size(side, len(given), monomial=True)
        array = item.toarray() if hasattr(item, "toarray") else item
        array = np.asarray(array, dtype=None if isinstance(array, np.ndarray) else object)
        if array.shape != (side, side):
            return None
        rows, columns = np.nonzero(array if array.dtype.kind in "biufc" else (array != 0) & (array != "0"))
        if rows.tolist() != [*range(side)]:
            require_size(side, len(given), monomial=False)
            return None
        phases = (
            phase[0, 0] for phase in as_generators([[[x]] for x in array[rows, columns].tolist()], "phase")
        )
        matrices.append(
            Matrix.from_entries(side, side, zip(rows.tolist(), columns.tolist(), phases, strict=True))
        )
    return matrices


@work_limit(MAX_GROUP_WORK)
def _unitary(generators: list[Matrix]) -> Group:
    """The same group in a basis where it is unitary."""
    side = generators[0].shape[0]
    if any(generator.shape != (side, side) for generator in generators):
        return Group(generators)  # which the commutant refuses, with their sizes
    number = next((n for n, generator in enumerate(generators, 1) if not _is_unitary(generator)), None)
    if number is None:
        return Group(generators)
    require_size(side, len(generators), monomial=False)
    if (basis := unitary_basis(generators)) is None:
        raise InputError(
            f"generator {number} is not exactly unitary, and no change of basis makes the generators unitary, so "
            'their group is not finite; write irrational entries exactly, as in "sqrt(1/2)" or "exp(2*pi*I/3)"'
        )
    shown = f" = {basis.to_json()}" if side <= _SHOWN_SIDE else ""
    warning = (
        "The generators are not unitary: they keep a positive form S* S that is not the identity. Each g was replaced "
        f"by the unitary S g S⁻¹, with S{shown} upper triangular, and all matrices of the space are in that basis."
    )
    inverse = basis.inverse()
    return Group([basis @ generator @ inverse for generator in generators], (warning,))


def as_symmetry(given: Any) -> str | Covariance:
    """The word auto or permutation, or the Covariance in a file or mapping with input and output."""
    if isinstance(given, Covariance):
        return given
    if isinstance(given, str) and given.strip().lower() in ("auto", "permutation"):
        return given.strip().lower()
    if not isinstance(given, str | os.PathLike):
        with naming():
            return _covariance(given)
    with naming(os.fspath(given)):
        if not os.path.lexists(given):
            raise InputError("a symmetry is auto, permutation or a file of generators; there is no such file")
        return _covariance(load(given))


def _covariance(content: Any) -> Covariance:
    fields = normalize_keys(list(content.items())) if isinstance(content, Mapping) else {}
    if not {"input", "output"} <= fields.keys():
        raise InputError('a symmetry has the form {"input": [U, ...], "output": [V, ...]}')
    return Covariance(*(as_generators(fields[side], f"{side} generator") for side in ("input", "output")))


def as_generators(given: Any, label: str = "generator") -> tuple[Matrix, ...]:
    """The exact matrices in a list of square matrices, or in a single one."""
    numbers = read_numbers(given)
    if len(numbers.shape) == 4 and numbers.may_be_pairs():
        numbers = numbers.paired()
    shape = numbers.shape
    if len(shape) not in (2, 3) or shape[-1] != shape[-2]:
        raise InputError(f"the {label}s must be a list of square matrices")
    stack = numbers.rearranged(lambda array: array.reshape(-1, *shape[-2:]))
    generators = []
    for index, values in enumerate(stack.values):
        matrix = as_matrix(values)
        if stack.rounded[index].any() and not _is_unitary(matrix):
            # A nearby unitary would generate another group, so floats are recognised or refused.
            simple = recognize_all(values, stack.floats[index], stack.radii[index], stack.rounded[index])
            if simple is not None and _is_unitary(as_matrix(simple)):
                matrix = as_matrix(simple)
            elif stack.long and (simple is None or as_matrix(simple) != matrix):
                raise InputError(
                    f"{label} {index + 1} is not exactly unitary; write its rounded entries exactly, "
                    'as in "sqrt(1/2)" or "exp(2*pi*I/7)"'
                )
        generators.append(matrix)
    return tuple(generators)


def _is_unitary(matrix: Matrix) -> bool:
    return matrix.adjoint() @ matrix == Matrix.identity(matrix.shape[0])
