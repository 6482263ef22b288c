"""The example models; and a model file as a table of transitions to edit, and back."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import tomlkit

from checkplan.diagrams.files import Diagram, example_files, parse_diagram
from checkplan.locale import translate
from estimation.errors import InputError
from estimation.files import read_text
from estimation.messages import Message, Words, message

Row = tuple[str, ...]


@dataclass(frozen=True)
class ModelTables:
    """The parts of a model that tables can hold. A `[system]` has only parameters."""

    transitions: tuple[Row, ...] | None  # from, to, rate
    parameters: tuple[Row, ...]  # name, value
    up: tuple[str, ...]
    initial: str | None  # None if the file shares it between states
    other_states: tuple[str, ...] = ()  # those that only the jumps at checks name

    @classmethod
    def of(cls, diagram: Diagram) -> "ModelTables":
        document, states = diagram.document, diagram.chain.states
        parameters = tuple((name, str(value)) for name, value in document["parameters"].items())
        if "system" in document:
            return cls(None, parameters, (), None)
        transitions = tuple(
            (str(row["from"]), str(row["to"]), str(row["rate"]))
            for row in document.get("transitions", ())
        )
        initial = None if isinstance(document["initial"], dict) else str(document["initial"])
        tables = cls(transitions, parameters, tuple(map(str, document["up"])), initial)
        return replace(tables, other_states=tuple(it for it in states if it not in tables.states))

    @property
    def states(self) -> list[str]:
        named = [name for row in self.transitions or () for name in row[:2] if name]
        return list(dict.fromkeys([*named, *self.other_states]))


@cache
def examples() -> dict[str, tuple[Diagram, str]]:
    """By name: each example, and the text of its file."""
    texts = {name: read_text(path) for name, path in example_files().items()}
    return {name: (parse_diagram(text), text) for name, text in texts.items()}


def example_words(text: str) -> Words:
    """An example's title or description is translated; any other model's stays as written."""
    is_ours = any(text in (model.title, model.description) for model, _ in examples().values())
    return Message(text) if is_ours else text


def filled_rows(cells: Sequence[Sequence[object]]) -> tuple[Row, ...]:
    """An editor's cells as text, without the rows that are wholly empty."""
    rows = (tuple(it.strip() if isinstance(it, str) else "" for it in row) for row in cells)
    return tuple(row for row in rows if any(row))


def edited_model(text: str, tables: ModelTables) -> str:
    """The model's text with the tables written into it."""
    if tables == ModelTables.of(parse_diagram(text)):
        return text
    document = tomllib.loads(text)
    # What the author said of the model may not hold for the edited one.
    document.pop("description", None)
    title = example_words(document["title"]) if "title" in document else message("The model")
    document["title"] = translate(message("{title} (edited)", title=title))
    names = [name for name, _ in tables.parameters]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(message("The parameter {name:quoted} is given twice.", name=twice[0]))
    document["parameters"] = {row[0]: row[1] for row in tables.parameters}
    if tables.transitions is not None:
        keys = ("from", "to", "rate")
        document["transitions"] = [
            {key: cell for key, cell in zip(keys, row, strict=True) if cell}
            for row in tables.transitions
        ]
        document["up"] = list(tables.up)
        document["initial"] = tables.initial or document["initial"]
        if isinstance(meanings := document.pop("states", None), dict):
            document["states"] = {name: meanings.get(name, name) for name in tables.states}
    return tomlkit.dumps(document)
