"""List the blocks of the operators on k copies that commute with G^k ⋊ S_k, or of those with a unitary symmetry."""

import argparse
from typing import TYPE_CHECKING, Any

from symcap.algebra.errors import InputError

from . import options
from .output import terminal
from .output.progress import showing_progress

if TYPE_CHECKING:
    from symcap.algebra.powers.star_algebra import StarAlgebra
    from symcap.algebra.powers.structure import BlockList

_LISTED_BLOCKS = 200


def configure(parser: argparse.ArgumentParser) -> None:
    one_copy = parser.add_mutually_exclusive_group(required=True)
    one_copy.add_argument(
        "--dim",
        type=_dimensions,
        metavar="D",
        help="permutations alone, of copies of this dimension; with --unitary, the d of all letters, or U=2,V=3",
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
    parser.add_argument(
        "--unitary",
        metavar="WORD",
        help='one unitary on many systems, as in "U^20 U U*": a letter for each system, * for the conjugate, and '
        "^20 for a register of 20 that may be permuted",
    )
    parser.add_argument("-k", type=options.integer, help="the number of copies (default: 1)")
    parser.add_argument("--check", action="store_true", help="prove that the block map is a *-isomorphism")
    options.add_json(parser)
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> int:
    from symcap.algebra.powers.structure import block_structure

    if arguments.unitary is not None:
        return _run_unitary(arguments)
    if isinstance(arguments.dim, dict):
        raise InputError("--dim takes one number, unless --unitary gives a word with letters.")
    k = 1 if arguments.k is None else arguments.k
    with showing_progress(arguments.quiet) as progress:
        algebra = None
        if arguments.group is not None:
            progress("splitting the group's representation")
            algebra = _commutant(arguments.group)
        progress("listing the blocks")
        multiplicities = algebra.multiplicities if algebra else arguments.multiplicities or (arguments.dim,)
        structure = block_structure(multiplicities, k, algebra.irrep_dimensions if algebra else None)
        proof = None
        if arguments.check:
            from symcap.verify import check_isomorphism

            progress("checking the isomorphism")
            proof = check_isomorphism(algebra or multiplicities, k)
    one_copy = f"multiplicities {_listed(structure.multiplicities)}"
    head = f"One copy: {one_copy}, irreps of dimension {_listed(structure.irrep_dimensions)}"
    given = {
        "k": k,
        "multiplicities": structure.multiplicities,
        "irrep_dimensions": structure.irrep_dimensions,
    }
    return _deliver(arguments, structure, proof, given, (head, f"k = {k}"))


def _run_unitary(arguments: argparse.Namespace) -> int:
    from symcap.algebra.unitary.operators import unitary_algebra

    if arguments.dim is None or arguments.k is not None:
        raise InputError(
            '--unitary goes with --dim, and not with -k, --group or --multiplicities. Copies are a register: "U^20".'
        )
    with showing_progress(arguments.quiet) as progress:
        progress("listing the blocks")
        algebra, proof = unitary_algebra(arguments.unitary, arguments.dim), None
        if arguments.check:
            from symcap.verify import check_isomorphism

            progress("checking the isomorphism")
            proof = check_isomorphism(algebra)
    word = algebra._word
    parts = (
        f"{'the shape of the register and ' * (word.register(name) is not None)}the positive and negative parts "
        f"of the weight of {name}"
        for name in word.letters
    )
    head = f"A label has {', then '.join(parts)}."
    return _deliver(
        arguments, algebra.structure, proof, {"word": word.text, "d": word.dimensions}, (head, str(word))
    )


def _deliver(
    arguments: argparse.Namespace,
    structure: "BlockList",
    proof: Any,
    given: dict[str, Any],
    lines: tuple[str, str],
) -> int:
    if arguments.json:
        terminal.print_json(_to_json(structure, proof is not None, given))
    else:
        print(_table(structure, *lines))
        if proof is not None:
            print(proof)
    return 0


def _dimensions(text: str) -> int | dict[str, int]:
    if "=" not in text:
        return options.integer(text)
    pairs = [part.partition("=") for part in text.split(",")]
    dimensions = {name.strip(): options.integer(d) for name, _, d in pairs}
    if len(dimensions) < len(pairs):
        raise argparse.ArgumentTypeError(f"{text!r} names a letter twice")
    return dimensions


def _commutant(path: str) -> "StarAlgebra":
    from symcap.algebra.search.groups import lazy_commutant

    from ..reading.group_files import as_group

    group = as_group(path)
    for warning in group.warnings:
        terminal.tell(f"warning: {warning}")
    return lazy_commutant(group.generators)


def _multiplicities(text: str) -> tuple[int, ...]:
    return tuple(map(options.integer, text.strip("()[] ").split(",")))


def _to_json(structure: "BlockList", checked: bool, given: dict[str, Any]) -> dict[str, Any]:
    return {
        "dimension": structure.dimension,
        "count": structure.count,
        "largest": structure.largest,
        "checked": checked,
        **given,
        "blocks": [
            {"label": block.label, "size": block.size, "irrep_dimension": block.irrep_dimension}
            for block in structure.blocks
        ],
    }


def _listed(numbers: tuple[int, ...]) -> str:
    return f"({', '.join(map(str, numbers))})"


def _table(structure: "BlockList", head: str, name: str) -> str:
    rows = [("label", "size", "irrep dimension")]
    rows += [
        (" ".join(map(_listed, block.label)), str(block.size), str(block.irrep_dimension))
        for block in structure.blocks[:_LISTED_BLOCKS]
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"  {label:<{widths[0]}}  {size:>{widths[1]}}  {count}" for label, size, count in rows]
    if structure.count > _LISTED_BLOCKS:
        lines.append(f"  ... and {structure.count - _LISTED_BLOCKS} more, which --json lists")
    blocks = "1 block, of" if structure.count == 1 else f"{structure.count} blocks, the largest of"
    return "\n".join(
        [head, *lines, f"{name}: dimension {structure.dimension}, {blocks} size {structure.largest}"]
    )
