"""What a proof rests on: the modules that a fresh process loads while it checks the frozen certificates of a kind.

Run as a script, this rewrites the sizes and the lists of modules in docs/theory/trusted.md.
"""

import json
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/theory/trusted.md").read_text(encoding="utf-8")
LIBRARIES = {"flint", "numpy", "psutil"}
# Each kind's samples, and the folders of the verifier that it may load beside `matrices`.
KINDS = {
    "a family": ("interpolation/*.json", "interpolation"),
    "a code": ("codes/*.json", "codes entropic tables"),
    "a level, format 1": ("certificates/format1_*.json", "programs tables"),
    "a level on many copies": ("certificates/format2_[!p]*.json", "many_copies tables"),
    "your own program": ("certificates/format2_program_*.json", "plain programs tables"),
    "a plain program": ("plain/*.json", "plain"),
    "a regularised divergence": (
        "answers/regularized_*.json",
        "intervals entropic interpolation many_copies programs tables",
    ),
    "the entanglement of a state": ("answers/entanglement_*.json", "intervals entropic interpolation"),
    "the capacities": (
        "answers/capacities_*.json",
        "intervals codes entropic interpolation many_copies programs tables",
    ),
}
_CHECK = """
import json, sys
before = set(sys.modules)
import symcap.verify
for path in sys.argv[1:]:
    symcap.verify.check(path)
loaded = {name: getattr(module, "__file__", None) for name, module in sys.modules.items()}
print(json.dumps({name: file for name, file in loaded.items() if file and name not in before}))
"""


@cache
def measure(kind):
    """The project's files as paths in the checkout, and the other libraries."""
    samples = list((ROOT / "tests/data").glob(KINDS[kind][0]))
    done = subprocess.run([sys.executable, "-c", _CHECK, *samples], capture_output=True, text=True)
    assert samples and done.returncode == 0, done.stderr
    modules = json.loads(done.stdout)
    inside = [  # by name, since each kind of installation keeps the files elsewhere
        Path(*name.split(".")[1:], "__init__.py")
        if file.endswith("__init__.py")
        else Path(*name.split(".")[1:]).with_suffix(".py")
        for name, file in modules.items()
        if name.partition(".")[0] == "symcap"
    ]
    files = {path if path.parts[0] in ("algebra", "sdp", "verify") else "api" / path for path in inside}
    roots = {name.partition(".")[0] for name in modules} - sys.stdlib_module_names - {"symcap"}
    return files, {root for root in roots if not root.startswith("_sysconfigdata")}


def lines_of(files):
    return sum(len((ROOT / file).read_text(encoding="utf-8").splitlines()) for file in files)


def folders_of(files):
    return {file.parts[1] for file in files if file.parts[0] == "verify" and len(file.parts) > 2}


def every_file():
    return set().union(*(measure(kind)[0] for kind in KINDS))


def test_each_kind_loads_only_its_own_folders_and_the_manual_gives_its_size():
    for kind, (_, folders) in KINDS.items():
        files, libraries = measure(kind)
        assert libraries <= LIBRARIES and folders_of(files) <= {"matrices", *folders.split()}, kind
        count, lines = re.search(rf"^\| {kind} \|.*\| (\d+) \| ([\d,]+) \|$", PAGE, re.MULTILINE).groups()
        assert int(count) == len(files), kind
        assert int(lines.replace(",", "")) == pytest.approx(lines_of(files), rel=0.03), kind
    rows = re.findall(r"^\| `([\w/]+)/` \| (.*?) \|", PAGE, re.MULTILINE)
    listed = {
        Path(folder, f"{name}.py")
        for folder, names in rows
        for name in ["__init__", *re.findall(r"\w+", names)]
    }
    assert listed == every_file()


def updated_page():
    page = PAGE
    for name in KINDS:
        measured = measure(name)[0]
        own = ", ".join(f"`{folder}`" for folder in sorted(folders_of(measured)))
        row = f"| {name} | {own} | {len(measured)} | {round(lines_of(measured), -2):,} |"
        page, found = re.subn(rf"^\| {name} \|.*$", row, page, flags=re.MULTILINE)
        if not found:
            print("Add this row:", row)
    for folder in sorted({file.parent for file in every_file()}):
        names = sorted(f"`{file.stem}`" for file in every_file() if file.parent == folder)
        start = f"| `{folder.as_posix()}/` | {', '.join(names[1:]) or '—'} |"
        page, found = re.subn(rf"^\| `{folder.as_posix()}/` \|.*? \|", start, page, flags=re.MULTILINE)
        if not found:
            print("Add this row, with its job:", start)
    return page


if __name__ == "__main__":
    (ROOT / "docs/theory/trusted.md").write_text(updated_page(), encoding="utf-8")
