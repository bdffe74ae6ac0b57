"""The certificate as JSON: reading it defensively. docs/reference/formats/ has the format."""

from __future__ import annotations

import json
import math
import os
import re
import stat
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb, arb

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.numbers.memory import require_room
from symcap.algebra.numbers.work import charge

from .errors import Rejected

if TYPE_CHECKING:
    from symcap.algebra.powers.blocks import Label
    from symcap.algebra.powers.symmetric_power import Blocks


class Limit(int):
    """A bound that symcap sets, and the mathematics does not. A certificate past it is refused, not rejected."""


FORMAT = 1
MAX_FILE_BYTES = 256 << 20
MAX_GROWTH, FREE_BYTES = 16, 128 << 20  # parsing may take this multiple of a file's size, and this much more
MAX_STEPS = 300_000_000  # of the work that cannot be foreseen: exact arithmetic, power maps and knots
MAX_PRECISION = Limit(1 << 15)
MAX_EXPONENT = Limit(1 << 24)
_DYADIC = re.compile(r"(-?[0-9a-f]+)p(-?[0-9]+)")
_DECIMAL = re.compile(r"-?(inf|[0-9]{1,30}(\.[0-9]{1,100})?([eE][-+]?[0-9]{1,3})?)")


def load(path: str | os.PathLike[str]) -> Any:
    """The JSON value in a file."""
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"The certificate {path} is not a regular file.")
        if status.st_size > MAX_FILE_BYTES:
            raise LimitError(f"The certificate {path} is larger than {MAX_FILE_BYTES >> 20} MB.")
        with open(path, "rb") as file:
            data = file.read(status.st_size)
        if (memory := parsing_memory(data)) > MAX_GROWTH * len(data) + FREE_BYTES:
            raise LimitError(f"The file {path} holds more small values than a certificate of its size can.")
        require_room(memory, f"Reading the certificate {path}")
        return json.loads(data, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except MemoryError:
        raise LimitError(f"The certificate {path} does not fit into the available memory.") from None
    except OSError as error:
        raise InputError(f"The certificate {path} cannot be read: {error.strerror}.") from None
    except RecursionError:
        raise LimitError(f"The certificate {path} is nested too deeply.") from None
    except ValueError as error:
        raise InputError(f"The certificate {path} is not valid JSON: {error}.") from None


def parsing_memory(data: bytes) -> int:
    """The bytes that Python takes to parse this JSON, from above, by counting its punctuation.

    There are the decoded text, the contents of its strings, and a price for each value. The keys of matrices
    are stored once, however often they occur.
    """
    objects, lists, commas, keys, quotes = map(data.count, b'{[,:"')
    shared = min(sum(map(data.count, [b'"exponents":', b'"real":', b'"imag":'])), 3 * objects)
    width = 1 if data.isascii() and b"\\" not in data else 4
    values = 200 * objects + 96 * lists + 44 * commas + 64 * (quotes // 2 - shared) + 200 * (keys - shared)
    return 2 * width * len(data) + values


def fields(value: Any, what: str, keys: Any, optional: Any = ()) -> dict[str, Any]:
    """An object with all of `keys` and otherwise only `optional` ones."""
    if not isinstance(value, dict):
        raise Rejected(f"The {what} must be a JSON object.")
    if missing := [key for key in keys if key not in value]:
        raise Rejected(f"The {what} lacks the part '{missing[0]}'.")
    if extra := value.keys() - {*keys, *optional}:
        raise Rejected(f"The {what} has a part that does not belong there: {str(extra.pop())[:40]!a}.")
    return value


def integer(value: Any, what: str, least: int, most: int) -> int:
    """An integer in a range, which reaches up to a `Limit`, or to one in both directions, if `most` is one."""
    if isinstance(most, Limit) and type(value) is int and (abs(value) if least == -most else value) > most:
        raise LimitError(f"The {what} is past the limit of {most}.")
    if type(value) is not int or not least <= value <= most:
        raise Rejected(f"The {what} must be an integer from {least} to {most}.")
    return value


def decimal(value: Any, what: str) -> Decimal:
    if not isinstance(value, str) or not _DECIMAL.fullmatch(value):
        raise Rejected(f"The {what} must be a decimal number in a string, or 'inf' or '-inf'.")
    return Decimal(value)


def label_key(label: Label) -> str:
    """A label as text: ((2, 1), (), (3,)) is '2,1||3'."""
    return "|".join(",".join(map(str, partition)) for partition in label)


def read_hermitian_blocks(value: Any, what: str, sizes: Mapping[Label, int]) -> Blocks:
    """One Hermitian matrix of the given size for each label, and nothing else."""
    keys = {label: label_key(label) for label in sizes}
    stored = fields(value, what, keys.values())
    return {
        label: _read_hermitian(stored[key], f"{what}, block {key},", sizes[label])
        for label, key in keys.items()
    }


def read_frames(value: Any, sizes: Mapping[Label, int]) -> Blocks:
    """A square matrix of the given size for some of the labels."""
    labels = {label_key(label): label for label in sizes}
    frames = {}
    for key, stored in fields(value, "table of frames", (), labels).items():
        what, size = f"frame of block {key}", sizes[labels[key]]
        parts = fields(stored, what, ["real"], ["imag"])
        frames[labels[key]] = _read_parts(parts, what, size, _dyadic, [size] * size, [size] * size)
    return frames


def _read_hermitian(value: Any, what: str, size: int) -> Balls:
    stored = fields(value, what, ["exponents", "real"], ["imag"])
    exponents = _row(stored["exponents"], what, size)
    for exponent in exponents:
        integer(exponent, f"exponent in the {what}", -MAX_EXPONENT, MAX_EXPONENT)
    lower = _read_parts(stored, what, size, _double, range(1, size + 1), range(size))
    if size > 1:
        lower = np.where(np.tri(size, dtype=bool), lower, balls.adjoint(lower))
    return balls.rescale(lower, exponents)


def _read_parts(
    stored: dict[str, Any], what: str, size: int, number: Callable[[Any, str], arb], real: Any, imag: Any
) -> Balls:
    """real + i · imag, from rows of the given lengths that are padded with zeros."""

    def part(rows: Any, lengths: Any) -> Balls:
        rows = [_row(row, what, length) for row, length in zip(_row(rows, what, size), lengths, strict=True)]
        charge(8 + size**2)  # which keeps an eye on the memory that the balls take
        matrix = balls.zeros(size, size)
        for index, row in enumerate(rows):
            matrix[index, : len(row)] = [number(entry, what) for entry in row]
        return matrix

    matrix = part(stored["real"], real)
    return matrix + part(stored["imag"], imag) * acb(0, 1) if "imag" in stored else matrix


def _row(value: Any, what: str, length: int) -> list[Any]:
    if not isinstance(value, list) or len(value) != length:
        raise Rejected(f"The {what} has the wrong shape.")
    return value


def _double(value: Any, what: str) -> arb:
    if (type(value) is float and math.isfinite(value)) or (type(value) is int and abs(value) < 1 << 1024):
        return arb(value)
    raise Rejected(f"The {what} has an entry that is not a finite number.")


def _dyadic(value: Any, what: str) -> arb:
    match = _DYADIC.fullmatch(value) if isinstance(value, str) else None
    if match is None:
        raise Rejected(f"The {what} has an entry that is not a dyadic number such as '-1a3p-8'.")
    if len(match[1].lstrip("-")) > MAX_PRECISION // 4 or len(match[2].lstrip("-")) > 7:
        raise LimitError(f"The {what} has an entry past the limits of {MAX_PRECISION} bits and 2^±9999999.")
    return arb((int(match[1], 16), int(match[2])))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A repeated key would let a reader see one claim and the verifier another."""
    result = dict(pairs)
    if len(result) < len(pairs):
        raise ValueError("an object repeats a key")
    return result
