"""The folder of a sweep. docs/reference/formats/sweeps.md has the format.

A finished point is its certificate and nothing else, so one atomic write stores it, and what the verifier
makes of that file is all that a later run believes.
"""

import errno
import json
import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import CPMap
from symcap.sdp.writing import dumps
from symcap.verify import document

from ..io import plots
from ..io.files import write_atomically

FORMAT = 1
MANIFEST, TABLE, CERTIFICATES = "sweep.json", "results.csv", "certificates"
_LOCK = ".sweep.lock"
_KIND = "symcap sweep"
_ELSEWHERE = "choose another output folder"


@dataclass(frozen=True)
class Store:
    """A folder that is locked, and known to belong to this sweep. Its table's first line is one of `headers`."""

    folder: Path
    manifest: dict[str, Any]
    headers: list[str]

    def certificate(self, name: str) -> Path:
        return self.folder / CERTIFICATES / f"{name}.json"

    def set_aside(self, name: str) -> Path:
        """Move what stands in a certificate's place out of the way, since it may be a user's file."""
        path = self.certificate(name)
        with _naming(self.folder):
            return path.rename(path.with_name(f"{path.name}.rejected-{secrets.token_hex(4)}"))

    def tried(self, name: str) -> Any:
        """The settings of the last run that left this point wide, if one did."""
        return self.manifest["wide"].get(name)

    def note_tried(self, name: str, effort: dict[str, Any]) -> None:
        self.manifest["wide"][name] = effort
        self.write_manifest()

    def remark(self, name: str) -> str:
        """What the run that made this point's certificate had to say, such as which methods it skipped."""
        return str(self.manifest.get("notes", {}).get(name, ""))

    def note_remark(self, name: str, remark: str) -> None:
        if remark != self.remark(name):
            self.manifest.setdefault("notes", {})[name] = remark
            self.write_manifest()

    def write_manifest(self) -> None:
        write_atomically(self.folder / MANIFEST, dumps(self.manifest))

    def write(self, name: str, content: str | bytes) -> Path:
        """Write the table or a plot."""
        self.check_replaceable(name)
        write_atomically(self.folder / name, content)
        return self.folder / name

    def check_replaceable(self, name: str) -> None:
        """Refuse unless the table or plot of this name is absent or one that a sweep wrote."""
        path = self.folder / name
        if not os.path.lexists(path):
            return
        with _naming(self.folder):
            content = path.read_bytes() if path.is_file() else b""
        if name == TABLE:
            is_ours = content.partition(b"\n")[0].strip() in [header.encode() for header in self.headers]
        else:
            is_ours = plots.SIGNATURE.encode() in content
        if not is_ours:
            raise InputError(f"The file {path} is not as this sweep writes it; move it, or {_ELSEWHERE}.")


@contextmanager
def open_store(
    folder: Path, problem: dict[str, Any], headers: list[str], outputs: list[str]
) -> Iterator[Store]:
    """Lock the folder of `problem`, making it if need be. `outputs` are the files to be written in it."""
    with _naming(folder):
        folder.mkdir(parents=True, exist_ok=True)
        _manifest(folder, problem, outputs)  # so that a refused folder is left without a lock file
        lock = os.open(folder / _LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        _acquire(lock, folder)
        with _naming(folder):
            store = Store(folder, _manifest(folder, problem, outputs), headers)
            for name in outputs:
                store.check_replaceable(name)
            if not (folder / MANIFEST).exists():
                store.write_manifest()
            (folder / CERTIFICATES).mkdir(exist_ok=True)
            for leftover in (folder / CERTIFICATES).glob(f".{'[0-9a-f]' * 16}.tmp"):  # of a killed write
                leftover.unlink()
        yield store
    finally:
        os.close(lock)


def stored_channels(folder: Path) -> list[CPMap | None]:
    """The fixed channels that a folder records. What is wrong with a folder is for `open_store` to say."""
    try:
        sides = document.load(folder / MANIFEST)["problem"]["channels"]
        return [CPMap.from_json(side["exact"]) if "exact" in side else None for side in sides[:2]]
    except (ValueError, LookupError, TypeError):
        return []


def _acquire(lock: int, folder: Path) -> None:
    """Take a lock that the system releases however the process ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some network file systems have no locks. Writes are atomic, so the worst there is doubled work.
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise InputError(f"Another sweep is running in {folder}; wait for it, or {_ELSEWHERE}.") from None


def _manifest(folder: Path, problem: dict[str, Any], outputs: list[str]) -> dict[str, Any]:
    """The folder's manifest if it is for this problem, or a new one if the folder has none."""
    path = folder / MANIFEST
    # Looked at first: a sweep that is starting beside this one writes its manifest before these.
    taken = [name for name in (CERTIFICATES, *outputs) if os.path.lexists(folder / name)]
    if not os.path.lexists(path):
        if taken:
            raise InputError(f"{folder / taken[0]} exists and belongs to no sweep; move it, or {_ELSEWHERE}.")
        return {"kind": _KIND, "format": FORMAT, "problem": problem, "wide": {}}
    foreign = InputError(f"The file {path} is damaged or is not a sweep's; move it, or {_ELSEWHERE}.")
    try:
        manifest = document.load(path)
        if manifest["kind"] != _KIND:
            raise foreign
        is_known = manifest["format"] == FORMAT
        if is_known and not all(
            isinstance(part, dict) for part in (manifest["wide"], manifest.get("notes", {}))
        ):
            raise foreign
        difference = _difference(manifest["problem"], problem) if is_known else None
    except (ValueError, LookupError, TypeError, AttributeError):
        raise foreign from None
    if not is_known:
        raise InputError(f"The sweep in {folder} is not in format {FORMAT}; a newer symcap may read it.")
    if difference:
        raise InputError(
            f"The folder {folder} holds the results of another problem: {difference}; {_ELSEWHERE}."
        )
    return dict(manifest)


def _difference(stored: dict[str, Any], wanted: dict[str, Any]) -> str | None:
    for key in wanted | stored:
        if key != "channels" and (was := stored.get(key) or None) != (now := wanted.get(key) or None):
            was, now = (json.dumps(value)[:40] if value else "absent" for value in (was, now))
            return f"its {key} is {was}, and here it is {now}"
    for name, old, new in zip("NM", stored["channels"], wanted["channels"], strict=False):
        if "exact" in old and "exact" in new:
            is_same = CPMap.from_json(old["exact"]) == CPMap.from_json(new["exact"])
        else:
            is_same = old | {"label": None} == new | {"label": None}
        if not is_same and old["label"] == new["label"]:
            return f"the content of {name}, {new['label']!r}, has changed"
        if not is_same:
            return f"its {name} is {old['label'][:200]!r}, not {new['label']!r}"
    return None


@contextmanager
def _naming(folder: Path) -> Iterator[None]:
    try:
        yield
    except FileExistsError as error:
        raise InputError(f"{error.filename} is a file, not a folder; {_ELSEWHERE}.") from None
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be used: {error.strerror}.") from None
