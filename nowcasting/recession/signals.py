"""SPR's signals of a turn. Each is about one phase, and has no horizon."""

SIGNALS = ("peak", "trough")


def live_signal(peak: float, trough: float) -> str:
    """The one that the present phase is waiting for.

    The other is held at the value that ended the last phase, so that its rule still sees the
    crossing. That is always the higher of the two.
    """
    return "peak" if peak < trough else "trough"
