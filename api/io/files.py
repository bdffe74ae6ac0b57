"""Bounded reading of users' files, and writing that never leaves half a file."""

import codecs
import json
import os
import re
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from symcap.algebra.errors import InputError, LimitError

MAX_FILE_BYTES = 16 * 2**20
MAX_NESTING = 16
MAX_ENTRIES = 2**17
MAX_NUMBER_LENGTH = 4000
MAX_EXPONENT = 999

PathLike = str | os.PathLike[str]

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def quoted(text: object) -> str:
    """A short, printable rendering of a piece of input, for a message."""
    shown = str(text)
    return repr(shown if len(shown) <= 40 else shown[:37] + "...")


@contextmanager
def naming(source: str | None = None) -> Iterator[None]:
    """Turn the clause that an InputError carries into a sentence, led by the source of the input."""
    try:
        yield
    except InputError as error:
        clause = str(error).rstrip(".") + "."
        if source is not None:
            shown = source if len(source) <= 200 else source[:197] + "..."
            clause = f"{shown if shown.isprintable() else repr(shown)}: {clause}"
        elif clause.partition(" ")[0].isalpha():
            clause = clause[0].upper() + clause[1:]
        raise type(error)(clause) from None


@contextmanager
def refusing_damage(kind: str) -> Iterator[None]:
    """Report the failure of another library's reader, which may raise anything at a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"this {kind} file is damaged ({quoted(error)})") from None


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a regular file of at most `limit` bytes."""
    if "\0" in os.fspath(path):
        raise InputError("this is not a valid file name")
    try:
        mode = os.stat(path).st_mode
        if stat.S_ISDIR(mode):
            raise InputError("this is a directory, not a file")
        if not stat.S_ISREG(mode):
            raise InputError("this is a device, pipe or socket, not a regular file")
        with open(path, "rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"the file cannot be read ({error.strerror})") from None
    except UnicodeError:
        raise InputError("this is not a valid file name") from None
    if len(data) > limit:
        raise LimitError(f"the file is larger than the limit of {limit >> 20} MB")
    return data


def decode(data: bytes) -> str:
    """The text of a file in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:200]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding is not None:
            raise InputError(f"the file is neither valid {encoding} text nor a known format") from None
        # Numbers are ASCII in every legacy code page, so a wrong guess can only garble a title.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("the file is binary, and not in the .npy, .npz or .mat format")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    text = re.sub(r"\x1b\[[\d;]*+m", "", text)  # the colours in the log of a terminal
    if not text.strip():
        raise InputError("the file is empty")
    return text


def parse_decimal(text: str) -> Decimal:
    """The decimal numeral `text`, with every typed digit kept."""
    if len(text) > MAX_NUMBER_LENGTH:
        raise LimitError(f"a number is longer than the limit of {MAX_NUMBER_LENGTH} characters")
    exponent = text.lower().partition("e")[2]
    if exponent and abs(int(exponent)) > MAX_EXPONENT:
        raise LimitError(f"the exponent of {quoted(text)} is past the limit of {MAX_EXPONENT}")
    return Decimal(text)


def parse_json(text: str) -> Any:
    """The JSON value of `text`, with numbers as Decimals and keys in lower case with underscores."""
    if text.count(",") + text.count("[") + text.count("{") > 4 * MAX_ENTRIES:
        raise LimitError(f"the file holds more than the limit of {MAX_ENTRIES} entries")
    _check_nesting(text)
    try:
        return json.loads(
            text,
            parse_float=parse_decimal,
            parse_int=parse_decimal,
            parse_constant=_refuse_constant,
            object_pairs_hook=normalize_keys,
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"the JSON is not valid at line {error.lineno}, column {error.colno} ({error.msg})"
        ) from None


def normalize_key(key: Any) -> str:
    return re.sub(r"[\s-]+", "_", str(key).strip().lower())


def normalize_keys(pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
    """A dictionary in which `Input-Dim` is `input_dim`; a repeated key is refused."""
    result: dict[str, Any] = {}
    for key, value in pairs:
        name = normalize_key(key)
        if name in result:
            raise InputError(f"the key {quoted(name)} appears twice")
        result[name] = value
    return result


def _check_nesting(text: str) -> None:
    depth = 0
    for token in re.finditer(r'"(?:[^"\\]++|\\.)*+"?|([\[{])|([\]}])', text, re.DOTALL):
        depth += (token[1] is not None) - (token[2] is not None)
        if depth > MAX_NESTING:
            raise LimitError(f"the JSON is nested deeper than the limit of {MAX_NESTING} levels")
        if depth <= 0:
            return


def _refuse_constant(name: str) -> None:
    raise InputError(f"an entry is {name}, not a finite number")


def write_atomically(path: PathLike, data: str | bytes) -> None:
    """Write `data` so that `path` holds either its old content or all of the new."""
    content = data.encode() if isinstance(data, str) else data
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # Renaming over /dev/null or a pipe would destroy it; a directory fails here too.
            Path(path).write_bytes(content)
            return
        target = Path(os.path.realpath(path))
        temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
        try:
            with open(temporary, "xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
