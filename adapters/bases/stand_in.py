"""A user's own file, read where a publisher's reply was expected."""

from collections.abc import Sequence
from dataclasses import replace

from adapters.errors import SourceError
from adapters.file import FileSource
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.text import check_is_data
from adapters.release import Release, Reply, Wanted
from nowcasting.naming import quoted

_LONGEST_NOTICE_BYTES = 500


def read_stand_in(reply: Reply, wanted: Sequence[Wanted], options: ReadOptions) -> Release:
    """By the publisher's headings, or failing all of them by the series' own names."""
    check_is_data(reply.body, reply.name)
    if len(reply.body) < _LONGEST_NOTICE_BYTES and len(reply.body.strip().splitlines()) == 1:
        notice = quoted(reply.body.decode(errors="replace").strip())
        raise SourceError(f"{reply.name} says {notice} and holds no data. Check select.")
    keys = {key: getattr(options, key) for key in ReadOptions.model_fields}
    reader = FileSource(adapter="file", location=reply.name, **keys)
    release = next(reader.parse(reply, wanted))
    if release.series:
        return release
    named = next(reader.parse(reply, [replace(one, select=one.name) for one in wanted]))
    readings = {published.values.tobytes() for published in named.series.values()}
    # One unnamed column cannot be several series.
    return named if named.series and len(readings) == len(named.series) else release
