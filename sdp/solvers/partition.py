"""Which variables of a program the Newton system can eliminate block by block."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from symcap.verify.programs.blocks.cost import Layouts
from symcap.verify.programs.statements.statement import Home, Mean, Space, Statement


@dataclass(frozen=True)
class Partition:
    """The local variables, and the border: the inequalities that hold their images under maps.

    If they are those of one geometric mean, `end` names its right end. The `lone` ones among them have one cone,
    which holds no other variable.
    """

    local: frozenset[str]
    border: frozenset[str]
    end: str = ""
    lone: frozenset[str] = frozenset()

    @classmethod
    def of(cls, statement: Statement, dimensions: Mapping[Home, int], is_complex: bool) -> "Partition":
        # Kronecker products need the variable and its cone in one field.
        mixed = statement.real if is_complex else frozenset()
        if len(statement.means) == 1 and (split := _of_mean(statement, statement.means[0], mixed)):
            return split
        local: list[str] = []
        for name, space in sorted(statement.variables.items(), key=lambda pair: -dimensions[pair[1]]):
            if isinstance(space, Space) and name not in mixed:
                added = _border(statement, [name]) - _border(statement, local)
                size = sum(dimensions[statement.constraints[row].space] for row in added)
                if 2 * size <= dimensions[space] and _are_determined(statement, [*local, name]):
                    local.append(name)
        border = _border(statement, local)
        return cls(frozenset(local), border, lone=frozenset(n for n in local if _is_lone(statement, n)))


def solver_floats(statement: Statement, spaces: Layouts) -> int:
    """About the fewest floats that the Newton system holds: those for real data.

    Equalities on words are not counted. Most of them are implied or go into fronts, which only their floats show.
    """

    def total(space: Home, power: int) -> int:
        return sum((side * (side + 1) // 2) ** power for side in spaces[space].sizes.values())

    split = Partition.of(statement, {home: space.dimension for home, space in spaces.items()}, False)
    local = [statement.variables[name] for name in split.local - split.lone]
    shared = sum(total(space, 1) for name, space in statement.variables.items() if name not in split.local)
    rows = [row for name, row in statement.constraints.items() if name in split.border]
    rows += [row for row in statement.constraints.values() if row.is_equality and not statement.has_words]
    border = sum(total(row.space, 1) for row in rows)
    blocks = sum(
        2 * len(local) * total(s, 2) + 4 * border * total(s, 1) + len(spaces[s].labels) * border**2
        for s in local
    )
    for space in (statement.variables[name] for name in split.lone):
        sides = spaces[space].sizes.values()
        blocks += sum(side**2 * (40 + 5 * min(border, side**2)) for side in sides)
    return 3 * (shared + border) ** 2 + blocks


def _of_mean(statement: Statement, mean: Mean, mixed: frozenset[str]) -> Partition | None:
    """The partition for a mean whose right end is a variable that stands in no other cone of its space."""
    if len(mean.right) != 1 or not mean.right[0].is_plain or not mean.right[0].coefficient > 0:
        return None
    end = str(mean.right[0].operand)
    others = [term for term in (*mean.lower, *mean.left) if term.operand is not None]
    if end in mixed or any(not term.is_plain or term.operand in (end, *mixed) for term in others):
        return None
    for name, row in statement.constraints.items():
        if (
            name not in mean.constraints
            and row.space == mean.space
            and any(t.operand == end for t in row.terms)
        ):
            return None
    return Partition(frozenset([end, *mean.chain]), _border(statement, [end]), end)


def _border(statement: Statement, local: list[str]) -> frozenset[str]:
    return frozenset(
        name
        for name, row in statement.constraints.items()
        if not row.is_equality and any(term.operand in local and not term.is_plain for term in row.terms)
    )


def _is_lone(statement: Statement, name: str) -> bool:
    rows = [row for row in statement.constraints.values() if not row.is_equality]
    own = [row for row in rows if any(term.operand == name and term.is_plain for term in row.terms)]
    return len(own) == 1 and sum(term.operand is not None for term in own[0].terms) == 1


def _are_determined(statement: Statement, local: list[str]) -> bool:
    """Whether the cones outside the border fix these variables, and none in it holds one of them plainly."""
    border, table = _border(statement, local), []
    for name, row in statement.constraints.items():
        for terms in () if row.is_equality else row.corners().values():
            plain = [term for term in terms if term.is_plain and term.operand in local]
            if plain and name in border:
                return False
            table.append([sum(float(t.coefficient) for t in plain if t.operand == one) for one in local])
    return bool(np.linalg.matrix_rank(np.array(table, dtype=float)) == len(local))
