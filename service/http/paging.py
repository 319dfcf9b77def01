"""Rows as an HTTP answer: JSON or CSV, a page at a time."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Request
from fastapi.responses import JSONResponse, Response

from nowcasting.errors import InputError
from service.output.formats import records, write_csv

MOST_ROWS = 200_000


@dataclass
class Page:
    request: Request
    format: Literal["json", "csv"] | None = None
    limit: Annotated[int | None, Query(ge=1, le=MOST_ROWS)] = None
    offset: Annotated[int, Query(ge=0, le=2**31 - 1)] = 0

    @property
    def window(self) -> tuple[int, int]:
        """The offset and limit to query with: one row more, to see whether any follow."""
        return self.offset, (self.limit or MOST_ROWS) + 1

    def of_all(self, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Response:
        return self.of_window(columns, islice(rows, self.offset, sum(self.window)))

    def of_window(self, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Response:
        found, headers = list(rows), {}
        if len(found) == self.window[1]:
            if self.limit is None:  # a client that did not ask for pages would not see the cut
                raise InputError(f"that is over {MOST_ROWS:,} rows; narrow it, or page with limit")
            found.pop()
            following = self.request.url.include_query_params(offset=self.offset + self.limit)
            headers["Link"] = f'<{following}>; rel="next"'
        accepts_csv = "text/csv" in self.request.headers.get("accept", "")
        if (self.format or ("csv" if accepts_csv else "json")) == "json":
            return JSONResponse(records(columns, found), headers=headers)
        text = io.StringIO()
        write_csv(columns, found, text)
        return Response(text.getvalue(), headers=headers, media_type="text/csv")


Paged = Annotated[Page, Depends()]
