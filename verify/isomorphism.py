"""Exact proofs that the block maps are *-isomorphisms."""

from functools import cache

from symcap.algebra.irreps import orthogonal_irrep
from symcap.algebra.partitions import Partition
from symcap.verify.irreps import Candidate, prove_irrep


@cache
def check_irrep(partition: Partition, m: int) -> None:
    """Prove that `orthogonal_irrep(partition, m)` is that unitary irrep of GL(m), or raise Rejected."""
    prove_irrep(Candidate.of(orthogonal_irrep(partition, m)))
