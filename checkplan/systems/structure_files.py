"""A structure of tags with given parameters, in TOML."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from checkplan.diagrams.files import read_diagram
from checkplan.model_sections import Section, parse_toml, table, text
from estimation.errors import InputError
from estimation.messages import message
from estimation.refusals import located, require_known
from estimation.units import parse_duration, parse_rate
from planner.models.demand_credit import DemandCredit
from planner.models.item.inputs import BELOW_ONE, INPUTS, Unit
from planner.models.item.parameters import Item
from planner.models.markov.part import DiagramPart
from planner.models.structures.assembly import Assembly, Equipment, Setting
from planner.models.structures.function import FunctionModel
from planner.models.structures.voting import parse_structure, tags_of
from planner.models.voted.arrangement import COMMON_CAUSES, CommonCause, PartialTest


def _share(written: Any) -> float:
    if isinstance(written, bool) or not isinstance(written, int | float) or not 0 <= written <= 1:
        raise InputError(
            message(
                "{written:quoted} must be a number from 0 to 1, with no quotes.", written=written
            )
        )
    return float(written)


def _chance(written: Any) -> float:
    if _share(written) == 1:
        raise InputError(message("It must be below 1."))
    return float(written)


def _in_range(parse: Callable[[Any], float], least: float = 0.0) -> Callable[[Any], float]:
    def read(written: Any) -> float:
        if not least <= (value := parse(written)) <= 1e12:
            raise InputError(
                message(
                    "{written:quoted} is outside the range from {least:figure} to 1e12.",
                    written=written,
                    least=f"{least:g}",
                )
            )
        return value

    return read


_rate, _duration = _in_range(parse_rate), _in_range(parse_duration)
_interval = _in_range(parse_duration, least=0.001)
_FAILURE_RATES = {"hidden_rate", "detected_rate", "safe_rate", "evident_rate"}
_BY_UNIT = {Unit.RATE: _rate, Unit.DURATION: _duration, Unit.PROBABILITY: _share}
_OF_ITEM = {
    name: _chance if declared.range is BELOW_ONE else _BY_UNIT[declared.unit]
    for name, declared in INPUTS.items()
}


def _partial_tests(written: object) -> tuple[PartialTest, ...]:
    keys = ("coverage", "interval", "check_time")
    tests = {name: Section(one, keys, name) for name, one in table(written).items()}
    return tuple(
        PartialTest(
            name,
            test.need("coverage", _share),
            test.need("interval", _interval),
            test.get("check_time", _duration) or 0.0,
        )
        for name, test in tests.items()
    )


_OF_TAG: dict[str, Callable[[Any], Any]] = _OF_ITEM | {
    "interval": _interval,
    "offset": _duration,
    "coverage": _share,
    "overhaul": _interval,
    "tests": _partial_tests,
}


def parse_structure_file(
    content: str, path: Path, mission: float | None, node_limit: int, credit: DemandCredit
) -> tuple[str, FunctionModel]:
    """The file's title, and its function.

    A tag takes each key from its own table, else from its group's, else from the top.
    """
    top_keys = ("title", "structure", "groups", "tags", *COMMON_CAUSES, *_OF_TAG)
    top = Section(parse_toml(content), top_keys)
    structure = top.need("structure", lambda written: parse_structure(text(written)))
    groups = _sections(top, "groups", (*COMMON_CAUSES, *_OF_TAG))
    tags = _sections(top, "tags", ("group", "diagram", *_OF_TAG))
    names = tags_of(structure)
    for name in tags:
        unknown = message("the tag {name:quoted} is not in the structure.", name=name)
        require_known(name, names, unknown)

    equipment, settings = {}, {}
    for name in names:
        own = tags.get(name, Section({}, ()))
        if "diagram" in own.content:
            with located(f"tag {name!r}"):
                equipment[name], settings[name] = _of_diagram(name, own, path.parent), Setting()
            continue
        group = own.get("group", text)
        if group is not None:
            unknown = message("tags.{tag}: there is no group {name:quoted}.", tag=name, name=group)
            require_known(group, groups, unknown)
        of_group = groups[group] if group else Section({}, ())
        keys = _stated(top) | _stated(of_group) | _stated(own)
        with located(f"tag {name!r}"):
            common = _common_cause(of_group) or CommonCause()
            equipment[name] = _equipment(f"group {group}" if group else name, keys, common)
            settings[name] = _setting(keys, equipment[name])
    for name in groups.keys() - {tag.get("group", text) for tag in tags.values()}:
        raise InputError(
            message(
                "no tag is in the group {name:quoted}. Give its tags: group = {name:quoted}.",
                name=name,
            )
        )
    credited = {name: replace(of_tag, demand_credit=credit) for name, of_tag in equipment.items()}
    assembly = Assembly(structure, credited, _common_cause(top), node_limit)
    if not assembly.common and any(map(_common_cause, (top, *groups.values()))):
        raise InputError(
            message("a common cause is given, but there are no redundant tags for it to strike.")
        )
    return top.get("title", text) or path.name, assembly.model(settings, mission)


def _of_diagram(name: str, own: Section, folder: Path) -> Equipment:
    """The file is looked for beside the structure's, and then among the examples."""
    if len(own.content) > 1:
        raise InputError(message("a diagram holds its own rates and checks, so give no other key."))
    file = own.need("diagram", text)
    chain = read_diagram(folder / file if (folder / file).exists() else file).chain
    return Equipment(name, Item(0.0), CommonCause(), part=DiagramPart(chain))


def _sections(top: Section, key: str, keys: tuple[str, ...]) -> dict[str, Section]:
    tables = top.get(key, table) or {}
    return {name: Section(one, keys, f"{key}.{name}") for name, one in tables.items()}


def _stated(section: Section) -> dict[str, Any]:
    return {key: section.need(key, read) for key, read in _OF_TAG.items() if key in section.content}


def _common_cause(section: Section) -> CommonCause | None:
    hidden, detected, safe = shares = [section.get(key, _share) for key in COMMON_CAUSES]
    return None if shares == [None] * 3 else CommonCause.stated(hidden or 0.0, detected, safe)


def _equipment(group: str, keys: dict[str, Any], common: CommonCause) -> Equipment:
    if not keys.keys() & _FAILURE_RATES:
        raise InputError(
            message("it has no hidden_rate. Give one, or 0 if it never fails silently.")
        )
    return Equipment(
        group,
        Item(**{key: keys[key] for key in _OF_ITEM if key in keys}),
        common,
        keys.get("coverage", 1.0),
        keys.get("overhaul"),
        keys.get("tests", ()),
    )


def _setting(keys: dict[str, Any], equipment: Equipment) -> Setting:
    setting = Setting(keys.get("interval"), keys.get("offset", 0.0))
    if (setting.interval or 0) > keys.get("overhaul", float("inf")):
        raise InputError(message("its interval is longer than the time between overhauls."))
    for test in equipment.partial_tests:
        if not test.check_time < test.interval < (setting.interval or 0) <= test.interval * 10_000:
            raise InputError(
                message(
                    "the interval of its test {name:quoted} must be above its check_time, and go "
                    "from over 1 to 10,000 times into the full interval.",
                    name=test.name,
                )
            )
        if test.coverage > equipment.coverage:
            raise InputError(
                message(
                    "its test {name:quoted} covers more than the full check does.", name=test.name
                )
            )
    if any(test.duration >= test.interval for test in equipment.tag(setting).tests):
        raise InputError(message("a test takes as long as its interval, or longer."))
    return setting
