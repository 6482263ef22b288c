"""The few settings that a first plan needs, between a form's text and the policy."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from checkplan.locale import translate
from checkplan.policy_editing import USUAL_INTERVALS, set_in_tables
from checkplan.reports.text.figures import about, as_duration, as_number
from estimation.errors import InputError
from estimation.messages import Message, Words, message, reason_of
from estimation.units import parse_duration, parse_number
from planner.policy import Crew, Policy, Rules, parse_policy
from planner.record import PlanRecord

COLUMNS = {
    "target": message("Target"),
    "current_interval": message("Checked now every"),
    "crew_hours": message("Work for one check"),
}
MOST_SAVINGS = 5
_USUAL = {parse_duration(text): text for text in USUAL_INTERVALS}


@dataclass(frozen=True)
class Setup:
    """As typed. An empty text leaves a key out of the policy."""

    for_all: dict[str, str]  # by key of `COLUMNS`, as is each of `groups`
    groups: dict[str, dict[str, str]]
    intervals: tuple[float, ...]
    hours_per_week: str
    working_days: tuple[str, ...]
    borrows: bool = False


def setup_of(policy: Policy, groups: Sequence[str]) -> Setup:
    """What the policy says, with the usual intervals if it has no list and no crew yet."""
    crew = policy.crew or Crew()
    return Setup(
        _typed(policy),
        {name: _typed(policy.groups.get(name, Rules())) for name in groups},
        policy.allowed_intervals or (() if policy.crew else tuple(_USUAL)),
        translate(as_number(crew.hours_per_week)) if crew.hours_per_week else "",
        crew.working_days,
        bool(policy.borrow),
    )


def interval_choices(setup: Setup) -> list[float]:
    return sorted({*_USUAL, *setup.intervals})


def largest_savings(plan: PlanRecord) -> list[Message]:
    """The first saving of each of the groups that have the most checks."""
    groups = [(one.group, one.checks) for one in plan.recommendations if one.checks]
    groups.sort(key=lambda pair: -(pair[1].planned.checks_per_year or 0))
    savings = [about(name, checks.savings[0]) for name, checks in groups if checks.savings]
    return savings[:MOST_SAVINGS]


def with_setup(policy_text: str, typed: Setup) -> str:
    """The policy with what was changed. A figure that was only shown keeps all its digits."""
    policy = parse_policy(policy_text)
    shown = setup_of(policy, list(typed.groups))
    top, crew = _changes(message("All groups"), shown.for_all, typed.for_all), {}
    if {*typed.intervals} != {*policy.allowed_intervals}:
        top["allowed_intervals"] = [_USUAL.get(it, it) for it in sorted(typed.intervals)] or None
    if typed.borrows != shown.borrows:
        top["borrow"] = typed.borrows or None
    if not typed.working_days:
        raise InputError(message("Choose at least one working day."))
    if policy.crew is None or {*typed.working_days} != {*shown.working_days}:
        crew["working_days"] = [day.capitalize() for day in typed.working_days]
    hours = ({"hours_per_week": it.hours_per_week} for it in (shown, typed))
    tables = {(): top, ("crew",): crew | _changes(message("Crew"), *hours)} | {
        ("groups", name): _changes(name, shown.groups[name], cells)
        for name, cells in typed.groups.items()
    }
    return set_in_tables(policy_text, {path: keys for path, keys in tables.items() if keys})


def _typed(rules: Rules) -> dict[str, str]:
    return {
        key: translate((as_number if key == "target" else as_duration)(getattr(rules, key)))
        if key in rules.model_fields_set
        else ""
        for key in COLUMNS
    }


def _changes(place: Words, shown: Mapping[str, str], typed: Mapping[str, str]) -> dict[str, object]:
    changed = {key: text.strip() for key, text in typed.items() if text.strip() != shown[key]}
    try:
        return {
            key: _READERS.get(key, _duration)(it) if it else None for key, it in changed.items()
        }
    except InputError as error:
        raise InputError(about(place, reason_of(error))) from None


def _target(text: str) -> float:
    if not 0 < (target := parse_number(text)) < 1:
        raise InputError(message("A target lies between 0 and 1, such as 0.01 or 1 %."))
    return target


def _interval(text: str) -> str:
    """A bare 6 would be six hours, where six months were meant."""
    if not any(map(str.isalpha, text)):
        problem = message("Give {text:quoted} a unit, such as months.", text=text)
        raise InputError(problem)
    return _duration(text)


def _duration(text: str) -> str:
    parse_duration(text)
    return text


_READERS: dict[str, Callable[[str], object]] = {"target": _target, "current_interval": _interval}
