"""Whether a plan is proposed, provisional or approved, as every export says it."""

from checkplan.reports.text.figures import as_day
from checkplan.reports.text.plan import Grid
from estimation.history.window import local_time
from estimation.messages import Message, message, message_in, paragraph, plural
from planner.record import PlanRecord


def standing_fields(plan: PlanRecord) -> dict[str, str | None]:
    """For JSON and CSV. A proposal with open questions is `provisional`."""
    standing = plan.standing
    is_provisional = standing.state == "proposed" and bool(plan.questions)
    return {
        "plan_state": "provisional" if is_provisional else standing.state,
        "approved_by": standing.approved_by,
        "approved_at": f"{standing.approved_at:%Y-%m-%dT%H:%M:%SZ}"
        if standing.approved_at
        else None,
    }


def standing_sentence(plan: PlanRecord) -> Message:
    sentences = [_approval(plan)]
    if plan.standing.state == "superseded":
        sentences.insert(0, message("No longer in force: a later plan was approved."))
    if plan.questions:
        sentences.append(
            plural(
                "It is provisional: {count:count} question is open.",
                "It is provisional: {count:count} questions are open.",
                len(plan.questions),
            )
        )
    return paragraph(sentences)


def _approval(plan: PlanRecord) -> Message:
    standing = plan.standing
    if (moment := standing.approved_at or standing.saved_at) is None:
        return message("Proposed, and not yet in force.")
    day = local_time(moment, plan.study.timezone).date()
    if standing.approved_at is None:
        return message("Proposed on {day:day}, and not yet in force.", day=day)
    if standing.approved_by:
        return message("Approved by {name} on {day:day}.", name=standing.approved_by, day=day)
    return message("Approved on {day:day}; no name was given.", day=day)


def signature_grid(plan: PlanRecord) -> Grid:
    """To fill in by hand, but for an approval that the store has on record."""
    standing, zone = plan.standing, plan.study.timezone
    day = as_day(local_time(standing.approved_at, zone)) if standing.approved_at else ""
    return ["", message_in("of a person", "Name"), message("Signature"), message("Date")], [
        [message("Prepared by"), "", "", ""],
        [message("Reviewed by"), "", "", ""],
        [message("Approved by"), standing.approved_by or "", "", day],
    ]
