"""Each input of the model, by group: from the policy, else from the log, else its default."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats
from estimation.measures.evidence import Evidence, Rate
from estimation.study.evidence import FleetEvidence
from planner.models.item.inputs import INPUTS, Cautious
from planner.policy import Rules
from planner.recommend.hidden_rate import PlanningRate
from planner.recommend.stated import one_sided_confidence, stated

WIDEST_NUISANCE = 2.0
_SIDE_EFFECTS_OF_CHECKS = ("false_alarm", "check_time", "restore_time")


@dataclass(frozen=True, eq=False)
class ModelInput:
    """One parameter, with its one-sided bound on the side that raises unavailability."""

    value: Floats
    bound: Floats
    source: np.ndarray

    def where_known(self, value: Floats, bound: Floats, source: str) -> "ModelInput":
        """With the figures of a better source, for the groups that it has them for."""
        is_known = np.isfinite(value + bound)
        return ModelInput(
            np.where(is_known, value, self.value),
            np.where(is_known, bound, self.bound),
            np.where(is_known, source, self.source),
        )


def model_inputs(
    evidence: FleetEvidence, rules: Sequence[Rules], hidden: PlanningRate
) -> dict[str, ModelInput]:
    """By the names of the model's parameters. Hours, and rates per hour."""
    confidence, groups = one_sided_confidence(rules), len(rules)

    def from_log(name: str, *sources: Evidence) -> ModelInput:
        """A later source is better, and replaces an earlier one wherever it is known."""
        default = np.full(groups, INPUTS[name].default)
        found = ModelInput(default, default, np.full(groups, "default", object))
        for source in sources:
            bound = source.lower if INPUTS[name].cautious is Cautious.LOW else source.upper
            found = found.where_known(source.value, bound(confidence), "log")
        return found

    evident, safe = _apart_from_safe(evidence)
    logged: dict[str, list[Evidence]] = {
        "evident_rate": [evident],
        "safe_rate": [safe],
        "demand_rate": [evidence.demand_rate],
        "false_alarm": [evidence.false_alarm],
        "check_time": [evidence.check_time],
        "restore_time": [evidence.active_maintenance_time, evidence.restore_time],
    }
    inputs = {name: from_log(name, *logged.get(name, ())) for name in INPUTS}
    inputs["evident_rate"] = _without_double_bound(inputs["evident_rate"], evidence)
    for name in _SIDE_EFFECTS_OF_CHECKS:
        inputs[name] = _restrained(inputs[name])
    for name, found in inputs.items():
        inputs[name] = found.where_known(stated(rules, name), stated(rules, name), "policy")
    value, bound = np.nan_to_num([hidden.value, hidden.bound])
    return inputs | {"hidden_rate": ModelInput(value, bound, hidden.source)}


def _apart_from_safe(evidence: FleetEvidence) -> tuple[Rate, Rate]:
    """The logged evident failures that may lose the function, and those known to be safe.

    Where none is marked safe, the safe rate is unknown.
    """
    evident = evidence.evident_rate
    safe = np.minimum(evidence.failures.safe, evident.count)
    return (
        replace(evident, count=evident.count - safe),
        replace(evident, count=safe, hours=np.where(safe > 0, evident.hours, 0)),
    )


def _restrained(nuisance: ModelInput) -> ModelInput:
    """A side effect of checking is bounded at no more than twice what the log shows of it.

    With no data it counts as 0, so a little data must not let it govern: one passed check would
    bound the chance of a false alarm at 0.9, and one duration bounds the mean at nine times itself.
    """
    return replace(nuisance, bound=np.minimum(nuisance.bound, WIDEST_NUISANCE * nuisance.value))


def _without_double_bound(evident_rate: ModelInput, evidence: FleetEvidence) -> ModelInput:
    """With no failure at all, the hidden rate's bound already covers its share of every kind."""
    failures = evidence.failures
    left = np.where(failures.all == 0, 1 - failures.hidden_share, 1)
    return replace(evident_rate, bound=evident_rate.bound * left)
