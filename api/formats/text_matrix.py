"""A matrix in a text file, as NumPy, MATLAB, Octave, pandas and spreadsheets write it."""

import csv
import re

from symcap.algebra.errors import InputError, LimitError

from ..io.files import MAX_ENTRIES, parse_decimal, quoted
from .mathematica import entry_of, has_mathematica_marks
from .table_labels import Row, Table, is_basis, is_label, split_labels

MAX_LINES = 10_000

_NUMBER = r"(?:\d++[.,]?+\d*+|\.\d++)(?:[eE][+-]?\d++)?+"
# MATLAB prints 0.5 + 0.25i and NumPy 0.5 +0.25j; a lone +0.25j after a space continues its neighbour.
_SPACED_IMAGINARY = re.compile(rf"(?<=[\d.]) ++(\+|-(?= )) *+(?={_NUMBER} ?[ijIJ])")
_PADDED_IMAGINARY = re.compile(rf"(?<=[\d.]) ++([+-])(?={_NUMBER} *+j)")
_OCTAVE_PAIR = re.compile(r"\(([-+\d.eE]++),([-+\d.eE]++)\)")
_ACCOUNTING = re.compile(rf"\({_NUMBER}\)")
_FACTOR = re.compile(r"(1\.0e[+-]\d{1,3}) *\*")
_COLUMNS = re.compile(r"columns? \d+(?: (?:through|and) \d+)?:?", re.IGNORECASE)

_QUOTED = re.compile(r'"[^"\n]*+"|[^\s,;"]++')


def parse_text_matrix(text: str) -> Table:
    """The rows of entries. Comments, empty rows, titles and labels are passed over."""
    text = _QUOTED.sub(_translated, text)
    lines = text.replace("\u2212", "-").replace("\u00a0", " ").splitlines()
    if len(lines) > MAX_LINES or len(text) > 64 * MAX_ENTRIES:
        raise LimitError(f"the text is past the limit of {MAX_LINES} lines or {MAX_ENTRIES} entries")
    numbered = [(number, _content(line)) for number, line in enumerate(lines, 1)]
    numbered = [(number, line) for number, line in numbered if line.strip(" \t,;|\"'")]
    factors = [match[1] for _, line in numbered if (match := _FACTOR.fullmatch(line.strip()))]
    numbered = [(number, line) for number, line in numbered if not _FACTOR.fullmatch(line.strip())]

    panels: list[list[tuple[int, str]]] = [[]]
    bare = _unbracketed(numbered)
    for number, line in bare:
        if _COLUMNS.fullmatch(line.strip()):
            panels.append([])  # MATLAB wraps a wide matrix.
        else:
            panels[-1].append((number, line))
    tables = [table for panel in panels if (table := _table(panel)) is not None]
    if not tables:
        raise InputError("the file holds no matrix of numbers")
    if len({len(table.whole) for table in tables}) > 1 or len(factors) > 1:
        raise InputError("the file holds several matrices; give Kraus operators as JSON, .npy, .npz or .mat")
    if len(panels) == 1 and not factors and bare is numbered:
        return tables[0]
    # What a program prints in brackets or in panels has no numbering.
    wholes = (table.whole for table in tables)
    rows = [[cell for part in parts for cell in part] for parts in zip(*wholes, strict=True)]
    rows = [[_scaled(cell, factors[0]) if factors else cell for cell in row] for row in rows]
    return Table(rows, [], [], may_count=False)


def _translated(cell: re.Match[str]) -> str:
    """An entry that Mathematica exported, whose brackets are not those of a matrix."""
    return (
        entry_of(cell[0])
        if has_mathematica_marks(cell[0]) and cell[0].count("[") == cell[0].count("]")
        else cell[0]
    )


def _content(line: str) -> str:
    """The line without its comment; a spreadsheet's #VALUE! and 50% are errors to report, not comments."""
    if line.strip().lower().startswith("sep="):
        return ""
    comment = re.search(r"^\s*+(?:%|//|#(?![A-Z/0]++[!?]|N/A))|\s[#%]\s", line)
    return line[: comment.start()] if comment else line


def _unbracketed(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """One line a row, for a matrix in the brackets of MATLAB, Julia, NumPy or Mathematica."""
    whole = "\n".join(line for _, line in lines)
    start, end = whole.find("["), whole.rfind("]")
    if not 0 <= start < end or is_label(whole[start + 1 : end][:200].replace("\n", " ")):
        return lines
    body, after = whole[start + 1 : end], whole[end + 1 :]
    if re.search(r"\n[^A-Za-z\n]*\d", after):
        return lines  # The brackets belong to a title.
    if re.match(r"\s*+(?:[*/'^]|\.['*/])", after) or re.search(r"[*/-]\s*+$", whole[:start][-200:]):
        raise InputError("an operation is applied to the whole matrix; write out its entries")
    if "[" in body:
        # NumPy wraps long rows, so only brackets end one, and it pads the parts of a complex number.
        body = _PADDED_IMAGINARY.sub(r"\1", body.replace("\n", " "))
        rows = re.sub(r"(?<=[\d.]) ++j", "j", body).replace("[", " ").split("]")
    else:
        rows = re.split(r"[;\n]", body)
    first = lines[whole.count("\n", 0, start)][0]
    return list(enumerate((row.strip(" \t,") for row in rows if row.strip(" \t,")), first))


def _table(lines: list[tuple[int, str]]) -> Table | None:
    """The numeric rectangle in these lines."""
    numeric = [line for _, line in lines if not is_label(line)] or [line for _, line in lines[-1:]]
    delimiter = _delimiter(numeric)
    rows = [(number, _cells(line, delimiter)) for number, line in lines]
    if sum(len(cells) for _, cells in rows) > MAX_ENTRIES:
        raise LimitError(f"there are more than the limit of {MAX_ENTRIES} entries")
    title: Row = []
    while rows and (is_basis(rows[0][1]) or is_basis(rows[0][1][1:]) or _is_title(rows[0][1])):
        title = rows.pop(0)[1]
    while rows and _is_title(rows[-1][1]):
        rows.pop()
    if not rows:
        return None
    header, margin, entries = split_labels(title, [cells for _, cells in rows])
    rows = [(number, cells) for (number, _), cells in zip(rows[-len(entries) :], entries, strict=True)]
    width = len(rows[-1][1])
    for number, cells in rows:
        if _is_title(cells):
            raise InputError(f"line {number} is text between rows of numbers; a file holds one matrix")
        if len(cells) != width:
            raise InputError(f"line {number} has {len(cells)} entries, but line {rows[-1][0]} has {width}")
        if "" in cells:
            raise InputError(f"line {number} has an empty entry in column {cells.index('') + 1}; write 0")
    if not any(cell.startswith("-") for _, cells in rows for cell in cells):
        _refuse_accounting(rows)
    return Table(entries, header, margin)


def _refuse_accounting(rows: list[tuple[int, Row]]) -> None:
    """A spreadsheet may write -0.8 as (0.8), and a Pauli transfer matrix is often valid with either sign."""
    bracketed = [(number, cell) for number, cells in rows for cell in cells if _ACCOUNTING.fullmatch(cell)]
    if 0 < len(bracketed) < sum(len(cells) for _, cells in rows):
        number, cell = bracketed[0]
        raise InputError(
            f"line {number} has {quoted(cell)}, which may mean a negative number; write its sign"
        )


def _delimiter(lines: list[str]) -> str | None:
    """The separator of entries; None for runs of spaces."""
    bare = [re.sub(r'"[^"]*+"', "0", _OCTAVE_PAIR.sub("0", line)).strip(" \t;") for line in lines]
    bare = [re.sub(r"\|\w++[>⟩]", "ket", line) for line in bare]
    for delimiter in ";|\t":
        if any(delimiter in line for line in bare):
            # Tabs may only pad entries that commas separate.
            padded = delimiter == "\t" and any(re.search(r",\s", line) for line in bare)
            return "," if padded else delimiter
    spaced = any(re.search(r"\d +-?\d", line) for line in bare)
    return "," if any("," in line for line in bare) and not spaced else None


def _cells(line: str, delimiter: str | None) -> Row:
    line = _OCTAVE_PAIR.sub(r"(\1+\2j)", line).rstrip("; ")
    if delimiter is None:
        cells = _SPACED_IMAGINARY.sub(r"\1", line).split()
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise InputError(f"the line {quoted(line)} cannot be split into entries ({error})") from None
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    # A comma that did not separate entries is a decimal comma. No entry of a channel needs thousands.
    return [re.sub(r"(?<=\d),(?=\d)", ".", cell) for cell in cells]


def _is_title(cells: Row) -> bool:
    """Whether a row is text: it starts with a label and is not a labelled row of numbers."""
    filled = [cell for cell in cells if cell]
    # MATLAB announces a matrix as `J =`, and Julia as `4×4 Matrix{Float64}:`.
    if not filled or filled[-1].endswith(("=", ":")) or re.match(r"\d++×\d++(?: |$)", filled[0]):
        return True
    rest = filled[1:]
    return is_label(filled[0]) and (len(rest) < 2 or any(map(is_label, rest)))


def _scaled(cell: str, factor: str) -> str:
    """The entry under MATLAB's common factor, with its digits kept."""
    shift = parse_decimal(factor).adjusted()
    return re.sub(_NUMBER, lambda match: str(parse_decimal(match[0].replace(",", ".")).scaleb(shift)), cell)
