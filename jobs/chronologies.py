"""A monitor's turning points: built in, or from the user's CSV."""

import csv
import io
from pathlib import Path

from adapters.client import read_file
from adapters.errors import SourceError
from adapters.text import decode
from nowcasting.chronology import Chronology
from nowcasting.errors import InputError
from nowcasting.recession.chronologies import CHRONOLOGIES


def load_chronology(name: str) -> Chronology:
    if name in CHRONOLOGIES:
        return CHRONOLOGIES[name]
    if not Path(name).is_file():
        raise InputError(f"'{name}' is neither a file nor one of {', '.join(CHRONOLOGIES)}")
    try:
        reply = read_file(Path(name))
        return Chronology.from_rows(csv.DictReader(io.StringIO(decode(reply.body, reply.name))))
    except (InputError, SourceError, csv.Error) as error:
        raise InputError(f"{name}: {error}") from None
