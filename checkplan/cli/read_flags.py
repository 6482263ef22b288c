"""The flags that say how to read files, which several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from checkplan.cli import options
from estimation.errors import InputError
from estimation.messages import message

if TYPE_CHECKING:
    from estimation.ingest import ReadOptions


@dataclass(frozen=True)
class ReadFlags:
    map: options.Map = None
    mapping: options.MappingFile = None
    day_first: options.DayFirst = False
    month_first: options.MonthFirst = False
    timezone: options.Timezone = None

    def as_options(self) -> "ReadOptions":
        from estimation.ingest import ReadOptions

        if self.day_first and self.month_first:
            raise InputError(message("Give --day-first or --month-first, not both."))
        order = self.day_first if self.day_first or self.month_first else None
        return ReadOptions(tuple(self.map or ()), self.mapping, order, self.timezone)


NO_FLAGS = ReadFlags()


def with_read_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `ReadFlags` in the place of the command's `read_flags`."""
    flags, own = inspect.signature(ReadFlags).parameters, inspect.signature(command)

    @functools.wraps(command)
    def gathering(**given: Any) -> None:
        read_flags = ReadFlags(**{name: given.pop(name) for name in flags})
        command(**given, read_flags=read_flags)

    shown = [
        parameter
        for name, one in own.parameters.items()
        for parameter in (flags.values() if name == "read_flags" else [one])
    ]
    gathering.__signature__ = own.replace(parameters=shown)  # type: ignore[attr-defined]
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
    return gathering
