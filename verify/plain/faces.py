"""Faces of the cones that hold every feasible point. docs/theory/exact-answers.md has the argument."""

from dataclasses import dataclass, field

import numpy as np
from flint import fmpz_mat

from symcap.algebra.numbers.memory import require_room
from symcap.algebra.numbers.work import charge

from .program import PlainProgram
from .rationals import Array
from .semidefinite import symmetric_matrix

MAX_FACES = 200


@dataclass(frozen=True, eq=False)
class Face:
    """Points that vanish at the inequalities which are not `loose`, and whose block b has its range in `bases[b]`.

    The columns of a basis are independent. A block without one may have any range.
    """

    loose: Array
    bases: dict[int, Array] = field(default_factory=dict)

    @classmethod
    def whole(cls, program: PlainProgram) -> "Face":
        return cls(np.ones(program.inequalities, dtype=bool))

    def compressed(self, number: int, matrix: Array) -> Array:
        """Bᵀ · matrix · B, for the basis B of this block."""
        if (basis := self.bases.get(number)) is None:
            return matrix
        return _product(basis.T, _product(matrix, basis))

    def orthogonal_to(self, program: PlainProgram, multipliers: Array) -> "Face":
        """The points of the face that pair to zero with a dual vector, which must be positive on the face."""
        start, bases = 1 + program.equalities, dict(self.bases)
        for number, (block, span) in enumerate(program.spans()):
            matrix = self.compressed(number, symmetric_matrix(block, multipliers[span], 2))
            if (matrix != 0).any():
                kernel = _kernel(matrix)
                bases[number] = _product(bases[number], kernel) if number in bases else kernel
        return Face(self.loose & (multipliers[start : start + program.inequalities] == 0), bases)


def _product(left: Array, right: Array) -> Array:
    (height, inner), width, bits = left.shape, right.shape[1], _bits(left) + _bits(right) + 64
    charge(100 + left.size + right.size + height * inner * width * (bits / 1000) ** 1.5)
    require_room((left.size + right.size + height * width) * (100 + bits), "Restricting a block to a face")
    return _from_flint(_to_flint(left) * _to_flint(right))


def _kernel(matrix: Array) -> Array:
    """A basis of the kernel, in columns of integers without a common factor."""
    side, bits = len(matrix), _bits(matrix) + 64
    charge(100 + side**3 * (side * bits / 1000) ** 1.5 / 10)
    require_room(side**2 * (100 + side * bits), "Finding the kernel of a block")
    columns, count = _to_flint(matrix).nullspace()
    basis = _from_flint(columns)[:, :count]
    return basis // np.gcd.reduce(basis, axis=0)


def _bits(matrix: Array) -> int:
    return max(map(int.bit_length, matrix.flat), default=0)


def _to_flint(matrix: Array) -> fmpz_mat:
    return fmpz_mat(matrix.shape[0], matrix.shape[1], matrix.ravel().tolist())


def _from_flint(matrix: fmpz_mat) -> Array:
    return np.array(list(map(int, matrix.entries())), dtype=object).reshape(matrix.nrows(), matrix.ncols())
