"""A nightly run in words."""

from estimation.messages import Message, message, paragraph
from planner.monitoring.runs import Run

RUN_STATUS_WORDS = {
    "running": message("running"),
    "ok": message("ok"),
    "failed": message("failed"),
    "interrupted": message("interrupted"),
}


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
