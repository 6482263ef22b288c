"""The clean tables that pass from the readers and the store to the estimators.

Every canonical column is present, with the dtype named here. An empty cell is NA, NaT or NaN.
Moments carry no zone: those read with a zone or an offset are in UTC, the others as written.
Any other column of the source is kept as text under its own name, for `--by`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Final, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimation.arrays import Flags
from estimation.function_members import FunctionRow

TEXT: Final = "string[pyarrow]"
MOMENT = "datetime64[us]"
NUMBER = "float64"

WHOLE_FLEET = "all"  # the group of assets for which no file names one
# Where a record came from; the row is numbered as the user's editor shows it.
ORIGIN_COLUMNS = {"source_file": TEXT, "source_row": "int64"}

# A further column of events, set for a row that only says `running` or `alert`: no finding.
NOT_A_FAILURE = "not_a_failure"

# A column of rejected rows: the key of the question on those of their file.
QUESTION = " question"

ASSET_COLUMNS = {
    "asset": TEXT,
    "group": TEXT,
    "name": TEXT,
    "site": TEXT,
    "in_service": MOMENT,
    "retired": MOMENT,
    "last_check": MOMENT,
    "duty": NUMBER,  # share of up time that the item runs, above 0 and at most 1
    "check_interval_h": NUMBER,  # how often it is checked now
}
EVENT_COLUMNS = {
    "asset": TEXT,
    "group": TEXT,
    "record_id": TEXT,
    "kind": TEXT,  # failure or planned; never empty
    "failed_at": MOMENT,  # this or detected_at is set
    "detected_at": MOMENT,
    "detected_by": TEXT,  # check, demand, self or empty
    "repair_started_at": MOMENT,
    "restored_at": MOMENT,
    "downtime_h": NUMBER,
    "admin_delay_h": NUMBER,
    "logistic_delay_h": NUMBER,
    "technical_delay_h": NUMBER,
    "repair_h": NUMBER,
    "meter_h": NUMBER,  # hour-meter reading
    "mode": TEXT,
    "note": TEXT,
    "still_open": "bool",  # the source has a column for the end, and this record leaves it empty
    "effect": TEXT,  # dangerous, safe, none or empty
}
CHECK_COLUMNS = {
    "asset": TEXT,
    "group": TEXT,
    "checked_at": MOMENT,  # never empty
    "result": TEXT,  # pass, fail or false_alarm; never empty
    "duration_h": NUMBER,  # time out of service
    "meter_h": NUMBER,
}
COLUMNS = {"assets": ASSET_COLUMNS, "events": EVENT_COLUMNS, "checks": CHECK_COLUMNS}


def canonical(table: str, frame: pd.DataFrame | None = None) -> pd.DataFrame:
    """Complete a frame of already clean values with the columns and dtypes of `table`."""
    frame = pd.DataFrame() if frame is None else frame.reset_index(drop=True)
    defaults: Mapping[str, object] = {"kind": "failure", "still_open": False, "source_row": 0}
    columns = {
        name: frame[name].astype(pd.api.types.pandas_dtype(dtype))
        if name in frame
        else pd.Series(defaults.get(name), index=frame.index, dtype=dtype)
        for name, dtype in (COLUMNS[table] | ORIGIN_COLUMNS).items()
    }
    others = {name: frame[name].astype(TEXT) for name in frame.columns if name not in columns}
    return pd.DataFrame(columns | others, copy=False)


@dataclass(frozen=True, eq=False)
class Tables:
    """The register, the event log and the check log, with each record once."""

    assets: pd.DataFrame = field(default_factory=lambda: canonical("assets"))
    events: pd.DataFrame = field(default_factory=lambda: canonical("events"))
    checks: pd.DataFrame = field(default_factory=lambda: canonical("checks"))
    timezone: str | None = None  # the plant's zone, if the moments were converted to UTC
    kind_is_stated: Flags | None = None  # by event; the others are failures by default
    # A row for each record that may be false or counted twice; see `versions.doubts.open_doubts`.
    doubts: pd.DataFrame | None = None
    withdrawn_events: int = 0  # that were accepted, and then cancelled or withdrawn
    functions: tuple[FunctionRow, ...] = ()
    # By table: the rejected rows that could be failures, with their QUESTION. One
    # without an asset cannot be counted.
    stand_ins: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    # By file: when it was last read, in UTC. A later date in it cannot be true.
    read_at: Mapping[str, datetime] = field(default_factory=dict)
    held_back: pd.DataFrame | None = None  # such dates, once `history.future` has taken them out
    # By file: the first and the last moment of the period that its log is said to cover.
    periods: Mapping[str, tuple[datetime | None, datetime | None]] = field(default_factory=dict)
    # Events whose asset, number or start a later reading changed; see `store.rereading`.
    former_names: pd.DataFrame | None = None

    def only(self, table: str, kept: Flags) -> "Tables":
        """With only some rows of one table."""
        if kept.all():
            return self
        doubts, stated = self.doubts, self.kind_is_stated
        if doubts is not None:
            is_own = (doubts.table == table).to_numpy()
            own = doubts[is_own][kept[doubts.position[is_own].to_numpy()]]
            own = own.assign(position=(np.cumsum(kept) - 1)[own.position.to_numpy()])
            doubts = pd.concat([doubts[~is_own], own]).sort_index()
        if table == "events" and stated is not None:
            stated = stated[kept]
        rows = {table: getattr(self, table)[kept].reset_index(drop=True)}
        return replace(self, **rows, doubts=doubts, kind_is_stated=stated)


@dataclass(frozen=True)
class Window:
    """The period that is looked at: start <= t < end, on the clock of the tables."""

    start: datetime
    end: datetime

    @property
    def is_an_instant(self) -> bool:
        """Such is the window of a new plant, which has no service yet."""
        return (self.end - self.start).total_seconds() <= 1


def coded_texts(codes: ArrayLike, texts: Iterable[str]) -> pd.Categorical:
    """A column that has `texts[code]` in each row, and is empty where the code is -1."""
    return pd.Categorical.from_codes(cast(Any, codes), pd.Index(list(texts), dtype=object))
