"""The bytes of a model file, which may be packed with gzip."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from estimation.errors import InputError
from estimation.messages import message

LARGEST_FILE = 50 * 2**20
_GZIP_MARK = b"\x1f\x8b"


def model_content(path: Path) -> bytes:
    """The limit on size holds for the file, and again for what it unpacks to."""
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
        if content.startswith(_GZIP_MARK) and len(content) <= LARGEST_FILE:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(LARGEST_FILE + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(
            message("{path}: this gzip file is damaged or cut short.", path=path)
        ) from None
    except OSError as error:
        raise InputError(
            message("{path}: {strerror}.", path=path, strerror=error.strerror)
        ) from None
    if len(content) > LARGEST_FILE:
        raise InputError(
            message(
                "{path}: a model file may have at most {largest_file} MB.",
                path=path,
                largest_file=LARGEST_FILE // 2**20,
            )
        )
    return content


def is_xml(content: bytes) -> bool:
    marks = codecs.BOM_UTF8 + codecs.BOM_UTF16_LE
    return content.lstrip(marks + b"\0 \t\r\n").startswith(b"<")
