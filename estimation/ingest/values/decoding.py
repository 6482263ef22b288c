"""The bytes of a text file, in whatever encoding, as UTF-8."""

import codecs
import re

from estimation.errors import InputError
from estimation.messages import message, paragraph

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ADVICE = message('Save it as UTF-8, or name its encoding in a mapping file: encoding = "cp1250".')
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,40}[\x80-\xff][A-Za-z\x80-\xff]*")
_SIGNS = "\xa0«»„“”‘’–—…°±µ·§©®™€"
_RUSSIAN = re.compile(f"[{_SIGNS}№]*(?:[А-ЯЁ]*[а-яё]*|[кмМ][А-Я][а-я]*)[{_SIGNS}№]*[A-Za-z]?")


def decode(place: str, content: bytes, encoding: str | None = None) -> tuple[bytes, str]:
    """UTF-8 without a byte-order mark, and the name of the encoding that the file had."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or encoding or _wide(content[:2000])
    if encoding is None and content.isascii():
        return content, "utf-8"
    try:
        return content.decode(encoding or "utf-8").encode(), encoding or "utf-8"
    except UnicodeDecodeError as error:
        start = error.start
    except (LookupError, UnicodeError):
        cause = message("{place} cannot be read as {encoding}.", place=place, encoding=encoding)
        raise InputError(paragraph([cause, _ADVICE])) from None
    if encoding is None and (page := _code_page(content)):
        try:
            return content.decode(page).encode(), page
        except UnicodeDecodeError as error:
            start = error.start
    line = content.count(b"\n", 0, start) + 1
    tried = encoding or message("UTF-8, Windows-1251 or Windows-1252")
    cause = message(
        "{place}, line {line}: the encoding is not {tried} throughout.",
        place=place,
        line=line,
        tried=tried,
    )
    raise InputError(paragraph([cause, _ADVICE]))


def _wide(head: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero half of every digit and separator."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < max(len(head) / 10, 10 * min(even, odd), 1):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(content: bytes) -> str | None:
    """Russian words are all high bytes; Western ones have a few among plain letters."""
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 40, 0) if first else 0
    found = _FOREIGN_WORD.findall(content[start : start + 500_000])
    if sum(map(_is_utf8, found)) >= len(found) / 10:
        return None
    # Signs such as ° and – are the same in both code pages.
    telling = [
        word
        for word in found
        if word.decode("cp1251", "replace") != word.decode("cp1252", "replace")
    ]
    western = sum(
        bool(re.search(rb"[A-Za-z]", word)) and not re.search(rb"[\x80-\xff]{3}", word)
        for word in telling
    )
    russian = sum(bool(_RUSSIAN.fullmatch(word.decode("cp1251", "replace"))) for word in telling)
    if max(western, russian) < 0.6 * len(telling):
        return None
    return "cp1251" if russian > western else "cp1252"


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode(errors="replace")
