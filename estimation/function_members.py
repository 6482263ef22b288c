"""The rows of a `functions` table, which say which tags make up each safety function."""

from dataclasses import dataclass

FUNCTIONS = "functions"


@dataclass(frozen=True)
class FunctionRow:
    """One tag of one function. An empty cell is None."""

    function: str
    asset: str
    subsystem: str | None = None
    voting: str | None = None
    target: float | None = None
    sil: int | None = None
    pfh_target: float | None = None  # per hour
    common_cause: float | None = None
    source_file: str = ""
    source_row: int = 0

    def to_stored(self) -> dict[str, object]:
        return {
            "function": self.function,
            "asset": self.asset,
            "subsystem": self.subsystem,
            "voting": self.voting,
            "target": self.target,
            "sil": self.sil,
            "pfh_target": self.pfh_target,
            "common_cause": self.common_cause,
            "source_file": self.source_file,
            "source_row": self.source_row,
        }
