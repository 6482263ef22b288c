"""When a structure is down, as gates over named events."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

Logic: TypeAlias = "Gate | str"  # a str names a basic event


@dataclass(frozen=True, eq=False)
class Gate:
    """True when `least` or more inputs are; `not` and `xor` (an odd number) ignore `least`."""

    kind: Literal["atleast", "not", "xor"]
    inputs: tuple[Logic, ...]
    least: int = 0


def at_least(least: int, *inputs: Logic) -> Gate:
    return Gate("atleast", inputs, least)


def any_of(*inputs: Logic) -> Gate:
    """Never true without inputs."""
    return at_least(1, *inputs)


def all_of(*inputs: Logic) -> Gate:
    """Always true without inputs."""
    return at_least(len(inputs), *inputs)


def negation(logic: Logic) -> Gate:
    return Gate("not", (logic,))


def inputs_first(top: Logic) -> Iterator[Logic]:
    """Each event and gate once, depth first and after its inputs. A tree may be of any depth."""
    seen: set[Logic] = set()
    waiting = [(top, False)]
    while waiting:
        logic, is_ready = waiting.pop()
        if is_ready:
            yield logic
        elif logic not in seen:
            seen.add(logic)
            waiting.append((logic, True))
            if isinstance(logic, Gate):
                waiting += [(one, False) for one in reversed(logic.inputs)]
