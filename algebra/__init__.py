"""Exact algebra for symmetric semidefinite programs: orbit bases, representatives and block maps.

>>> from symcap.algebra import invariant_algebra
>>> invariant_algebra(4, k=2)
Sym^2(M_4): dimension 136, 2 blocks of sizes 10, 6
"""

from typing import TYPE_CHECKING

from .lazy import exports

if TYPE_CHECKING:
    from .linear.linear_maps import LinearMap, marginal, partial_transpose
    from .linear.matrices import Matrix
    from .numbers.scalars import Scalar, scalar
    from .orbits.basis import OrbitBasis
    from .orbits.regular_representation import regular_representation
    from .orbits.representatives import orbit_table, tableau_vector
    from .orbits.wreath import InvariantAlgebra, InvariantOperator, invariant_algebra
    from .powers.star_algebra import StarAlgebra
    from .powers.structure import BlockStructure, block_structure
    from .search.groups import commutant
    from .unitary.operators import UnitaryAlgebra, UnitaryOperator, unitary_algebra
    from .unitary.young_forms import young_form
    from .young.paper_basis import polynomial_irrep
    from .young.shapes import partitions
    from .young.tableaux import semistandard_tableaux

__all__ = [
    "BlockStructure",
    "InvariantAlgebra",
    "InvariantOperator",
    "LinearMap",
    "Matrix",
    "OrbitBasis",
    "Scalar",
    "StarAlgebra",
    "UnitaryAlgebra",
    "UnitaryOperator",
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
    "unitary_algebra",
    "young_form",
]

__getattr__ = exports(
    __name__,
    {
        "powers.structure": ["BlockStructure", "block_structure"],
        "search.groups": ["commutant"],
        "young.paper_basis": ["polynomial_irrep"],
        "linear.linear_maps": ["LinearMap", "marginal", "partial_transpose"],
        "linear.matrices": ["Matrix"],
        "orbits.basis": ["OrbitBasis"],
        "orbits.regular_representation": ["regular_representation"],
        "orbits.representatives": ["orbit_table", "tableau_vector"],
        "numbers.scalars": ["Scalar", "scalar"],
        "unitary.operators": ["UnitaryAlgebra", "UnitaryOperator", "unitary_algebra"],
        "unitary.young_forms": ["young_form"],
        "young.shapes": ["partitions"],
        "powers.star_algebra": ["StarAlgebra"],
        "young.tableaux": ["semistandard_tableaux"],
        "orbits.wreath": ["InvariantAlgebra", "InvariantOperator", "invariant_algebra"],
    },
)


def __dir__() -> list[str]:
    return __all__
