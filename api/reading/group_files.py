"""Generators of groups and symmetries, from files and Python objects."""

import os
from collections.abc import Mapping
from typing import Any

from symcap.algebra.errors import InputError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.search.groups import Covariance
from symcap.algebra.search.simple_numbers import recognize_all

from ..exact.given_numbers import as_matrix, read_numbers
from ..io.files import PathLike, naming, normalize_keys
from .file_content import load


def read_group(path: PathLike) -> list[Matrix]:
    """The exact matrices in a file `{"generators": [U, ...]}`."""
    with naming(os.fspath(path)):
        content = load(path)
        if isinstance(content, Mapping):
            if "generators" not in content:
                raise InputError('a group file has the form {"generators": [U, ...]}')
            content = content["generators"]
        return list(as_generators(content))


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
