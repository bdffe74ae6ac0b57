"""The mean over a word's symmetry of operators that lack it.

On n systems that all carry U, the mean of X has in the block ν the sum Σ_π tr(X π⁻¹) π over all permutations, divided
by Π (d + content) over the boxes of ν. The mean commutes with partial transposes, which gives the other signs.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import permutations, product
from math import factorial, prod

from ..errors import LimitError
from ..linear.matrices import Matrix
from ..numbers.scalars import ONE, ZERO, Operand, Scalar, scalar
from ..numbers.work import charge
from ..young.shapes import Partition, specht_dimension
from . import stages
from .letters import Letter, letter
from .stages import Stage
from .tensors import Tensor, applied, entries_of, kron
from .words import Word

MAX_PERMUTATIONS = 600_000
MAX_PERMUTED = 6

# The copies of a register's matrix, and the matrices on the single systems.
State = tuple[int, tuple[Matrix, ...]]
# The row (0) or the column (1) of a system.
End = tuple[int, int]


def twirled_product(word: Word, matrices: Sequence[Matrix]) -> Tensor:
    """The mean of a tensor product with one matrix for each system, and its power on a register."""
    factors = []
    for name, own in word.letters.items():
        place, turned = word.register(name), _turned(own)
        singles = [matrices[system] for system in word.singles(name)]
        start = tuple(matrix.transpose() if i in turned else matrix for i, matrix in enumerate(singles))
        repeated = Matrix.identity(own.d) if place is None else matrices[place]
        factors.append(_finished(own, _sum_for_product(repeated, (abs(own.register), start)), 0))
    return kron(factors)


def _turned(own: Letter) -> list[int]:
    return [system for system, sign in enumerate(own.signs) if sign != own.register_sign]


def _plain(d: int, copies: int, singles: int) -> Letter:
    return letter(d, copies, (1,) * singles)


def _finished(own: Letter, total: Tensor, axis: int) -> Tensor:
    """The mean, from the sum over permutations for the systems with the signs made equal."""
    plain = _plain(own.d, abs(own.register), len(own.signs))
    divisors = {
        key: scalar(prod(own.d + j - i for i, part in enumerate(key[1][0]) for j in range(part)))
        for key in plain.sizes
    }
    keys = [key for key, _, _ in plain.cells()]
    mean = {place: value / divisors[keys[place[axis]]] for place, value in total.items()}
    return applied(stages.transpose(plain, _turned(own), False), mean, axis)


def _sum_for_product(repeated: Matrix, start: State) -> Tensor:
    """Σ_π tr(X π⁻¹) π. Each π fixes the last system or is a swap with it times such a one, so the sum recurs."""
    levels: list[dict[State, list[tuple[Operand, list[Stage], State]]]] = []
    states = {start}
    while states:
        levels.append({state: list(_terms(repeated, *state)) for state in states})
        states = {state for terms in levels[-1].values() for _, _, state in terms}
    on_register = _sums_for_powers(repeated, start[0])
    sums: dict[State, Tensor] = {}
    for level in reversed(levels):
        below, sums = sums, {}
        for state, terms in level.items():
            total: Tensor = defaultdict(lambda: ZERO, {} if state[1] else on_register(state[0]))
            for factor, route, shorter in terms:
                for place, value in applied(route, below[shorter]).items():
                    total[place] += value * factor
            sums[state] = {place: value for place, value in total.items() if value}
    return sums[start]


def _terms(
    repeated: Matrix, copies: int, singles: tuple[Matrix, ...]
) -> Iterator[tuple[Operand, list[Stage], State]]:
    if not singles:
        return
    *rest, last = singles
    d, count = last.shape[0], len(rest)
    charge(100 * len(singles))
    extension = stages.extension(_plain(d, copies, count), 1)
    yield last.trace(), [extension], (copies, tuple(rest))
    for system, matrix in enumerate(rest):
        merged = (*rest[:system], last @ matrix, *rest[system + 1 :])
        yield 1, [extension, _swap_with_last(extension.target, system)], (copies, merged)
    if copies:
        release = stages.release(extension.target)
        longer = stages.extension(_plain(d, copies - 1, count + 1), 1)
        route = [longer, _swap_with_last(release.target, 0), release.adjoint]
        yield copies, route, (copies - 1, (last @ repeated, *rest))


@lru_cache(maxsize=64)
def _swap_with_last(own: Letter, system: int) -> Stage:
    order = list(range(len(own.signs)))
    order[system], order[-1] = order[-1], system
    return stages.multiplication(own, stages.reordering(own, order))


def _sums_for_powers(matrix: Matrix, most: int) -> Callable[[int], Tensor]:
    """For matrix^{⊗k} the block λ is k!/f^λ times Schur's polynomial, by the formulas of Newton and Jacobi–Trudi."""
    d, power, traces, complete = matrix.shape[0], matrix, [], [ONE]
    for degree in range(1, most + 1):
        traces.append(power.trace())
        power = power @ matrix
        charge(2 * degree)
        complete.append(sum((p * h for p, h in zip(traces, reversed(complete), strict=True)), ZERO) / degree)

    def schur(shape: Partition) -> Scalar:
        degrees = [[part - i + j for j in range(len(shape))] for i, part in enumerate(shape)]
        return _determinant([[complete[n] if n >= 0 else ZERO for n in row] for row in degrees])

    @cache
    def sums(copies: int) -> Tensor:
        shapes = enumerate(_plain(d, copies, 0).shapes)
        return {
            (place,): schur(shape) * (factorial(copies) // specht_dimension(shape)) for place, shape in shapes
        }

    return sums


def _determinant(rows: list[list[Scalar]]) -> Scalar:
    result = ONE
    while rows:
        charge(3 * len(rows) ** 2)
        if (place := next((i for i, row in enumerate(rows) if row[0]), None)) is None:
            return ZERO
        pivot, *top = rows.pop(place)
        result *= pivot * (-1) ** place
        top = [entry / pivot for entry in top]
        rows = [[x - first * y for x, y in zip(row, top, strict=True)] for first, *row in rows]
    return result


def twirled_diagram(word: Word, links: Sequence[tuple[End, End]]) -> Tensor:
    """The mean of the operator whose entries are 1 where all linked indices agree. The word has no register."""
    turned = {place for place, system in enumerate(word.systems) if system.sign < 0}
    ends = [tuple(2 * system + (side ^ (system in turned)) for system, side in link) for link in links]
    partners = {a: b for link in ends for a, b in (link, link[::-1])}

    def moment(images: Sequence[int]) -> int:
        """Each closed loop of links and of the permutation gives a factor d."""
        others = {2 * system + 1: 2 * image for system, image in enumerate(images)}
        others |= {row: column for column, row in others.items()}
        value = 1
        while others:
            start = end = next(iter(others))
            while end in others:
                del others[following := others.pop(end)]
                end = partners[following]
            value *= word.systems[start // 2].d
        return value

    return _from_moments(word, moment)


def twirled_matrix(word: Word, matrix: Matrix) -> Tensor:
    """The mean of an explicit matrix on all systems. The word has no register."""
    turned = [system.sign < 0 for system in word.systems]
    indices = list(product(*(range(system.d) for system in word.systems)))
    numbers = {index: number for number, index in enumerate(indices)}

    def moment(images: Sequence[int]) -> Scalar:
        charge(len(indices) * (4 + 2 * len(word)))
        total = ZERO
        for row in indices:
            ends = [(row[i], row[image]) for i, image in enumerate(images)]
            rows, columns = zip(
                *(end[::-1] if t else end for end, t in zip(ends, turned, strict=True)), strict=True
            )
            total += matrix[numbers[rows], numbers[columns]]
        return total

    return _from_moments(word, moment)


def _from_moments(word: Word, moment: Callable[[Sequence[int]], Operand]) -> Tensor:
    """The mean of X, from tr(X′ π⁻¹) for the X′ whose conjugate systems are transposed."""
    groups = [word.singles(name) for name in word.letters]
    count = prod(factorial(len(group)) for group in groups)
    if count > MAX_PERMUTATIONS or max(map(len, groups)) > MAX_PERMUTED:
        raise LimitError(
            f'This mean on "{word.text}" is a sum over {count:,} permutations. The limits are {MAX_PERMUTATIONS:,}, '
            f"and {MAX_PERMUTED} systems of a letter."
        )
    charge(3 * len(word) * count)
    orders = [list(permutations(range(len(group)))) for group in groups]
    total: Tensor = {}
    for key in product(*(range(len(listed)) for listed in orders)):
        images = [0] * len(word)
        for group, listed, index in zip(groups, orders, key, strict=True):
            for place, system in enumerate(listed[index]):
                images[group[system]] = group[place]
        total[key] = scalar(moment(images))
    for axis, (own, listed) in enumerate(zip(word.letters.values(), orders, strict=True)):
        plain = _plain(own.d, 0, len(own.signs))
        columns = [entries_of(plain, stages.reordering(plain, order)) for order in listed]
        entries = ((row, index, x) for index, column in enumerate(columns) for (row,), x in column.items())
        total = _finished(
            own, _along(Matrix.from_entries(plain.dimension, len(listed), entries), total, axis), axis
        )
    return total


def _along(matrix: Matrix, tensor: Tensor, axis: int) -> Tensor:
    """The product with a dense matrix on one axis."""
    rests = list(dict.fromkeys(key[:axis] + key[axis + 1 :] for key in tensor))
    numbers = {rest: number for number, rest in enumerate(rests)}
    entries = ((key[axis], numbers[key[:axis] + key[axis + 1 :]], value) for key, value in tensor.items())
    image = matrix @ Matrix.from_entries(matrix.shape[1], len(rests), entries)
    return {(*rests[j][:axis], i, *rests[j][axis:]): value for i, j, value in image.entries()}
