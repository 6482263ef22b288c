"""One row of each front, so that functions agree on the tags they share: an integer programme."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Flags, Indices
from planner.optimise.programme import Programme
from planner.safety_functions.fronts import Front

_MOST_BRANCHES = 300
RowsBySetting = dict[Hashable, list[int]]  # the variables of a front's rows that give each setting


@dataclass(frozen=True, eq=False)
class Choices:
    """What one function can choose from. With one front, each row meets its target."""

    fronts: Sequence[Front]
    clashes: Flags
    limit: float
    # By subsystem and option: the setting that it gives to each shared tag or subsystem.
    says: Sequence[Sequence[Mapping[Hashable, Hashable]]]


def choose_rows(functions: Sequence[Choices]) -> tuple[list[Indices], bool] | None:
    """Each function's option by subsystem, and whether they are proven cheapest.

    None if no choice suits all the functions.
    """
    programme = Programme()
    variables = [
        [programme.one_of(front.cost) for front in function.fronts] for function in functions
    ]
    for function, by_front in zip(functions, variables, strict=True):
        if len(by_front) > 1:
            risks = np.concatenate([front.risk for front in function.fronts])
            programme.limit(np.concatenate(by_front), risks, function.limit)
            _keep_in_step(programme, function, by_front)
    _agree_on_shared(programme, functions, variables)
    optimum = programme.solve(_MOST_BRANCHES)
    if optimum.chosen is None:
        return None
    options = []
    for function, by_front in zip(functions, variables, strict=True):
        rows = [optimum.chosen[of_front].argmax() for of_front in by_front]
        picks = [front.picks[row] for front, row in zip(function.fronts, rows, strict=True)]
        options.append(np.max(picks, axis=0))
    return options, optimum.is_proven


def _keep_in_step(programme: Programme, function: Choices, by_front: list[Indices]) -> None:
    """Of two intervals that clash, at most one is in use."""
    in_use = programme.variables(np.zeros(len(function.clashes)))
    for front, rows in zip(function.fronts, by_front, strict=True):
        for interval in np.flatnonzero(front.uses.any(axis=0) & function.clashes.any(axis=0)):
            _tie(programme, rows[front.uses[:, interval]], in_use[interval], least=-np.inf)
    for pair in np.argwhere(np.triu(function.clashes)):
        programme.constrain(in_use[pair], 1, most=1)


def _agree_on_shared(
    programme: Programme, functions: Sequence[Choices], variables: list[list[Indices]]
) -> None:
    """A tag or a subsystem that is in several fronts gets the same setting in all of them."""
    fronts_with: dict[Hashable, list[RowsBySetting]] = defaultdict(list)
    for function, by_front in zip(functions, variables, strict=True):
        for front, rows in zip(function.fronts, by_front, strict=True):
            in_front: dict[Hashable, RowsBySetting] = defaultdict(lambda: defaultdict(list))
            for subsystem in np.flatnonzero(front.picks[0] >= 0).tolist():
                for row, option in zip(rows, front.picks[:, subsystem], strict=True):
                    for shared, setting in function.says[subsystem][option].items():
                        in_front[shared][setting].append(row)
            for shared, by_setting in in_front.items():
                fronts_with[shared].append(by_setting)
    for fronts in fronts_with.values():
        settings = list(dict.fromkeys(setting for by_setting in fronts for setting in by_setting))
        in_use = programme.variables(np.zeros(len(settings)))
        for setting, is_in_use in zip(settings, in_use, strict=True):
            for by_setting in fronts:
                _tie(programme, by_setting.get(setting, []), is_in_use, least=0)


def _tie(programme: Programme, rows: Iterable[int], indicator: int, least: float) -> None:
    """The indicator is 1 if one of the rows is chosen; with `least` 0, it is 1 only then."""
    variables = np.array([*rows, indicator])
    programme.constrain(variables, np.where(variables == indicator, -1, 1), least=least, most=0)
