"""What every table of the policy and of the settings has in common."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from estimation.errors import did_you_mean
from estimation.messages import Message, message, paragraph, reason_of, with_nearest_name


class StrictTable(BaseModel):
    """A TOML table in which a misspelt key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        for key in table if isinstance(table, dict) else ():
            if key not in keys:
                unknown = message("There is no key {key:quoted}.", key=key)
                if did_you_mean(str(key), keys):
                    raise ValueError(with_nearest_name(unknown, str(key), keys))
                raise ValueError(
                    paragraph([unknown, message("The keys are {keys:list}.", keys=keys)])
                )
        return table


def describe_invalid(error: ValidationError) -> Message:
    """Pydantic's findings as sentences that name the key."""
    sentences = []
    for found in error.errors():
        key, cause = ".".join(str(part) for part in found["loc"]), _cause(found)
        sentences.append(message("{key}: {cause}", key=key, cause=cause) if key else cause)
    return paragraph(sentences)


def _cause(found: Mapping[str, Any]) -> Message:
    """The usual findings are put in words of our own, which can be translated."""
    kind, facts = found["type"], found.get("ctx", {})
    if kind == "value_error":
        return reason_of(facts["error"])
    if kind == "missing":
        return message("it is missing")
    limit = str(next(iter(facts.values()), "")).removesuffix(".0")
    rules = {
        "greater_than": message("it must be greater than {limit:figure}", limit=limit),
        "greater_than_equal": message("it must be at least {limit:figure}", limit=limit),
        "less_than": message("it must be less than {limit:figure}", limit=limit),
        "less_than_equal": message("it must be at most {limit:figure}", limit=limit),
        "literal_error": message("it must be {choices}", choices=limit),
        "float_type": message("it must be a number"),
        "float_parsing": message("it must be a number"),
        "tuple_type": message("it must be a list"),
    }
    rule = rules.get(kind) or found["msg"].replace("Input should", "it must")
    return message("{rule}, not {value}.", rule=rule, value=repr(found["input"]))
