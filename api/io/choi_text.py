"""An exact map as text, for a reader to hold against their own."""

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix

_GRID_WIDTH = 86
_LISTED_ENTRIES = 48
_ENTRY_LENGTH = 160


def exactly(channel: CPMap) -> str:
    title = f"dimension {channel.input_dim} -> {channel.output_dim}, Choi matrix"
    if channel.input_dim == 1:
        title = f"dimension {channel.output_dim}, matrix"
    return written_out(title, channel.choi)


def written_out(title: str, hermitian: Matrix) -> str:
    """The matrix as a grid if that fits, and otherwise by its entries."""
    rows = hermitian.to_json()
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    if sum(widths) + 2 * len(widths) <= _GRID_WIDTH:
        return "\n".join([title, *("  ".join(map(str.rjust, row, widths)) for row in rows)])
    entries = [f"[{i}, {j}] = {rows[i][j]}" for i, j, _ in hermitian.entries() if i <= j]
    shown = [
        entry if len(entry) <= _ENTRY_LENGTH else entry[:_ENTRY_LENGTH] + " ..."
        for entry in entries[:_LISTED_ENTRIES]
    ]
    if shown != entries:
        shown.append("(shortened: --json prints every entry in full)")
    return "\n".join([f"{title} with these non-zero entries on and above the diagonal", *shown])
