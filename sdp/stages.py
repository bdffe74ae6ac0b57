"""Progress messages, and the time that each stage of a run takes."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Stages:
    progress: Callable[[str], None] | None = None
    seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    def report(self, message: str) -> None:
        if self.progress is not None:
            self.progress(message)

    @contextmanager
    def timing(self, stage: str, message: str | None = None) -> Iterator[None]:
        if message is not None:
            self.report(message)
        start = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[stage] += time.perf_counter() - start
