"""Exact algebra for symmetric semidefinite programs: orbit bases, representatives and block maps.

>>> from symcap.algebra import invariant_algebra
>>> invariant_algebra(4, k=2)
Sym^2(M_4): dimension 136, 2 blocks of sizes 10, 6
"""

from typing import TYPE_CHECKING

from symcap.algebra.lazy import exports

if TYPE_CHECKING:
    from symcap.algebra.blocks import BlockStructure, block_structure
    from symcap.algebra.groups import commutant
    from symcap.algebra.irreps import polynomial_irrep
    from symcap.algebra.linear_maps import LinearMap, marginal, partial_transpose
    from symcap.algebra.matrices import Matrix
    from symcap.algebra.orbits import OrbitBasis
    from symcap.algebra.regular import regular_representation
    from symcap.algebra.representatives import orbit_table, tableau_vector
    from symcap.algebra.scalars import Scalar, scalar
    from symcap.algebra.shapes import partitions
    from symcap.algebra.star_algebra import StarAlgebra
    from symcap.algebra.tableaux import semistandard_tableaux
    from symcap.algebra.wreath import InvariantAlgebra, InvariantOperator, invariant_algebra

__all__ = [
    "BlockStructure",
    "InvariantAlgebra",
    "InvariantOperator",
    "LinearMap",
    "Matrix",
    "OrbitBasis",
    "Scalar",
    "StarAlgebra",
    "block_structure",
    "commutant",
    "invariant_algebra",
    "marginal",
    "orbit_table",
    "partial_transpose",
    "partitions",
    "polynomial_irrep",
    "regular_representation",
    "scalar",
    "semistandard_tableaux",
    "tableau_vector",
]

__getattr__ = exports(
    __name__,
    {
        "blocks": ["BlockStructure", "block_structure"],
        "groups": ["commutant"],
        "irreps": ["polynomial_irrep"],
        "linear_maps": ["LinearMap", "marginal", "partial_transpose"],
        "matrices": ["Matrix"],
        "orbits": ["OrbitBasis"],
        "regular": ["regular_representation"],
        "representatives": ["orbit_table", "tableau_vector"],
        "scalars": ["Scalar", "scalar"],
        "shapes": ["partitions"],
        "star_algebra": ["StarAlgebra"],
        "tableaux": ["semistandard_tableaux"],
        "wreath": ["InvariantAlgebra", "InvariantOperator", "invariant_algebra"],
    },
)


def __dir__() -> list[str]:
    return __all__
