"""Arrays as MATLAB, Octave and Julia print them or take them in: one matrix, or a list of matrices."""

import re

from symcap.algebra.errors import InputError, LimitError

from ..io.files import MAX_ENTRIES
from .table_labels import Row
from .text_matrix import MAX_LINES, parse_text_matrix

# K(:,:,1) =, K{1} =, [:, :, 1] =, [1,1] = and K1 =, each on a line of its own.
_PAGE = re.compile(
    r"^[ \t]*+(?:\w*+(?:\(:, ?:, ?\d++\)|\{[\d, ]++\}|\[(?::, :, )?[\d,]++\])|[Kk]_?\d++)[ \t]*+=[ \t\r]*+$",
    re.MULTILINE,
)
_BRACKETED = re.compile(r"\[[^\[\]]*+\]")
# What may stand between the matrices of a list: separators, and Julia's element type or MATLAB's name.
_BETWEEN = re.compile(r"(?:[\s,;]|\.\.\.)*+(?:[A-Za-z][\w{}]*+(?:\s*+=\s*+)?+)?+")
_JULIA = (
    (r"(?<![^\s])⋅(?![^\s])", "0"),
    (r"(?<=\d)//(?=\d)", "/"),
    (r"(?<=\d)f(?=-?\d)", "e"),
    (r"(?:(?<=[\d.*])|\b)im\b", "i"),
)


def parse_display(text: str) -> list[Row] | list[list[Row]]:
    """The rows of the one matrix in a text, or those of each matrix in a list."""
    if len(text) > 64 * MAX_ENTRIES or text.count("\n") > MAX_LINES:
        raise LimitError(f"the text is past the limit of {MAX_LINES} lines or {MAX_ENTRIES} entries")
    if re.search(r"[⋮⋱]|\d\s++(?:…|\.\.\.,?)[ \t]++-?\d", text):
        raise InputError(
            "the display leaves out some entries; print the matrix in full, or save it to a file"
        )
    if re.search(r"\{\d++[x×]\d++ [a-z ]++\}", text):
        raise InputError("the display shows only the sizes of the cells; use celldisp, or save a .mat file")
    for pattern, replacement in _JULIA:
        text = re.sub(pattern, replacement, text)
    pages = _PAGE.split(text)[1:] or _literals(text)
    if not pages:
        return parse_text_matrix(text)
    if len(pages) > MAX_LINES:
        raise LimitError(f"there are more than the limit of {MAX_LINES} matrices")
    matrices = [parse_text_matrix(re.sub(r"(?m)^\}\s*+\Z", "", page)).whole for page in pages]
    return matrices if len(matrices) > 1 else matrices[0]


def _literals(text: str) -> list[str]:
    """The matrices in a list such as {[1 0; 0 1], [0 1; 0 0]}, or none if the text is not such a list."""
    found = [match for match in _BRACKETED.finditer(text) if ";" in match[0]]
    if len(found) < 2:
        return []
    gaps = (text[first.end() : second.start()] for first, second in zip(found, found[1:], strict=False))
    before, after = text[: found[0].start()].rstrip(), text[found[-1].end() :]
    if not all(map(_BETWEEN.fullmatch, gaps)) or before.endswith(tuple("*/-")) or after.strip(" \t\r\n;,]})"):
        raise InputError("an operation is applied to a whole matrix; write out its entries")
    return [match[0] for match in found]
