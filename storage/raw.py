"""Publishers' replies as they arrived, each distinct one kept once."""

import hashlib
from dataclasses import asdict, dataclass

import zstandard
from sqlalchemy import Connection, insert, select

from storage.schema import raw_bodies

_LEVEL = 3
# A body is compressed against an earlier one only while that saves this much. Otherwise it stands
# alone, and becomes the base of those that follow.
_WORTHWHILE = 0.75


@dataclass(frozen=True)
class Packed:
    hash: str
    base_hash: str | None
    body: bytes


@dataclass(frozen=True)
class _Base:
    hash: str
    ratio: float  # how well it compresses alone
    compressor: zstandard.ZstdCompressor


def body_hash(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()


class Packer:
    """Compresses a source's replies. Successive releases differ little, and cost little."""

    def __init__(self, base: bytes | None = None) -> None:
        self._base: _Base | None = None
        if base:
            self._stand_alone(base, body_hash(base))

    def pack(self, body: bytes, digest: str) -> Packed:
        if (base := self._base) is not None:
            difference = base.compressor.compress(body)
            if len(difference) < _WORTHWHILE * base.ratio * len(body):
                return Packed(digest, base.hash, difference)
        return self._stand_alone(body, digest)

    def _stand_alone(self, body: bytes, digest: str) -> Packed:
        packed = zstandard.compress(body, _LEVEL)
        compressor = zstandard.ZstdCompressor(_LEVEL, dict_data=_dictionary(body))
        self._base = _Base(digest, len(packed) / max(1, len(body)), compressor)
        return Packed(digest, None, packed)


def _dictionary(base: bytes) -> zstandard.ZstdCompressionDict:
    return zstandard.ZstdCompressionDict(base, dict_type=zstandard.DICT_TYPE_RAWCONTENT)


def has_body(connection: Connection, digest: str) -> bool:
    return connection.scalar(select(raw_bodies.c.hash).where(raw_bodies.c.hash == digest)) == digest


def save_body(connection: Connection, packed: Packed) -> None:
    if not has_body(connection, packed.hash):
        connection.execute(insert(raw_bodies).values(codec="zstd", **asdict(packed)))


def load_body(connection: Connection, digest: str) -> bytes:
    row = connection.execute(select(raw_bodies).where(raw_bodies.c.hash == digest)).one()
    base = _dictionary(load_body(connection, row.base_hash)) if row.base_hash else None
    return zstandard.ZstdDecompressor(dict_data=base).decompress(row.body)


def load_base(connection: Connection, digest: str) -> bytes:
    """The body that stands alone behind this one, which may be itself."""
    base = connection.scalar(select(raw_bodies.c.base_hash).where(raw_bodies.c.hash == digest))
    return load_body(connection, base or digest)
