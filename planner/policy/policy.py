"""A whole policy: the rules for all groups, their exceptions, and reading it from TOML."""

import tomllib
from collections.abc import Callable, Mapping
from datetime import date
from functools import cached_property
from typing import Annotated, Any

from pydantic import (
    Field,
    ValidationError,
)

from estimation.classify.renaming import Rename, plain_group, present_name
from estimation.errors import InputError
from estimation.history.kinds_of_test import kind_named
from estimation.messages import Words, message, reason_of
from estimation.notices.confirmations import Confirmation, ConfirmationError, check_kinds
from estimation.study.analysis import Known
from estimation.study.statements import Statements
from estimation.units import YEAR
from planner.policy.crew import Budget, Crew, Turnaround
from planner.policy.function_rules import GroupsInSeries, SafetyFunction
from planner.policy.rules import Rules
from planner.policy.statements import (
    ClassifyTable,
    ConfirmTable,
    OverruleTable,
    RenameTable,
    SelfRevealedTable,
    ServiceTable,
)
from planner.policy.tables import describe_invalid
from planner.policy.values import Duration

THE_POLICY = message("The policy")
TWO_SIDED_IF_POINT = 0.9


class Policy(Rules):
    """The rules for all groups, each group's exceptions, and what holds for the fleet."""

    groups: dict[str, Rules] = Field(default_factory=dict)
    horizon: Annotated[Duration, Field(ge=24, le=50 * YEAR)] = YEAR
    crew: Crew | None = None
    turnarounds: tuple[Turnaround, ...] = ()
    budget: Budget | None = None
    functions: dict[str, SafetyFunction] = Field(default_factory=dict)
    classify: tuple[ClassifyTable, ...] = ()
    overrule: tuple[OverruleTable, ...] = ()
    service: tuple[ServiceTable, ...] = ()
    confirm: tuple[ConfirmTable, ...] = ()
    rename: tuple[RenameTable, ...] = ()
    self_revealed: tuple[SelfRevealedTable, ...] = ()

    @property
    def statements(self) -> Statements:
        """What the policy says of the records."""
        return Statements(
            rules=tuple(table.statement for table in self.classify),
            overrules=tuple(table.statement for table in self.overrule),
            service=tuple(table.statement for table in self.service),
            confirmations=self.confirmations,
            renames=self.renames,
            self_revealed=tuple(table.statement for table in self.self_revealed),
        )

    @cached_property
    def renames(self) -> tuple[Rename, ...]:
        return tuple(rename for table in self.rename for rename in table.statements)

    def table_for(self, group: str) -> str | None:
        """A group's key in `groups`: its name, another spelling of it, or a former name."""
        return group if group in self.groups else self._tables_by_name.get(plain_group(group))

    @cached_property
    def _tables_by_name(self) -> dict[str, str]:
        # Of merged groups, the one with the strictest target speaks for all.
        names = sorted(self.groups, key=lambda name: -(self.groups[name].target or 1))
        former = {plain_group(present_name(self.renames, "group", name)): name for name in names}
        return former | {plain_group(name): name for name in names}

    @property
    def confirmations(self) -> tuple[Confirmation, ...]:
        return tuple(table.statement for table in self.confirm)

    def rules(self, group: str) -> Rules:
        """The top-level keys, overridden by the group's own."""
        own = self.table_for(group)
        if own not in self._merged:
            self._merged[own] = self._with_own_keys(self if own is None else self.groups[own])
        return self._merged[own]

    @cached_property
    def _merged(self) -> dict[str | None, Rules]:
        return {}

    def _with_own_keys(self, own: Rules) -> Rules:
        tables = (self, own)
        keys = {
            key: getattr(table, key)
            for table in tables
            for key in table.model_fields_set & Rules.model_fields.keys()
        }
        # These two add to the top-level ones.
        keys["tests"] = self.tests | tables[1].tests
        keys["calendar_intervals"] = (*self.calendar_intervals, *tables[1].calendar_intervals)
        return Rules.model_construct(**keys)

    @property
    def two_sided_confidence(self) -> float:
        """For the reported estimates, which have bounds also when the plan uses none."""
        return TWO_SIDED_IF_POINT if isinstance(self.confidence, str) else self.confidence

    @property
    def functions_of_groups(self) -> dict[str, GroupsInSeries]:
        return {
            name: GroupsInSeries(one.groups, one.unavailability_target or 0.0)
            for name, one in self.functions.items()
            if one.groups
        }

    def has_own_target(self, group: str) -> bool:
        own = self.table_for(group)
        return own is not None and "target" in self.groups[own].model_fields_set

    def source_of(self, group: str, key: str) -> str | None:
        """The `source` of the table that states this key for the group."""
        own = self.groups.get(group)
        return own.source if own and key in own.model_fields_set else self.source

    def with_keys_of_groups(self, keys: Mapping[str, dict[str, Any]]) -> "Policy":
        table = self.to_table()
        for group, added in keys.items():
            table.setdefault("groups", {}).setdefault(group, {}).update(added)
        return policy_from_table(table) if keys else self

    def known(self, group: str) -> Known:
        """What the estimators need of the rules."""
        rules = self.rules(group)
        prior_rate, prior_weight = rules.prior_rate_and_weight
        return Known(
            miss=rules.miss or 0.0,
            hidden_share=rules.hidden_share,
            demand_rate=rules.demand_rate,
            current_interval=rules.current_interval,
            prior_rate=prior_rate,
            prior_weight=prior_weight,
            borrow=rules.borrow,
            coverages=tuple(
                (kind_named(name), min(kind.coverage / (rules.coverage or 1), 1))
                for name, kind in rules.tests.items()
            ),
            states_how_hidden=bool({"hidden_share", "hidden_rate"} & rules.model_fields_set),
            states_hidden_rate=rules.hidden_rate is not None,
            coverage=rules.coverage,
            overhaul=rules.overhaul,
            omits_passes="checks" in rules.unlogged,
            planned_is_bypass=rules.planned_is_bypass,
            omits_overhauls="overhauls" in rules.unlogged,
        )

    def to_table(self) -> dict[str, Any]:
        """The keys that were set, as `policy_from_table` takes them back to the digit."""
        table = self.model_dump(mode="python", by_alias=True, exclude_unset=True, exclude_none=True)
        return {key: _plain(value) for key, value in table.items()}

    def overridden(self, **keys: object) -> "Policy":
        """With top-level keys from the command line; None changes nothing."""
        changed = {key: value for key, value in keys.items() if value is not None}
        return policy_from_table(self.to_table() | changed, "Options") if changed else self


def _plain(value: Any) -> Any:
    """A value that both JSON and TOML can hold."""
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, tuple):
        return [_plain(inner) for inner in value]
    if isinstance(value, date):
        return value.isoformat()
    return "unlimited" if value == float("inf") else value


def policy_from_table(table: dict[str, Any], source: Words = THE_POLICY) -> Policy:
    """Validate a parsed policy; an error names `source`, the key and the cause."""
    try:
        policy = Policy.model_validate(table)
    except ValidationError as error:
        raise InputError(
            message("{source}: {error}", source=source, error=describe_invalid(error))
        ) from None
    checks: dict[str, Callable[[], None]] = {
        f"groups.{name}: ": policy.rules(name).check for name in policy.groups
    }
    for place, check in {"": policy.check, **checks}.items():
        try:
            check()
        except InputError as error:
            raise InputError(
                message(
                    "{source}: {place}{error}", source=source, place=place, error=reason_of(error)
                )
            ) from None
    return policy


def parse_policy(text: str, source: Words = THE_POLICY) -> Policy:
    """A policy from TOML text.

    Its confirmations are checked here and not in `policy_from_table`, so that a saved plan whose
    policy has a misspelt one still opens.
    """
    try:
        policy = policy_from_table(tomllib.loads(text), source)
        check_kinds(policy.confirmations)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            message("{source} is not valid TOML: {error}.", source=source, error=reason_of(error))
        ) from None
    except ConfirmationError as error:
        raise ConfirmationError(
            message("{source}: {error}", source=source, error=reason_of(error))
        ) from None
    return policy
