"""Records by the words in their columns."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags, Indices
from estimation.history.fleet import NO_VALUE, Roster
from estimation.tables import TEXT, WHOLE_FLEET


class WordColumns:
    """The columns of a log as text, with those of the register beside each record."""

    def __init__(self, log: pd.DataFrame, roster: Roster, asset: Indices) -> None:
        self.log, self._roster, self._asset = log, roster, asset
        self._distinct: dict[str, tuple[Indices, pa.Array]] = {}

    def find(self, typed: str) -> str | None:
        """The column of that name, in any letter case; None if no record has a value in it."""
        wanted = typed.strip().casefold()
        for frame in (self.log, self._roster.tables.assets):
            for name in frame.columns:
                if name.casefold() == wanted and frame[name].notna().any():
                    return name
        return "group" if wanted == "group" else None

    def distinct(self, column: str) -> tuple[Indices, pa.Array]:
        """Each record's place among the column's different texts; an empty cell is ""."""
        if column not in self._distinct:
            codes, texts = pd.factorize(self._texts(column).fillna(""))
            cells = pa.array(texts.to_numpy(object), pa.string())
            self._distinct[column] = codes, pc.utf8_trim_whitespace(cells)
        return self._distinct[column]

    def matching(self, typed: str, patterns: Sequence[str]) -> Flags:
        """The records whose whole cell fits any pattern, in any letter case."""
        if (column := self.find(typed)) is None:
            return np.zeros(len(self.log), bool)
        codes, texts = self.distinct(column)
        either = "|".join(map(_as_expression, patterns))
        fits = pc.match_substring_regex(texts, f"(?s)^(?:{either})$", ignore_case=True)
        return np.asarray(fits.to_numpy(zero_copy_only=False))[codes]

    def in_groups(self, groups: Sequence[str]) -> Flags:
        codes, texts = self.distinct("group")
        return np.isin(texts.to_pylist(), groups)[codes]

    def _texts(self, column: str) -> pd.Series:
        if column != "group" and column in self.log and self.log[column].notna().any():
            return self.log[column].astype(TEXT)
        labels = self._roster.labels(column)
        if column == "group":
            labels = labels.fillna(NO_VALUE if labels.notna().any() else WHOLE_FLEET)
        return labels.take(self._asset)


def _as_expression(pattern: str) -> str:
    """* stands for any text and ? for any one letter; all else is as it is written."""
    wildcards = {"*": ".*", "?": "."}
    return re.sub(
        r"[\x00-\x2f\x3a-\x40\x5b-\x60\x7b-\x7f]",
        lambda sign: wildcards.get(sign[0]) or f"\\x{ord(sign[0]):02x}",
        pattern.strip(),
    )
