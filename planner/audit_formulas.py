"""The short formulas with which an auditor checks a recommendation. No plan rests on them."""

import math
from dataclasses import dataclass

from scipy.special import gammaincinv

from estimation.units import YEAR
from planner.policy import Rules
from planner.recommend.result import BYPASS_TIME, Recommendation


@dataclass(frozen=True)
class ChiSquareBound:
    degrees: float
    quantile: float
    rate: float  # per hour


def chi_square_bound(failures: float, hours: float, confidence: float) -> ChiSquareBound:
    """χ²(2r + 2) / 2T, one-sided (GOST R 27.010, 6.2.4)."""
    quantile = 2 * float(gammaincinv(failures + 1, confidence))
    return ChiSquareBound(2 * failures + 2, quantile, quantile / (2 * hours))


def first_order_terms(one: Recommendation, rules: Rules) -> dict[str, float]:
    """Down time for each hour of up time, by cause; empty unless it is one fully checked item.

    Each is a frequency times a mean duration, with failures taken to fall evenly between checks.
    The hidden rate is at its bound, and the other inputs at their estimates.
    """
    is_plain = rules.voting.strip().lower() == "1oo1" and rules.coverage == 1
    if not is_plain or not one.interval_hours or one.tests:
        return {}
    given, interval = {name: it.value for name, it in one.inputs.items()}, one.interval_hours
    hidden = one.inputs["hidden_rate"].bound if one.confidence else given["hidden_rate"]
    revealed = given["evident_rate"] + given.get("detected_rate", 0.0)
    demands = given["demand_rate"] if rules.arrangement.credits_demands else 0.0
    miss, restore = given["miss"], given["restore_time"]
    found_by = "demanded" if demands else "missed" if miss else "hidden"
    terms = {
        found_by: hidden * _mean_wait(interval, demands, miss),
        "checks": given["check_time"] / interval,
        "restoration": (hidden + revealed) * restore,
        "bypasses": given.get(BYPASS_TIME, 0.0) / YEAR,
        "false_alarms": given["false_alarm"] * restore / interval,
    }
    return {cause: share for cause, share in terms.items() if share}


def _mean_wait(interval: float, demand_rate: float, miss: float) -> float:
    """Hours from a hidden failure until a check or a demand finds it."""
    demands = demand_rate * interval
    if demands < 1e-6:
        return interval * (1 + miss) / (2 * (1 - miss))
    no_demand = math.exp(-demands)
    found_by_check = (1 - miss) * -math.expm1(-demands) / (demands * (1 - miss * no_demand))
    return (1 - found_by_check) / demand_rate
