"""Recompute the paper's tables and figures."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from symcap.algebra.errors import InputError

from .output import terminal

if TYPE_CHECKING:
    from ..paper.reproduce import Reproduction

_ITEMS = ("table1", "table2", "table3", "figure1", "figure2")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("items", nargs="*", metavar="ITEM", help=f"any of {', '.join(_ITEMS)} (default: all)")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("reproduction"),
        metavar="FOLDER",
        help="where the CSV files, plots and certificates go (default: reproduction)",
    )
    parser.add_argument(
        "-k",
        type=int,
        action="append",
        default=[],
        help="also certify D# on this many copies, beside the published levels; may be repeated",
    )
    parser.add_argument("--workers", type=int, metavar="N", help="processes to use (default: one a core)")


def run(arguments: argparse.Namespace) -> int:
    items = list(dict.fromkeys(item.lower() for item in arguments.items or _ITEMS))
    for item in items:
        if item not in _ITEMS:
            raise InputError(f"There is no table or figure {item!r}: choose from {', '.join(_ITEMS)}.")

    from ..io.plots import MISSING, can_plot
    from ..paper.report import summary

    failed = False
    for item in items:
        result = _with_progress(item, arguments)
        print(f"{item}: {', '.join(map(str, result.files))}")
        print(*(f"  {line}" for line in summary(result.rows)), sep="\n", flush=True)
        for row in result.rows:
            if row.note:
                entry = row.entry
                terminal.tell(f"{item}, {entry.series}, k = {entry.k}, p = {entry.p}: {row.note}")
            failed |= row.ours is None
    if not can_plot() and any(item.startswith("figure") for item in items):
        terminal.tell(MISSING)
    return int(failed)


def _with_progress(item: str, arguments: argparse.Namespace) -> "Reproduction":
    from tqdm import tqdm

    from ..paper.reproduce import reproduce

    with tqdm(desc=item, unit="point", leave=False, disable=None) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        return reproduce(
            item, arguments.output, extra_copies=arguments.k, workers=arguments.workers, progress=advance
        )
