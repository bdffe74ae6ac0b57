"""What a release offered keeps working: names, members, arguments, flags and JSON keys.

Run as a script at a release, this prints the new content of data/released.json.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
from importlib import import_module
from pathlib import Path

import symcap
from symcap.cli import main

DATA = Path(__file__).parent / "data"
MODULES = ["symcap", *(f"symcap.{name}" for name in ("algebra", "channels", "compare", "model", "verify"))]
COMMANDS = [
    *("capacities", "regularized", "interpolate", "coherent-information", "divergence", "classical-capacity"),
    *("quantum-capacity", "two-way-capacity", "sweep", "blocks", "export", "reproduce", "verify"),
]
SAMPLES = [
    "answers/capacities_format_2_leak.json",
    "answers/regularized_format_2_amortised.json",
    "certificates/format1_divergence.json",
    "certificates/format2_program_complement.json",
    "codes/covariant.json",
    "interpolation/two_way.json",
]


def arguments(function):
    """Each argument that can be passed by its place has that place in front."""
    try:
        given = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    placed = [f"{place}:{p.name}" for place, p in enumerate(given) if p.kind == p.POSITIONAL_OR_KEYWORD]
    return placed + [p.name for p in given if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)]


def members(name, kind):
    found = {member for member in dir(kind) if not member.startswith("_")}
    if dataclasses.is_dataclass(kind):
        found |= {field.name for field in dataclasses.fields(kind) if not field.name.startswith("_")}
    foreign = {member for base in kind.__mro__ if "symcap" not in base.__module__ for member in dir(base)}
    yield name, sorted(found - foreign)
    for member in sorted(found - foreign):
        if inspect.isroutine(method := getattr(kind, member, None)):
            yield f"{name}.{member}()", arguments(method)


def printed(*argv):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        assert main(argv) == 0
    return text.getvalue()


def keys(value, prefix=""):
    for key, part in value.items() if isinstance(value, dict) else ():
        yield prefix + key
        yield from keys(part, f"{prefix}{key}.")


def surface():
    for module in map(import_module, MODULES):
        yield module.__name__, sorted(module.__all__)
        for name in module.__all__:
            value = getattr(module, name)
            if value is symcap.verify.Verdict:  # its members are those of the verdicts below
                continue
            if callable(value):
                yield f"{module.__name__}.{name}()", arguments(value)
            if inspect.isclass(value):
                yield from members(f"{module.__name__}.{name}", value)
    for command in COMMANDS:
        yield (
            f"symcap {command}",
            sorted(set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", printed(command, "--help")))),
        )
    for sample in SAMPLES:
        yield from members(f"verdict on {sample}", type(symcap.verify.check(DATA / sample)))
        yield (
            f"verify --json {sample}",
            sorted(keys(json.loads(printed("verify", "--json", str(DATA / sample))))),
        )


def test_everything_that_was_released_is_still_there():
    now, then = dict(surface()), json.loads((DATA / "released.json").read_text(encoding="utf-8"))
    lost = {name: sorted(set(items) - set(now.get(name, ()))) for name, items in then.items()}
    assert {name: items for name, items in lost.items() if items} == {}


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(items)}" for name, items in surface() if items)
    print("{\n" + ",\n".join(lines) + "\n}")
