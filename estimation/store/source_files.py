"""The files behind the imports, each kept once and compressed."""

import hashlib

import pyarrow as pa
import sqlalchemy as sa

from estimation.ingest.formats.sources import SourceFile
from estimation.store.database import StoreError
from estimation.store.schema import source_files

_PART_BYTES = 1 << 26  # neither database takes a value of over a gigabyte


def keep_file(connection: sa.Connection, file: SourceFile) -> None:
    if connection.scalar(sa.select(sa.exists().where(source_files.c.digest == file.digest))):
        return
    for part, start in enumerate(range(0, len(file.content), _PART_BYTES)):
        packed = pa.BufferOutputStream()
        with pa.CompressedOutputStream(packed, "zstd") as stream:
            stream.write(memoryview(file.content)[start : start + _PART_BYTES])
        values = {"digest": file.digest, "part": part, "content": packed.getvalue().to_pybytes()}
        connection.execute(source_files.insert(), values)


def kept_file(connection: sa.Connection, digest: str, name: str) -> bytes:
    """The bytes that were imported. An error calls them `name`."""
    query = sa.select(source_files.c.content).where(source_files.c.digest == digest)
    parts = connection.scalars(query.order_by(source_files.c.part))
    try:
        content = b"".join(
            pa.CompressedInputStream(pa.BufferReader(part), "zstd").read() for part in parts
        )
    except OSError:
        content = b""
    if hashlib.sha256(content).hexdigest() != digest:
        raise StoreError(f"The store's copy of {name} is damaged. Restore a backup of the store.")
    return content
