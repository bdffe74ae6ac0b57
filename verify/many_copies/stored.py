"""The arrays and blocks of a certificate, read defensively. docs/reference/formats/levels.md has the format."""

import base64
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.algebra.powers.blocks import Label, block_size

from .. import document
from ..errors import Rejected
from .cost import MAX_BLOCK_SIZE
from .one_copy import OneCopy
from .rotations import Array

TYPES = {"float32": "<f4", "float64": "<f8", "complex64": "<c8", "complex128": "<c16"}
_PARTITION = re.compile(r"([1-9][0-9]{0,5}(,[1-9][0-9]{0,5}){0,255})?")
_LARGEST_ENTRY = 1e100


@dataclass(frozen=True)
class StoredBlock:
    """A is a multiple of S (I + factor · factor*) S for S = diag(2^scale), and Ω = multiplier · multiplier*."""

    label: Label
    scale: Array
    factor: Array
    multiplier: Array


def read_blocks(value: Any, data: OneCopy) -> list[StoredBlock]:
    """Blocks with distinct labels, in each of which N^{⊗k} is not zero."""
    if not isinstance(value, dict):
        raise Rejected("The blocks must be a JSON object.")
    blocks = []
    for key, stored in value.items():
        label = _read_label(key, data)
        parts = document.fields(stored, f"block {key}", ["scale", "factor", "multiplier"])
        size, rank = block_size(label, data.joint.multiplicities), block_size(label, data.ranks)
        if size > MAX_BLOCK_SIZE:
            raise LimitError(f"The certificate has a block larger than {MAX_BLOCK_SIZE}.")
        scale = read_array(parts["scale"], f"scale of block {key}", size, 1)
        if scale.shape[1] != 1 or np.iscomplexobj(scale) or abs(scale).max() > document.MAX_EXPONENT:
            raise Rejected(f"The scale of block {key} must be one column of moderate real exponents.")
        factor = read_array(parts["factor"], f"factor of block {key}", size, size)
        multiplier = read_array(parts["multiplier"], f"multiplier of block {key}", rank, rank)
        blocks.append(StoredBlock(label, scale[:, 0], factor, multiplier))
    return blocks


def read_array(value: Any, what: str, rows: int, most_columns: int) -> Array:
    """A matrix from a text such as 'float32:AACAPw==', which holds its entries row by row, in base 64."""
    name, _, text = value.partition(":") if isinstance(value, str) else ("", "", "")
    if name not in TYPES:
        raise Rejected(f"The {what} must be a text that starts with one of {', '.join(TYPES)} and a colon.")
    try:
        entries = np.frombuffer(base64.b64decode(text, validate=True), TYPES[name])
    except ValueError:
        raise Rejected(f"The {what} is not a whole number of entries in base 64.") from None
    if len(entries) % rows or len(entries) > rows * most_columns:
        raise Rejected(f"The {what} has the wrong shape.")
    with np.errstate(all="ignore"):
        entries = entries.astype(complex if np.iscomplexobj(entries) else float)
        if not (abs(entries) < _LARGEST_ENTRY).all():
            raise Rejected(f"The {what} has an entry that is not a finite number of moderate size.")
    return entries.reshape(rows, len(entries) // rows)


def _read_label(key: Any, data: OneCopy) -> Label:
    """Each label has one spelling, so distinct keys are distinct blocks."""
    parts = key.split("|", len(data.ranks)) if isinstance(key, str) else []
    if len(parts) == len(data.ranks) and all(map(_PARTITION.fullmatch, parts)):
        label = tuple(tuple(map(int, part.split(","))) if part else () for part in parts)
        if sum(map(sum, label)) == data.problem.k and all(
            len(partition) <= rank and list(partition) == sorted(partition, reverse=True)
            for partition, rank in zip(label, data.ranks, strict=True)
        ):
            return label
    raise Rejected(f"The certificate has a block that does not belong there: {str(key)[:40]!a}.")
