"""Standard output and standard error, whatever their encoding and whoever reads them."""

import codecs
import io
import json
import os
import sys
import unicodedata
from contextlib import suppress
from typing import Any

from ...io.printable import printable

_SYMBOLS = {"→": "->", "≤": "<=", "≥": ">=", "×": "x", "·": "*", "−": "-", "∞": "inf", "‖": "||"}
_SYMBOLS |= {"⊕": "(+)", "⊗": "(x)", "…": "...", "²": "^2", "⁻": "^-", "¹": "1", "Σ": "sum"}


def prepare_streams() -> None:
    """Have the streams spell out what their encoding lacks, and stand in for one that is closed."""
    codecs.register_error("symcap.spell", _spell)
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="symcap.spell")


def tell(message: str) -> None:
    """One line on standard error. A result is not lost because nobody listens there."""
    with suppress(OSError):
        print(f"symcap: {printable(message)}", file=sys.stderr, flush=True)


def print_json(value: dict[str, Any]) -> None:
    print(json.dumps(value, allow_nan=False))


def discard_output() -> None:
    """Drop output that cannot be written, which Python would otherwise complain about as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    words = unicodedata.name(letter, "").split()
    if letter not in _SYMBOLS and len(words) == 4 and words[0] == "GREEK":
        return words[3].lower() if letter.islower() else words[3].title(), error.start + 1
    return _SYMBOLS.get(letter, ascii(letter)[1:-1]), error.start + 1
