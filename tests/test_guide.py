"""The shell examples of the README and the guide run, and print the lines that are shown.

An example is a `console` block. Its commands begin with "$ ", and "..." stands for lines that are left out.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from symcap.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs" / "guide").glob("*.md"))]
WITH_A_BUDGET = ("capacities", "entanglement", "regularized", "sweep")
TOO_SLOW = ("symcap reproduce table3",)  # tests/api/paper has its numbers


def examples(page):
    """Each command, with the lines that are shown under it."""
    for block in re.findall(r"^```console\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL):
        for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, *lines = example.splitlines()
            if command not in TOO_SLOW:
                yield command, [line for line in lines if line.strip() != "..."]


def masked(text):
    """Without the spacing and the decimals, which may differ between machines."""
    return " ".join(re.sub(r"\d+\.\d+(e-?\d+)?", "#", text).split())


@pytest.mark.long
@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
def test_the_commands_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for folder in ("examples", "records"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    for command, shown in examples(page):
        program, *arguments = shlex.split(command)
        if program == "symcap":
            if arguments[0] in WITH_A_BUDGET:
                # Only what takes no search runs, whatever the clock says, so only the headline is as shown.
                arguments, shown = [*arguments, "--time", "1e-9"], shown[:1]
            assert main(arguments) == 0, command
            printed = capsys.readouterr().out
        else:
            program = sys.executable if program == "python" else program
            printed = subprocess.run([program, *arguments], capture_output=True, text=True, check=True).stdout
        assert [line for line in shown if masked(line) not in masked(printed)] == [], command
