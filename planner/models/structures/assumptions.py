"""What the figures of a function take for granted."""

from estimation.messages import Message, message, some
from planner.models.demand_credit import CREDIT_STATEMENTS, DemandCredit
from planner.models.structures.function import FunctionModel
from planner.models.structures.voting import votes_of


def function_assumptions(model: FunctionModel) -> list[Message]:
    tags = model.tags.values()
    tests = [test for tag in tags for test in tag.tests]
    is_redundant = any(vote.spare for vote in votes_of(model.structure))
    statements = {
        message("Failure rates are constant, and tests keep their dates."): True,
        message("Redundant tags fail independently, with no common cause."): (
            is_redundant and not model.common
        ),
        message("Tests miss nothing that they cover."): tests and not any(it.miss for it in tests),
        message("Tests take no time."): tests and not any(it.duration for it in tests),
        message(
            "Tags of one subsystem that are due together are out together; subsystems are tested "
            "one after another."
        ): len(tags) > 1 and any(it.duration for it in tests),
        message("Restoration takes no time."): not any(tag.restore_time for tag in tags),
        message(
            "A detected failure keeps its tag out until it is restored, and counts in PFH."
        ): any(tag.detected_rate for tag in tags),
        message(
            "The intervals have no common period, so the mean is over {span:duration}.",
            span=model.timeline.span,
        ): not model.is_exact,
        message("The SIL band reflects random hardware failure only."): True,
    }
    common = [
        message(
            "A common cause strikes {tags} in {hidden:share} of hidden failures, "
            "{detected:share} of detected and {safe:share} of safe ones.",
            tags=some(one.tags),
            hidden=one.shares.hidden,
            detected=one.shares.detected,
            safe=one.shares.safe,
        )
        for one in model.common
    ]
    applying = [statement for statement, applies in statements.items() if applies]
    return [*common, *_demand_credits(model), *applying]


def _demand_credits(model: FunctionModel) -> list[Message]:
    """The credit that the tags with demands have; the tags are named where credits differ."""
    tags_by_credit: dict[DemandCredit, list[str]] = {}
    for name, tag in model.tags.items():
        if tag.demand_rate:
            tags_by_credit.setdefault(tag.demand_credit, []).append(name)
    if len(tags_by_credit) == 1:
        return [CREDIT_STATEMENTS[credit] for credit in tags_by_credit]
    return [
        message("{tags}: {statement}", tags=some(names), statement=CREDIT_STATEMENTS[credit])
        for credit, names in tags_by_credit.items()
    ]
