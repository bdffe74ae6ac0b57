"""An exact proof that the tables of a word are a *-isomorphism of its commutant, with the right trace.

Every relation that the proof needs concerns at most three neighbouring systems, and the tables act on a piece of a
path without regard to the rest. So each relation is checked once for each weight at which such a piece can start, in
any order of the systems. docs/theory/unitary.md shows that these relations suffice.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product as tuples

from flint import fmpq

from symcap.algebra.numbers.work import charge
from symcap.algebra.unitary.letters import Letter, letter
from symcap.algebra.unitary.paths import Blocks, Paths, diagonal, paths_from, product
from symcap.algebra.unitary.weights import Weight, steps, weight_of, weyl_dimension
from symcap.algebra.unitary.words import Word

from ..errors import Rejected


def check_word(word: Word) -> int:
    """Prove the tables of each letter, or raise Rejected. Returns the number of pieces that were checked."""
    word.require_tables()
    return sum(map(check_letter, set(word.letters.values())))


@lru_cache(maxsize=2**12)
def check_letter(own: Letter) -> int:
    total = sum(own.repeats[key] * size for key, size in own.sizes.items())
    if total != own.d ** (abs(own.register) + len(own.signs)):
        raise Rejected(f"The blocks of a word for d = {own.d} do not add up to the dimension of its systems.")
    pieces = dict.fromkeys(_pieces(own))
    for start, signs in pieces:
        check_piece(own.d, start, signs)
    return len(pieces)


def _pieces(own: Letter) -> Iterator[tuple[Weight, tuple[int, ...]]]:
    """The pieces of up to three systems, in any order of the single systems and the register's last two."""
    if not own.signs:
        return
    sign, loose = own.register_sign, min(abs(own.register), 2)
    free = (sign,) * loose + own.signs
    fixed = letter(own.d, own.register - sign * loose, ())
    reached: dict[tuple[int, int], set[Weight]] = {(0, 0): {weight_of(shape, sign) for shape in fixed.shapes}}
    for plus, minus in tuples(range(free.count(1) + 1), range(free.count(-1) + 1)):
        here = reached.setdefault((plus, minus), set())
        for earlier, last in ((plus - 1, minus), 1), ((plus, minus - 1), -1):
            here.update(after for weight in reached.get(earlier, ()) for after in steps(own.d, weight, last))
        charge(50 * len(here))
        for signs in (signs for length in (1, 2, 3) for signs in tuples((1, -1), repeat=length)):
            if plus + signs.count(1) <= free.count(1) and minus + signs.count(-1) <= free.count(-1):
                yield from ((weight, signs) for weight in here)


@lru_cache(maxsize=2**17)
def check_piece(d: int, start: Weight, signs: tuple[int, ...]) -> None:
    relations = (_one_system, _two_systems, _three_systems)[len(signs) - 1]
    for name, holds in relations(paths_from(d, start, signs)):
        if not holds:
            raise Rejected(
                f"The tables of U({d}) fail {name}, from the weight {start} with the signs {signs}."
            )


def _one_system(paths: Paths) -> Iterator[tuple[str, bool]]:
    dimensions = [weyl_dimension(paths.d, end) for end in paths.rows]
    yield "the positivity of lengths", all(norm > 0 for (norm,) in paths.norms.values())
    yield "the positivity of dimensions", min(dimensions) > 0
    yield "the trace of the identity", sum(dimensions) == paths.d * weyl_dimension(paths.d, paths.start)


def _two_systems(paths: Paths) -> Iterator[tuple[str, bool]]:
    other = paths.swapped(0)
    swap, back, gram = paths.swap(0), other.swap(0), _gram(paths)
    yield "the square of the swap", product(back, swap) == paths.reordering((0, 1))
    yield "the adjoint of the swap", product(_gram(other), swap) == _transposed(product(gram, back))
    if paths.signs[0] == paths.signs[1]:
        yield "Young's form", _is_youngs(paths, swap)
        yield "the trace of the swap", _has_unit_trace(paths, swap)
        return
    joined = paths.contraction(0)
    yield (
        "the square of the contraction",
        product(joined, joined) == {e: paths.d * b for e, b in joined.items()},
    )
    yield "the adjoint of the contraction", product(gram, joined) == _transposed(product(gram, joined))
    yield "the symmetry of the contraction", product(swap, joined) == product(other.contraction(0), swap)
    yield "the trace of the contraction", _has_unit_trace(paths, joined)


def _three_systems(paths: Paths) -> Iterator[tuple[str, bool]]:
    first, second, third = paths.signs
    cycled = paths.swapped(1).swapped(0)  # the third system has moved to the front
    cycle = product(paths.swapped(1).swap(0), paths.swap(1))
    reversal, moved = product(cycled.swap(1), cycle), paths.swapped(0)
    yield "the braid relation", reversal == product(moved.swapped(1).swap(0), moved.swap(1), paths.swap(0))
    if first != second:
        left = paths.contraction(0)
        yield "the moving of a contraction", product(cycle, left) == product(cycled.contraction(1), cycle)
        if second != third:
            right = paths.contraction(1)
            yield "the product of two contractions", product(left, right) == product(reversal, right)


def _gram(paths: Paths) -> Blocks:
    return {end: diagonal(norms) for end, norms in paths.norms.items()}


def _transposed(blocks: Blocks) -> Blocks:
    return {end: block.transpose() for end, block in blocks.items()}


def _is_youngs(paths: Paths, swap: Blocks) -> bool:
    """Whether the diagonal has 1/r, for the difference r of the two contents, and the rest is not negative."""
    d, sign = paths.d, paths.signs[0]
    for end, rows in paths.rows.items():
        for (start, middle, _), row in rows.items():
            distance = steps(d, middle, sign)[end].content - steps(d, start, sign)[middle].content
            others = (swap[end][row, column] for column in rows.values() if column != row)
            if swap[end][row, row] * distance != 1 or any(entry < 0 for entry in others):
                return False
    return True


def _has_unit_trace(paths: Paths, blocks: Blocks) -> bool:
    """Whether the trace over the second system, by the rule for blocks, is the identity."""
    traces = dict.fromkeys(steps(paths.d, paths.start, paths.signs[0]), fmpq(0))
    for end, rows in paths.rows.items():
        for (_, middle, _), row in rows.items():
            traces[middle] += weyl_dimension(paths.d, end) * blocks[end][row, row]
    return all(trace == weyl_dimension(paths.d, middle) for middle, trace in traces.items())
