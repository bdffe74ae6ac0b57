"""An exact map as text, for a reader to hold against their own."""

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix

_GRID_WIDTH = 86
_LISTED_ENTRIES = 48
_ENTRY_LENGTH = 160
_DECIMALS = 5


def exactly(channel: CPMap) -> str:
    title = f"dimension {channel.input_dim} -> {channel.output_dim}, Choi matrix"
    if channel.input_dim == 1:
        title = f"dimension {channel.output_dim}, matrix"
    return written_out(title, channel.choi)


def written_out(title: str, hermitian: Matrix) -> str:
    """The matrix as a grid if that fits, and otherwise by its entries, after a grid of their decimals."""
    rows = hermitian.to_json()
    if grid := _grid(rows):
        return "\n".join([title, *grid])
    is_small = len(rows) * _DECIMALS < _GRID_WIDTH
    if is_small and (grid := _grid([[_decimal(complex(entry)) for entry in row] for row in hermitian.rows])):
        title = "\n".join([f"{title}, rounded to {_DECIMALS} decimals", *grid, "and exactly"])
    entries = [f"[{i}, {j}] = {rows[i][j]}" for i, j, _ in hermitian.entries() if i <= j]
    shown = [
        entry if len(entry) <= _ENTRY_LENGTH else entry[:_ENTRY_LENGTH] + " ..."
        for entry in entries[:_LISTED_ENTRIES]
    ]
    if shown != entries:
        shown.append("(shortened: --json prints every entry in full)")
    return "\n".join([f"{title} with these non-zero entries on and above the diagonal", *shown])


def _grid(rows: list[list[str]]) -> list[str]:
    """The lines of the table, or none if it is too wide."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    fits = sum(widths) + 2 * len(widths) <= _GRID_WIDTH
    return ["  ".join(map(str.rjust, row, widths)) for row in rows] if fits else []


def _decimal(value: complex) -> str:
    return f"{value.real:z.{_DECIMALS}f}" + f"{value.imag:+z.{_DECIMALS}f}i" * (value.imag != 0)
