"""The report on the exact check of a unitary word, which `tables/word_proof.py` makes."""

from dataclasses import dataclass

from symcap.algebra.numbers.work import work_limit
from symcap.algebra.powers.structure import BlockList
from symcap.algebra.unitary.operators import UnitaryAlgebra

from ..document import MAX_STEPS
from ..tables.word_proof import check_word

_STATEMENTS = {
    "bijective": "it is one-to-one because it keeps the trace, and Σ size² is the dimension of the commutant",
    "multiplicative": "the swaps and contractions satisfy all relations of the walled Brauer algebra",
    "adjoint-preserving": "φ(A*) = Γ⁻¹ φ(A)* Γ, for a diagonal Gram matrix Γ that is positive",
    "unital": "φ(I) = I",
    "trace-preserving": "tr A = Σ irrep dimension · tr φ(A), and likewise for the trace over one system",
}


@dataclass(frozen=True, repr=False)
class UnitaryReport:
    """What was proved about the block map φ of a word, from the relations on so many `pieces` of its paths."""

    structure: BlockList
    proved: tuple[str, ...]
    pieces: int

    def __repr__(self) -> str:
        lines = [f"  {name}: {_STATEMENTS[name]}" for name in self.proved]
        return "\n".join(
            [f"Proved exactly (pieces of paths checked: {self.pieces}) that the block map φ is", *lines]
        )


@work_limit(MAX_STEPS)
def check_unitary(algebra: UnitaryAlgebra) -> UnitaryReport:
    pieces = check_word(algebra._word)
    return UnitaryReport(algebra.structure, tuple(_STATEMENTS), pieces)
