"""The failure to produce a certificate."""


class NotCertified(Exception):
    """No solution was found that the verifier accepts."""
