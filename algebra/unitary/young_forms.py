"""Young's forms of the irreps of S_n, which are the blocks of n systems that all carry U."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError, LimitError
from ..linear.matrices import Matrix
from ..numbers.scalars import scalar
from ..numbers.work import work_limit
from ..young.shapes import Partition, require_partition, specht_dimension
from .operators import MAX_WORK
from .paths import Path, Paths
from .stages import inverse_order, nonzero
from .weights import Weight, steps
from .words import MAX_BLOCK_SIZE, MAX_SYSTEMS


@dataclass(frozen=True)
class Tableaux(Paths):
    """Only the paths that end in one shape."""

    shape: Partition

    @cached_property
    def rows(self) -> dict[Weight, dict[Path, int]]:
        paths: list[Path] = [(self.start,)]
        for _ in self.signs:
            longer = ((*path, after) for path in paths for after in steps(self.d, path[-1], 1))
            paths = [path for path in longer if all(map(int.__le__, path[-1][0], self.shape))]
        return {(self.shape, ()): {path: row for row, path in enumerate(paths)}}


@work_limit(MAX_WORK)
def young_form(shape: Partition, images: Sequence[int], *, orthogonal: bool = False) -> Matrix:
    """The permutation i ↦ images[i] in an irrep of S_n, in Young's seminormal or orthogonal form.

    The rows are the standard tableaux, in the lexicographic order of the rows in which 1, 2, …, n stand.
    """
    require_partition(shape := tuple(shape))
    if sorted(images) != list(range(sum(shape))):
        raise InputError(
            f"{images!r} is not a permutation of 0, …, n − 1 for the n = {sum(shape)} boxes of {shape}."
        )
    if (size := specht_dimension(shape)) > MAX_BLOCK_SIZE or len(images) > MAX_SYSTEMS:
        raise LimitError(
            f"The irrep {shape} has dimension {size:,}. The limits are {MAX_BLOCK_SIZE}, and {MAX_SYSTEMS} boxes."
        )
    end = (shape, ())
    paths = Tableaux(len(shape), ((), ()), (1,) * len(images), shape)
    entries = nonzero(paths.reordering(inverse_order(images))[end])
    norms = paths.norms[end]
    if orthogonal:
        return Matrix.from_entries(
            size, size, ((i, j, scalar(norms[i] / norms[j]).sqrt() * x) for i, j, x in entries)
        )
    return Matrix.from_entries(size, size, entries)
