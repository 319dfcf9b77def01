"""Zip files, in memory and within limits. Nothing is ever unpacked to disk."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress

from adapters import limits
from adapters.errors import SourceError

_NAME_IS_UTF8 = 0x800
# zipfile unpacks the other methods without a bound on one step's output.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def is_zip(body: bytes) -> bool:
    return body.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unzip(body: bytes, name: str, name_encoding: str = "cp437") -> Iterator[tuple[str, bytes]]:
    """Each member's path and checked content, one at a time."""
    try:
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            _check_limits(members, name)
            for member in members:
                with archive.open(member) as stream:
                    # Asking for the declared size holds a member that lies about it to the limit.
                    content = stream.read(member.file_size + 1)
                yield _path_of(member, name_encoding), content
    except SourceError:
        raise
    except Exception as error:  # zipfile reports damage through a dozen unrelated types
        raise SourceError(f"{name} is cut short, damaged or encrypted. Fetch it again.") from error


def pack(members: Iterable[tuple[str, bytes]]) -> bytes:
    """The same members always give the same bytes, so that an unchanged folder hashes the same."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path, content in members:
            archive.writestr(zipfile.ZipInfo(path), content)
    return packed.getvalue()


def _check_limits(members: list[zipfile.ZipInfo], name: str) -> None:
    if len(members) > limits.ARCHIVE_MEMBERS:
        raise SourceError(f"{name} has over the limit of {limits.ARCHIVE_MEMBERS:,} members.")
    if sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
        limit = limits.in_megabytes(limits.UNPACKED_BYTES)
        raise SourceError(f"{name} unpacks to over the limit of {limit}.")
    if any(member.compress_type not in _BOUNDED_METHODS for member in members):
        raise SourceError(f"{name} uses an unusual compression. Pack it as an ordinary zip.")


def _path_of(member: zipfile.ZipInfo, encoding: str) -> str:
    if not member.flag_bits & _NAME_IS_UTF8:
        raw = member.orig_filename.encode("cp437")
        for candidate in ("utf-8", encoding):
            with suppress(UnicodeDecodeError):
                return raw.decode(candidate)
    return member.filename
