"""What has happened since the approved plan was made."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from checkplan.reports.text.decisions import decision_sentence
from checkplan.reports.text.figures import as_count
from dashboard.views.table import Table, group_title
from dashboard.views.workspace import Snapshot
from estimation.messages import Words, message, some
from planner.approval import SavedPlan, plan_figures
from planner.recommend.approved import has_moved
from planner.review.failure_counts import ReviewCount, review_counts
from planner.review.progress import Progress, progress

Note = tuple[Literal["error", "warning", "info"], Words, Words]


@dataclass(frozen=True)
class SinceApproval:
    checks: Progress
    reviews: tuple[ReviewCount, ...]  # the nearest to its count first
    moves: tuple[Note, ...]
    waiting: tuple[str, ...]  # groups that could be lengthened once they have served longer

    @property
    def notes(self) -> Iterator[Note]:
        for one in self.reviews:
            if one.is_due:
                words = message(
                    "Review its interval. Hidden failures since the approved plan was made: "
                    "{found:number}.",
                    found=one.failures,
                )
                yield "error", group_title(one.group), words
        yield from self.moves
        if self.waiting:
            words = message(
                "A longer interval may do for {groups}, once the approved one has been tried.",
                groups=some(self.waiting),
            )
            yield "info", "", words

    @property
    def review_table(self) -> Table:
        header = [message("Group"), message("New hidden failures"), message("Review at")]
        rows = [
            [one.group, as_count(round(one.failures, 1)), as_count(one.review_after)]
            for one in self.reviews
            if one.failures
        ]
        return Table(header, rows)


def since_approval(snapshot: Snapshot, approved: SavedPlan) -> SinceApproval:
    plan, record = snapshot.plan, snapshot.saved(approved.id)
    in_force = {it.group: it.interval_hours for it in plan_figures(snapshot.store, approved.id)}
    moves: list[Note] = []
    for one in plan.recommendations:
        before, after = in_force.get(one.group), one.interval_hours
        has_changed = has_moved(before, after) if before and after else before != after
        if has_changed:
            is_shorter = bool(after and (not before or after < before))
            moves.append(
                (
                    "warning" if is_shorter else "info",
                    group_title(one.group),
                    decision_sentence(one),
                )
            )
    reviews = sorted(review_counts(plan, record), key=lambda it: -it.failures / it.review_after)
    return SinceApproval(
        progress(record, snapshot.days_done(approved.id), snapshot.today),
        tuple(reviews),
        tuple(sorted(moves, key=lambda note: note[0] != "warning")),
        plan.held_back,
    )
