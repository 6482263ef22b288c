"""What a policy says beyond the inputs of each group, in sentences."""

from collections.abc import Iterator

from checkplan.reports.text.figures import about, as_duration
from estimation.classify.rules import Rule, Verdict
from estimation.messages import Message, Words, message, plural, some
from planner.approval.compare import dotted_keys
from planner.policy import Policy, Rules
from planner.record import PlanRecord

_VERDICTS = {
    ("effect", "dangerous"): message("a failure that loses the function"),
    ("effect", "safe"): message("a spurious trip"),
    ("effect", "none"): message("not a failure: the item still worked"),
    ("detected_by", "check"): message("found by a check"),
    ("detected_by", "demand"): message("found by a real demand"),
    ("detected_by", "self"): message("showed itself at once"),
    ("kind", "failure"): message("a failure"),
    ("kind", "planned"): message("planned work"),
    ("kind", "bypass"): message("a bypass"),
}


def saved_policy_sentences(plan: PlanRecord) -> list[Words]:
    """A policy that this release cannot read is shown by its keys."""
    if plan.policy is None:
        return [f"{key} = {value}" for key, value in dotted_keys(plan.policy_table).items()]
    return list(policy_sentences(plan.policy))


def policy_sentences(policy: Policy) -> Iterator[Message]:
    yield from _limits(policy, set(Rules.model_fields))
    for name, own in policy.groups.items():
        yield from (about(name, it) for it in _limits(policy.rules(name), own.model_fields_set))
    if policy.crew and policy.crew.hours_per_week:
        yield message("The crew has {hours:number} h a week.", hours=policy.crew.hours_per_week)
    if policy.budget and policy.budget.money is not None:
        yield message("Checks may cost {money:number} a year.", money=policy.budget.money)
    if policy.budget and policy.budget.crew_hours is not None:
        yield message("Checks may take {hours:number} h a year.", hours=policy.budget.crew_hours)
    yield from map(rule_sentence, policy.statements.rules)
    if answers := len(policy.confirm) + len(policy.overrule) + len(policy.service):
        yield plural(
            "{count:count} further statement settles a question or corrects the records.",
            "{count:count} further statements settle questions or correct the records.",
            answers,
        )


def verdict_words(verdict: Verdict) -> Message:
    return message("{all:clauses}", all=[_VERDICTS[pair] for pair in verdict.fields.items()])


def rule_sentence(rule: Rule) -> Message:
    where = [_condition(column, patterns) for column, patterns in rule.where]
    if not where:
        return message("Any other record: {verdict}.", verdict=verdict_words(rule.verdict))
    sentence = message(
        "A record whose {where:clauses}: {verdict}.",
        where=where,
        verdict=verdict_words(rule.verdict),
    )
    return about(some(rule.groups), sentence) if rule.groups else sentence


def _condition(column: str, patterns: tuple[str, ...]) -> Message:
    if all(it.startswith("*") and it.endswith("*") and it.strip("*") for it in patterns):
        words = some([it.strip("*") for it in patterns], 8)
        return message("{column} contains {words}", column=column, words=words)
    return message("{column} is {patterns}", column=column, patterns=some(patterns, 8))


def _limits(rules: Rules, keys: set[str]) -> Iterator[Message]:
    if "confidence" in keys and isinstance(rules.confidence, str):
        yield message(
            "The estimates themselves must meet the targets, with no margin for uncertainty."
        )
    elif "confidence" in keys:
        yield message("Targets must hold at {level:share} confidence.", level=rules.confidence)
    if "allowed_intervals" in keys and rules.allowed_intervals:
        allowed = [as_duration(hours) for hours in rules.allowed_intervals]
        yield message("Intervals are chosen from: {allowed:list}.", allowed=allowed)
    if keys & {"min_interval", "max_interval"}:
        yield message(
            "An interval lies between {shortest:duration} and {longest:duration}.",
            shortest=rules.shortest,
            longest=rules.longest,
        )
    if "max_growth" in keys and rules.max_growth < float("inf"):
        yield message(
            "One review may lengthen an interval by a factor of {factor:number} at most.",
            factor=rules.max_growth,
        )
    if "margin" in keys and rules.margin:
        yield message(
            "An interval is lengthened only as far as would hold at {margin:number} times the "
            "bound on the hidden rate.",
            margin=rules.margin,
        )
    if "voting" in keys and rules.voting != "1oo1":
        yield message(
            "Channels vote {voting}, and {share:share} of failures have a common cause.",
            voting=rules.voting,
            share=rules.common_cause,
        )
    if "coverage" in keys and rules.overhaul:
        yield message(
            "A check finds {share:share} of hidden failures, and an overhaul every "
            "{overhaul:duration} finds the rest.",
            share=rules.coverage,
            overhaul=rules.overhaul,
        )
