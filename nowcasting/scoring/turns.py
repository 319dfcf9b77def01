"""Which turns a run of probabilities called, how early, and its false alarms.

Periods are whole numbers, such as ordinals. A turn is the last period of the phase that it ends.
"""

from typing import Literal, NamedTuple

import numpy as np

from nowcasting.data.chronology import TurnKind

Verdict = Literal["in time", "late", "missed", "false alarm", "open"]


class Call(NamedTuple):
    kind: TurnKind
    verdict: Verdict  # open: the record ends too soon to tell
    turn: int | None  # None for a call that no turn followed
    position: int | None  # of the forecast that crossed; None for a turn without a call
    lead: int | None  # the turn less that forecast's origin; negative when late


def judge_calls(
    origins: np.ndarray,
    probabilities: np.ndarray,
    periods: np.ndarray,
    outcomes: np.ndarray,
    threshold: float = 0.5,
    longest_lead: int = 12,
) -> list[Call]:
    """Rising through the threshold calls a peak, and falling back calls a trough.

    `outcomes` are the 0 or 1 of `periods`. A turn's call is one in the phase that it ends, at
    most `longest_lead` early and not withdrawn before the turn; any other there is a false alarm.
    Failing that, a first crossing in the next phase is a late call.
    """
    if not len(origins) or not len(periods):
        return []
    signal = probabilities > threshold
    crossings = np.flatnonzero(np.diff(signal)) + 1
    ends = [*np.flatnonzero(np.diff(outcomes)), len(periods) - 1]
    calls = []
    for number, end in enumerate(ends):
        in_event, last = bool(outcomes[end]), int(periods[end])
        kind: TurnKind = "trough" if in_event else "peak"
        first = periods[ends[number - 1]] + 1 if number else periods[0]
        leaving = [int(at) for at in crossings if signal[at] != in_event]
        early = {at: last - int(origins[at]) for at in leaving if first <= origins[at] <= last}
        latest = max((at for at in crossings if origins[at] <= last), default=None)
        timely = [at for at, lead in early.items() if lead <= longest_lead and at == latest]
        calls += [Call(kind, "false alarm", None, at, None) for at in early if at not in timely]
        if number == len(ends) - 1:  # this phase has not ended
            calls += [Call(kind, "open", None, at, None) for at in timely]
        elif timely:
            calls.append(Call(kind, "in time", last, timely[0], early[timely[0]]))
        elif origins[0] <= last <= origins[-1]:
            next_end = periods[ends[number + 1]]
            late = [int(at) for at in crossings if last < origins[at] <= next_end][:1]
            if late and late[0] in leaving:
                calls.append(Call(kind, "late", last, late[0], last - int(origins[late[0]])))
            else:
                # A signal that was already there has nothing left to call.
                waiting = not late and signal[-1] == in_event
                unfinished = origins[-1] < next_end or number == len(ends) - 2
                waiting = waiting and unfinished and origins[-1] - last <= longest_lead
                calls.append(Call(kind, "open" if waiting else "missed", last, None, None))
    return calls
