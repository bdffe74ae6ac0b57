"""Between the searches' floats and the verifier: the channel going in, and a proof coming out."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symcap.algebra.linear import balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.precision import workprec
from symcap.verify.entropic.dilations import dilation
from symcap.verify.entropic.spectra import PRECISION


@dataclass(frozen=True)
class Candidate:
    """The witnesses for one of the verifier's theorems, and about the bound that they will give.

    `others` are the witnesses that are no arrays, as JSON.
    """

    method: str
    bits: float
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    others: dict[str, Any] = field(default_factory=dict)

    def proof(self) -> dict[str, Any]:
        arrays = {name: write_array(array) for name, array in self.arrays.items()}
        return {"method": self.method} | arrays | self.others


def float_dilation(channel: CPMap) -> np.ndarray:
    """The verifier's isometry, indexed [output, environment, input]."""
    with workprec(PRECISION):
        return balls.to_floats(dilation(channel)).astype(complex)


def principal_basis(channel: np.ndarray) -> np.ndarray:
    """The unitary on the environment that makes the Kraus operators orthogonal, the heaviest first."""
    return (
        np.linalg.svd(channel.swapaxes(0, 1).reshape(channel.shape[1], -1), full_matrices=False)[0].conj().T
    )


def write_array(array: np.ndarray) -> dict[str, Any]:
    stored = {"shape": list(array.shape), "real": array.real.ravel().tolist()}
    return stored | {"imag": array.imag.ravel().tolist()} if array.imag.any() else stored
