"""A monitor's turning points: built in, or from the user's CSV."""

from pathlib import Path

from adapters.client import read_file
from adapters.errors import SourceError
from adapters.spreadsheet.reader import read_records
from nowcasting.chronology import Chronology
from nowcasting.errors import InputError
from nowcasting.recession.chronologies import CHRONOLOGIES

# Other unknown columns are refused: one may be a misspelt announcement date.
_REMARKS = {"remark", "note", "comment", "source", "name"}


def load_chronology(name: str) -> Chronology:
    if name in CHRONOLOGIES:
        return CHRONOLOGIES[name]
    if not Path(name).is_file():
        raise InputError(f"'{name}' is neither a file nor one of {', '.join(CHRONOLOGIES)}")
    try:
        return Chronology.from_rows(map(_without_remarks, read_records(read_file(name))))
    except (InputError, SourceError) as error:
        raise InputError(f"{name}: {error}") from None


def _without_remarks(record: dict[str, str]) -> dict[str, str]:
    named = {"_".join(heading.lower().split()): cell for heading, cell in record.items()}
    return {name: cell for name, cell in named.items() if name.removesuffix("s") not in _REMARKS}
