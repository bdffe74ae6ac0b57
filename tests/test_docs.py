"""The manual's Python blocks run, page by page, and its links lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import symcap

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def code_of(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.long
@pytest.mark.parametrize("page", list(filter(code_of, PAGES)), ids=lambda page: page.name)
def test_the_code_runs(page, tmp_path):
    hurried = re.sub(
        r"\btime=\d\d+", "time=0.1", code_of(page)
    )  # no example asserts what a long budget gives
    (tmp_path / "page.py").write_text(hurried)
    done = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (path, anchor)


@pytest.mark.parametrize("name", ["", "algebra", "channels", "compare", "model", "verify"])
def test_every_public_name_exists_and_is_in_the_manual(name):
    module = getattr(symcap, name) if name else symcap
    words = set(re.findall(r"\w+", " ".join(page.read_text() for page in PAGES)))
    assert [
        public for public in module.__all__ if getattr(module, public) is None or public not in words
    ] == []
