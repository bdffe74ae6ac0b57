"""An extension of griffe that keeps Markdown from reading the formulas in docstrings as emphasis, links or HTML."""

import re
from typing import Any

import griffe

_CODE = re.compile(r"(`[^`]*`|^>>> .*$)", re.MULTILINE)
_ESCAPES = str.maketrans({"*": "&ast;", "<": "&lt;", "[": "&lsqb;"})


class PlainFormulas(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            parts = _CODE.split(obj.docstring.value)
            parts[::2] = (part.translate(_ESCAPES) for part in parts[::2])
            obj.docstring.value = "".join(parts)
