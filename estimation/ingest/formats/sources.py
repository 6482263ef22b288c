"""Paths, folders, standard input, uploads and DataFrames, opened as sheets of text."""

import glob
import gzip
import hashlib
import io
import os
import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import IO, TypeAlias

import pandas as pd

from estimation.errors import InputError
from estimation.ingest.formats.delimited import read_delimited
from estimation.ingest.formats.limits import LIMITS, check_limit, check_lines, too_large_for_memory
from estimation.ingest.formats.sheet import Sheet, tidy
from estimation.ingest.formats.spreadsheet_text import unguard
from estimation.ingest.formats.structured import as_parquet, read_frame, read_json, read_parquet
from estimation.ingest.formats.workbooks import read_workbook
from estimation.ingest.options import Mapping
from estimation.ingest.problems import NotATableError
from estimation.ingest.values.cells import folded
from estimation.ingest.values.decoding import decode
from estimation.messages import message, reason_of

SUFFIXES = frozenset(
    {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet"}
    | {".json", ".jsonl", ".ndjson", ".gz"}
)
_WORKBOOK, _PARQUET, _GZIP = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), b"PAR1", b"\x1f\x8b"
_PART_BYTES = 1 << 24
_REMARK = rb"(?m)^[ \t]*(?://|#|```).*"
_JSON = re.compile(rb'(?:\s*+(?://|#|```)[^\r\n]*+)*+\s*(?:\{\s*["}]|\[\s*[\[{\]])')


@dataclass(frozen=True, eq=False)
class Upload:
    """A file's bytes, or a DataFrame, under the name that reports should show."""

    name: str
    content: bytes | pd.DataFrame = field(repr=False)


@dataclass(frozen=True, eq=False)
class SourceFile:
    """What a table was read from, for the store to keep: a file's bytes, or a DataFrame's cells."""

    name: str
    held: bytes | Sheet = field(repr=False)

    @cached_property
    def content(self) -> bytes:
        return self.held if isinstance(self.held, bytes) else as_parquet(self.held)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Upload


def expand(sources: Source | Iterable[Source]) -> Iterator[tuple[Path | Upload, bool]]:
    """Each file, and whether it was only found in a folder. A folder's come in order of name."""
    if isinstance(sources, str | os.PathLike | pd.DataFrame | Upload):
        sources = [sources]
    for number, source in enumerate(sources, start=1):
        if isinstance(source, Upload):
            yield source, False
        elif isinstance(source, pd.DataFrame):
            yield Upload(f"DataFrame {number}", source), False
        elif not isinstance(source, str | os.PathLike):
            raise InputError(
                message(
                    "A {kind} is not a path, a DataFrame or an Upload.", kind=type(source).__name__
                )
            )
        elif str(source) == "-":
            yield Upload("standard input", _read_pipe(sys.stdin.buffer)), False
        elif os.path.isdir(source):
            yield from ((path, True) for path in _files_in(Path(source)))
        else:
            yield from ((path, False) for path in _matching(Path(source)))


def name_of(source: Path | Upload) -> str:
    name = source.name if isinstance(source, Upload) else str(source)
    # Under an ASCII locale, Python hands over the bytes of a UTF-8 name as surrogates.
    return name.encode(errors="surrogateescape").decode(errors="replace")


def open_sheets(source: Path | Upload, mapping: Mapping) -> list[Sheet]:
    """The tables in one file. Its format is told from its content, not from its name."""
    return open_file(source, mapping)[1]


def open_file(source: Path | Upload, mapping: Mapping) -> tuple[SourceFile, list[Sheet]]:
    """The same, with what they were read from."""
    file = name_of(source)
    try:
        return _open(file, source, mapping)
    except MemoryError:
        raise too_large_for_memory(file) from None


def _open(file: str, source: Path | Upload, mapping: Mapping) -> tuple[SourceFile, list[Sheet]]:
    content = source.content if isinstance(source, Upload) else _read(source)
    if isinstance(content, pd.DataFrame):
        sheets = [read_frame(file, content)]
        kept, digest = SourceFile(file, sheets[0]), _digest_of(sheets[0])
    else:
        check_limit(file, "bytes", len(content))
        kept, content = SourceFile(file, content), _unpacked(file, content)
        if isinstance(source, Upload) and len(content) > LIMITS["rows"]:
            _check_rows(file, _parts(file, io.BytesIO(content)))
        sheets = [unguard(sheet) for sheet in _parse(file, content, mapping)]
        digest = hashlib.sha256(content).hexdigest()
    if not sheets:
        raise NotATableError(message("{file} is empty.", file=file))
    return kept, [replace(tidy(sheet), digest=digest) for sheet in sheets]


def _files_in(folder: Path) -> list[Path]:
    found = sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in SUFFIXES
        and path.is_file()
        and not path.name.startswith((".", "~$"))
    )
    if not found:
        raise InputError(
            message(
                "The folder {folder} has no file in a format that checkplan reads.", folder=folder
            )
        )
    return found


def _matching(path: Path) -> list[Path]:
    """The files that * and ? stand for, in order of name. Windows' shells pass them on as typed."""
    if os.path.exists(path) or not re.search(r"[*?]", str(path)):
        return [path]
    found = sorted(map(Path, glob.glob(str(path).replace("[", "[[]"))))
    found = [it for it in found if it.is_file() and not it.name.startswith("~$")]
    if not found:
        raise InputError(message("No file matches {path}.", path=path))
    return found


def _read(path: Path) -> bytes:
    try:
        return read_within_limits(path, str(path))
    except OSError as error:
        raise InputError(
            message("{path}: {strerror}.", path=path, strerror=error.strerror)
        ) from None


def read_within_limits(path: Path, file: str) -> bytes:
    """The bytes of a file, once it is known to be within the limits. Errors call it `file`."""
    size = path.stat().st_size
    check_limit(file, "bytes", size)
    with path.open("rb") as stream:
        if size > LIMITS["rows"]:
            _check_rows(file, _parts(file, stream))
            stream.seek(0)
        if size:
            return stream.read()
        content = _read_pipe(stream)
    _check_rows(file, iter([content]))
    return content


def _read_pipe(stream: IO[bytes]) -> bytes:
    """A pipe has no size, and one large read would set all of the limit aside at once."""
    content = io.BytesIO()
    while content.tell() <= LIMITS["bytes"] and (part := stream.read(_PART_BYTES)):
        content.write(part)
    return content.getvalue()


def _unpacked(file: str, content: bytes) -> bytes:
    if not content.startswith(_GZIP):
        return content
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            _check_rows(file, parts := _parts(file, stream))
            for _ in parts:  # its size, whatever its format
                pass
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            message("{file} is damaged or cut short ({error}).", file=file, error=reason_of(error))
        ) from None


def _parts(file: str, stream: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    size = 0
    for part in iter(partial(stream.read, _PART_BYTES), b""):
        check_limit(file, "bytes when unpacked", size := size + len(part))
        yield part


def _check_rows(file: str, parts: Iterator[bytes]) -> None:
    """Count the rows of delimited text before any memory is spent on them."""
    head = next(parts, b"")
    if not (head.startswith((*_WORKBOOK, _PARQUET, _GZIP)) or _JSON.match(head)):
        check_lines(file, chain([head], parts))


def _parse(file: str, content: bytes, mapping: Mapping) -> list[Sheet]:
    readings = [mapping, *mapping.layouts]
    specs = [spec for it in readings for specs in it.columns.values() for spec in specs]
    specs += [heading for it in readings for heading in it.headings]
    wanted = {folded(part) for spec in specs for part in (spec, *spec.split("+"))} - {""}
    if content.startswith(_WORKBOOK):
        return read_workbook(file, content, wanted)
    if content.startswith(_PARQUET) and b"\0" in content[:1000]:
        return [read_parquet(file, content)]
    text, encoding = decode(
        file, content, next((it.encoding for it in readings if it.encoding), None)
    )
    if _JSON.match(text):
        return list(read_json(file, re.sub(_REMARK, b"", text).decode()))
    if re.match(rb"(?i)\s*<(\?xml|!doctype|html|table)", text):
        raise NotATableError(
            message("{file} is HTML or XML. Open it and save it as XLSX or CSV.", file=file)
        )
    guessed = message("The encoding is taken to be {encoding}.", encoding=encoding)
    notes = (guessed,) if encoding.startswith("cp") else ()
    return [replace(read_delimited(file, text, wanted), notes=notes)]


def _digest_of(sheet: Sheet) -> str:
    digest = hashlib.sha256(repr(sheet.header).encode())
    for cells in sheet.columns.values():
        digest.update("\0".join(cells.fill_null("").to_numpy(zero_copy_only=False)).encode())
    return digest.hexdigest()
