"""A hook that sets the manual's formulas, which are plain Unicode text, with real subscripts and superscripts.

An index is a number or a few letters, as in `D_max` and `N^⊗k`, or anything in brackets, as in `p^(1−θ)`.
An indented block that holds a formula is set as a display. Code is left alone.
"""

import html
import re

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import Files
from mkdocs.structure.pages import Page

_PAGES_WITH_DISPLAYS = (
    "theory/",
    "reference/",
    "records.md",
)  # elsewhere an indented block is printed output
_INDENTED = re.compile(
    r'<div class="(?:language-text )?highlight"><pre><span></span><code>([^<]*)</code></pre></div>'
)
_NOT_PROSE = re.compile(r"(<(?:code|pre)\b.*?</(?:code|pre)>|<h\d\b.*?</h\d>|<[^>]*>)", re.DOTALL)
_MARK = re.compile(r"(?<=[^\s_^(])[_^]")
_SHORT_INDEX = re.compile(
    r"[⊗−-]?(?:max|min|loose|blocks|kept|\d+k?|[a-zα-ω]{1,2}|[A-ZΑ-Ω]{1,2}|[∞½])[′₀-₉]*"
)
_CLOSING = {"(": ")", "{": "}"}


def on_page_content(content: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    if page.file.src_uri.startswith(_PAGES_WITH_DISPLAYS):
        content = _INDENTED.sub(lambda block: _display(block, page.markdown or ""), content)
    parts = _NOT_PROSE.split(content)
    parts[::2] = map(with_indices, parts[::2])
    return "".join(parts)


def _display(block: re.Match[str], markdown: str) -> str:
    text = html.unescape(block[1])
    is_indented = "\n\n    " + text.partition("\n")[0] in markdown
    is_formula = (" = " in text or not text.isascii()) and not text.startswith(("symcap", "python", "$"))
    return f'<div class="formula">{block[1].rstrip()}</div>' if is_indented and is_formula else block[0]


def with_indices(text: str) -> str:
    """Text in HTML, with `<sub>` and `<sup>` for its marks `_` and `^`."""
    for mark in _MARK.finditer(text):
        if found := _index(text[mark.end() :]):
            index, rest = found
            tag = "sub" if mark[0] == "_" else "sup"
            head = f"{text[: mark.start()]}<{tag}>{with_indices(index)}</{tag}"
            return head + with_indices(f">{rest}")  # a mark must follow something, and may follow an index
    return text


def _index(text: str) -> tuple[str, str] | None:
    """The index with which a text starts, and the rest; or None if it starts with a word."""
    if text[:1] in _CLOSING:
        depth = 0
        for place, letter in enumerate(text):
            depth += (letter == text[0]) - (letter == _CLOSING[text[0]])
            if depth == 0:
                return text[1:place], text[place + 1 :]
        return None
    short = _SHORT_INDEX.match(text)
    if not short or re.match("[a-z]", text[short.end() :]):
        return None
    return short[0], text[short.end() :]
