"""Errors whose message is written for the user, and shown without a traceback."""


class NowcastdError(Exception):
    """An expected failure. The message names the cause and what to do."""


class InputError(NowcastdError):
    """Bad usage, config or input."""


class FitError(NowcastdError):
    """A model cannot be fitted or applied on this data."""


def reason_for(error: Exception) -> str:
    """An unexpected error's message means little without its type."""
    return str(error) if isinstance(error, NowcastdError) else f"{type(error).__name__}: {error}"


def no_member_ran(reasons: dict[str, str]) -> FitError:
    """An ensemble's failure, from why each of its members dropped out."""
    listed = "; ".join(f"{name}: {reason}" for name, reason in reasons.items())
    return FitError(f"no member ran ({listed or 'the monitor has no other model'})")
