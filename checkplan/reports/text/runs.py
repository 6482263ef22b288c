"""A nightly run and its alerts in words."""

from checkplan.reports.text.figures import MISSING
from estimation.messages import Message, Words, message, paragraph
from planner.monitoring.runs import Run

RUN_STATUS_WORDS = {
    "running": message("running"),
    "ok": message("ok"),
    "failed": message("failed"),
    "interrupted": message("interrupted"),
}
ALERT_KIND_WORDS = {
    "target_missed": message("target missed"),
    "rate_risen": message("rate risen"),
    "review_due": message("review due"),
    "recommendation_changed": message("recommendation changed"),
    "checks_overdue": message("checks overdue"),
    "no_new_data": message("no new data"),
    "file_refused": message("file refused"),
    "run_failed": message("run failed"),
    "record_doubted": message("record doubted"),
    "plan_flagged": message("plan flagged"),
}


def run_duration(run: Run, decimals: int) -> Words:
    if run.finished_at is None:
        return MISSING
    seconds = (run.finished_at - run.started_at).total_seconds()
    return message("{seconds:number} s", seconds=round(seconds, decimals))


def describe_run(run: Run) -> list[Message]:
    """What a run left, and what changed."""
    if run.status != "ok":
        ended = message("Run {id}: {status}.", id=run.id, status=RUN_STATUS_WORDS[run.status])
        return [paragraph([ended, *run.words("error")])]
    left = [message("Run {id} proposes plan {plan}.", id=run.id, plan=run.plan_id)]
    if run.folder:
        left.append(message("Its files are in {folder}.", folder=run.folder))
    if not run.changes:
        return [paragraph(left), message("No interval, status or count has changed.")]
    return [paragraph(left), message("What changed:"), *run.words("changes")]
