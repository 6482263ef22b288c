"""Model files: a state diagram written out, or a system to build one from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from checkplan.diagrams.expressions import Parameters, Quantity
from checkplan.model_sections import Section, names, parse_toml, table, text, truth
from estimation.arrays import Floats
from estimation.errors import InputError
from estimation.files import bundled, decode_text
from estimation.messages import message, verbatim, with_nearest_name
from estimation.refusals import located, require_known
from planner.models.markov.builders import Unit, UnitCheck, system_chain
from planner.models.markov.chain import Chain, PeriodicCheck, rate_matrix
from planner.models.markov.stages import StagedTransition, with_stages

_ABOUT = ("title", "description", "justification", "assumptions", "parameters")
_DRAWN = ("initial", "up", "dangerous", "capacity", "states", "transitions", "checks")
_SYSTEM = ("kind", "units", "needed", "crews", "common_cause", "stops_when_down")
_UNIT = ("name", "count", "failure_rate", "repair_rate", "standby_rate", "capacity")


@dataclass(frozen=True, eq=False)
class Diagram:
    """A chain, and what its author wrote about it."""

    chain: Chain
    source: str  # the file's name
    document: Mapping[str, Any]  # as parsed, with the settings applied
    title: str
    description: str = ""
    justification: str = ""  # why a Markov model suits
    assumptions: Sequence[str] = ()
    parameters: Mapping[str, Quantity] = field(default_factory=dict)
    unused_parameters: Sequence[str] = ()
    meanings: Mapping[str, str] = field(default_factory=dict)  # of states
    written_rates: Mapping[tuple[int, int], str] = field(default_factory=dict)

    def with_scaled(self, parameter: str, factor: float) -> "Diagram":
        """The same model with one parameter multiplied."""
        return _build(self.document, self.source, {parameter: factor})


def example_files() -> dict[str, Path]:
    """The model files that ship with the product, by name."""
    return {path.stem: path for path in sorted((bundled("data") / "models").glob("*.toml"))}


def read_diagram(path: Path | str, settings: Mapping[str, str | float] | None = None) -> Diagram:
    """Read a model file, or the example of that name; `settings` replace parameters."""
    return parse_diagram(model_text(path), settings, Path(path).name)


def model_text(path: Path | str) -> str:
    """The text of a model file, or of the example of that name."""
    path = Path(path)
    if not path.exists() and str(path) in example_files():
        path = example_files()[str(path)]
    try:
        return decode_text(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(
            with_nearest_name(verbatim(f"{path}: {error.strerror}."), path.stem, example_files())
        ) from None


def parse_diagram(
    model: str | Mapping[str, Any],
    settings: Mapping[str, str | float] | None = None,
    source: str = "model",
) -> Diagram:
    """A diagram from the text of a model file, or from the same keys in a dictionary."""
    with located(source):
        document = parse_toml(model) if isinstance(model, str) else dict(model)
        with located("parameters"):
            written = table(document.get("parameters", {}))
        for name in settings or {}:
            require_known(name, written, message("there is no parameter {name:quoted}.", name=name))
        return _build(document | {"parameters": {**written, **(settings or {})}}, source, {})


def _build(document: Mapping[str, Any], source: str, factors: Mapping[str, float]) -> Diagram:
    top = Section(document, (*_ABOUT, *_DRAWN, "system"))
    parameters = Parameters(document["parameters"], factors)
    values = {name: parameters.named(name) for name in parameters.written}
    meanings = top.get("states", _meanings) or {}
    written_rates: dict[tuple[int, int], str] = {}
    if "system" in document:
        for key in document.keys() & set(_DRAWN) - {"checks"}:
            raise InputError(
                message("{key} cannot stand beside [system], which makes its own states.", key=key)
            )
        chain = _system(Section(document["system"], _SYSTEM, "system"), top, parameters)
    else:
        chain, written_rates = _drawn(top, parameters, meanings)
    return Diagram(
        chain=chain,
        source=source,
        document=document,
        title=top.get("title", text) or source,
        description=top.get("description", text) or "",
        justification=top.get("justification", text) or "",
        assumptions=top.get("assumptions", names) or (),
        parameters=values,
        unused_parameters=[name for name in values if name not in parameters.used],
        meanings=meanings,
        written_rates=written_rates,
    )


def _meanings(written: object) -> dict[str, str]:
    if isinstance(written, list):
        return dict.fromkeys(names(written), "")
    return {name: text(meaning) for name, meaning in table(written).items()}


def _system(system: Section, top: Section, parameters: Parameters) -> Chain:
    checks, units = top.each("checks", "check", ("interval", "first", "units", "probability")), []
    covered = [check.get("units", names) for check in checks]
    for number, unit in enumerate(system.each("units", "unit", _UNIT), 1):
        count = unit.get("count", parameters.count)
        name = unit.get("name", text) or f"unit {number}"
        units.append(
            Unit(
                name=name,
                checked_by=tuple(
                    at for at, own in enumerate(covered) if own is None or name in own
                ),
                failure_rate=unit.need("failure_rate", parameters.rate),
                repair_rate=unit.need("repair_rate", parameters.rate),
                count=1 if count is None else count,
                standby_rate=unit.get("standby_rate", parameters.rate) or 0.0,
                capacity=unit.get("capacity", parameters.share),
            )
        )
    kind, needed = system.need("kind", text), system.get("needed", parameters.count)
    crews = system.get("crews", parameters.count)
    common = system.get("common_cause", parameters.share)
    stops = system.get("stops_when_down", truth)
    known = [unit.name for unit in units]
    for name in (name for own in covered for name in own or ()):
        require_known(name, known, message("checks: there is no unit {name:quoted}.", name=name))
    unit_checks = [_unit_check(check, parameters) for check in checks]
    with located("system"):
        return system_chain(kind, units, needed, crews, common or 0.0, bool(stops), unit_checks)


def _unit_check(check: Section, parameters: Parameters) -> UnitCheck:
    chance = check.get("probability", parameters.share)
    interval = check.need("interval", parameters.duration)
    first = check.get("first", parameters.moment)
    return UnitCheck(interval, first, 1.0 if chance is None else chance)


def _drawn(
    top: Section, parameters: Parameters, declared: Iterable[str]
) -> tuple[Chain, dict[tuple[int, int], str]]:
    numbers = {name: number for number, name in enumerate(declared)}
    closed_list = bool(numbers)

    def known(name: str) -> int:
        require_known(name, numbers, message("There is no state {name:quoted}.", name=name))
        return numbers[name]

    def state(written: object) -> int:
        name = text(written)
        return known(name) if closed_list else numbers.setdefault(name, len(numbers))

    def ends(row: Section) -> tuple[int, int]:
        source = row.need("from", state)

        def elsewhere(written: object) -> int:
            if state(written) == source:
                raise InputError(
                    message("It leads from {written:quoted} to itself.", written=written)
                )
            return state(written)

        return source, row.need("to", elsewhere)

    moves, staged = [], []
    written_rates: dict[tuple[int, int], str] = {}
    for row in top.each("transitions", "transition", ("from", "to", "rate", "stages")):
        pair, written = ends(row), row.need("rate", str)
        rate, stages = row.need("rate", parameters.rate), row.get("stages", parameters.count)
        if stages not in (None, 1):
            staged.append(StagedTransition(*pair, rate, stages or 0))
            continue
        moves.append((*pair, rate))
        written_rates[pair] = (
            f"{written_rates[pair]} + {written}" if pair in written_rates else written
        )
    checks = []
    for check in top.each("checks", "check", ("interval", "first", "jumps")):
        jumps = []
        for row in check.each("jumps", "jump", ("from", "to", "probability")):
            chance = row.get("probability", parameters.share)
            jumps.append((*ends(row), 1.0 if chance is None else chance))
        check.need("jumps", list)
        checks.append((check, jumps))
    if not numbers:
        raise InputError(message("There are no states: give transitions, or a [system]."))

    def matrix(entries: list[tuple[int, int, float]]) -> csr_array:
        sources, targets, values = np.reshape(entries, (-1, 3)).T
        return rate_matrix(sources, targets, values, len(numbers))

    def shares(written: object) -> Floats:
        values = np.zeros(len(numbers))
        for name, share in table(written).items():
            values[known(name)] = parameters.share(share)
        return values

    def members(written: object) -> Floats:
        return shares(dict.fromkeys(names(written), 1))

    def start(written: object) -> Floats:
        return shares(written) if isinstance(written, Mapping) else members([written])

    up, dangerous = top.need("up", members) > 0, top.get("dangerous", members)
    if not up.any():
        raise InputError(message("up must name at least one state."))
    chain = Chain(
        states=tuple(numbers),
        rates=matrix(moves),
        initial=top.need("initial", start),
        up=up,
        dangerous=~up if dangerous is None else dangerous > 0,
        checks=tuple(
            PeriodicCheck(
                check.need("interval", parameters.duration),
                matrix(jumps),
                check.get("first", parameters.moment),
            )
            for check, jumps in checks
        ),
    )
    if (capacity := top.get("capacity", shares)) is not None:
        listed = members(list(top.content["capacity"])) > 0
        chain = replace(chain, capacity=np.where(listed, capacity, up))
    return with_stages(chain, staged) if staged else chain, written_rates
