"""Handing over a result: its certificate first, then its warnings and its report."""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from . import terminal

if TYPE_CHECKING:
    from ..bounds.certified import Certified


def deliver(result: "Certified", arguments: argparse.Namespace) -> None:
    try:
        if arguments.certificate is not None:
            result.save(arguments.certificate)
    finally:  # a full disk does not cost the result, nor a closed pipe the certificate
        for warning in result.warnings:
            terminal.tell(f"warning: {warning}")
        if arguments.json:
            for note in () if arguments.quiet else result.notes:
                terminal.tell(f"note: {note}")
            terminal.print_json(result.to_json())
        else:
            print(replace(result, warnings=()), flush=True)
