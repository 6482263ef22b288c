"""Columns of text cells, in which an empty cell is null."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Indices
from estimation.errors import InputError
from estimation.ingest.values.alphabets import in_one_alphabet
from estimation.messages import Message

Cells: TypeAlias = pa.Array

# In a column of dates or numbers only: in any other, `NA` is a name.
NOTHING = frozenset(
    {"-", "--", "–", "—", "n/a", "na", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n", "н/д"}
)


class CellError(InputError):
    """A cell cannot be read. `reason` takes the cell as written, which a parser may not have."""

    def __init__(self, reason: Callable[[str], Message]) -> None:
        super().__init__()
        self.reason = reason

    def __str__(self) -> str:
        return str(self.reason("The cell"))


@dataclass(frozen=True, eq=False)
class Parsed:
    """The values of a column, and the reason for each position that has none."""

    values: Any
    faults: dict[int, Message] = field(default_factory=dict)


def as_cells(texts: Sequence[str | None] | pa.Array | pa.ChunkedArray) -> Cells:
    """Text without stray spaces, in one Unicode form, and null where nothing is left."""
    if not isinstance(texts, pa.Array | pa.ChunkedArray):
        try:
            texts = pa.array(texts, pa.string())
        except UnicodeError:
            mended = [text and text.encode(errors="replace").decode() for text in texts]
            texts = pa.array(mended, pa.string())
    cells = texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
    content = raw_bytes(cells)
    if b"\0" in content:
        cells = pc.replace_substring(cells, "\0", "")
    if not content.isascii():
        codes, words = distinct(cells)
        words = [unicodedata.normalize("NFC", word).replace("\xa0", " ") for word in words]
        cells = pa.array([*words, None], pa.string()).take(codes)
    cells = pc.utf8_trim(cells, " \t\r\n\ufeff\u200b\u2009\u202f\u3000\x1a")
    empty = pc.equal(cells, "")
    return pc.if_else(empty, None, cells) if pc.any(empty).as_py() else cells


def raw_bytes(cells: Cells) -> bytes:
    """All the text of a column at once: the quickest way to rule a character out."""
    buffer = cells.buffers()[2]
    return b"" if buffer is None else buffer.to_pybytes()


def distinct(cells: Cells) -> tuple[Indices, list[str]]:
    """The different texts, and each cell's place among them; an empty cell's is one past."""
    encoded = cells.dictionary_encode()
    codes = encoded.indices.fill_null(len(encoded.dictionary)).to_numpy().astype(np.intp)
    return codes, encoded.dictionary.to_pylist()


def parse_each(cells: Cells, parse: Callable[[str], Any], empty: Any, dtype: Any) -> Parsed:
    """Apply `parse` once to each different text; `empty` stands in where it gives no value."""
    codes, texts = distinct(cells)
    values, reasons = [], {}
    for code, text in enumerate(texts):
        try:
            value = parse(text)
        except CellError as error:
            value, reasons[code] = None, error.reason(quoted(text))
        values.append(empty if value is None else value)
    failed = np.flatnonzero(np.isin(codes, list(reasons))).tolist()
    return Parsed(np.array([*values, empty], dtype)[codes], {i: reasons[codes[i]] for i in failed})


def flags(condition: pa.Array | pa.ChunkedArray) -> Flags:
    """An Arrow condition as NumPy flags; unknown is false."""
    return np.array(condition.fill_null(False).to_numpy(zero_copy_only=False), bool)


def sample(cells: Cells, size: int = 200) -> list[str]:
    """Filled cells from all along the column."""
    filled = cells.drop_null() if cells.null_count else cells
    return list(filled.take(np.arange(0, len(filled), max(len(filled) // size, 1))).to_pylist())


def quoted(text: str) -> str:
    """A cell as a message shows it."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def folded(text: str) -> str:
    """A name or keyword without case, accents, spaces or punctuation, for comparing."""
    plain = in_one_alphabet(unicodedata.normalize("NFKC", text)).casefold().translate(_SPELLINGS)
    return "".join(filter(str.isalnum, plain))


_SPELLINGS = str.maketrans({"ё": "е", "ä": "ae", "ö": "oe", "ü": "ue"}) | str.maketrans(
    "áàâãçéèêëíîïñóôõúùû", "aaaaceeeeiiinooouuu"
)
