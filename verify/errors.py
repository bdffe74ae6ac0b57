"""The verifier's refusal."""


class Rejected(Exception):
    """The certificate is malformed, or does not prove its claim."""
