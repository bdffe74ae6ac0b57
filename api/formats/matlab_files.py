"""MATLAB's .mat files, of every version."""

import io
import math
import subprocess
import sys
import warnings
from importlib.util import find_spec
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError, LimitError

from ..io.files import MAX_ENTRIES, MAX_NESTING, quoted, refusing_damage
from . import hdf5_converter
from .matlab_arrays import Budget, parse_version_5

HDF5_START = 512
MAX_HDF5_SECONDS = 60
_FOR_CHANNELS = Budget()


def is_mat(data: bytes, suffix: str = "") -> bool:
    """Version 4 has no mark, but begins with a small integer."""
    return (data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI")) or (
        suffix == ".mat" and 0 in data[:4]
    )


def parse_mat(data: bytes, budget: Budget = _FOR_CHANNELS) -> dict[str, Any]:
    """The variables of a .mat file. One that cannot hold a channel is the InputError that says why."""
    if data.startswith(b"MATLAB 7.3") or data[HDF5_START:].startswith(b"\x89HDF"):
        data = _as_version_7(data, budget)
    with refusing_damage(".mat"), warnings.catch_warnings():
        warnings.simplefilter("error")
        if data.startswith(b"MATLAB"):
            return parse_version_5(data, budget)
        from scipy.io import loadmat

        variables = loadmat(io.BytesIO(data))  # version 4, which has only matrices and text
        return {name: _dense(value) for name, value in variables.items() if not name.startswith("__")}


def _as_version_7(data: bytes, budget: Budget) -> bytes:
    """The same variables as in a -v7.3 file, which is HDF5."""
    if find_spec("h5py") is None:
        raise InputError(
            "MATLAB's -v7.3 format needs h5py: in the clone, run pip install '.[matlab]', or use save(..., '-v7')"
        )
    limits = budget.entries, budget.total_entries, MAX_NESTING, int(budget.keeps_sparse)
    command = [sys.executable, "-P", hdf5_converter.__file__, *map(str, limits)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=MAX_HDF5_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(
            f"this .mat file is damaged: it was not read in {MAX_HDF5_SECONDS} seconds"
        ) from None
    reason = (done.stderr.decode(errors="replace").strip().splitlines() or ["the HDF5 library failed"])[-1]
    if done.returncode in (hdf5_converter.REFUSED, hdf5_converter.PAST_LIMIT):
        raise (InputError if done.returncode == hdf5_converter.REFUSED else LimitError)(reason)
    if done.returncode:
        raise InputError(f"this .mat file is damaged ({quoted(reason)})")
    return done.stdout


def _dense(value: Any) -> Any:
    if math.prod(value.shape) > MAX_ENTRIES:
        return LimitError(f"an array has more than the limit of {MAX_ENTRIES} entries")
    return value if isinstance(value, np.ndarray) else value.toarray()
