"""One run: import, plan, export, save, alert.

A run becomes good in one transaction, after its folder is whole. What follows that (`latest`,
deliveries, retention) can be done again, so the next run finishes what a kill left.
"""

import logging
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, Literal

from checkplan.jobs import conditions
from checkplan.jobs.delivery import deliver_owed
from checkplan.jobs.failures import Failure, catch_up_store, log_alerts, tell_without_store
from checkplan.jobs.folders import check_latest, publish, write_folder
from checkplan.jobs.inbox import Intake, take_in
from checkplan.jobs.lock import run_lock
from checkplan.jobs.retention import apply_retention
from checkplan.jobs.settings import Settings
from checkplan.policy_files import read_policy
from checkplan.reports.text.comparison import change_sentence, comparison_sentences
from estimation.errors import CheckplanError, InputError
from estimation.messages import message, paragraph
from estimation.notices import Notice
from estimation.notices.kinds import ALERTS
from estimation.store import Store, utc_now
from planner.approval import (
    GroupChange,
    approved_plan,
    compare_plans,
    open_plan,
    plan_figures,
    plan_from_store,
    stored_policy,
)
from planner.approval.memory import recall, remember
from planner.approval.plans import insert_plan, plan_rows
from planner.monitoring.alerts import Alert, list_alerts, raise_alerts
from planner.monitoring.runs import (
    Run,
    add_failed_run,
    begin_run,
    end_run,
    last_good_run,
    last_new_data,
    list_runs,
    saved_run,
)
from planner.plan import Plan
from planner.record import Scope

# A changed recommendation is an event: it stays open until a plan with it is approved.
_EXAMINED = set(ALERTS) - {"recommendation_changed"}
log = logging.getLogger("checkplan")


@dataclass(frozen=True)
class Outcome:
    """`busy`: another run has the store. `not_due`: a good run has already served that hour."""

    status: Literal["ok", "failed", "busy", "not_due"]
    run: Run | None = None
    alerts: tuple[Alert, ...] = ()  # that this run raised
    undelivered: int = 0
    error: Exception | None = None
    message: str | None = None  # of the error, in English

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "status": self.status,
            "error": self.message,
            "run": self.run and self.run.to_json(),
            "alerts": [one.to_json() for one in self.alerts],
            "undelivered": self.undelivered,
        }


def run_nightly(settings: Settings, due: datetime | None = None) -> Outcome:
    """Run once; with `due` (UTC), only if no good run has begun since. A failure is an outcome."""
    try:
        has_source = settings.inbox.is_dir() or bool(settings.queries)
        with Store.open(settings.store_location, has_source) as store, run_lock(store) as is_ours:
            return _run_alone(store, settings, due) if is_ours else _busy(store, settings)
    except Exception as error:
        return _failed_without_store(error, settings)


def report_failure(error: Exception, settings: Settings) -> None:
    """Raise the alert for a run that could not raise its own, such as one that was killed."""
    try:
        with Store.open(settings.store_location, False) as store, run_lock(store) as is_ours:
            if is_ours:
                _fail(store, settings, None, error, Intake())
    except Exception:
        _failed_without_store(error, settings)


def _busy(store: Store, settings: Settings) -> Outcome:
    """Another run has the store. One that hangs must not make every later night pass for good."""
    limit = settings.schedule.timeout
    for run in list_runs(store, 1):
        if run.status == "running" and utc_now() - run.started_at > timedelta(hours=limit):
            raise CheckplanError(
                message(
                    "Run {id} has held the store since {started_at:day} UTC, which is more than "
                    "{limit:duration}. End its process.",
                    id=run.id,
                    started_at=f"{run.started_at:%Y-%m-%d %H:%M}",
                    limit=limit,
                )
            )
    return Outcome("busy")


def _run_alone(store: Store, settings: Settings, due: datetime | None) -> Outcome:
    id, intake = None, Intake()
    try:
        previous = last_good_run(store)
        is_due = not (due and previous and previous.started_at >= due)
        _tidy(store, settings)
        catch_up_store(store, settings)
        if is_due:
            began = utc_now()
            local = began.replace(tzinfo=UTC).astimezone(settings.schedule.zone)
            id, folder = begin_run(store, began, settings.out / f"{local:%Y-%m-%d_%H%M%S}")
            check_latest(settings.out)
            take_in(store, settings, intake)
            plan = _plan(store, settings, local, intake)
            write_folder(
                plan.record,
                folder,
                settings.formats,
                message("Check plan proposed by run {run}", run=id),
            )
            _commit(store, settings, id, plan, previous, intake)
            good, id = id, None
            alerts = log_alerts(store, good)
            _tidy(store, settings)
            return Outcome(
                "ok", saved_run(store, good), alerts, deliver_owed(store, settings.alerts)
            )
        return Outcome("not_due", previous, (), deliver_owed(store, settings.alerts))
    except Exception as error:
        return _fail(store, settings, id, error, intake)
    except BaseException:
        if id is not None:
            with suppress(CheckplanError, OSError):
                with store.transaction() as connection:
                    end_run(connection, id, "interrupted", imported=intake.sentences)
                _tidy(store, settings)
        raise


def _plan(store: Store, settings: Settings, now: datetime, intake: Intake) -> Plan:
    policy = read_policy(settings.policy) if settings.policy else stored_policy(store)
    if settings.policy and not policy.model_fields_set:
        raise InputError(
            message("{policy} sets no key. It may have been cut short.", policy=settings.policy)
        )
    scope = Scope(settings.start, by=settings.by)
    plan = plan_from_store(store, policy, scope, now.date())
    if ahead := [it.subject for it in plan.study.questions if it.kind == "future_date"]:
        found = paragraph(it.text for it in plan.study.warnings if it.kind == "future_date")
        said = message("The window leaves them out. {found}", found=found)
        intake.refuse("future dates", " ".join(ahead), said)
    return plan


def _commit(
    store: Store, settings: Settings, id: int, plan: Plan, previous: Run | None, intake: Intake
) -> None:
    rows = plan_rows(plan.record, f"nightly run {id}")
    announced = recall(store, "announced")
    approved = approved_plan(store)
    in_force = open_plan(store, approved.id) if approved else None
    if announced is None:
        before = plan_figures(store, approved.id) if approved else ()
        policy = conditions.policy_digest(in_force or plan.record)
        announced = {one.group: conditions.standing(one, policy) for one in before}
    changed, announced = conditions.changed_recommendations(
        rows.figures, announced, conditions.policy_digest(plan.record)
    )
    still_open = list_alerts(store, open_only=True)
    risen = {it.subject for it in still_open if it.kind == "rate_risen"}
    asked = {it.subject: it.state for it in still_open if it.kind == "review_due"}
    reviews = list(conditions.reviews_due(plan, in_force, asked))
    last_new = last_new_data(store)
    found: list[Notice] = [
        *conditions.missed_targets(plan.record, {it.subject for it in reviews}),
        *conditions.risen_rates(plan, risen),
        *changed,
        *reviews,
        *conditions.overdue_checks(plan),
        *conditions.stale_data(last_new, utc_now(), settings.alerts.no_data_after),
        *conditions.doubted_records(plan),
        *conditions.flagged_plan(approved_plan(store)),
        *intake.refusals,
    ]
    if previous and previous.plan_id:
        changes = list(comparison_sentences(compare_plans(store, previous.plan_id, plan.record)))
    else:
        new = (GroupChange(one.group, None, one) for one in rows.figures)
        changes = list(filter(None, map(change_sentence, new)))
    with store.transaction() as connection:
        raise_alerts(connection, id, found, _EXAMINED, settings.alerts.channels)
        remember(connection, "announced", announced)
        plan_id = insert_plan(connection, rows)
        end_run(connection, id, "ok", plan_id=plan_id, imported=intake.sentences, changes=changes)


def _tidy(store: Store, settings: Settings) -> None:
    good = last_good_run(store)
    if good and good.folder and (folder := settings.out / Path(good.folder).name).is_dir():
        check_latest(settings.out)
        publish(folder)
    try:
        apply_retention(store, settings)
    except OSError as error:
        # On Windows, an old workbook that somebody has open cannot be removed.
        log.warning("%s cannot be removed yet: %s.", error.filename, error.strerror)


def _fail(
    store: Store, settings: Settings, id: int | None, error: Exception, intake: Intake
) -> Outcome:
    failure = Failure.of(error, settings)
    try:
        with store.transaction() as connection:
            if id is None:
                id = add_failed_run(connection, utc_now(), failure.words)
            else:
                end_run(connection, id, "failed", error=failure.words, imported=intake.sentences)
            found = [*intake.refusals, failure.notice]
            raise_alerts(connection, id, found, (), settings.alerts.channels)
        alerts, run = log_alerts(store, id), saved_run(store, id)
        owed = deliver_owed(store, settings.alerts)
        with suppress(CheckplanError, OSError):
            apply_retention(store, settings)
    except CheckplanError:
        return _failed_without_store(error, settings)
    return Outcome("failed", run, alerts, owed, error, failure.message)


def _failed_without_store(error: Exception, settings: Settings) -> Outcome:
    failure = Failure.of(error, settings)
    return Outcome(
        "failed", None, (), tell_without_store(failure, settings), error, failure.message
    )
