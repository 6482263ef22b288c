"""The policy as a file that people edit: a commented starter, and changes that keep comments."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from estimation.classify.renaming import Rename, renamed
from estimation.errors import InputError
from estimation.messages import message, reason_of
from estimation.notation import format_duration, format_rate
from estimation.study.results import Study
from estimation.tables import Tables
from estimation.units import counted
from planner.policy import parse_policy

USUAL_INTERVALS = (
    *("1 week", "2 weeks", "1 month", "2 months", "3 months", "6 months"),
    *("1 year", "2 years", "3 years", "4 years", "6 years", "8 years"),
)
_OPENING = f"""\
# The policy of checkplan: the targets, and what is known beside the logs.
# Take the # off a line to use it. Figures behind a # are examples, unless they cite the log.

# The share of time that an asset may be down, known or not. This is the default: set your own.
target = 1e-3
# The target must hold at this confidence; "point" plans on the estimates alone.
confidence = 0.9
# How far ahead tasks are dated.
horizon = "1 year"
# Intervals are chosen from these. Without the list, any length may come out.
allowed_intervals = {json.dumps(USUAL_INTERVALS)}
# The like channels of a vote in a safety function get one interval.
alike_in_vote = true

# min_interval = "1 week"
# max_interval = "8 years"
# max_growth = 2              # an interval may grow by this factor in one review
# margin = 1.25               # an approved one only as far as holds at this times the bound
# borrow = true               # groups of like equipment lend each other evidence
# check_cost = 150            # money for one check
# crew_hours = "2 h"          # work for one check

# With a crew, checks move earlier to its working days and to stay within its hours.
[crew]
working_days = ["Mon", "Tue", "Wed", "Thu", "Fri"]
# hours_per_week = 80
# holidays = [2030-01-01, 2030-12-25]
# blackouts = [{{ from = 2030-07-01, to = 2030-07-21 }}]

# The stops of the plant, for groups with only_in_turnaround = true.
# [[turnarounds]]
# from = 2030-05-06
# to = 2030-05-26

# A group's table takes any key from above [crew] but horizon, and these:
#   current_interval   how often its assets are checked now
#   demand_rate        real demands on one asset, which expose a hidden failure
#   miss               the chance that a check passes a failed asset
#   false_alarm        the chance that a check condemns a sound one
#   check_time         time out of service for one check; 0 for a check made on line
#   hidden_share       the share of failures that stay silent, where the log does not say
"""


def starter_policy(study: Study) -> str:
    """A policy with a table for each group. It plans the usual intervals, on working days."""
    parts = [_OPENING]
    for group, logged in zip(study.groups, study.analysis.checking.logged_interval, strict=True):
        found = {key: group.estimates[key].value for key in ("demand_rate", "check_time")}
        hints = {
            "current_interval": (format_duration, logged, "1 year"),
            "demand_rate": (format_rate, found["demand_rate"], "1/year"),
            "check_time": (format_duration, found["check_time"], "2 h"),
        }
        lines = [
            f"[groups.{tomlkit.string(group.group).as_string()}]",
            f"# {counted(group.assets, 'asset')}, {counted(group.failures, 'failure')} in the log.",
            "# target = 1e-3",
        ]
        lines += [
            f'# {key} = "{show(value).replace(",", "")}"    # from the log'
            if value is not None and value > 0
            else f'# {key} = "{example}"'
            for key, (show, value, example) in hints.items()
        ]
        parts.append("\n".join(lines) + "\n")
    return "\n".join(parts)


def set_keys(toml_text: str, group: str | None, changes: Mapping[str, object]) -> str:
    """The policy with keys set at the top or for a group; None takes a key out.

    Comments and order stay. A result that is not a valid policy is refused.
    """
    return set_in_tables(toml_text, {() if group is None else ("groups", group): changes})


def set_in_tables(toml_text: str, changes: Mapping[tuple[str, ...], Mapping[str, object]]) -> str:
    """As `set_keys`, for several tables at once. Each is named by its path, such as `("crew",)`."""
    parse_policy(toml_text)
    try:
        document = tomlkit.parse(toml_text.removesuffix("\n") + "\n")
        for path, keys in changes.items():
            table = _table_at(document, path)
            for key, value in keys.items():
                if value is None:
                    table.pop(key, None)
                else:
                    table[key] = value
    except TOMLKitError as error:
        raise InputError(
            message("The policy cannot be changed: {cause}.", cause=reason_of(error))
        ) from None
    text = tomlkit.dumps(document)
    parse_policy(text)
    return text


def _table_at(document: tomlkit.TOMLDocument, path: tuple[str, ...]) -> Any:
    table: Any = document
    for depth, name in enumerate(path, 1):
        if name not in table:
            is_inline = isinstance(table, tomlkit.items.InlineTable)
            table[name] = tomlkit.inline_table() if is_inline else tomlkit.table(depth < len(path))
        table = table[name]
    return table


def without_entry(toml_text: str, path: Sequence[str | int]) -> str:
    """The policy without one key or table, such as `("classify", 0)` for its first rule."""
    table: Any = (document := tomlkit.parse(toml_text))
    for name in path[:-1]:
        table = table[name]
    del table[path[-1]]
    text = tomlkit.dumps(document)
    parse_policy(text)
    return text


def with_lines(toml_text: str, lines: str) -> str:
    """The policy with an answer's lines: keys are set where they belong, and [[tables]] added."""
    table = tomllib.loads(lines)
    keys = {key: it for key, it in table.items() if not isinstance(it, list | dict)}
    if not keys and "groups" not in table:
        text = f"{toml_text.rstrip()}\n\n{lines.rstrip()}\n".lstrip()
        parse_policy(text)
        return text
    text = set_keys(toml_text, None, keys)
    for group, own_keys in table.get("groups", {}).items():
        text = set_keys(text, group, own_keys)
    return text


def with_rename(toml_text: str, rename: Rename, tables: Tables) -> str:
    """The policy with one more rename, which must find something in the tables to rename."""
    if not (rename.old and rename.new):
        raise InputError(message("Give the present name and the new one."))
    text = with_lines(toml_text, rename.text)
    if rename in renamed(tables, parse_policy(text).renames)[1]:
        raise InputError(
            message("The [[rename]] of {name:quoted} finds nothing to rename.", name=rename.old)
        )
    return text
