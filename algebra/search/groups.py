"""Commutants of groups of unitary matrices, and covariance of channels under such groups.

The commutant depends only on the algebra that the generators span. So the group is never enumerated: it
may be of any order, infinite or projective.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError, LimitError
from ..groups.permutations import MAX_GROUP_DIMENSION, require_size, sympy_generators
from ..linear.cp_map import CPMap
from ..linear.matrices import Matrix
from ..linear.orbitals import is_monomial
from ..numbers.scalars import ONE
from ..numbers.work import work_limit
from ..powers.star_algebra import Component, StarAlgebra
from .closure import connected_parts, generated_by
from .eigenspaces import combinations
from .orbital_algebra import MAX_GROUP_WORK, OrbitalAlgebra
from .sparse_bases import adapt
from .splitting import Unsplit, decompose, inclusion

_SMALL_DIMENSION = 16  # up to which every group is split through the algebra that it spans


@dataclass(frozen=True)
class Covariance:
    """Paired unitary generators (U, V), for channels with N(U rho U*) = V N(rho) V*."""

    input: tuple[Matrix, ...]
    output: tuple[Matrix, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "input", tuple(self.input))
        object.__setattr__(self, "output", tuple(self.output))
        if len(self.input) != len(self.output):
            raise InputError(
                f"A symmetry pairs its generators, but has {len(self.input)} on the input "
                f"and {len(self.output)} on the output."
            )
        with work_limit(MAX_GROUP_WORK):
            _check_generators(self.input, "Input generator")
            _check_generators(self.output, "Output generator")

    def actions(self) -> dict[str, list[Matrix]]:
        """The generators on each space of a program, where a Choi matrix commutes with conj(U) (x) V."""
        inputs = [u.conjugate() for u in self.input]
        pairs = list(zip(inputs, self.output, strict=True))
        return {
            "input": inputs,
            "output": list(self.output),
            "joint": [u.kron(v) for u, v in pairs],
            "transposed": [u.kron(v.conjugate()) for u, v in pairs],
        }

    def check(self, channel: CPMap, name: str) -> None:
        """Refuse a channel that is not covariant, naming the first generator that fails."""
        sides = (self.input[0].shape[0], self.output[0].shape[0])
        if sides != (channel.input_dim, channel.output_dim):
            raise InputError(
                f"The symmetry acts on dimensions {sides[0]} -> {sides[1]}, "
                f"but channel {name} maps {channel.input_dim} -> {channel.output_dim}."
            )
        for number, generator in enumerate(self.actions()["joint"], 1):
            if generator @ channel.choi != channel.choi @ generator:
                raise InputError(
                    f"Channel {name} is not covariant under generator {number} of the symmetry: "
                    f"{name}(U rho U*) differs from V {name}(rho) V*."
                )


def commutant(generators: Sequence[Matrix] | Any) -> StarAlgebra:
    """The matrices that commute with unitary generators, or with a sympy PermutationGroup.

    For a sum of m_i copies of irreps of dimension d_i, this is (+) M_{m_i} (x) I_{d_i}.
    """
    algebra = lazy_commutant(generators)
    _ = algebra.components  # which splits it, or refuses
    return algebra


def lazy_commutant(generators: Sequence[Matrix] | Any) -> StarAlgebra:
    """The commutant. That of permutations, with or without phases, is not split exactly until that is needed."""
    matrices = sympy_generators(generators) if hasattr(generators, "generators") else list(generators)
    with work_limit(MAX_GROUP_WORK):
        _check_generators(matrices, "Generator")
        side = matrices[0].shape[0]
        if side <= _SMALL_DIMENSION or not all(map(is_monomial, matrices)):
            return _by_words(matrices)
        # The group's own elements have roots of unity as eigenvalues, which its orbitals need not have.
        return OrbitalAlgebra(matrices, _by_words if side <= MAX_GROUP_DIMENSION else None)


def _by_words(matrices: Sequence[Matrix]) -> StarAlgebra:
    """The inverse of a matrix is a polynomial in it, so the words in unitaries span a *-algebra."""
    spanned = _split(matrices)
    if not spanned.is_unital or not all(map(spanned.contains, matrices)):
        raise LimitError("The group's entries hold too many unrelated roots to split it exactly.")
    return adapt(StarAlgebra(tuple(map(_exchange_factors, spanned.components))))


def sparse_commutant(generators: Sequence[Matrix]) -> StarAlgebra:
    """The matrices that commute with any sparse generators and their adjoints.

    It solves for the commutant itself, which is small just where the algebra of the generators is too large.
    """
    side = generators[0].shape[0]
    diagonal = [each for each in generators if all(i == j for i, j, _ in each.entries())]
    weights = [tuple(each[i, i] for each in diagonal) for i in range(side)]
    others = [each for each in generators if each not in diagonal]
    # A unitary has its adjoint among its polynomials.
    others += [each.adjoint() for each in others if each.adjoint() @ each != Matrix.identity(side)]
    places = [(i, j) for i in range(side) for j in range(side) if weights[i] == weights[j]]
    links = [(i, j) for each in others for i, j, _ in each.entries()]
    # The projector on the weight spaces that the generators link is central, so each such part stands alone.
    components = []
    for part in connected_parts(side, places + links):
        found = _weighted_commutant(
            [weights[i] for i in part], [each.submatrix(part, part) for each in others]
        )
        components += [
            replace(piece, basis=inclusion(part, side) @ piece.basis) for piece in found.components
        ]
    return StarAlgebra(tuple(components))


def _weighted_commutant(weights: Sequence[object], generators: Sequence[Matrix]) -> StarAlgebra:
    """The matrices that commute with the generators, and have no entry between different weights."""
    side = len(weights)
    places = [(i, j) for i in range(side) for j in range(side) if weights[i] == weights[j]]
    basis = [Matrix.from_entries(side, side, [(i, j, ONE)]) for i, j in places]
    for generator in generators:
        basis = _commuting(basis, generator)
    if len(basis) == side**2:
        return StarAlgebra.full(side)
    algebra = _split(basis, len(basis))
    if not algebra.is_unital or algebra.dimension != len(basis):
        raise LimitError("The group's entries hold too many unrelated roots to split it exactly.")
    return algebra


def _commuting(basis: Sequence[Matrix], generator: Matrix) -> list[Matrix]:
    """A basis of the combinations that commute with the generator."""
    rows: dict[tuple[int, int], int] = {}
    entries = [
        (rows.setdefault((i, j), len(rows)), column, value)
        for column, element in enumerate(basis)
        for i, j, value in (generator @ element - element @ generator).entries()
    ]
    if not entries:
        return list(basis)
    kernel = Matrix.from_entries(len(rows), len(basis), entries).kernel()
    return combinations(Matrix.from_columns(kernel).transpose(), basis)


def _split(generators: Sequence[Matrix], ceiling: int | None = None) -> StarAlgebra:
    """The blocks of the algebra that these matrices generate, which must be closed under the adjoint."""
    try:
        return decompose(generated_by(generators, ceiling))
    except Unsplit as failure:
        raise LimitError(f"The group's representation could not be split exactly: {failure}.") from None


def _exchange_factors(part: Component) -> Component:
    """The commutant of M_m (x) I_d is I_m (x) M_d: the same vectors, with a and s exchanged."""
    size, copies = part.multiplicity, part.irrep_dimension
    order = [a * copies + s for s in range(copies) for a in range(size)]
    return Component(copies, size, part.basis.submatrix(range(part.basis.shape[0]), order))


def _check_generators(generators: Sequence[Matrix], noun: str) -> None:
    if not generators:
        raise InputError("A group needs at least one generator; the identity gives the trivial group.")
    for number, generator in enumerate(generators, 1):
        if not isinstance(generator, Matrix):
            raise InputError(
                f"{noun} {number} is a {type(generator).__name__}, not an exact Matrix. Build it with "
                'symcap.algebra.Matrix, and write irrational entries as text, such as "exp(2*pi*I/3)".'
            )
        rows, columns = generator.shape
        require_size(rows, len(generators), is_monomial(generator))
        if rows != columns or not rows:
            raise InputError(f"{noun} {number} is {rows} x {columns}, not a square matrix.")
        if generator.shape != generators[0].shape:
            raise InputError(f"{noun} {number} has side {rows}, but the first has {generators[0].shape[0]}.")
        if generator.adjoint() @ generator != Matrix.identity(rows):
            raise InputError(
                f"{noun} {number} is not exactly unitary; "
                'write irrational entries exactly, as in "sqrt(1/2)" or "exp(2*pi*I/3)".'
            )
