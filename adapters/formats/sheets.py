"""Workbooks (xlsx and xls) to rows."""

import pickle
import re
import subprocess
import sys

from adapters import limits
from adapters.errors import SourceError
from adapters.formats import grids
from adapters.formats.archives import is_zip, unzip
from adapters.formats.tables import Row, is_blank
from adapters.formats.text import check_is_data

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_CELL_REFERENCE = re.compile(rb"""\sr=["']([A-Za-z]{0,9})(\d{1,12})""")


def is_workbook(body: bytes) -> bool:
    return body.startswith(_XLS_SIGNATURE) or (is_zip(body) and b"xl/workbook." in body)


def read_sheets(body: bytes, name: str) -> dict[str, list[Row]]:
    """The rows of each sheet that are not blank, all of one width, from column A."""
    check_is_data(body, name)
    if is_zip(body):
        _check_extent(body, name)
    elif not is_workbook(body):
        raise SourceError(f"{name} is not an Excel workbook.")
    try:
        sheets = grids.read_grids(body, limits.SHEET_CELLS) if is_zip(body) else _read_apart(body)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise SourceError(f"{name} is not an Excel workbook, or is damaged.") from error
    return {
        title: [Row(line, cells) for line, cells in enumerate(grid, 1) if not is_blank(cells)]
        for title, grid in sheets.items()
    }


def _read_apart(body: bytes) -> grids.Grids:
    """An xls cannot be sized beforehand, and a damaged one can abort the process that reads it."""
    command = [sys.executable, "-P", grids.__file__, str(limits.SHEET_CELLS)]
    child = subprocess.run(
        command, input=body, capture_output=True, check=True, timeout=limits.XLS_SECONDS
    )
    return pickle.loads(child.stdout)


def _check_extent(body: bytes, name: str) -> None:
    """One far-off cell makes the reader allocate the whole grid, and failing that, abort."""
    for _, content in unzip(body, name):
        references = _CELL_REFERENCE.findall(content)
        rows = max((int(digits) for _, digits in references), default=0)
        columns = max(map(_column_number, {letters for letters, _ in references}), default=0)
        if rows * columns > limits.SHEET_CELLS:
            raise SourceError(
                f"{name} has a sheet of over the limit of {limits.SHEET_CELLS:,} cells. "
                "Delete any stray cell far from the data."
            )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number
