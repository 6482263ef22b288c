"""What all shapes have in common: being filled from a result, written, and turned back into one."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    WithJsonSchema,
)

from estimation.messages import Message

_IN_ENGLISH = "in English"


def _read_text(text: Any) -> Message:
    return text if isinstance(text, Message) else Message.from_stored(text)


def _write_text(text: Message, info: SerializationInfo) -> Any:
    return str(text) if info.context == _IN_ENGLISH else text.to_stored()


# JSON has a message in English. A store keeps its template and facts, to show it in any language.
Text = Annotated[
    Message,
    PlainValidator(_read_text),
    PlainSerializer(_write_text),
    WithJsonSchema({"type": "string"}),
]


class Shape(BaseModel):
    """A result's attributes of the same names fill a shape, and one that is missing is an error."""

    model_config = ConfigDict(
        frozen=True,
        from_attributes=True,
        ser_json_inf_nan="constants",
        use_attribute_docstrings=True,
        defer_build=True,
    )
    result: ClassVar[Callable[..., Any]]  # the planner's type, if it has just these fields

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True, context=_IN_ENGLISH)

    def restored(self) -> Any:
        return type(self).result(**{name: restored(value) for name, value in self})


def restored(value: Any) -> Any:
    """The value, with every shape in it turned back into the planner's type."""
    if isinstance(value, Shape):
        return value.restored()
    if isinstance(value, tuple):
        return tuple(map(restored, value))
    if isinstance(value, dict):
        return {key: restored(inner) for key, inner in value.items()}
    return value
