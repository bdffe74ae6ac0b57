"""What the verifier returns for a certificate that it accepts."""

from importlib import import_module
from typing import Any, ClassVar, Self


class Verdict:
    """An accepted claim. Each `kind` of certificate has a subclass, which holds the exact problem and the bounds.

    As `Path(...)` makes the path of this system, `Verdict(problem, lower, upper, block_count, largest_block)`
    makes the verdict on a level of the hierarchy.
    """

    kind: ClassVar[str]

    def __new__(cls, *fields: Any, **named: Any) -> Self:
        return object.__new__(import_module(".hierarchy", __package__).Verdict if cls is Verdict else cls)
