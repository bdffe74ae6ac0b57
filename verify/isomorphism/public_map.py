"""The methods that users call as φ, compared with the proved tables.

`blocks` and `from_blocks` are linear, so one operator with unrelated 64-bit coefficients tries all of its orbits at
once: a wrong entry of either map would have to cancel by chance. `representative` is tried on the tensor power of
a matrix with such entries. The expected values are read from the tables alone.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, reduce
from itertools import product
from math import isqrt, prod
from random import Random

from flint import fmpz

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ONE, I
from symcap.algebra.numbers.work import work_limit
from symcap.algebra.orbits.basis import Orbit
from symcap.algebra.orbits.wreath import InvariantAlgebra
from symcap.algebra.powers.blocks import Label
from symcap.algebra.young.shapes import Partition, partitions

from ..document import MAX_STEPS
from ..errors import Rejected
from ..tables.irrep_proof import Candidate

MAX_TERMS = 1_500_000  # of φ and its inverse, after which the remaining orbits are left out

Tables = Callable[[Partition, int], Candidate]
Entries = dict[tuple[Label, int, int], int]


@work_limit(MAX_STEPS)
def check_public_map(algebra: InvariantAlgebra, tables: Tables) -> int:
    """Raise Rejected unless the algebra's methods agree with the tables. Returns the number of orbits tried."""
    random = Random(0)
    coefficients, expected = _generic_operator(algebra, tables, random)
    _check_blocks(algebra, coefficients, expected)
    _check_grams(algebra, tables, random)
    try:
        algebra.require_explicit()
    except LimitError:  # then there are no representatives to call
        return len(coefficients)
    _check_representatives(algebra, tables, random)
    return len(coefficients)


def _require(holds: bool, method: str) -> None:
    if not holds:
        raise Rejected(f"The block map's `{method}` does not agree with the proved tables.")


def _generic_operator(
    algebra: InvariantAlgebra, tables: Tables, random: Random
) -> tuple[dict[Orbit, int], Entries]:
    """Coefficients on as many orbits as `MAX_TERMS` allows, and the entries of their blocks."""

    @cache
    def places(counts: Orbit) -> list[tuple[Partition, int, int, int, int]]:
        """The shape, size, row, column and coefficient of x^counts, wherever the weights let it occur."""
        m = isqrt(len(counts))
        rows = tuple(sum(counts[a * m : a * m + m]) for a in range(m))
        columns = tuple(sum(counts[b::m]) for b in range(m))
        return [
            (table.partition, len(table.entries), row, column, int(table.entries[row][column][counts]))
            for table in (tables(shape, m) for shape in partitions(sum(counts), m))
            for row, column in product(table.spaces.get(rows, ()), table.spaces.get(columns, ()))
        ]

    coefficients, terms = {}, 0
    expected: Entries = defaultdict(int)
    for orbit in _shuffled(algebra, random):
        coefficients[orbit] = value = 1 + random.getrandbits(64)
        image: list[tuple[Label, int, int, int]] = [((), 0, 0, value)]
        for counts in algebra.orbits.components(orbit):
            image = [
                ((*label, shape), row * size + i, column * size + j, z * factor)
                for label, row, column, z in image
                for shape, size, i, j, factor in places(counts)
            ]
        known = len(expected)
        for label, row, column, z in image:
            expected[label, row, column] += z
        terms += (len(image) + len(orbit) // 2) * (1 + len(expected) - known)
        if terms > MAX_TERMS:
            break
    return coefficients, expected


def _shuffled(algebra: InvariantAlgebra, random: Random) -> Iterator[Orbit]:
    orbits = algebra.orbits
    if orbits.dimension * len(orbits.cells) <= 2 * MAX_TERMS:
        yield from random.sample(list(orbits), orbits.dimension)
        return
    seen: set[int] = set()
    while len(seen) < orbits.dimension:
        if (rank := random.randrange(orbits.dimension)) not in seen:
            seen.add(rank)
            yield orbits[rank]


def _check_blocks(algebra: InvariantAlgebra, coefficients: dict[Orbit, int], expected: Entries) -> None:
    listed = defaultdict(list)
    for (label, row, column), value in expected.items():
        listed[label].append((row, column, value))
    blocks = {b.label: Matrix.from_entries(b.size, b.size, listed[b.label]) for b in algebra.structure.blocks}
    operator = algebra.element(coefficients)
    _require(operator.blocks() == blocks, "blocks")
    _require(algebra.from_blocks(blocks) == operator, "from_blocks")
    # Those numbers were real, which is much quicker and would hide a stray conjugate.
    single = algebra.basis_element(next(iter(coefficients)))
    turned = {label: block * I for label, block in single.blocks().items()}
    _require((single * I).blocks() == turned, "blocks")
    _require(algebra.from_blocks(turned) == single * I, "from_blocks")


def _check_grams(algebra: InvariantAlgebra, tables: Tables, random: Random) -> None:
    """Γ is the table at the unit, whose coordinates are the squared lengths g: F(diag g) = g^weight · F(I)."""

    @cache
    def factor(component: int, shape: Partition) -> Matrix:
        norms = algebra.one_copy.norms[component]
        table = tables(shape, len(norms))
        entries = (
            (row, column, scale * table.gram[row, column])
            for weight, space in table.spaces.items()
            for scale in [prod((g**count for g, count in zip(norms, weight, strict=True)), start=ONE)]
            for row, column in product(space, space)
        )
        return Matrix.from_entries(len(table.entries), len(table.entries), entries)

    terms = 0
    for block in random.sample(algebra.structure.blocks, algebra.structure.count):
        gram = reduce(Matrix.kron, [factor(i, shape) for i, shape in enumerate(block.label) if shape])
        _require(algebra.gram(block.label) == gram, "gram")
        if (terms := terms + 8 * len(gram.entries()) + len(block.label)) > MAX_TERMS:
            return


def _check_representatives(algebra: InvariantAlgebra, tables: Tables, random: Random) -> None:
    """U* X^⊗k U = ⊕ ⊗ F(X_i), with all U side by side, between two vectors of unrelated entries."""
    one_copy, k = algebra.one_copy, algebra.k
    side = one_copy.ambient_dimension

    def numbers(height: int, width: int) -> list[list[fmpz]]:
        return [[fmpz(random.getrandbits(64)) for _ in range(width)] for _ in range(height)]

    points = [numbers(m, m) for m in one_copy.multiplicities]

    @cache
    def factor(component: int, shape: Partition) -> Matrix:
        values = [value for row in points[component] for value in row]
        entries = tables(shape, len(points[component])).entries
        return Matrix([[entry(*values) for entry in row] for row in entries])

    left = right = Matrix.zeros(side**k, 1)
    expected, terms = Matrix.zeros(1, 1), 0
    for block in random.sample(algebra.structure.blocks, algebra.structure.count):
        vectors = algebra.representative(block.label)
        _require(vectors.shape == (side**k, block.size), "representative")
        a, b = Matrix(numbers(block.size, 1)), Matrix(numbers(block.size, 1))
        left, right = left + vectors @ a, right + vectors @ b
        table = reduce(Matrix.kron, [factor(i, shape) for i, shape in enumerate(block.label) if shape])
        expected += a.adjoint() @ table @ b
        if (terms := terms + sum(8 + entry.size[0] ** 2 for _, _, entry in vectors.entries())) > MAX_TERMS:
            break
    matrix = one_copy.element([Matrix(point) for point in points])
    for before in range(k):  # one copy at a time, which is sparse
        on_copy = Matrix.identity(side**before).kron(matrix).kron(Matrix.identity(side ** (k - 1 - before)))
        right = on_copy @ right
    _require(left.adjoint() @ right == expected, "representative")
