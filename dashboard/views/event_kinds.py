"""What counts as a failure: a choice for each code or phrase of the log, and the rules it makes."""

from collections.abc import Mapping

from checkplan.policy_editing import with_lines
from estimation.classify.rules import Rule, Verdict
from estimation.classify.suggestions import rule_text
from planner.review.wording_effects import WeighedWording, Wordings

MOST_WORDINGS = 20
VERDICTS = (
    Verdict(effect="dangerous"),
    Verdict(effect="dangerous", detected_by="check"),
    Verdict(effect="dangerous", detected_by="demand"),
    Verdict(effect="dangerous", detected_by="self"),
    Verdict(effect="safe"),
    Verdict(effect="none"),
    Verdict(kind="planned"),
    Verdict(kind="bypass"),
)


def unsorted(found: Wordings) -> list[WeighedWording]:
    """Those that no rule has settled, the weightiest first."""
    return [one for one in found.wordings if one.undecided]


def verdicts_for(one: WeighedWording) -> list[Verdict | None]:
    """The suggestion first. None leaves its records as the log has them."""
    return list(dict.fromkeys([one.suggestion, None, *VERDICTS]))


def with_verdicts(
    policy_text: str, found: Wordings, chosen: Mapping[WeighedWording, Verdict | None]
) -> str:
    """A record can match two rules, and the first wins: so dangerous failures come first."""
    place = {rule.where: at for at, rule in enumerate(found.suggested)}
    rules = [Rule(((one.column, one.patterns),), it) for one, it in chosen.items() if it]
    rules.sort(
        key=lambda it: (not it.verdict.is_dangerous_failure, place.get(it.where, len(place)))
    )
    return with_lines(policy_text, "\n\n".join(map(rule_text, rules))) if rules else policy_text
