"""A monitor's turning points and crises: built in, or from the user's CSV."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from adapters.errors import SourceError
from adapters.formats.spreadsheet.reader import read_records
from adapters.transport.client import read_file
from nowcasting.data.chronology import Chronology, Turn
from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.data.crises import CRISES, Crises
from nowcasting.errors import InputError
from nowcasting.monitor import AddedTurn

Dates = TypeVar("Dates")

# Other unknown columns are refused: one may be a misspelt announcement date.
_REMARKS = {"remark", "note", "comment", "source", "name"}
_MOST_MONTHS_MOVED = 12  # between a turn's provisional date and its final one


def load_chronology(name: str) -> Chronology:
    return _load(name, CHRONOLOGIES, Chronology.from_rows)


def load_crises(name: str) -> Crises:
    return _load(name, CRISES, Crises.from_rows)


def added_turns(added: Sequence[AddedTurn]) -> tuple[Turn, ...]:
    """The config's turns. Those with no announcement date are marked as assumed."""
    rows = [
        {"turn": each.turn, "period": each.period, "announced": str(each.announced or "")}
        for each in added
    ]
    return Chronology.from_rows(rows).turns if rows else ()


def check_added_turns(chronology: Chronology, added: Sequence[AddedTurn]) -> None:
    """Each must carry the chronology on, or be one that an upgrade has since brought."""
    turns = added_turns(added)
    kept = chronology.followed_by(turns).turns
    for turn in turns:
        if not any(
            each.kind == turn.kind and abs((each.period - turn.period).n) <= _MOST_MONTHS_MOVED
            for each in kept
        ):
            last = chronology.turns[-1]
            raise InputError(
                f"the {turn.kind} of {turn.period} does not follow the chronology's last turn, the "
                f"{last.kind} of {last.period}; to change earlier turns, give a CSV as chronology"
            )


def _load(
    name: str, built_in: Mapping[str, Dates], from_rows: Callable[[Iterable[dict[str, str]]], Dates]
) -> Dates:
    if name in built_in:
        return built_in[name]
    if not Path(name).is_file():
        raise InputError(f"'{name}' is neither a file nor one of {', '.join(built_in)}")
    try:
        return from_rows(map(_without_remarks, read_records(read_file(name))))
    except (InputError, SourceError) as error:
        raise InputError(f"{name}: {error}") from None


def _without_remarks(record: dict[str, str]) -> dict[str, str]:
    named = {"_".join(heading.lower().split()): cell for heading, cell in record.items()}
    return {name: cell for name, cell in named.items() if name.removesuffix("s") not in _REMARKS}
