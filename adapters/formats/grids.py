"""The call into the workbook reader. As a script: a workbook in, its pickled grids out."""

import io
import pickle
import sys
from collections.abc import Mapping, Sequence

Grids = Mapping[str, Sequence[Sequence[object]]]


def read_grids(body: bytes, most_cells: int) -> Grids:
    from python_calamine import CalamineWorkbook

    grids = {}
    with CalamineWorkbook.from_filelike(io.BytesIO(body)) as book:
        for title in book.sheet_names:
            sheet = book.get_sheet_by_name(title)
            last_row, last_column = sheet.end or (0, 0)
            if (last_row + 1) * (last_column + 1) > most_cells:
                raise ValueError(f"sheet {title} is too large")
            grids[title] = sheet.to_python(skip_empty_area=False)
    return grids


if __name__ == "__main__":
    pickle.dump(read_grids(sys.stdin.buffer.read(), int(sys.argv[1])), sys.stdout.buffer)
