"""The options that several commands share."""

import argparse
import os
import re
import tempfile
from collections.abc import Iterable
from typing import TYPE_CHECKING

from symcap.algebra.errors import InputError

if TYPE_CHECKING:
    from ..exact.conventions import Conventions

CHANNELS = """\
channels:
  ad:p  gad:p,q  depolarizing:p[,d]  dephasing:p  pauli:px,py,pz  erasure:p[,d]  identity[:d]
  thermal:T1,T2,t[,q]  dephrasure:p,q  werner-holevo[:d]  platypus[:s,...]  mad:g10,g20,g21,...
  fibre:km[,dark,dephasing,loss]  pure-loss:eta,cutoff
  or a file of Kraus operators or one matrix: JSON, .npy, .npz, .mat, .mtx, Mathematica or text.
  FILE:NAME picks one variable of a .mat or .npz file.
  The Choi matrix is sum_ij |i><j| (x) N(|i><j|): input first, not normalised."""

_SWITCHES = {
    "normalized": "the Choi matrix has trace 1",
    "output_first": "the Choi matrix has the output as its first factor",
    "input_first": "it has the input first: the default, confirmed",
    "superoperator": "the matrix is a superoperator, by default on stacked columns",
    "column_stacked": "a superoperator on stacked columns, as in QuTiP and qiskit",
    "row_stacked": "a superoperator on stacked rows, as in Cirq and toqito",
    "pauli_transfer": "the matrix is R_ij = tr(P_i N(P_j))/d, in the order I, X, Y, Z",
    "chi": "N(rho) = sum chi_ij P_i rho P_j, with chi of trace 1, d or d^2",
    "chi_transposed": "the matrix is the transpose of chi, as qutip.qpt returns it",
    "gell_mann": "a transfer matrix in the normalised Gell-Mann basis, in pyGSTi's order",
    "minus_y": "its Pauli basis has -Y, as in QuTiP's to_superpauli and to_chi",
    "minus_iy": "chi is in the basis I, X, -iY, Z",
    "interleaved": "its Gell-Mann basis is in the textbook's order",
    "standard_basis": "neither its basis nor chi is changed: the default, confirmed",
    "stochastic": "the probabilities of a classical channel; its rows or its columns sum to 1",
    "row_stochastic": "the same, with a row for each input",
    "column_stochastic": "the same, with a column for each input",
    "unitary": "the matrix is a unitary or an isometry, which the channel applies",
    "project": "take a nearest channel, and say how far it is",
}


def add_level(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-k", type=integer, default=1, help="the number of copies (default: 1)")
    parser.add_argument(
        "--alpha",
        default="2",
        metavar="A",
        help="a rational above 1, such as 3/2 or 1.5, or best (default: 2)",
    )
    parser.add_argument(
        "--symmetry",
        default="auto",
        metavar="S",
        help='auto (the default), permutation, or a file {"input": [U, ...], "output": [V, ...]}',
    )


def add_states(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--states", action="store_true", help="N and M are files that hold density matrices")


def add_quiet(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")


def add_certificate(parser: argparse.ArgumentParser, what: str = "proof") -> None:
    parser.add_argument("--certificate", metavar="FILE", help=f"write the {what} here, for 'symcap verify'")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_conventions(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading a matrix from a file")
    for side in ("input", "output"):
        text = f"the {side} dimension, where the two differ"
        group.add_argument(f"--{side}-dim", type=integer, metavar="D", help=text)
    for name, text in _SWITCHES.items():
        group.add_argument("--" + name.replace("_", "-"), action="store_true", help=text)
    for operand, text in (("n", "such as chi,project or input-dim=2"), ("m", "likewise")):
        text = f"options above for {operand.upper()} alone, {text}"
        group.add_argument(f"--{operand}-as", type=_own_options, action="extend", metavar="LIST", help=text)


def conventions(arguments: argparse.Namespace) -> "Conventions":
    from ..exact.conventions import KEYS, Conventions
    from ..io.files import naming

    with naming():
        n, m = (Conventions(**dict(own)) if own else None for own in (arguments.n_as, arguments.m_as))
        return Conventions(**{name: getattr(arguments, name) for name in KEYS}, n=n, m=m)


def _own_options(text: str) -> list[tuple[str, int | bool]]:
    """The options in a list such as `normalized,input-dim=2`."""
    options: list[tuple[str, int | bool]] = []
    for item in text.split(","):
        word, equals, value = item.partition("=")
        name = word.strip(" -").lower().replace("-", "_").replace("ised", "ized")
        if name not in (("input_dim", "output_dim") if equals else _SWITCHES):
            known = ", ".join([*_SWITCHES, "input_dim=D", "output_dim=D"]).replace("_", "-")
            raise argparse.ArgumentTypeError(f"expected some of {known}, not {item[:40]!r}")
        options.append((name, integer(value) if equals else True))
    return options


def integer(text: str) -> int:
    try:
        number = int(text)
    except ValueError:
        number = 0
    if number < 1:
        raise argparse.ArgumentTypeError(f"expected a positive integer, not {text[:40]!r}")
    return number


def require_writable(path: str, inputs: Iterable[str | None]) -> None:
    """Refuse an output file now, rather than after the run."""
    if not path:
        raise InputError("The name of the file to write is empty.")
    reason = None
    # An input may be a variable in a file, as in workspace.mat:K.
    files = [re.sub(r"(?i)(\.mat|\.npz):\w+(\.\w+)*$", r"\1", given) for given in inputs if given]
    if os.path.isdir(path) or path.endswith(os.sep):
        reason = "it is a directory"
    elif os.path.exists(path) and not os.access(path, os.W_OK):
        reason = "it is read-only"
    elif os.path.isfile(path) and any(
        os.path.isfile(name) and os.path.samefile(name, path) for name in files
    ):
        reason = "it is an input of this run"
    elif os.path.isfile(path) or not os.path.exists(path):
        try:
            tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
            os.stat(path)  # finds a name that is too long
        except FileNotFoundError:
            reason = (
                None if os.path.isdir(os.path.dirname(os.path.realpath(path))) else "there is no such folder"
            )
        except OSError as error:
            reason = error.strerror
    if reason:
        raise InputError(f"Cannot write {path}: {reason}.")
