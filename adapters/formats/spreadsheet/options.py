"""The settings that decide what a file leaves open."""

from zoneinfo import ZoneInfo

from pydantic import field_validator

from adapters.formats.spreadsheet.keys import FileKeys
from nowcasting.settings import Settings


class ReadOptions(Settings, FileKeys):
    """Whatever is None is worked out from the file."""

    @field_validator("encoding")
    @classmethod
    def _is_a_text_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode("utf-8" if encoding is None else encoding)
        except (LookupError, ValueError):
            raise ValueError("unknown encoding; try utf-8, big5, cp932 or cp1252") from None
        return encoding

    @field_validator("stamp_zone")
    @classmethod
    def _is_a_time_zone(cls, zone: str | None) -> str | None:
        try:
            ZoneInfo("UTC" if zone is None else zone)
        except (KeyError, ValueError, OSError):
            raise ValueError("unknown time zone; write it as Asia/Tokyo or UTC") from None
        return zone

    @field_validator("separator")
    @classmethod
    def _is_one_character(cls, separator: str | None) -> str | None:
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator)
        if separator is not None and (len(separator) != 1 or separator in '"\r\n\0'):
            raise ValueError("give one character, or tab or space")
        return separator
