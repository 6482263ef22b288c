"""Files that ship with the product, settings files, and writing that is whole or not at all."""

import codecs
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from estimation.errors import InputError
from estimation.messages import message


def bundled(folder: str) -> Path:
    """The `alembic` or `data` folder, in a checkout or inside the installed wheel."""
    package = Path(__file__).parent
    installed = package / "_bundled" / folder
    return installed if installed.is_dir() else package.parent / folder


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path to write; it takes the place of `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.stem}.{secrets.token_hex(4)}.part{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def decode_text(content: bytes, source: str) -> str:
    """A settings file as an editor may have saved it: UTF-8, or UTF-16 with its mark."""
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            message(
                "{source}, line {line}: this is not UTF-8. Save the file as UTF-8.",
                source=source,
                line=line,
            )
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    """The text of a settings file that the user named."""
    try:
        return decode_text(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(
            message("{path}: {strerror}.", path=path, strerror=error.strerror)
        ) from None
