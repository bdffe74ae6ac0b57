"""The verifier's refusal."""

from collections.abc import Iterator
from contextlib import contextmanager

from symcap.algebra.errors import InputError, LimitError


class Rejected(Exception):
    """The certificate is malformed, or does not prove its claim."""


@contextmanager
def malformed_is_rejected() -> Iterator[None]:
    """Within a certificate, what would be bad input is a reason to reject it. A limit stays a limit."""
    try:
        yield
    except LimitError:
        raise
    except InputError as error:
        raise Rejected(f"The certificate is malformed. {error}") from None
