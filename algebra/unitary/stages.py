"""Exact linear maps between the algebras of two letters, as matrices on the entries of their blocks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from itertools import groupby
from typing import Any

from flint import fmpq, fmpq_mat

from ..errors import LimitError
from ..linear.matrices import Matrix
from ..linear.sparse_balls import require_entries
from ..numbers.scalars import ONE, Operand, Scalar
from ..numbers.work import charge
from ..young.shapes import Partition
from .letters import Joined, Key, Letter, letter
from .paths import Path, price_of_length
from .weights import steps, weight_of

LetterBlocks = dict[Key, fmpq_mat]

MAX_REGISTER_WORK = 200_000
_DENSE_SIDE = 1500  # up to which several full stages are multiplied by FLINT


@dataclass(frozen=True, eq=False)
class Stage:
    """Each end is a `Letter`, or where letters merge a `Joined`. It also rests on the tables of those `through`."""

    source: Any
    target: Any
    matrix: Matrix
    through: tuple[Letter, ...] = ()

    @classmethod
    def of(cls, source: Any, target: Any, entries: Iterable[tuple[int, int, Operand]]) -> "Stage":
        require_entries(max(source.dimension, target.dimension))
        charge(3 * (source.dimension + target.dimension))
        return cls(source, target, Matrix.from_entries(target.dimension, source.dimension, entries))

    @cached_property
    def columns(self) -> dict[int, list[tuple[int, Scalar]]]:
        """The image of each entry, unless it is zero."""
        entries = groupby(self.matrix.transpose().entries(), key=lambda entry: entry[0])
        return {column: [(row, value) for _, row, value in group] for column, group in entries}

    @cached_property
    def adjoint(self) -> "Stage":
        """The map L′ with tr(L′(Y) X) = tr(Y L(X)), where each block counts as often as it repeats."""
        sources, targets = self.source.mirrors, self.target.mirrors
        entries = (
            (sources[column][0], targets[row][0], value * fmpq(targets[row][1], sources[column][1]))
            for row, column, value in self.matrix.entries()
        )
        return replace(Stage.of(self.target, self.source, entries), through=self.through)


def backwards(stages: Sequence[Stage]) -> list[Stage]:
    """The adjoint of these stages in turn."""
    return [stage.adjoint for stage in reversed(stages)]


def composed(stages: Sequence[Stage]) -> Matrix:
    """The product of at least one stage. It starts from the smaller end, where it is thin."""
    matrices = [stage.matrix for stage in stages]
    side = max(max(matrix.shape) for matrix in matrices)
    if side <= _DENSE_SIDE and sum(len(matrix.entries()) > 20 * side for matrix in matrices) > 1:
        own = stages[0].target
        charge(len(matrices) * side**2 * (2 + side / 100) * (1 + price_of_length(own.d, len(own.signs))))
        whole = reduce(lambda before, matrix: matrix * before, map(_dense, matrices))
        return Matrix.from_entries(whole.nrows(), whole.ncols(), nonzero(whole))
    if stages[0].source.dimension <= stages[-1].target.dimension:
        return reduce(lambda before, matrix: matrix @ before, matrices)
    return reduce(Matrix.__matmul__, reversed(matrices))


def _dense(matrix: Matrix) -> fmpq_mat:
    dense = fmpq_mat(*matrix.shape)
    for row, column, value in matrix.entries():
        dense[row, column] = _fraction(value)
    return dense


def _fraction(value: Scalar) -> fmpq:
    return fmpq(*value.as_fraction().as_integer_ratio())


def nonzero(block: fmpq_mat) -> list[tuple[int, int, fmpq]]:
    return [(*divmod(index, block.ncols()), value) for index, value in enumerate(block.entries()) if value]


@lru_cache(maxsize=64)
def extension(source: Letter, sign: int) -> Stage:
    """X ↦ X ⊗ I on one more system. Its adjoint is the trace over that system."""
    target = source.with_signs(*source.signs, sign)
    copies = (
        ((shape, end), shape, (), (after,))
        for shape, end in source.sizes
        for after in steps(source.d, end, sign)
    )
    return _inclusion(source, target, copies)


@lru_cache(maxsize=64)
def release(source: Letter) -> Stage:
    """The same operator, with the register's last system as the first single one. Its adjoint is the twirl."""
    sign = source.register_sign
    target = letter(source.d, source.register - sign, (sign, *source.signs))
    copies = (
        ((shape, end), smaller, (weight_of(smaller, sign),), ())
        for shape, end in source.sizes
        for smaller in _without_a_box(shape)
    )
    return _inclusion(source, target, copies)


def _without_a_box(shape: Partition) -> list[Partition]:
    corners = (row for row, part in enumerate(shape) if part not in shape[row + 1 :])
    return [tuple(filter(None, (*shape[:row], shape[row] - 1, *shape[row + 1 :]))) for row in corners]


def _inclusion(source: Letter, target: Letter, copies: Iterable[tuple[Key, Partition, Path, Path]]) -> Stage:
    """Each copy takes a block to the paths of the target's shape that have a given head and tail around its own."""

    def entries() -> Iterable[tuple[int, int, Scalar]]:
        for key, shape, head, tail in copies:
            end = tail[-1] if tail else key[1]
            rows = target.paths(shape).rows[end]
            places = list(enumerate(rows[head + path + tail] for path in source.paths(key[0]).rows[key[1]]))
            for i, row in places:
                for j, column in places:
                    yield target.place((shape, end), row, column), source.place(key, i, j), ONE

    return Stage.of(source, target, entries())


def reordering(source: Letter, order: Sequence[int]) -> LetterBlocks:
    """The unitary that brings the single system order[i] to the place i."""
    blocks = {shape: source.paths(shape).reordering(order) for shape in source.shapes}
    return {(shape, end): blocks[shape][end] for shape, end in source.sizes}


def inverse_order(order: Sequence[int]) -> list[int]:
    return sorted(range(len(order)), key=order.__getitem__)


def contraction(source: Letter, first: int, second: int) -> LetterBlocks:
    """Σ |aa⟩⟨bb| on two single systems of opposite signs."""
    first, second = sorted((first, second))
    order = [system for system in range(len(source.signs)) if system != first]
    order.insert(second - 1, first)
    moved = source.with_signs(*(source.signs[system] for system in order))
    there, back = reordering(source, order), reordering(moved, inverse_order(order))
    blocks = {shape: moved.paths(shape).contraction(second - 1) for shape in source.shapes}
    return {key: back[key] * blocks[key[0]][key[1]] * there[key] for key in source.sizes}


def reordered(source: Letter, order: Sequence[int]) -> list[Stage]:
    """X ↦ the same operator, with the single system order[i] at the place i."""
    return [] if list(order) == sorted(order) else [_reordered(source, tuple(order))]


@lru_cache(maxsize=64)
def _reordered(source: Letter, order: tuple[int, ...]) -> Stage:
    target = source.with_signs(*(source.signs[system] for system in order))
    return _sandwich(source, target, reordering(source, order), reordering(target, inverse_order(order)))


def multiplication(source: Letter, left: LetterBlocks) -> Stage:
    """X ↦ left · X."""
    return _sandwich(source, source, left, reordering(source, range(len(source.signs))))


def _sandwich(source: Letter, target: Letter, left: LetterBlocks, right: LetterBlocks) -> Stage:
    """X ↦ left · X · right."""
    factors = [(key, nonzero(left[key]), nonzero(right[key])) for key in source.sizes]
    require_entries(count := sum(len(lefts) * len(rights) for _, lefts, rights in factors))
    charge(4 * count)
    entries = (
        (target.place(key, i, j), source.place(key, a, b), x * y)
        for key, lefts, rights in factors
        for i, a, x in lefts
        for b, j, y in rights
    )
    return Stage.of(source, target, entries)


def conjugate(source: Letter) -> Letter:
    """The letter with every sign turned. It has the same operators, and the same tables in the same order."""
    return letter(source.d, -source.register, tuple(-sign for sign in source.signs))


def full_transpose(source: Letter) -> Stage:
    """The generators are real and symmetric, so in an orthonormal basis each block is transposed."""
    entries = (
        (source.place(key, column, row), place, source.scales[place])
        for place, (key, row, column) in enumerate(source.cells())
    )
    return Stage.of(source, conjugate(source), entries)


def marginal(source: Letter, kept: Sequence[int], copies: int) -> list[Stage]:
    """The trace over all but these single systems, which come in the given order, and so many of the register."""
    stages: list[Stage] = []
    present = list(range(len(source.signs)))
    while len(present) > len(kept):  # from the last one backwards, which takes the fewest swaps
        traced = max(system for system in present if system not in kept)
        stages += _traced(stages[-1].target if stages else source, present.index(traced))
        present.remove(traced)
    stages += reordered(stages[-1].target if stages else source, [present.index(system) for system in kept])
    rest = stages[-1].target if stages else source
    if (
        (kept or copies)
        and (count := abs(rest.register) - copies) * rest.dimension > MAX_REGISTER_WORK
        and count > 1
    ):
        raise LimitError(
            f"Tracing out or adding {count} systems of a register, with {rest.dimension:,} unknowns in its letter, is "
            f"past the limit of {MAX_REGISTER_WORK:,} for the product of these numbers."
        )
    while abs((rest := stages[-1].target if stages else source).register) > copies:
        if kept or copies:
            stages += [release(rest), *_traced(release(rest).target, 0)]
        else:
            entries = ((0, rest.offsets[key], count) for key, count in rest.repeats.items())
            stages.append(Stage.of(rest, letter(rest.d, 0, ()), entries))
    return stages


def merged(target: Letter, parts: Sequence[tuple[Letter, Sequence[Stage]]]) -> Stage:
    """X₁ ⊗ X₂ ⊗ … ↦ the product of the Xᵢ, each taken by its stages to the target, where they have disjoint systems."""
    cells = list(target.cells())
    *earlier, products = (
        composed(route) if route else Matrix.identity(own.dimension) for own, route in parts
    )
    for matrix in reversed(earlier):
        columns = []
        for column in range(matrix.shape[1]):
            charge(10 * (target.dimension + len(target.sizes)))
            blocks = {key: fmpq_mat(size, size) for key, size in target.sizes.items()}
            for place, _, value in matrix.column(column).entries():
                key, i, j = cells[place]
                blocks[key][i, j] = _fraction(value)
            columns.append(multiplication(target, blocks).matrix @ products)
        products = Matrix.from_columns(columns)
    return Stage(Joined(tuple(own for own, _ in parts)), target, products)


def _to_the_end(source: Letter, system: int) -> list[int]:
    return [*(other for other in range(len(source.signs)) if other != system), system]


def _traced(source: Letter, system: int) -> list[Stage]:
    rest = source.with_signs(*source.signs[:system], *source.signs[system + 1 :])
    return [*reordered(source, _to_the_end(source, system)), extension(rest, source.signs[system]).adjoint]


def transpose(source: Letter, chosen: Sequence[int], with_register: bool) -> list[Stage]:
    """The transpose of these single systems, and perhaps of the register. Their signs turn."""
    count, stages = len(source.signs), []
    if with_register or (not source.register and 2 * len(chosen) > count):
        stages.append(full_transpose(source))
        chosen = [system for system in range(count) if system not in chosen]
    places = list(range(count))  # of the systems, as they stand now
    for system in sorted(chosen, reverse=True):
        present = stages[-1].target if stages else source
        order = _to_the_end(present, places.index(system))
        stages += reordered(present, order)
        stages.append(_last_transposed(stages[-1].target if stages else source))
        places = [places[place] for place in order]
    return stages + reordered(stages[-1].target if stages else source, inverse_order(places))


@lru_cache(maxsize=64)
def _last_transposed(source: Letter) -> Stage:
    """With E = Σ |aa⟩⟨bb| on the last system and a new one, the trace of E (X ⊗ I) over the former."""
    last, longer = len(source.signs) - 1, extension(source, -source.signs[-1])
    joined = multiplication(longer.target, contraction(longer.target, last, last + 1))
    route = [longer, joined, *_traced(longer.target, last)]
    return Stage(source, route[-1].target, composed(route), tuple(stage.target for stage in route))
