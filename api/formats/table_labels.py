"""The labels of a table, which may look like numbers, and its numbers, which may look like labels."""

import re
from collections.abc import Sequence
from itertools import product

from symcap.algebra.errors import InputError

from ..io.files import quoted

Row = list[str]

_WORDS = {"i", "j", "e", "im", "pi", "sqrt", "exp", "cos", "sin", "nan", "inf"}


class Table(list[Row]):
    """The rows of a table under the first of its `readings`. Only the caller can tell which one is meant.

    Attributes:
        whole: the rows without what is certain to be a label.
        readings: those, and what is left without a first row or column that counts 0, 1, ... or 1, 2, ...
            Square ones come first.
        header, margin: the labels of the columns and of the rows, where these are certain.
    """

    def __init__(self, whole: list[Row], header: Row, margin: Row, may_count: bool = True) -> None:
        self.whole, self.header, self.margin = whole, header, margin
        readings = [whole, *(_uncounted(whole, bool(header), bool(margin)) if may_count else ())]
        self.readings = sorted(readings, key=lambda rows: len(rows) != len(rows[0]))
        super().__init__(self.readings[0])

    def dropped(self, rows: Sequence[Row]) -> str:
        """What one of the readings takes for a numbering, in words; nothing for the whole table."""
        parts = ["row"] * (len(rows) < len(self.whole)) + ["column"] * (len(rows[0]) < len(self.whole[0]))
        return "the first " + " and ".join(parts) if parts else ""

    def doubt(self, taken: Sequence[Row], other: Sequence[Row], kind: str) -> str:
        """The warning that a reading was taken although another is a `kind` too."""
        if self.dropped(taken):
            choice = f"{self.dropped(taken)} was taken for a numbering, but in another reading"
        else:
            choice = f"{self.dropped(other)} was taken for entries, but if that is a numbering"
        return (
            f"{choice} the table is a {kind} too; write entries with a point, as in 0.0 and 1.0, and delete "
            "a numbering"
        )

    def require_order(self) -> None:
        """Refuse labels that number the rows or the columns in another order than the one they stand in."""
        for labels in (self.header, self.margin):
            found = numbers_in(labels)
            if found and found != sorted(found) and _counts(sorted(found)):
                raise InputError(
                    f"the labels are in the order {quoted(' '.join(labels))}; sort the rows and columns by them"
                )


def is_label(text: str) -> bool:
    """Whether the text has a word that no entry can have, or is a ket."""
    words = re.findall(r"[^\W\d]++", text.lower().replace("π", "pi"))
    return any(word not in _WORDS for word in words) or any(mark in text for mark in "=<>⟨⟩:")


def is_basis(cells: Row) -> bool:
    """Whether the cells name all strings of Paulis, or of two or more bits. Any order but ours is refused."""
    names, length = [cell.upper() for cell in cells], len(cells[0]) if cells else 0
    for letters, least in (("IXYZ", 1), ("01", 2)):
        if least <= length <= 7 and len(names) == len(letters) ** length:
            strings = list(map("".join, product(letters, repeat=length)))
            if names != strings and sorted(names) == strings:
                raise InputError(
                    f"the labels are in the order {quoted(' '.join(cells))}; reorder the rows and columns as "
                    f"{' '.join(strings[:4])}{' ...' * (len(strings) > 4)}"
                )
            if names == strings:
                return True
    return False


def numbers_in(labels: Row) -> list[int]:
    """The numbers in labels that differ in nothing else, as 0, 3, 6 or w0, w3, w6 do; otherwise none."""
    parts = [match for label in labels if (match := re.fullmatch(r"([^\d.-]*+)(\d{1,9})(\D*+)", label))]
    if len(parts) < len(labels) or len({(match[1], match[3]) for match in parts}) != 1:
        return []
    return [int(match[2]) for match in parts]


def split_labels(title: Row, rows: list[Row]) -> tuple[Row, Row, list[Row]]:
    """The header, the margin and the entries, as far as the layout leaves no doubt.

    `title` is the last line of text above the rows. A header that leaves its corner empty, or that numbers one
    column less than the rows have, shows that the first column holds labels, whatever they look like.
    """
    while all(cells[:1] == [""] for cells in rows):
        title, rows = title[1:] if title[:1] == [""] else title, [cells[1:] for cells in rows]
    top, width = rows[0], len(rows[-1])
    if len(rows) > 1 and width > 1 and top and rows[1]:
        is_named = is_label(top[0]) or (top[0].isalpha() and width > 2 and _counts(top[1:]))  # such as i
        has_corner = len(top) == width and (not top[0] or (is_named and not is_label(rows[1][0])))
        labels = top[1:] if has_corner else top
        if has_corner and not top[0]:  # pandas writes labels that are floats as 0.0, 1.0, ...
            labels = [label.removesuffix(".0") for label in labels]
        # A row with an entry missing is no header, so without a corner the labels must count.
        is_header = len(set(numbers_in(labels))) == width - 1 == len(labels)
        is_header = is_header and (has_corner or _counts(labels))
        if is_header and _is_index([cells[0] for cells in rows[1:]]):
            return labels, [cells[0] for cells in rows[1:]], [cells[1:] for cells in rows[1:]]
        if is_header and has_corner and _counts(labels):
            title, rows = ["", *labels], rows[1:]
    first = [cells[0] if cells else "" for cells in rows]
    has_empty_corner = len(title) == width and not title[0]
    is_short = len(title) == width - 1 > 1 and bool(numbers_in(title)) and _is_index(first)
    if has_empty_corner or is_short or is_basis(first) or all(map(is_label, first)):
        header = title[1 - width :] if len(title) in (width - 1, width) else []
        return header, first, [cells[1:] for cells in rows]
    return title if len(title) == width else [], [], rows


def _is_index(cells: Row) -> bool:
    """Whether the cells may label rows: they differ, and are names or whole numbers."""
    return len(set(cells)) == len(cells) and all(cell.isdecimal() or is_label(cell) for cell in cells)


def _counts(cells: Sequence[str | int]) -> bool:
    """Whether the cells are 0, 1, ... or 1, 2, ..., written as whole numbers."""
    texts = list(map(str, cells))
    return any(texts == [str(start + at) for at in range(len(texts))] for start in (0, 1))


def _uncounted(whole: list[Row], has_header: bool, has_margin: bool) -> list[list[Row]]:
    """The table without a first row, a first column, or both, where these count."""
    top, found = whole[0], []
    is_tall, is_wide = len(whole) > 2, len(top) > 2 or (len(top) == 2 and len(whole) > 3)
    if is_tall and not has_header and _counts(top):
        found.append(whole[1:])
    if is_wide and not has_margin:
        may_have_header = is_tall and not has_header and (_counts(top) or _counts(top[1:]))
        for rows in [whole, *[whole[1:]] * may_have_header]:
            if len(rows) > 1 and _counts([cells[0] for cells in rows]):
                found.append([cells[1:] for cells in rows])
    return found
