"""A plain program: one sparse rational matrix M, whose image M · (1, x) holds the objective and all constraints."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.algebra.numbers.memory import require_room
from symcap.algebra.numbers.work import charge

from .. import document
from ..errors import Rejected
from .rationals import Array, Rationals, read_integers, read_rationals

MAX_SIDE = document.Limit(4096)  # a complex block counts twice
MAX_LENGTH = document.Limit(50_000_000)  # of the rows, of the variables, and of the entries of M
MAX_BLOCKS = 200_000
_COUNTS = ("variables", "equalities", "inequalities", "entries")
_CHUNK = 1 << 13


class Block(NamedTuple):
    """A Hermitian matrix. Its coordinates are the real parts of its upper triangle, row by row, and then, if it is
    complex, the imaginary parts above the diagonal."""

    side: int
    is_complex: bool = False

    @property
    def dimension(self) -> int:
        return self.side**2 if self.is_complex else self.side * (self.side + 1) // 2


@dataclass(frozen=True, eq=False, repr=False)
class PlainProgram:
    """Minimise or maximise s[0] over real x, where s = M · (1, x).

    After s[0] come the `equalities`, which must be zero, the `inequalities`, which must not be negative, and the
    coordinates of the `blocks`, which must be positive semidefinite. M is the sum of its listed entries.
    """

    maximises: bool
    variables: int
    equalities: int
    inequalities: int
    blocks: tuple[Block, ...]
    rows: Array
    columns: Array
    coefficients: Rationals
    stored: dict[str, Any] = field(default_factory=dict)

    @property
    def height(self) -> int:
        return 1 + self.equalities + self.inequalities + sum(block.dimension for block in self.blocks)

    def spans(self) -> Iterator[tuple[Block, slice]]:
        """Each block with its rows."""
        start = 1 + self.equalities + self.inequalities
        for block in self.blocks:
            yield block, slice(start, start := start + block.dimension)

    def times(self, numerators: Array, transposed: bool = False) -> Array:
        """M or its transpose times a vector of integers, times the denominator of M."""
        targets, sources = (self.columns, self.rows) if transposed else (self.rows, self.columns)
        length = 1 + self.variables if transposed else self.height
        own, other = self.coefficients.bits + 64, max(map(int.bit_length, numerators)) + 64
        charge((length + len(numerators)) / 10 + len(targets) * (0.2 + own * other / 1e6))
        require_room((length + _CHUNK) * (32 + (own + other) / 7), "Evaluating the program")
        total = np.zeros(length, dtype=object)
        for start in range(0, len(targets), _CHUNK):
            part = slice(start, start + _CHUNK)
            factors = self.coefficients.values[self.coefficients.index[part]]
            np.add.at(total, targets[part], factors * numerators[sources[part]])
        return total


def read_program(stored: Any) -> PlainProgram:
    parts = document.fields(
        stored, "program", ["sense", *_COUNTS, "blocks", "rows", "columns", "coefficients"]
    )
    if parts["sense"] not in ("minimize", "maximize"):
        raise Rejected("The program's sense must be 'minimize' or 'maximize'.")
    variables, equalities, inequalities, entries = (
        document.integer(parts[key], f"number of {key}", 0, MAX_LENGTH) for key in _COUNTS
    )
    if not isinstance(parts["blocks"], list):
        raise Rejected("The program's blocks must be a list.")
    blocks = tuple(map(_read_block, parts["blocks"]))
    height = require_size(variables, equalities + inequalities, blocks, entries)
    return PlainProgram(
        parts["sense"] == "maximize",
        variables,
        equalities,
        inequalities,
        blocks,
        read_integers(parts["rows"], "list of rows", entries, height),
        read_integers(parts["columns"], "list of columns", entries, 1 + variables),
        read_rationals(parts["coefficients"], "list of coefficients", entries),
        parts,
    )


def require_size(variables: int, scalars: int, blocks: tuple[Block, ...], entries: int) -> int:
    """The number of rows of a program with so many scalar constraints, unless it is past a limit."""
    if len(blocks) > MAX_BLOCKS:
        raise LimitError(f"The program has more than the limit of {MAX_BLOCKS:,} blocks.")
    if any(block.side * (1 + block.is_complex) > MAX_SIDE for block in blocks):
        raise LimitError(f"A block is past the limit of side {MAX_SIDE}, or {MAX_SIDE // 2} if complex.")
    height = 1 + scalars + sum(block.dimension for block in blocks)
    if max(height, variables, entries) > MAX_LENGTH:
        raise LimitError(f"The program is past the limit of {MAX_LENGTH:,} variables, rows or coefficients.")
    return height


def _read_block(stored: Any) -> Block:
    if not isinstance(stored, list) or len(stored) != 2 or stored[1] not in ("real", "complex"):
        raise Rejected("A block must be a list of its side and 'real' or 'complex'.")
    return Block(document.integer(stored[0], "side of a block", 1, MAX_SIDE), stored[1] == "complex")
