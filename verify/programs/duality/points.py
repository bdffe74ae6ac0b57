"""Reading the primal and the dual point of a certificate, of either format."""

from typing import Any

from ... import document
from ..blocks.cost import Layouts
from ..statements.statement import Statement
from .framed import Point


def read_primal(stored: Any, statement: Statement, spaces: Layouts) -> Point:
    stored = document.fields(stored, "primal point", statement.variables)
    return {
        name: document.read_hermitian_blocks(stored[name], f"variable {name}", spaces[space].sizes)
        for name, space in statement.variables.items()
    }


def read_dual(stored: Any, statement: Statement, spaces: Layouts) -> Point:
    stored, dual = document.fields(stored, "dual point", statement.constraints), {}
    for name, constraint in statement.constraints.items():
        width = constraint.width
        sides = {label: width * size for label, size in spaces[constraint.space].sizes.items()}
        dual[name] = document.read_hermitian_blocks(stored[name], f"dual matrix of '{name}'", sides)
    return dual
