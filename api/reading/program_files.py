"""A semidefinite program from a file, whose format is told by its content."""

import gzip
import io
import os

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.numbers.memory import require_room
from symcap.verify.plain.program import MAX_LENGTH, PlainProgram

from ..formats.matlab_arrays import Budget
from ..formats.matlab_files import is_mat, parse_mat
from ..formats.sdpa_files import parse_sdpa
from ..formats.sedumi_files import read_sedumi
from ..io.files import PathLike, decode, naming, read_bytes, refusing_damage

MAX_PROGRAM_BYTES = 256 << 20  # packed or not
_BUDGET = Budget(MAX_PROGRAM_BYTES, MAX_LENGTH, 2 * MAX_LENGTH, keeps_sparse=True)


def read_program_file(path: PathLike) -> tuple[PlainProgram, list[str], list[str]]:
    """The program in SDPA's sparse format or in SeDuMi's, gzipped or not, with notes and warnings."""
    with naming(os.fspath(path)):
        data = read_bytes(path, MAX_PROGRAM_BYTES)
        if data.startswith(b"\x1f\x8b"):
            with refusing_damage("gzip"):
                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_PROGRAM_BYTES + 1)
            if len(data) > MAX_PROGRAM_BYTES:
                raise LimitError(f"the file unpacks to more than the limit of {MAX_PROGRAM_BYTES >> 20} MB")
        require_room(20 * len(data), "reading the file")
        if is_mat(data, os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1]):
            program, warnings = read_sedumi(parse_mat(data, _BUDGET))
            note = "Each double was read as the short decimal or the simple fraction that it stands for."
            return program, [note] * (program.coefficients.denominator > 1), warnings
        try:
            text = decode(data)
        except InputError:
            unknown = "neither text in SDPA's sparse format nor a SeDuMi .mat file"
            raise InputError(f"the file is {unknown if data.strip() else 'empty'}") from None
        program, warnings = parse_sdpa(text)
        return program, [], warnings
