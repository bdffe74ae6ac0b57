"""The paper's tables and figures as lists of numbers to compute, each beside its published value."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.orbits.wreath import invariant_algebra
from symcap.verify.quantities import CLASSICAL, DIVERGENCE, TWO_WAY

from ..compare import divergences, earlier_bounds
from . import published_values

MAX = "D_max"
_SHARP = {
    DIVERGENCE: "D#_2 / k",
    CLASSICAL: "Upsilon(D#_2) / k",
    TWO_WAY: "R_Theta(D#_2) / k",
}
_PAPER_COPIES = 6


@dataclass(frozen=True)
class Entry:
    """One number: the value of `series` on k copies at the channel parameter p.

    `recipe` is an exact count, the name of a quantity to certify for `channels`, or a floating-point
    function of them. `published` is None for a level that the paper does not reach.
    """

    series: str
    k: int
    p: str | None
    published: str | None
    recipe: int | str | Callable[..., float]
    channels: tuple[str, ...] = ()


def entries(item: str, extra_copies: Sequence[int]) -> list[Entry]:
    """The entries of a table or figure, with the D# series repeated for each extra number of copies."""
    if item == "table1":
        return list(_table_1())
    if item == "table2":
        return list(_table_2())
    return list({"table3": _table_3, "figure1": _figure_1, "figure2": _figure_2}[item](extra_copies))


def _table_1() -> Iterator[Entry]:
    for k, (full, invariant, sizes) in published_values.TABLE_1.items():
        structure = invariant_algebra(4, k).structure
        space = sum(block.size * block.irrep_dimension for block in structure.blocks)
        yield Entry("dimension of all operators", k, None, str(full), space**2)
        yield Entry("dimension of invariant operators", k, None, str(invariant), structure.dimension)
        ours = sorted((block.size for block in structure.blocks), reverse=True)
        for number, (published, size) in enumerate(zip(sizes, ours, strict=True), 1):
            yield Entry(f"size of block {number}", k, None, str(published), size)


def _table_2() -> Iterator[Entry]:
    z = Matrix([[1, 0], [0, -1]])
    groups = {"S_k": 4, "wreath product": [z.kron(z)]}
    for k, halves in published_values.TABLE_2.items():
        for (name, group), published in zip(groups.items(), halves, strict=True):
            structure = invariant_algebra(group, k).structure
            ours = {
                "dimension": structure.dimension,
                "largest block": structure.largest,
                "blocks": structure.count,
            }
            for (column, count), printed in zip(ours.items(), published, strict=True):
                yield Entry(f"{name}: {column}", k, None, str(printed), count)


def _table_3(extra_copies: Sequence[int]) -> Iterator[Entry]:
    earlier, sharp = _columns(published_values.TABLE_3)
    yield from _series("Upsilon(D_max)", 1, earlier, earlier_bounds.max_upsilon, _damping)
    yield from _series("Upsilon(geometric D_2)", 1, earlier, earlier_bounds.geometric_upsilon, _damping)
    yield from _series("C_beta", 1, earlier, earlier_bounds.beta_bound, _damping)
    yield from _levels(CLASSICAL, {_PAPER_COPIES: sharp}, extra_copies, _damping)


def _figure_1(extra_copies: Sequence[int]) -> Iterator[Entry]:
    earlier, one_copy, sharp, umegaki = _columns(published_values.FIGURE_1)
    yield from _series("geometric D_2", 1, earlier, divergences.geometric_divergence, _damping_pair)
    yield from _series(MAX, 1, earlier, divergences.max_divergence, _damping_pair)
    yield from _levels(DIVERGENCE, {1: one_copy, _PAPER_COPIES: sharp}, extra_copies, _damping_pair)
    yield from _series("Umegaki D", 1, umegaki, divergences.umegaki_divergence, _damping_pair)


def _figure_2(extra_copies: Sequence[int]) -> Iterator[Entry]:
    yield from _series(
        "R_Theta(geometric D_2)",
        1,
        published_values.FIGURE_2_GEOMETRIC,
        earlier_bounds.geometric_theta,
        _damping,
    )
    yield from _levels(TWO_WAY, {_PAPER_COPIES: published_values.FIGURE_2_SHARP}, extra_copies, _damping)


def _levels(
    quantity: str,
    published: Mapping[int, Mapping[str, str]],
    extra_copies: Sequence[int],
    channels: Callable[[str], tuple[str, ...]],
) -> Iterator[Entry]:
    unpublished = dict.fromkeys(published[_PAPER_COPIES])
    for k in sorted({*published, *extra_copies}):
        yield from _series(_SHARP[quantity], k, published.get(k, unpublished), quantity, channels)


def _series(
    name: str,
    k: int,
    published: Mapping[str, str | None],
    recipe: str | Callable[..., float],
    channels: Callable[[str], tuple[str, ...]],
) -> Iterator[Entry]:
    return (Entry(name, k, p, value, recipe, channels(p)) for p, value in published.items())


def _columns(table: Mapping[str, tuple[str, ...]]) -> list[dict[str, str]]:
    return [dict(zip(table, column, strict=True)) for column in zip(*table.values(), strict=True)]


def _damping(p: str) -> tuple[str, ...]:
    return (f"ad:{p}",)


def _damping_pair(p: str) -> tuple[str, ...]:
    return "ad:0.3", f"gad:{p},0.9"
