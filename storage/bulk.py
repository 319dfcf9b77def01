"""Many rows a statement, straight to the driver: a backfill or a replay has a million of them."""

import numpy as np
from sqlalchemy import Connection

_ROWS_A_STATEMENT = 50


def insert_many(
    connection: Connection, table: str, shared: dict[str, int], columns: str, cells: np.ndarray
) -> None:
    """`cells` holds plain Python values, a row each. Every row also gets those in `shared`."""
    marker = "?" if connection.dialect.paramstyle == "qmark" else "%s"
    row = ", ".join([*(f"{number:d}" for number in shared.values()), *[marker] * cells.shape[1]])
    start = f"INSERT INTO {table} ({', '.join([*shared, columns])}) VALUES "
    whole = len(cells) - len(cells) % _ROWS_A_STATEMENT
    for part, rows in ((cells[:whole], _ROWS_A_STATEMENT), (cells[whole:], 1)):
        if len(part):
            batches = list(map(tuple, part.reshape(-1, rows * cells.shape[1]).tolist()))
            connection.exec_driver_sql(start + ", ".join([f"({row})"] * rows), batches)
