"""The supported Python interface. What `__all__` names keeps working in later releases."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from checkplan import shadowing

if TYPE_CHECKING:
    from checkplan.calculators import interval, markov, measures, system
    from checkplan.locale import speaking
    from checkplan.logs import (
        Estimates,
        Plan,
        backtest,
        classify,
        estimate,
        fit,
        import_logs,
        plan,
        read,
        reread,
        run,
    )
    from checkplan.stores import changes, copy, withdraw
    from estimation.distributions import life_distribution
    from estimation.errors import CheckplanError, InputError
    from estimation.measures.renewal import RenewalItem

__all__ = [
    "CheckplanError",
    "Estimates",
    "InputError",
    "Plan",
    "RenewalItem",
    "backtest",
    "changes",
    "classify",
    "copy",
    "estimate",
    "fit",
    "import_logs",
    "interval",
    "life_distribution",
    "markov",
    "measures",
    "plan",
    "read",
    "reread",
    "run",
    "speaking",
    "system",
    "withdraw",
]

# Loaded on first use, so that `python -m checkplan` starts as fast as the script.
_HOMES = {
    "CheckplanError": "estimation.errors",
    "InputError": "estimation.errors",
    "RenewalItem": "estimation.measures.renewal",
    "life_distribution": "estimation.distributions",
    "interval": "checkplan.calculators",
    "markov": "checkplan.calculators",
    "measures": "checkplan.calculators",
    "system": "checkplan.calculators",
    "speaking": "checkplan.locale",
    **dict.fromkeys(("changes", "copy", "withdraw"), "checkplan.stores"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'checkplan' has no attribute {name!r}")
    home = _HOMES.get(name, "checkplan.logs")
    shadowing.require_ours("estimation")
    if not home.startswith("estimation."):
        shadowing.require_ours("planner")
    return getattr(import_module(home), name)


def __dir__() -> list[str]:
    return __all__
