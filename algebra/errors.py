"""The errors that name something wrong with what the user gave."""


class InputError(ValueError):
    """The input is malformed, or is not the mathematical object that was asked for."""


class LimitError(InputError):
    """The input is past a stated limit on size, or needs more than this machine has."""
