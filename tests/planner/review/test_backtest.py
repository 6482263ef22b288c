"""Plans at past dates, against what followed."""

from dataclasses import replace
from pathlib import Path

import pytest
from scipy import stats

import checkplan
from checkplan.demo.made_up_logs import MadeUpGroup, simulate_fleet
from estimation.errors import InputError
from estimation.history.past_tables import known_at
from estimation.units import MONTH, YEAR
from planner.plan import make_plan
from planner.policy import parse_policy, policy_from_table
from planner.record import Scope
from planner.review.backtest import run_backtest
from tests.logs import ORIGIN, at, outage, register, tables

LANL = Path(__file__).parents[4] / "shared" / "field-data" / "lanl-failures.csv"


def log(by_year):
    events = [
        outage(f"G{(7 * year + n) % 100}", (year + (n + 0.5) / count) * YEAR)
        for year, count in enumerate(by_year)
        for n in range(count)
    ]
    return tables(events, register(100)), Scope(ORIGIN, at(len(by_year) * YEAR))


def backtest(by_year, policy=""):
    logs, scope = log(by_year)
    return run_backtest(logs, parse_policy(policy), scope)


def test_each_trial_can_be_worked_by_hand():
    found = backtest([4, 4, 4, 20], 'drift = "never"')
    assert [trial.cut for trial in found.trials] == [at(n * YEAR) for n in (1, 2, 3)]
    for years, trial in enumerate(found.trials, 1):
        yearly = stats.chi2.ppf(0.9, 8 * years + 2) / (2 * years)
        assert trial.bound == pytest.approx(yearly / 100 / YEAR)
        assert trial.allowed_failures == stats.poisson.ppf(0.9, yearly)
    assert [(it.failures, it.exceeded) for it in found.trials] == [
        (4, False),
        (4, False),
        (20, True),
    ]
    assert found.exceeded_share == pytest.approx(1 / 3)


def test_a_bound_knows_nothing_of_later_records():
    quiet, stormy = backtest([5, 9, 3, 0]), backtest([5, 9, 3, 80])
    assert [it.bound for it in quiet.trials] == [it.bound for it in stormy.trials]


def test_a_failure_is_unknown_until_found_and_an_outage_open_until_it_ends():
    events = [outage("a", 10, 300), outage("b", 20, 400, detected_at=200), outage("c", 30, 40)]
    then = known_at(tables(events, [{"asset": "a", "retired": 500}]), at(100))
    assert then.events.asset.tolist() == ["a", "c"]
    assert (
        then.events.still_open.tolist() == then.events.restored_at.isna().tolist() == [True, False]
    )
    assert then.assets.retired.isna().all()


@pytest.mark.slow
def test_constant_rates_are_seldom_exceeded():
    group = MadeUpGroup(assets=40, hidden_rate=0.15 / YEAR, miss=0.2, demand_rate=0.5 / YEAR)
    groups = [replace(group, name=f"{n}", tag=f"{n}") for n in range(60)]
    fleet = simulate_fleet(groups, ORIGIN, 6 * YEAR + MONTH, 5)
    policy, scope = policy_from_table({"miss": 0.2}), Scope(ORIGIN, fleet.end)
    found = run_backtest(fleet.tables, policy, scope)
    assert len(found.trials) == 300 and 0 < found.exceeded_share < 0.08 and not found.questions
    quick = make_plan(fleet.tables, policy, scope).track_record
    assert quick.trials > 250 and 0 < quick.exceeded < 24


def test_a_group_that_keeps_exceeding_raises_a_question_that_each_answer_settles():
    doubling, never = [3, 6, 12, 24, 48, 96], 'drift = "never"\n'
    logs, scope = log(doubling)

    def asked(policy):
        made = make_plan(logs, parse_policy(policy), scope)
        planned = [it for it in made.questions if it.kind == "keeps_exceeding"]
        assert len(planned) == len(backtest(doubling, policy).questions)
        return planned

    (question,) = asked(never)
    assert question.groups == ("G",)
    assert not any(asked(never + answer.policy) for answer in question.answers)


def test_a_log_that_is_too_short_says_so():
    with pytest.raises(InputError, match="Give a shorter --horizon"):
        backtest([5])


@pytest.mark.slow
@pytest.mark.skipif(not LANL.exists(), reason="the public field data is absent")
@pytest.mark.filterwarnings("ignore:.*rejected")
def test_lanl_at_six_months():
    columns = {"asset": "System+nodenum", "group": "System"}
    columns |= {"failed_at": "Prob Started", "restored_at": "Prob Fixed"}
    found = checkplan.backtest(LANL, horizon="6 months", map=columns)
    assert len(found["trials"]) > 90 and found["exceeded_share"] <= 0.1
    assert found["median_ratio"] < 2
