"""Sweeps of the entanglement of a state."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from symcap.verify.intervals import entanglement

from ..bounds.certified import Result
from ..intervals.compute import Budget
from ..reading.operands import Conventions
from ..reading.states import as_bipartite_state, as_dims
from ..states.compute import compute_entanglement
from .bands import Bands, CapacityPoint
from .plan import Operands


@dataclass
class Entanglement(Bands):
    dims: Any = None

    identity = ("dims",)
    subject = "entanglement"
    names = entanglement.QUANTITIES
    unit = "bits per copy"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.dims = None if self.dims is None else as_dims(self.dims)

    def operand_names(self) -> Sequence[str]:
        return ("STATE",)

    def read(self, given: list[Any], conventions: Conventions) -> Operands:
        return (as_bipartite_state(given[0], self.dims, conventions),)

    def compute(self, point: CapacityPoint, operands: Operands) -> Result:
        return compute_entanglement(operands[0], None, Budget(self.time, cores=1))

    def is_about(self, verdict: entanglement.Verdict, point: CapacityPoint, operands: Operands) -> bool:
        (given,), proved = operands, verdict.state
        return (given.matrix, given.dims) == (proved.choi, (proved.input_dim, proved.output_dim))
