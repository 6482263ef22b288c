"""The policy's safety functions."""

from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from estimation.messages import message
from estimation.units import parse_rate
from planner.models.structures.voting import parse_structure
from planner.models.voted.arrangement import COMMON_CAUSES, CommonCause
from planner.policy.tables import StrictTable

_Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
_Share = Annotated[_Number, Field(ge=0, le=1)]
TARGETS = ("target", "sil", "pfh_target")


def _readable(structure: str) -> str:
    parse_structure(structure)
    return structure


@dataclass(frozen=True)
class GroupsInSeries:
    """A function of whole groups, whose bounds add up."""

    groups: tuple[str, ...]
    target: float


class SafetyFunction(StrictTable):
    """Groups in series or a structure of tags, with one target.

    With neither, it adds its keys to the function of that name in a `functions` table.
    """

    groups: Annotated[tuple[str, ...], Field(min_length=1)] = ()
    structure: Annotated[str, AfterValidator(_readable)] | None = None
    target: Annotated[_Number, Field(gt=0, lt=1)] | None = None
    sil: Annotated[int, Field(strict=True, ge=1, le=4)] | None = None
    pfh_target: Annotated[float, BeforeValidator(parse_rate), Field(gt=0)] | None = None
    common_cause: _Share | None = None
    detected_common_cause: _Share | None = None
    safe_common_cause: _Share | None = None
    source: str | None = None
    staggered: bool | None = None  # None leaves it to the plan

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        targets = [key for key in TARGETS if getattr(self, key) is not None]
        if len(targets) > 1 or (not targets and (self.groups or self.structure)):
            raise ValueError(message("A function needs one of target, sil and pfh_target."))
        for key in ("structure", "pfh_target", "staggered", *COMMON_CAUSES):
            if self.groups and getattr(self, key) is not None:
                raise ValueError(
                    message(
                        "{key} is for a function of tags, so it cannot go with groups.", key=key
                    )
                )
        return self

    @property
    def unavailability_target(self) -> float | None:
        """A SIL stands for the top of its low-demand band (IEC 61508-1, table 2)."""
        return float(f"1e-{self.sil}") if self.sil else self.target

    @property
    def common_shares(self) -> CommonCause | None:
        hidden, detected, safe = shares = [getattr(self, key) for key in COMMON_CAUSES]
        return None if shares == [None] * 3 else CommonCause.stated(hidden or 0.0, detected, safe)
