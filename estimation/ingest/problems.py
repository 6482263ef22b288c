"""Questions that only the user can settle, with what a form needs in order to ask them."""

from dataclasses import dataclass

from estimation.errors import InputError


@dataclass(eq=False)
class ColumnError(InputError):
    """A field has no column, or several. `FIELD=COLUMN` in `ReadOptions.map` settles it."""

    message: str
    file: str
    field: str
    header: tuple[str, ...]
    candidates: tuple[str, ...] = ()
    table: str | None = None

    def __str__(self) -> str:
        return self.message


class UnitError(ColumnError):
    """A column of durations has no unit. The candidates are the column with each likely unit."""


class DateOrderError(InputError):
    """The dates could have the day or the month first. `ReadOptions.day_first` settles it."""


class NotATableError(InputError):
    """A file or sheet holds no table at all."""
