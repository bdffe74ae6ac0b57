"""The .npy and .npz formats, with every size checked before anything is allocated, and no pickles."""

import io
import math
import warnings
import zipfile
from typing import IO

import numpy as np
from numpy.lib import format as npy

from symcap.algebra.errors import InputError, LimitError

from ..io.files import MAX_ENTRIES, MAX_FILE_BYTES, quoted, refusing_damage

MAX_ARRAYS = 1024
MAX_HEADER_BYTES = 2**14


def parse_npy(data: bytes) -> np.ndarray:
    """The array in a .npy file."""
    with refusing_damage(".npy"):
        array = _array(io.BytesIO(data), len(data))
    if isinstance(array, InputError):
        raise array
    return array


def _array(stream: IO[bytes], size: int) -> np.ndarray | InputError:
    """The array in a stream of `size` bytes, or the reason why it cannot hold a channel."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        start = io.BytesIO(stream.read(MAX_HEADER_BYTES))
        version = npy.read_magic(start)
        read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(start)
        if dtype.hasobject:
            return InputError(
                "the array holds pickled Python objects, which are never loaded; save an array of numbers"
            )
        if dtype.kind not in "biufcUS":
            return InputError(f"the array holds {quoted(dtype)}, not numbers")
        if math.prod(max(1, abs(length)) for length in shape) > MAX_ENTRIES:
            return LimitError(f"the array has more than the limit of {MAX_ENTRIES} entries")
        if math.prod(shape) * dtype.itemsize > size - start.tell():
            raise InputError("the file is cut short: it holds fewer entries than its header says")
        return np.load(io.BytesIO(start.getvalue() + stream.read(size)), allow_pickle=False)


def parse_npz(data: bytes) -> dict[str, np.ndarray | InputError]:
    """The named arrays in a .npz file. One that cannot hold a channel is the InputError that says why."""
    with refusing_damage(".npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if not members or not all(member.filename.endswith(".npy") for member in members):
            raise InputError("this zip archive is not a .npz file; save a spreadsheet as CSV")
        if len(members) > MAX_ARRAYS:
            raise LimitError(f"the file holds more than the limit of {MAX_ARRAYS} arrays")
        arrays: dict[str, np.ndarray | InputError] = {}
        bytes_left = MAX_FILE_BYTES
        for member in sorted(members, key=lambda member: member.file_size):
            # Only these methods unpack no more than is asked for, whatever size the archive claims.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("the archive is compressed by a method that NumPy does not use")
            if (bytes_left := bytes_left - member.file_size) < 0:
                reason = f"the file unpacks to more than the limit of {MAX_FILE_BYTES >> 20} MB"
                arrays[member.filename] = LimitError(reason)
                continue
            with archive.open(member) as stream:
                arrays[member.filename] = _array(stream, member.file_size)
    return {member.filename.removesuffix(".npy"): arrays[member.filename] for member in members}
