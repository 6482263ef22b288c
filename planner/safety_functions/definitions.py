"""The functions of tags that the policy and a `functions` table define."""

from collections.abc import Iterable, Mapping, Sequence

from pydantic import ValidationError

from estimation.errors import InputError
from estimation.function_members import FunctionRow
from estimation.messages import message, reason_of
from estimation.refusals import located
from planner.models.structures.voting import Block, Vote, vote, written
from planner.policy import Policy
from planner.policy.function_rules import TARGETS, SafetyFunction


def functions_of_tags(policy: Policy, rows: Iterable[FunctionRow]) -> dict[str, SafetyFunction]:
    """Each has a structure and a target. The policy's keys go before the table's."""
    listed: dict[str, list[FunctionRow]] = {}
    for row in rows:
        listed.setdefault(row.function, []).append(row)
    functions = {}
    for name in dict.fromkeys([*policy.functions, *listed]):
        stated = policy.functions.get(name, SafetyFunction())
        if stated.structure:
            functions[name] = stated
        elif not stated.groups:
            if name not in listed:
                raise InputError(
                    message(
                        "The policy's function {name:quoted} needs groups or a structure, since no "
                        "functions table lists it.",
                        name=name,
                    )
                )
            functions[name] = _from_table(listed[name], stated.model_dump(exclude_none=True))
    return functions


def _from_table(rows: Sequence[FunctionRow], stated: Mapping[str, object]) -> SafetyFunction:
    keys = ["common_cause", *(() if stated.keys() & set(TARGETS) else TARGETS)]
    listed = {key: _one_value(rows, key) for key in keys}
    given = {key: value for key, value in stated.items() if key != "groups"}
    try:
        return SafetyFunction.model_validate(listed | given | {"structure": written(_chain(rows))})
    except ValidationError as error:
        raise InputError(
            message("{place}: {error}", place=_place(rows[0]), error=reason_of(error))
        ) from None


def _chain(rows: Sequence[FunctionRow]) -> Block:
    """Subsystems in series. A row that names none belongs with the others of its voting."""
    members: dict[object, list[FunctionRow]] = {}
    for row in rows:
        members.setdefault(row.subsystem or (row.voting,), []).append(row)
    parts = tuple(_subsystem(own) for own in members.values())
    return parts[0] if len(parts) == 1 else Vote(None, parts)


def _subsystem(rows: Sequence[FunctionRow]) -> Block:
    tags, voting = tuple(dict.fromkeys(row.asset for row in rows)), _one_value(rows, "voting")
    if voting is None and len(tags) > 1 and rows[0].subsystem:
        raise InputError(
            message(
                "{place}: {subsystem:quoted} has several tags and no voting.",
                place=_place(rows[0]),
                subsystem=rows[0].subsystem,
            )
        )
    if voting is None or (voting == "1oo1" and (len(tags) == 1 or not rows[0].subsystem)):
        return tags[0] if len(tags) == 1 else Vote(None, tags)
    with located(_place(rows[0])):
        return vote(str(voting), tags)


def _one_value(rows: Sequence[FunctionRow], key: str) -> object:
    """It may stand in every row, or in one."""
    filled = [row for row in rows if getattr(row, key) is not None]
    for row in filled:
        if getattr(row, key) != getattr(filled[0], key):
            raise InputError(
                message(
                    "{place}: {key} is {value}, but row {row} has {other_value}.",
                    place=_place(row),
                    key=key,
                    value=getattr(row, key),
                    row=filled[0].source_row,
                    other_value=getattr(filled[0], key),
                )
            )
    return getattr(filled[0], key) if filled else None


def _place(row: FunctionRow) -> str:
    return f"{row.source_file}, row {row.source_row}, function {row.function!r}"
