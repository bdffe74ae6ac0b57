"""A hook that brings into the site what the manual links to outside `docs/`: the README, examples and certificates.

The pages keep the links that work in a clone. A link to a file that does not exist is left alone, so the build fails.
"""

import posixpath
import re
from collections.abc import Iterator
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the README as the front page, and each script, folder or certificate that a page links to."""
    files.append(File.generated(config, "index.md", abs_src_path=str(ROOT / "README.md")))
    linked = {
        _target(file, link)
        for file in files.documentation_pages()
        for link in LINK.findall(file.content_string)
    }
    outside = {inner for path in linked if _is_outside(path) for inner in _with_contents(path)}
    for path in sorted(outside):
        files.append(
            File.generated(config, _place(path), content=_content(path), inclusion=InclusionLevel.NOT_IN_NAV)
        )
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """Turn the links of a clone into those of the site."""
    if page.file.src_uri.startswith("repository/"):
        return markdown

    def on_site(link: re.Match[str]) -> str:
        target = _target(page.file, link[0])
        if not (ROOT / target).exists():
            return link[0]
        return posixpath.relpath(_place(target), posixpath.dirname(page.file.src_uri) or ".")

    return LINK.sub(on_site, markdown)


def _target(file: File, link: str) -> Path:
    """Where a link leads, from the root of the clone."""
    folder = "" if file.src_uri == "index.md" else posixpath.join("docs", posixpath.dirname(file.src_uri))
    return Path(posixpath.normpath(posixpath.join(folder, link)))


def _is_outside(path: Path) -> bool:
    return (ROOT / path).exists() and path.parts[0] not in ("docs", "README.md", "..")


def _contents(folder: Path) -> list[Path]:
    names = (path.name for path in (ROOT / folder).iterdir())
    return [folder / name for name in sorted(names) if not name.startswith((".", "__"))]


def _with_contents(path: Path) -> Iterator[Path]:
    yield path
    if (ROOT / path).is_dir():
        for inner in _contents(path):
            yield from _with_contents(inner)


def _place(path: Path) -> str:
    """The place in the site of a path in the clone. A folder and a script become pages."""
    if path == Path("README.md"):
        return "index.md"
    if path.parts[0] == "docs":
        return path.relative_to("docs").as_posix()
    if (ROOT / path).is_dir():
        return f"repository/{path.as_posix()}/index.md"
    return f"repository/{path.as_posix()}" + (".md" if path.suffix == ".py" else "")


def _content(path: Path) -> str | bytes:
    if (ROOT / path).is_dir():
        here = posixpath.dirname(_place(path))
        links = [f"- [`{inner.name}`]({posixpath.relpath(_place(inner), here)})" for inner in _contents(path)]
        return "\n".join([f"# {path.as_posix()}/", "", *links])
    if path.suffix == ".py":
        return f"# {path.as_posix()}\n\n````python\n{(ROOT / path).read_text(encoding='utf-8')}````\n"
    return (ROOT / path).read_bytes()
