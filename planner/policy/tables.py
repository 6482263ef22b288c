"""What every table of the policy and of the settings has in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

from estimation.errors import did_you_mean


class StrictTable(BaseModel):
    """A TOML table in which a misspelt key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        for key in table if isinstance(table, dict) else ():
            if key not in keys:
                hint = did_you_mean(str(key), keys) or f" The keys are {', '.join(keys)}."
                raise ValueError(f"There is no key {key!r}.{hint}")
        return table
