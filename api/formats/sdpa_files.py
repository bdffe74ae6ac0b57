"""SDPA's sparse format: minimise c · x with Σ x_i F_i − F_0 positive semidefinite."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from symcap.algebra.errors import InputError
from symcap.sdp.plain.rational.programs import plain_program, triangle_place
from symcap.sdp.plain.rational.vectors import from_fractions
from symcap.verify.plain.program import MAX_BLOCKS, MAX_LENGTH, Block, PlainProgram, require_size

from ..io.files import parse_decimal, quoted

_PUNCTUATION = str.maketrans("{}(),;", " " * 6)
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?")
_INTEGER = re.compile(r"([-+]?[0-9]{1,9})(\.0*)?")
_EXTENSION = re.compile(r"\*\s*(INTEGER|RANK1)\s*\*?$")
_COMMENT = re.compile(r'["#%=]|^\s*\*|\*(?!\s*[-+]?[0-9.]+([eEdD][-+]?[0-9]+)?\s*$)')  # 2 * 0.5 is no remark
_MORE_OF_A_NUMBER = re.compile(r"[-+*/^.0-9]|[eEdD]([-+]?[0-9]+)?$|[ij]$")
Line = tuple[int, list[str]]


def parse_sdpa(text: str) -> tuple[PlainProgram, list[str]]:
    """The program and any warnings. A diagonal block becomes inequalities."""
    lines, numbers = _lines(text), _Numbers()
    (count,) = _integers(lines, 1, "number of variables", 0, MAX_LENGTH)
    (block_count,) = _integers(lines, 1, "number of blocks", 1, MAX_BLOCKS)
    sides = _integers(lines, block_count, "sizes of the blocks", -MAX_LENGTH, MAX_LENGTH)
    blocks, scalars = [Block(side) for side in sides if side > 0], -sum(side for side in sides if side < 0)
    require_size(count, scalars, tuple(blocks), 0)
    objective = _words(lines, count, "objective's coefficients")
    costs = [numbers.place(word, number) for number, word in objective]

    fields = array("q")
    for number, words in lines:
        if len(words) != 5 and (len(words) < 5 or _MORE_OF_A_NUMBER.match(words[5])):
            raise InputError(
                f"line {number} has {len(words)} fields, where an entry has five: matrix, block, row, column and "
                f"value ({quoted(' '.join(words))})"
            )
        fields.extend(
            (number, *(numbers.index(word, number) for word in words[:4]), numbers.place(words[4], number))
        )
    if not fields:
        raise InputError("the file ends before the first entry of a matrix")
    table = np.array(fields).reshape(-1, 6)
    rows = _rows(table, count, np.array(sides))
    kept, warnings = _once(table, rows)
    matrices, places = table[kept, 1], table[kept, 5]
    values = [*numbers.values, *(-value for value in numbers.values)]
    program = plain_program(
        False,
        (count, 0, scalars),
        blocks,
        np.concatenate([np.zeros(count, dtype=np.int64), rows[kept]]),
        np.concatenate([1 + np.arange(count), matrices]),
        from_fractions(values, np.concatenate([costs, places + len(numbers.values) * (matrices == 0)])),
    )
    return program, [*_swallowed_entry(objective, block_count), *warnings]


class _Numbers:
    """Each distinct numeral is read once."""

    def __init__(self) -> None:
        self.values: dict[Fraction, int] = {}
        self._places: dict[str, int] = {}
        self._indices: dict[str, int] = {}

    def place(self, word: str, line: int) -> int:
        if word not in self._places:
            if not _NUMBER.fullmatch(word):
                raise InputError(f"line {line} has {quoted(word)} where a finite decimal number is expected")
            value = Fraction(parse_decimal(word.lower().replace("d", "e")))
            self._places[word] = self.values.setdefault(value, len(self.values))
        return self._places[word]

    def index(self, word: str, line: int) -> int:
        if word not in self._indices:
            if not (match := _INTEGER.fullmatch(word)):
                raise InputError(f"line {line} has {quoted(word)} where an entry needs a whole number")
            self._indices[word] = int(match[1])
        return self._indices[word]


def _lines(text: str) -> Iterator[Line]:
    for number, line in enumerate(re.split(r"\r\n?|\n", text.translate(_PUNCTUATION)), 1):
        if comment := _COMMENT.search(line):
            if found := _EXTENSION.match(line.strip()):
                what = "integer variables" if found[1] == "INTEGER" else "blocks of rank one"
                raise InputError(f"line {number} declares {what}, which symcap does not have")
            line = line[: comment.start()]
        if words := line.split():
            yield number, words


def _words(lines: Iterator[Line], count: int, what: str) -> list[tuple[int, str]]:
    """So many words of the header, which may take several lines. A remark may follow the last."""
    found: list[tuple[int, str]] = []
    while (missing := count - len(found)) > 0:
        number, words = next(lines, (0, []))
        if not words:
            raise InputError(
                f"the file ends before the {what}, of which SDPA's sparse format needs {count} here"
            )
        if len(words) > missing and _NUMBER.fullmatch(words[missing]):
            start = f"lines {found[0][0]} to {number} have" if found else f"line {number} has"
            raise InputError(f"{start} {len(found) + len(words)} numbers for the {what}, and not {count}")
        found += [(number, word) for word in words[:missing]]
    return found


def _integers(lines: Iterator[Line], count: int, what: str, least: int, most: int) -> list[int]:
    found = []
    for number, word in _words(lines, count, what):
        if not (match := _INTEGER.fullmatch(word)) or not least <= int(match[1]) <= most:
            raise InputError(f"line {number} has {quoted(word)} where SDPA's sparse format has the {what}")
        found.append(int(match[1]))
    return found


def _swallowed_entry(objective: list[tuple[int, str]], block_count: int) -> list[str]:
    """A warning if the objective may lack five numbers, and so has taken the line of an entry for its own."""
    last = [word for number, word in objective if number == objective[-1][0]]
    lengths = set(Counter(number for number, _ in objective).values())
    if len(last) != 5 or lengths == {5} or not all(word.isdecimal() for word in last[:4]):
        return []
    if not 1 <= Fraction(last[1]) <= block_count or not Fraction(last[2]) * Fraction(last[3]):
        return []
    return [
        f"Line {objective[-1][0]} looks like an entry of a matrix, but was read as the end of the objective, "
        f"which needs {len(objective):,} coefficients."
    ]


def _rows(table: np.ndarray, count: int, sides: np.ndarray) -> np.ndarray:
    """The row of the program that each entry belongs to."""
    lines, matrices, blocks, rows, columns, _ = table.T

    def refuse(is_wrong: np.ndarray, reason: str) -> None:
        if is_wrong.any():
            _, matrix, block, row, column, _ = table[at := is_wrong.argmax()]
            entry = f"entry ({row}, {column}) of block {block} of matrix {matrix}"
            raise InputError(f"line {lines[at]} has {entry}, but {reason}")

    refuse((matrices < 0) | (matrices > count), f"the matrices are numbered from 0 to {count}")
    refuse((blocks < 1) | (blocks > len(sides)), f"the blocks are numbered from 1 to {len(sides)}")
    own = sides[blocks - 1]
    is_outside = (np.minimum(rows, columns) < 1) | (np.maximum(rows, columns) > abs(own))
    refuse(is_outside, "that lies outside the block, whose rows are numbered from 1")
    refuse((own < 0) & (rows != columns), "that block is diagonal")
    scalars, entries = np.maximum(-sides, 0), np.where(sides > 0, sides * (sides + 1) // 2, 0)
    starts = np.where(sides < 0, scalars.cumsum() - scalars, scalars.sum() + entries.cumsum() - entries)
    return 1 + starts[blocks - 1] + np.where(own < 0, rows - 1, triangle_place(own, rows - 1, columns - 1))


def _once(table: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The first line for each entry. Solvers differ on whether a second one adds or replaces, or is an error."""
    _, firsts, inverse = np.unique(rows * (table[:, 1].max() + 1) + table[:, 1], True, True)
    earlier = table[firsts[inverse]]
    if (differs := earlier[:, 5] != table[:, 5]).any():
        raise InputError(
            f"lines {earlier[differs][0, 0]} and {table[differs][0, 0]} give one entry of a symmetric matrix, or "
            "its mirror image, two values"
        )
    if not (repeats := earlier[:, 0] != table[:, 0]).any():
        return firsts, []
    return firsts, [
        f"Line {table[repeats][0, 0]} repeats the entry of line {earlier[repeats][0, 0]}, or its mirror image. "
        f"All {repeats.sum():,} such entries were counted once, and not added up."
    ]
