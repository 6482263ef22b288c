"""The calculator's answer, and its check by simulation."""

import math
from dataclasses import dataclass

from estimation.errors import InputError
from estimation.messages import Message, message, paragraph
from estimation.units import YEAR
from planner.calculator.scenario import Scenario
from planner.models import safety
from planner.models.item.parameters import Performance
from planner.models.verification.published_chains import Published, as_published, relay_chain
from planner.models.verification.semi_markov import Cycle
from planner.models.verification.simulator import Sampled, simulate_horizon, simulate_item
from planner.models.voted.channels import TooManyStatesError
from planner.optimise.interval import longest_interval

_MINUTE = 1 / 60
# An interval that rests on fewer runs than this cannot be trusted.
_FEWEST_SEEN = 15


@dataclass(frozen=True, eq=False)
class Answer:
    """Everything about the item at the interval that was given or found."""

    scenario: Scenario
    status: str  # ok, capped, infeasible or no_hidden_failures
    reason: Message
    interval: float | None  # hours; None if the item is best left unchecked
    evaluated_at: float  # `interval`, or one so long that the means are those without checks
    means: Performance
    sawtooth: safety.Sawtooth | None  # None without checks
    spurious_trip_rate: float | None  # per hour; None if its chain is too large
    over_horizon: float | None
    published: Published | None

    @property
    def cycle(self) -> Cycle | None:
        """The relay paper's states from one restoration to the next, where its chain applies."""
        scenario, item = self.scenario, self.scenario.item
        is_other = scenario.life or scenario.arrangement.on_calendar or item.detected_rate
        if is_other or item.miss or item.false_alarm or not item.hidden_rate or not self.interval:
            return None
        return relay_chain(item, self.interval).cycle()

    @property
    def high_demand(self) -> bool:
        """Whether demands come more than once a year, so that PFH sets the SIL band."""
        return bool(self.scenario.stated_item.demand_rate * YEAR > 1 + 1e-9)

    @property
    def sil(self) -> int:
        if self.high_demand:
            return safety.sil_by_pfh(float(self.means.dangerous_failure_frequency))
        return safety.sil_by_pfd(max(float(self.means.unavailability), self.over_horizon or 0))


@dataclass(frozen=True)
class Verification:
    """A computed unavailability beside the simulated one."""

    measure: str
    computed: float
    simulated: Sampled

    @property
    def agrees(self) -> bool | None:
        """None if the simulation saw too few failures to judge."""
        return self.simulated.holds(self.computed) if self.simulated.seen >= _FEWEST_SEEN else None


def calculate(scenario: Scenario) -> Answer:
    """Solve the scenario with the model that its inputs call for."""
    if scenario.interval is None:
        status, reason, hours, checked = _search(scenario)
    else:
        reason = message("The interval was given.")
        status, hours, checked = "ok", scenario.interval, True
    item, arrangement = scenario.item, scenario.arrangement
    means = scenario.performance(hours)
    sawtooth = None
    if checked and arrangement.on_calendar:
        sawtooth = safety.calendar_sawtooth(item, hours, arrangement)
    elif checked:
        sawtooth = safety.restart_sawtooth(item, hours, means, scenario.life)
    try:
        trips: float | None = safety.spurious_trip_rate(item, hours, arrangement, means)
    except TooManyStatesError:
        trips = None
    if scenario.as_published and not checked:
        raise InputError(
            message("--as-published needs an interval, and there is none. {reason}", reason=reason)
        )
    return Answer(
        scenario=scenario,
        status=status,
        reason=reason,
        interval=hours if checked else None,
        evaluated_at=hours,
        means=means,
        sawtooth=sawtooth,
        spurious_trip_rate=trips,
        over_horizon=scenario.over_horizon(hours),
        published=as_published(item, hours) if scenario.as_published else None,
    )


def verify(answer: Answer, seed: int = 0) -> list[Verification]:
    """Simulate the item event by event: the long run, and the horizon if an age is given."""
    scenario, hours = answer.scenario, answer.evaluated_at
    item, life = scenario.item, scenario.life
    if answer.interval is None and scenario.arrangement.on_calendar:
        raise InputError(
            message(
                "--verify needs an interval on the calendar clock. {reason}", reason=answer.reason
            )
        )
    simulated = simulate_item(item, hours, scenario.arrangement, life, seed=seed).unavailability
    results = [Verification("unavailability", float(answer.means.unavailability), simulated)]
    if life is not None and scenario.age is not None and answer.over_horizon is not None:
        coming = simulate_horizon(item, hours, life, scenario.age, scenario.horizon, seed=seed)
        results.append(Verification("horizon_unavailability", answer.over_horizon, coming))
    return results


def _search(scenario: Scenario) -> tuple[str, Message, float, bool]:
    """The status, its reason, the interval, and whether there are checks at all."""
    assert scenario.target is not None
    target = scenario.target
    shortest, longest = _range(scenario, scenario.target)
    points = 7 + int(math.log10(longest / shortest))
    found = longest_interval(
        scenario.judged_unavailability, scenario.target, shortest, longest, points
    )
    limit, best = float(found.limit[0]), float(found.best_interval[0])
    capped = longest == scenario.cap
    if not found.feasible[0]:
        checked = best < longest or capped
        least = _least(found.least_unavailability[0], best if checked else None, best == shortest)
        missed = message("No interval meets {target:number}.", target=target)
        return "infeasible", paragraph([missed, least]), best, checked
    if limit < math.inf:
        reason = message("This is the longest interval that meets {target:number}.", target=target)
        return "ok", reason, limit, True
    if capped:
        reason = (
            message("The interval is limited by the maximum, not by the target.")
            if longest == scenario.max_interval
            else message("The interval is limited by the overhaul, not by the target.")
        )
        return "capped", reason, longest, True
    if not (scenario.item.hidden_rate or scenario.life):
        reason = message(
            "Nothing fails silently, so {target:number} is met with no checks.", target=target
        )
        return "no_hidden_failures", reason, longest, False
    reason = message(
        "Demands alone expose failures soon enough to meet {target:number}.", target=target
    )
    return "ok", reason, longest, False


def _least(unavailability: float, interval: float | None, is_shortest: bool) -> Message:
    facts = {"least": unavailability, "every": interval}
    if interval is None:
        return message(
            "The least unavailability is {least:number}, with no checks.", least=unavailability
        )
    if is_shortest:
        return message(
            "The least unavailability is {least:number}, with a check every {every:duration}, the "
            "shortest interval that was tried.",
            **facts,
        )
    return message(
        "The least unavailability is {least:number}, with a check every {every:duration}.", **facts
    )


def _range(scenario: Scenario, target: float) -> tuple[float, float]:
    """From an interval at which hidden time is negligible to one that is as good as no checks."""
    item, life = scenario.item, scenario.life
    if life is None:
        lives = [1 / float(item.hidden_rate)] if item.hidden_rate else [YEAR]
    else:
        lives = [float(life.ppf(0.1)), float(life.isf(1e-3))]
    waits = [1 / float(rate) for rate in (item.demand_rate, item.revealed_rate) if rate]
    longest = 1e12 * max(*lives, *waits, float(item.check_time), float(item.restore_time))
    longest = scenario.cap if scenario.cap < math.inf else longest
    shortest = max(
        min(_MINUTE, 0.01 * target * lives[0] * (1 - float(item.miss))),
        scenario.room_for_checks * (1 + 1e-6),
        0 if scenario.age is None else scenario.horizon / 20_000,
    )
    return min(shortest, longest), longest
