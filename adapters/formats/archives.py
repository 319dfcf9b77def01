"""Zip and tar files, in memory and within limits. Nothing is ever unpacked to disk."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import IO, cast

from adapters import limits
from adapters.errors import SourceError

_NAME_IS_UTF8 = 0x800
# zipfile unpacks the other methods without a bound on one step's output.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DECOMPRESSORS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ\0": lzma.LZMAFile,
}


def is_zip(body: bytes) -> bool:
    return body.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_tar(body: bytes) -> bool:
    """Any gzip, bzip2 or xz stream is taken for one."""
    return body.startswith(tuple(_DECOMPRESSORS)) or body[257:262] == b"ustar"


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


def untar(body: bytes, name: str) -> Iterator[tuple[str, bytes]]:
    """Each regular member's path and content. Damage may only show after the last of them."""
    stream = _BoundedStream(body, name)
    size = 0
    try:
        with tarfile.open(fileobj=cast(IO[bytes], stream), mode="r:") as archive:
            for count, member in enumerate(archive, 1):
                size += member.size  # a sparse member is larger than its share of the stream
                _check_totals(count, size, name)
                if member.isfile() and (content := archive.extractfile(member)):
                    yield member.name, content.read()
        # tarfile stops quietly at a cut or a bad header, and short of the stream's checksum.
        if not (rest := stream.read(tarfile.RECORDSIZE)):
            raise EOFError
        while rest:
            if rest.strip(b"\0"):
                raise tarfile.ReadError
            rest = stream.read(tarfile.RECORDSIZE)
    except SourceError:
        raise
    except Exception as error:  # each decompressor has its own types
        raise SourceError(f"{name} is cut short, damaged or no tar. Fetch it again.") from error


class _BoundedStream:
    """A tar's unpacked bytes. Headers declare sizes too, so the limit is held beneath tarfile."""

    def __init__(self, body: bytes, name: str) -> None:
        self._name = name
        self._stream: io.BufferedIOBase = io.BytesIO(body)
        for signature, decompressor in _DECOMPRESSORS.items():
            if body.startswith(signature):
                self._stream = decompressor(io.BytesIO(body))

    def tell(self) -> int:
        return self._stream.tell()

    def seek(self, position: int) -> int:
        _check_totals(0, position, self._name)
        return self._stream.seek(position)

    def read(self, size: int) -> bytes:
        _check_totals(0, self.tell() + size, self._name)
        return self._stream.read(max(size, 0))


def pack(members: Iterable[tuple[str, bytes]]) -> bytes:
    """The same members always give the same bytes, so that an unchanged folder hashes the same."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path, content in members:
            archive.writestr(zipfile.ZipInfo(path), content)
    return packed.getvalue()


def _check_totals(members: int, size: int, name: str) -> None:
    if members > limits.ARCHIVE_MEMBERS:
        raise SourceError(f"{name} has over the limit of {limits.ARCHIVE_MEMBERS:,} members.")
    limits.check_bytes(size, limits.UNPACKED_BYTES, f"{name} unpacks to")


def _check_limits(members: list[zipfile.ZipInfo], name: str) -> None:
    _check_totals(len(members), sum(member.file_size for member in members), name)
    if any(member.compress_type not in _BOUNDED_METHODS for member in members):
        raise SourceError(f"{name} uses an unusual compression. Pack it as an ordinary zip.")


def _path_of(member: zipfile.ZipInfo, encoding: str) -> str:
    if not member.flag_bits & _NAME_IS_UTF8:
        raw = member.orig_filename.encode("cp437")
        for candidate in ("utf-8", encoding):
            with suppress(UnicodeDecodeError):
                return raw.decode(candidate)
    return member.filename
