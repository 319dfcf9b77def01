"""Errors whose message is written for the user, and shown without a traceback."""


class NowcastdError(Exception):
    """An expected failure. The message names the cause and what to do."""


class InputError(NowcastdError):
    """Bad usage, config or input."""


class FitError(NowcastdError):
    """A model cannot be fitted or applied on this data."""
