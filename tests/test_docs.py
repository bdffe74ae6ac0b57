"""The manual's Python blocks run, page by page, its links lead somewhere, and it names the whole API."""

import contextlib
import inspect
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import symcap
from symcap import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def code_of(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.long
@pytest.mark.parametrize("page", list(filter(code_of, PAGES)), ids=name_of)
def test_the_code_runs(page, tmp_path):
    hurried = re.sub(
        r"\btime=\d\d+", "time=0.1", code_of(page)
    )  # no example asserts what a long budget gives
    (tmp_path / "page.py").write_text(hurried)
    done = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (path, anchor)


@pytest.mark.parametrize("name", ["symcap", "algebra", "channels", "compare", "model", "verify"])
def test_every_public_name_has_a_docstring_and_is_in_the_api_reference(name):
    module = symcap if name == "symcap" else getattr(symcap, name)
    listed = re.findall(r"^::: (\S+)", (ROOT / f"docs/reference/api/{name}.md").read_text(), re.MULTILINE)
    for public in module.__all__:
        value = getattr(module, public)
        assert value.__doc__, public
        assert inspect.ismodule(value) or f"{module.__name__}.{public}" in listed


def test_the_reference_names_every_command_and_option(capsys):
    reference = "".join(page.read_text() for page in (ROOT / "docs/reference").rglob("*.md"))
    with contextlib.suppress(SystemExit):
        cli.main(["--help"])
    commands = re.findall(r"^  ([a-z-]+)  +[A-Z]", capsys.readouterr().out, re.MULTILINE)
    assert "capacities" in commands
    for command in commands:
        assert f"`{command}" in (ROOT / "docs/reference/cli.md").read_text()
        with contextlib.suppress(SystemExit):
            cli.main([command, "--help"])
        options = set(re.findall(r"--[a-z-]+", capsys.readouterr().out))
        assert options and options <= set(re.findall(r"--[a-z-]+", reference)), command


def test_every_cited_preprint_is_in_the_bibliography():
    bibliography = (ROOT / "docs/theory/bibliography.md").read_text()
    cited = re.findall(r"arXiv\s+([\w/.-]*\d{4})", " ".join(page.read_text() for page in PAGES))
    assert cited and [number for number in cited if number not in bibliography] == []


@pytest.mark.parametrize(
    ("plain", "on_site"),
    [
        ("D_max and N^⊗k", "D<sub>max</sub> and N<sup>⊗k</sup>"),
        ("p^(p/(1−p)) + 1", "p<sup>p/(1−p)</sup> + 1"),
        ("π_{λ^0}(X_0)", "π<sub>λ<sup>0</sup></sub>(X<sub>0</sub>)"),
        ("q_i^s", "q<sub>i</sub><sup>s</sup>"),
        ("input_dim, _private and x^(open", "input_dim, _private and x^(open"),
    ],
)
def test_the_site_sets_indices_and_leaves_names_alone(plain, on_site):
    pytest.importorskip("mkdocs")
    assert runpy.run_path(str(ROOT / "docs/site/formulas.py"))["with_indices"](plain) == on_site
