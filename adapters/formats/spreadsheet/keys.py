"""The one list of file options: keys of a source, and flags. Light, since `--help` imports it."""

from typing import Annotated, Literal

from annotated_types import Ge

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]
Calendar = Literal["western", "roc"]
Kept = Literal["first", "last"]


class FileKeys:
    encoding: Annotated[str | None, "Such as big5 or cp932."] = None
    separator: Annotated[str | None, "One character, tab or space."] = None
    sheet: Annotated[str | None, "A workbook's sheet, by name."] = None
    table: Annotated[int | None, "Of tables one under another, which: 1, 2 ...", Ge(1)] = None
    decimal: Annotated[DecimalMark | None, "The decimal mark: . or ,"] = None
    date_order: Annotated[DateOrder | None, "dmy, mdy or ymd."] = None
    calendar: Annotated[Calendar | None, "Of two-digit years: western or roc."] = None
    duplicates: Annotated[Kept | None, "Of two values for a period, keep first or last."] = None
    stamp_zone: Annotated[str | None, "Where time stamps are days, such as Asia/Tokyo."] = None
