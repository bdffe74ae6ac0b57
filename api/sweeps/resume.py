"""A sweep under way: verify the points that are stored, solve the others, and store each as it finishes."""

import os
import time
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from symcap.algebra.errors import InputError

from ..io.files import write_atomically
from ..workers.process import Failure
from . import jobs
from .plan import Operands, Plan
from .points import Sweep
from .store import TABLE, Store

Runner = Callable[[Callable[[Any], Any], list[Any]], Generator[tuple[int, Any], None, None]]

_TABLE_SECONDS = 5  # between rewrites of the table while the sweep runs


@dataclass
class Run:
    """`pending` holds, by index in `points`, the jobs that are still to be solved."""

    plan: Plan
    store: Store
    outline: Sweep
    progress: bool
    warnings: list[str]
    points: list[Any] = field(default_factory=list)
    pending: dict[int, jobs.Job] = field(default_factory=dict)

    def result(self) -> Sweep:
        return replace(self.outline, points=tuple(self.points), warnings=tuple(dict.fromkeys(self.warnings)))

    def add(self, point: Any, operands: Operands | InputError) -> None:
        """A point with the job for its operands, or a failed one if they could not be read."""
        if isinstance(operands, InputError):
            point = replace(point, status="failed", note=str(operands))
        else:
            job = self.pending[len(self.points)] = jobs.Job(self.plan, point, operands)
            self.warnings += job.remarks()
        self.points.append(point)

    def reuse(self, runner: Runner) -> None:
        """Verify the stored certificates, and drop the jobs that they settle."""
        stored = [index for index in self.pending if os.path.lexists(self._path(index))]
        tasks = [(self.pending[index], self._path(index).absolute()) for index in stored]
        with closing(runner(jobs.recheck, tasks)) as results, self._bar("verifying", len(stored), 0) as bar:
            for position, found in results:
                self._rechecked(stored[position], found)
                bar.update()

    def solve(self, runner: Runner) -> None:
        """Solve the remaining jobs, storing each as it finishes."""
        indices, total = list(self.pending), len(self.points)
        failed = sum(point.status == "failed" for point in self.points)
        written = self._write_table()
        try:
            with (
                closing(runner(jobs.solve, list(self.pending.values()))) as results,
                self._bar("certifying", total, total - len(indices)) as bar,
            ):
                for position, found in results:
                    self._solved(indices[position], found)
                    failed += self.points[indices[position]].status == "failed"
                    bar.set_postfix_str(f"{failed} failed" if failed else "", refresh=False)
                    bar.update()
                    if time.monotonic() > written + _TABLE_SECONDS:
                        written = self._write_table()
        finally:
            self._write_table()

    def _rechecked(self, index: int, found: Any) -> None:
        if found is None:
            raise InputError(
                f"The certificate {self._path(index)} proves another problem than this sweep has at "
                f"{self._label(index)}; remove it, or choose another output folder."
            )
        if isinstance(found, Failure) and not found.final:  # it may well be valid, so it stays
            note = f"The stored certificate could not be checked; remove it to solve again. {found.reason}"
            self.points[index] = replace(self.points[index], status="failed", note=note)
            del self.pending[index]
        elif isinstance(found, Failure):
            kept = self.store.set_aside(self._name(index))
            self.warnings.append(
                f"The stored point {self._label(index)} was not accepted, and was solved again. "
                f"{found.reason} The file is kept as {kept}."
            )
        else:
            self._certify(index, found, self.store.remark(self._name(index)), reused=True)
            if self.plan.is_closed(found) or self.plan.is_spent(self.store.tried(self._name(index))):
                del self.pending[index]

    def _solved(self, index: int, found: Any) -> None:
        if not isinstance(found, Failure):
            self._keep(index, found)
        elif self.points[index].status == "certified":  # it was only to be narrowed
            self.warnings.append(f"The point {self._label(index)} could not be narrowed. {found.reason}")
        else:
            self.points[index] = replace(self.points[index], status="failed", note=found.reason)

    def _keep(self, index: int, solved: jobs.Solved) -> None:
        """Store a new result, unless the stored one is better."""
        name, known = self._name(index), self.points[index]
        if known.status != "certified" or self.plan.is_better(solved.point, known):
            write_atomically(self._path(index), solved.certificate)
            self._certify(index, solved.point, solved.remark, reused=False)
            self.store.note_remark(name, solved.remark)
        if not self.plan.is_closed(solved.point):
            self.store.note_tried(name, self.plan.effort())
        self.warnings += [f"{self._label(index)}: {warning}" for warning in solved.warnings]

    def _certify(self, index: int, point: Any, remark: str, reused: bool) -> None:
        proof = {"status": "certified", "certificate": self._path(index), "reused": reused}
        self.points[index] = replace(point, note=point.note or remark, **proof)

    def _name(self, index: int) -> str:
        return self.plan.stem(self.points[index], self.outline.parameter)

    def _label(self, index: int) -> str:
        return self.plan.label(self.points[index], self.outline.parameter)

    def _path(self, index: int) -> Path:
        return self.store.certificate(self._name(index))

    def _write_table(self) -> float:
        self.store.write(TABLE, self.result()._csv())
        return time.monotonic()

    def _bar(self, stage: str, total: int, done: int) -> tqdm:
        return tqdm(
            desc=stage, total=total, initial=done, unit="point", disable=not (self.progress and total)
        )
