"""The result of `entanglement`."""

from dataclasses import dataclass

from symcap.verify.intervals.entanglement import COST, DISTILLABLE, KEY, RAINS, Verdict

from ..bounds.certified import Certified, Rows
from ..intervals.result import Interval


@dataclass(frozen=True, eq=False, repr=False)
class Entanglement(Certified):
    """Intervals that the verifier accepted for a state, in bits per copy. `result["key"]` is `result.key`.

    Each has `lower` and `upper`, and `lower_method` and `upper_method`, which name their proofs.
    """

    verdict: Verdict

    def __getitem__(self, quantity: str) -> Interval:
        return Interval.of(self.verdict.intervals[quantity])

    @property
    def dims(self) -> tuple[int, int]:
        """The dimensions of the two parties."""
        return self.verdict.state.input_dim, self.verdict.state.output_dim

    @property
    def distillable(self) -> Interval:
        """The distillable entanglement, by local operations and classical communication both ways."""
        return self[DISTILLABLE]

    @property
    def key(self) -> Interval:
        """The distillable key, against an eavesdropper who holds the purification."""
        return self[KEY]

    @property
    def cost(self) -> Interval:
        """The entanglement cost, by local operations and classical communication, with vanishing error."""
        return self[COST]

    @property
    def rains(self) -> Interval:
        """The regularised Rains bound, which lies between the distillable entanglement and the cost."""
        return self[RAINS]

    def _input_rows(self) -> Rows:
        return [("state", self.inputs[0])]
