"""Your own semidefinite programs over invariant operators on k copies, in cvxpy.

`certify(problem)` encloses the optimum with a proof. `problem.solve()` gives an estimate in floating point.
"""

from symcap.sdp.errors import Infeasible, Unbounded
from symcap.sdp.modelling.operators.operator import Operator

from .blocks import bmat, kron
from .enclosure import Enclosure, certify
from .exporting import export
from .means import below_geometric_mean
from .operators import Space
from .symmetries import channel_space, product, space
from .unitary import UnitarySpace, unitary_space

__all__ = [
    "Enclosure",
    "Infeasible",
    "Operator",
    "Space",
    "Unbounded",
    "UnitarySpace",
    "below_geometric_mean",
    "bmat",
    "certify",
    "channel_space",
    "export",
    "kron",
    "product",
    "space",
    "unitary_space",
]
