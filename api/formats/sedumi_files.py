"""SeDuMi's variables A, b, c and K: minimise c · x with A x = b and x in the cones K."""

from typing import Any

import numpy as np
from scipy import sparse

from symcap.algebra.errors import InputError
from symcap.sdp.plain.rational.programs import plain_program, triangle_place
from symcap.sdp.plain.rational.vectors import from_typed
from symcap.verify.plain.program import MAX_LENGTH, Block, PlainProgram, require_size

from ..io.files import quoted

_KNOWN = ("f", "l", "s", "scomplex", "ycomplex")
_MISSING = {
    "q": "second-order (Lorentz) cones",
    "r": "rotated second-order cones",
    "xcomplex": "complex variables outside the semidefinite blocks",
    **dict.fromkeys(["e", "ep", "ed"], "exponential cones"),
    "p": "power cones",
}


def read_sedumi(variables: dict[str, Any]) -> tuple[PlainProgram, list[str]]:
    """The program and any warnings, from the variables of a .mat file or of the one struct in it."""
    structs = [value for value in variables.values() if isinstance(value, dict) and "K" in value]
    variables = structs[0] if "K" not in variables and len(structs) == 1 else variables
    if "blk" in variables and "K" not in variables:
        raise InputError(
            "this is SDPT3's format (blk, At, C, b); save it in SeDuMi's or in SDPA's sparse format"
        )
    cones = _cones(_variable(variables, "K")[1])
    free, signed = (int(cones[key].sum()) for key in "fl")
    if (cones["scomplex"] > len(cones["s"])).any():
        raise InputError(f"K.scomplex names a block that is not among the {len(cones['s'])} of K.s")
    is_complex = np.isin(1 + np.arange(len(cones["s"])), cones["scomplex"])
    blocks = [Block(int(side), bool(flag)) for side, flag in zip(cones["s"], is_complex, strict=True)]
    count = require_size(0, free + signed, tuple(blocks), 0) - 1
    width = free + signed + int((cones["s"] ** 2).sum())
    matrix, warnings = _constraints(variables, width)
    height = matrix.shape[0]
    right, cost = _vector(variables, height, "b"), _vector(variables, width, "c", "C")
    if (cones["ycomplex"] > height).any():
        raise InputError(f"K.ycomplex names an equality that is not among the {height} of A")

    # The real parts of these rows, on (1, x): the objective, the equalities, and −i times the complex ones.
    equalities = sparse.hstack([-sparse.csr_array(right[:, None]), matrix], format="csr")
    parts = [sparse.csr_array(np.concatenate([[0], cost.conj()])[None]), equalities]
    parts += [-1j * equalities[np.unique(cones["ycomplex"]) - 1]] if len(cones["ycomplex"]) else []
    whole = sparse.vstack(parts, format="coo")
    real, imaginary, signs, is_plain = _entries(1 + free + signed, blocks)
    ignored = (whole.data.imag != 0) & is_plain[whole.col] & ~np.isin(whole.row, cones["ycomplex"])
    if (ignored & (whole.row <= height)).any():
        raise InputError(
            "the data are complex, but not declared so: list the Hermitian blocks in K.scomplex, and the complex "
            "equalities in K.ycomplex"
        )
    turned, own = signs[whole.col] != 0, np.arange(free, count)
    program = plain_program(
        False,
        (count, whole.shape[0] - 1, signed),
        blocks,
        np.concatenate([whole.row, whole.row[turned], whole.shape[0] + own - free]),
        np.concatenate([real[whole.col], imaginary[whole.col[turned]], 1 + own]),
        from_typed(
            np.concatenate(
                [whole.data.real, -(whole.data.imag * signs[whole.col])[turned], np.ones(len(own))]
            )
        ),
    )
    return program, warnings


def _entries(scalars: int, blocks: list[Block]) -> tuple[np.ndarray, ...]:
    """For each entry of (1, x): the variables that are its real and its imaginary part, the sign of the second,
    and whether it lies outside the complex blocks. Blocks are stored by columns."""
    own = np.arange(scalars)
    parts, start = [(own, own, 0 * own, own >= 0)], scalars
    for block in blocks:
        columns, rows = np.divmod(np.arange(block.side**2), block.side)
        real = triangle_place(block.side, rows, columns)
        imaginary = block.side * (block.side + 1) // 2 + real - np.minimum(rows, columns) - 1
        signs = np.sign(columns - rows) * block.is_complex
        parts.append((start + real, start + imaginary, signs, np.full(len(real), not block.is_complex)))
        start += block.dimension
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def _variable(variables: dict[str, Any], *names: str) -> tuple[str, Any]:
    if not (found := [name for name in names if name in variables]):
        held = ", ".join(map(quoted, list(variables)[:8])) or "nothing"
        raise InputError(
            f"SeDuMi's format needs A (or At), b, c and K; {names[0]} is missing, and the file has {held}"
        )
    if isinstance(value := variables[found[0]], InputError):
        raise type(value)(f"{found[0]} cannot be read: {value}")
    return found[0], value


def _numbers(name: str, value: Any) -> Any:
    if not (sparse.issparse(value) or isinstance(value, np.ndarray)) or value.ndim != 2:
        raise InputError(f"{name} is not a matrix of numbers")
    entries = value.data if sparse.issparse(value) else value
    if not np.isfinite(entries).all():
        raise InputError(f"{name} has an entry that is not a finite number")
    if entries.dtype.kind in "iu" and (abs(entries.astype(float)) >= 2**53).any():
        raise InputError(f"{name} has an integer that no double holds, and SeDuMi's data are doubles")
    return value.astype(complex if np.iscomplexobj(entries) else float)


def _cones(given: Any) -> dict[str, np.ndarray]:
    if not isinstance(given, dict):
        raise InputError("K is not a struct")
    cones = dict.fromkeys(_KNOWN, np.zeros(0, dtype=np.int64))
    for key, value in given.items():
        sizes = _numbers(f"K.{key}", value)
        sizes = sizes.tocsc().data if sparse.issparse(sizes) else sizes.ravel()
        if len(sizes := sizes[sizes != 0]) and key not in _KNOWN:
            what = _MISSING.get(key, "a kind of cone that is not SeDuMi's")
            raise InputError(
                f"K.{key} declares {what}, which symcap does not have. It takes free variables (K.f), "
                "nonnegative ones (K.l) and semidefinite blocks (K.s)"
            )
        if (sizes != np.clip(sizes.real.round(), 1, MAX_LENGTH)).any():
            raise InputError(f"K.{key} must hold whole numbers from 0 to {MAX_LENGTH:,}")
        cones[key] = sizes.real.astype(np.int64)
    return cones


def _constraints(variables: dict[str, Any], width: int) -> tuple[sparse.csr_array, list[str]]:
    """SeDuMi takes A or its adjoint, and tells them apart by their shape."""
    name, given = _variable(variables, "A", "At", "AT")
    matrix = sparse.coo_array(_numbers(name, given))
    if matrix.shape == (0, 0):  # MATLAB's []
        return sparse.csr_array((0, width)), []
    if width not in matrix.shape:
        raise InputError(
            f"{name} is {matrix.shape[0]} × {matrix.shape[1]}, but K describes {width} variables"
        )
    is_adjoint = matrix.shape[0] == width and (matrix.shape[1] != width or name != "A")
    others = [other for other in ("At", "AT") if other in variables and other != name]
    warnings = [f"The file has both {name} and {other}; only {name} was read." for other in others]
    if matrix.shape[0] == matrix.shape[1] > 1:
        lines = "columns" if is_adjoint else "rows"
        warnings.append(
            f"{name} is square, so its shape does not tell; its {lines} were taken as the equalities."
        )
    return sparse.csr_array(matrix.T.conj() if is_adjoint else matrix), warnings


def _vector(variables: dict[str, Any], length: int, *names: str) -> np.ndarray:
    name, given = _variable(variables, *names)
    if (given := _numbers(name, given)).shape in ((length, 1), (1, length)):
        return (given.toarray() if sparse.issparse(given) else given).ravel()
    if max(given.shape) <= 1 and not abs(given).sum():  # SeDuMi takes 0 for a vector of zeros
        return np.zeros(length)
    raise InputError(
        f"{name} is {given.shape[0]} × {given.shape[1]}, but must be a vector of length {length}"
    )
