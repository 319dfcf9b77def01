"""Who is compared with whom, and on which periods."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nowcasting.data.periods import Frequency
from nowcasting.scoring.track_record import TrackKey, TrackRecord

# A record may cost a comparison at most this share of a typical record's periods.
MOST_PERIODS_LOST = 0.5
_MODES = ("live", "vintage", "revised")


@dataclass(frozen=True)
class Sample:
    """One record, and the periods that it is scored on."""

    target: TrackKey
    comparison: str  # the mode of our own forecasts in it, or external if it has none
    record: TrackRecord
    periods: list[int]
    shared: bool  # with the rest of the comparison; otherwise the record is scored apart
    rival: TrackRecord | None
    truth: Mapping[int, float]
    frequency: Frequency
    days_before: int | None = None  # the release; the target's horizon is then the longest scored
    assumed: Collection[int] = ()  # the periods whose release day is not known

    def outcomes(self, periods: Sequence[int]) -> np.ndarray:
        return np.array([self.truth[period] for period in periods])

    @property
    def paired(self) -> list[int]:
        """The periods that the rival has too."""
        if self.rival is None or self.rival is self.record:
            return []
        return [period for period in self.periods if period in self.rival.entries]


def comparisons(
    records: Sequence[TrackRecord], mode: str | None, models: Collection[str], against: str
) -> Iterator[tuple[str, list[TrackRecord], TrackRecord | None]]:
    """For each mode: our records in it and the external ones, and the rival among them."""
    chosen = [each for each in records if not models or each.model in (*models, against)]
    ours = [name for name in _MODES if any(each.mode == name for each in chosen)]
    for name in [mode] if mode else ours or ["external"]:
        members = [each for each in chosen if each.mode in (name, "external")]
        if not any(each.mode == name for each in members):
            continue
        if models and not any(each.model in models for each in members):
            continue
        rival = next((each for each in members if each.model == against), None)
        if rival is None:
            # A benchmark reads fewer inputs, so one issue can give it a better mode than the rest.
            periods = {period for each in members for period in each.entries}
            others = [e for e in chosen if e.model == against and periods & e.entries.keys()]
            rival = max(others, key=lambda e: len(periods & e.entries.keys()), default=None)
        yield name, members, rival


def share_periods(
    members: Sequence[TrackRecord], known: Collection[int], named: Collection[str]
) -> tuple[list[TrackRecord], set[int]]:
    """The records scored together, and their periods. A short one stays out unless named."""
    periods = {each: each.entries.keys() & known for each in members}
    ranked = sorted(filter(periods.get, members), key=lambda each: -len(periods[each]))
    if not ranked:
        return [], set()
    if named and all(each.mode == "external" for each in ranked if each.model in named):
        named = [each.model for each in ranked]  # outside forecasts meet the rival on its periods
    leading = [each for each in ranked if each.model in named] or ranked
    leading = [each for each in leading if each.mode != "external"] or leading
    shared = periods[leading[(len(leading) - 1) // 2]]
    typical, together = len(shared), []
    for each in sorted(ranked, key=lambda each: each.model not in named):
        common = shared & periods[each]
        if common and (each.model in named or len(common) >= typical * (1 - MOST_PERIODS_LOST)):
            shared = common
            together.append(each)
            typical = len(shared) if each.model in named else typical
    return together, shared
