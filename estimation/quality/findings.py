"""One warning about the data."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from estimation.messages import Message

_ROWS_IN_JSON = 20


@dataclass(frozen=True, eq=False)
class Finding:
    """A kind of problem, in one group or, if `group` is None, anywhere in the fleet."""

    kind: str
    message: Message
    group: str | None
    count: int
    rows: pd.DataFrame = field(repr=False)  # source_file, source_row, asset, group

    def to_json(self) -> dict[str, Any]:
        """The finding with the first of its rows; `count` says how many there are."""
        rows = self.rows.head(_ROWS_IN_JSON)
        places = zip(rows["source_file"], rows["source_row"], rows["asset"], strict=True)
        return {
            "kind": self.kind,
            "message": str(self.message),
            "group": self.group,
            "count": self.count,
            "rows": [
                {"file": None if pd.isna(file) else file, "row": int(row), "asset": asset}
                for file, row, asset in places
            ],
        }
