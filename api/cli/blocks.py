"""List the blocks of the operators on k copies that commute with G^k ⋊ S_k."""

import argparse
from typing import TYPE_CHECKING, Any

from . import options, terminal
from .progress import showing_progress

if TYPE_CHECKING:
    from symcap.algebra.powers.star_algebra import StarAlgebra
    from symcap.algebra.powers.structure import BlockStructure

_LISTED_BLOCKS = 200


def configure(parser: argparse.ArgumentParser) -> None:
    one_copy = parser.add_mutually_exclusive_group(required=True)
    one_copy.add_argument(
        "--dim", type=options.integer, metavar="D", help="permutations alone, of copies of this dimension"
    )
    one_copy.add_argument(
        "--multiplicities",
        type=_multiplicities,
        metavar="M,M,...",
        help="how often each irrep of a group occurs in one copy; the irreps are taken to have dimension 1",
    )
    one_copy.add_argument(
        "--group",
        metavar="FILE",
        help='a file {"generators": [U, ...]} of matrices, or {"permutations": [[images], ...]}',
    )
    parser.add_argument("-k", type=options.integer, default=1, help="the number of copies (default: 1)")
    parser.add_argument("--check", action="store_true", help="prove that the block map is a *-isomorphism")
    options.add_json(parser)
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> int:
    from symcap.algebra.powers.structure import block_structure

    with showing_progress(arguments.quiet) as progress:
        algebra = None
        if arguments.group is not None:
            progress("splitting the group's representation")
            algebra = _commutant(arguments.group)
        progress("listing the blocks")
        multiplicities = algebra.multiplicities if algebra else arguments.multiplicities or (arguments.dim,)
        structure = block_structure(
            multiplicities, arguments.k, algebra.irrep_dimensions if algebra else None
        )
        proof = None
        if arguments.check:
            from symcap.verify import check_isomorphism

            progress("checking the isomorphism")
            proof = check_isomorphism(algebra or multiplicities, arguments.k)
    if arguments.json:
        terminal.print_json(_to_json(structure, checked=proof is not None))
    else:
        print(_table(structure))
        if proof is not None:
            print(proof)
    return 0


def _commutant(path: str) -> "StarAlgebra":
    from symcap.algebra.search.groups import lazy_commutant

    from ..reading.group_files import as_group

    group = as_group(path)
    for warning in group.warnings:
        terminal.tell(f"warning: {warning}")
    return lazy_commutant(group.generators)


def _multiplicities(text: str) -> tuple[int, ...]:
    return tuple(map(options.integer, text.strip("()[] ").split(",")))


def _to_json(structure: "BlockStructure", checked: bool) -> dict[str, Any]:
    return {
        "dimension": structure.dimension,
        "count": structure.count,
        "largest": structure.largest,
        "checked": checked,
        "k": structure.k,
        "multiplicities": structure.multiplicities,
        "irrep_dimensions": structure.irrep_dimensions,
        "blocks": [
            {"label": block.label, "size": block.size, "irrep_dimension": block.irrep_dimension}
            for block in structure.blocks
        ],
    }


def _table(structure: "BlockStructure") -> str:
    def listed(numbers: tuple[int, ...]) -> str:
        return f"({', '.join(map(str, numbers))})"

    rows = [("label", "size", "irrep dimension")]
    rows += [
        (" ".join(map(listed, block.label)), str(block.size), str(block.irrep_dimension))
        for block in structure.blocks[:_LISTED_BLOCKS]
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"  {label:<{widths[0]}}  {size:>{widths[1]}}  {count}" for label, size, count in rows]
    if structure.count > _LISTED_BLOCKS:
        lines.append(f"  ... and {structure.count - _LISTED_BLOCKS} more, which --json lists")
    blocks = "1 block, of" if structure.count == 1 else f"{structure.count} blocks, the largest of"
    return "\n".join(
        [
            f"One copy: multiplicities {listed(structure.multiplicities)}, "
            f"irreps of dimension {listed(structure.irrep_dimensions)}",
            *lines,
            f"k = {structure.k}: dimension {structure.dimension}, {blocks} size {structure.largest}",
        ]
    )
