"""Single blocks of a tensor power, without tables where the one-copy block has size 1 or 2."""

from collections.abc import Sequence
from functools import lru_cache, reduce
from itertools import accumulate
from operator import mul
from typing import Any

import numpy as np
from flint import acb_poly, arb, arb_poly
from numpy.typing import NDArray

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.powers.blocks import Label
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.powers.symmetric_power import SymmetricPower, without_determinants
from symcap.algebra.young.irreps import orthogonal_irrep
from symcap.algebra.young.shapes import Partition
from symcap.algebra.young.tableaux import semistandard_tableaux, weight

from ..errors import Rejected
from ..tables.irrep_proof import check_irrep


class PowerBlocks:
    """The blocks of X^{⊗k}, for one-copy blocks X_i with m_i rows and at most as many columns.

    A missing column counts as zero, and the columns that this makes zero are left out of the result. With
    `tabled`, every irrep comes from its table, and so has the basis that the power maps use.
    """

    def __init__(self, one_copy: Sequence[Balls], tabled: bool) -> None:
        self._one_copy, self._tabled = one_copy, tabled
        self._determinants = [balls.determinant(x) if len(x) == x.shape[1] else arb(0) for x in one_copy]
        self._irrep = lru_cache(maxsize=2 * len(one_copy))(self._evaluate)

    def __call__(self, label: Label) -> tuple[Any, Balls]:
        """A number and a matrix, whose product is the block."""
        number, factors = arb(1), []
        for component, partition in enumerate(label):
            rest, power = without_determinants(partition, len(self._one_copy[component]))
            number *= balls.power(self._determinants[component], power)
            if rest:
                factors.append(self._irrep(component, rest))
        return number, reduce(np.kron, factors) if factors else balls.identity(1)

    def _evaluate(self, component: int, partition: Partition) -> Balls:
        matrix = self._one_copy[component]
        (size, width), degree = matrix.shape, sum(partition)
        if size == 2 and not self._tabled:
            return _symmetric_power(matrix, degree)
        check_irrep(partition, size)
        proved = [weight(tableau, size) for tableau in orthogonal_irrep(partition, size).tableaux]
        if not np.array_equal(proved, weights(partition, size)):
            raise Rejected(
                f"The table of the irrep {partition} does not have its basis in the expected order."
            )
        space = SymmetricPower(StarAlgebra.full(size), degree, ((partition,),))
        (block,) = space.power_of_blocks([np.hstack([matrix, balls.zeros(size, size - width)])]).values()
        return block[:, ~weights(partition, size)[:, width:].any(axis=1)]


@lru_cache(maxsize=4096)
def weights(partition: Partition, size: int) -> NDArray[np.intp]:
    """For each basis vector of the irrep, the exponents of its eigenvalue under a diagonal matrix."""
    rest, power = without_determinants(partition, size)
    if size == 2:
        return power + np.column_stack([np.arange(sum(rest), -1, -1), np.arange(sum(rest) + 1)])
    if not rest:
        return np.full((1, size), power)
    return power + np.array([weight(tableau, size) for tableau in semistandard_tableaux(rest, size)])


def _symmetric_power(matrix: Balls, degree: int) -> Balls:
    """The action on the forms of this degree in two variables, in the orthonormal basis √C(n, j) x^(n−j) y^j."""
    kind: Any = arb_poly if balls.is_real(matrix) else acb_poly
    first, *second = (kind(column.tolist()) for column in matrix.T)
    if second:
        firsts, seconds = (
            list(accumulate([form] * degree, mul, initial=kind([1]))) for form in (first, *second)
        )
        images = [left * right for left, right in zip(reversed(firsts), seconds, strict=True)]
    else:
        images = [first**degree]
    result = balls.zeros(degree + 1, len(images))
    for index, image in enumerate(images):
        result[: image.length(), index] = image.coeffs()
    roots = np.array([arb.bin_uiui(degree, index).sqrt() for index in range(degree + 1)], dtype=object)
    return result * roots[: len(images)] * (1 / roots)[:, None]
