"""Questions on which failures count."""

from collections.abc import Iterator

import numpy as np

from estimation.arrays import Flags, Floats, ratio
from estimation.classify.matching import WordColumns
from estimation.classify.suggestions import Suggestion, matched_by, rule_text, suggest
from estimation.history.fleet import Roster
from estimation.history.timeline import FoundBy
from estimation.messages import message, message_in, plural, some
from estimation.notices import MATERIAL, Answer, Notice, confirmation, groups_named, toml_text
from estimation.study.analysis import Analysis
from estimation.study.records import Records
from estimation.study.self_revealed import is_tested, statement_for
from estimation.study.statements import SelfRevealed

_COLUMNS = {"note": message_in("column", "note"), "mode": message_in("column", "mode")}


def on_how_found(records: Records, analysis: Analysis) -> Iterator[Notice]:
    """Equipment whose failures show themselves needs no checks at all."""
    unstated = analysis.found_by(FoundBy.UNSTATED)
    growth = _growth_without(unstated, analysis)
    is_answered = np.array([known.states_how_hidden for known in analysis.known])
    if not (asked := (growth >= MATERIAL) & ~is_answered).any():
        return
    groups = _names(analysis, asked)
    showed_themselves = statement_for(analysis.history, records.tables, groups)
    is_checked = is_tested(analysis.history) | ~np.isnan(analysis.stated("current_interval"))
    # Work orders say nothing of the failures that only a check would find.
    for_good = [
        Answer(
            message(
                "Every failure in {groups} shows itself, also later.",
                groups=groups_named(unchecked),
            ),
            policy=SelfRevealed(unchecked, (), None).text,
        )
        for unchecked in [_names(analysis, asked & ~is_checked)]
        if unchecked
    ]
    yield Notice(
        kind="how_found",
        text=plural(
            "{count:count} failure in {groups} does not say how it was found (detected_by). Do "
            "such failures stay hidden until a check? If codes or notes tell, see 'checkplan "
            "classify'.",
            "{count:count} failures in {groups} do not say how they were found (detected_by). Do "
            "they stay hidden until a check? If codes or notes tell, see 'checkplan classify'.",
            unstated[asked].sum(),
            groups=groups_named(groups),
        ),
        assumed=message("All of them stayed hidden, which gives the shortest intervals."),
        answers=(
            Answer(message("They stay hidden."), policy=_stay_hidden(groups, bool(asked.all()))),
            Answer(
                message("They show themselves. This holds for these records only."),
                policy=showed_themselves.text,
            ),
            Answer(
                message("A column says how they were found."),
                flag="--map detected_by=COLUMN",
            ),
            *for_good,
        ),
        files=tuple(records.tables.events.source_file.dropna().unique()),
        groups=groups,
        weight=float(growth[asked].max()),
    )


def _stay_hidden(groups: tuple[str, ...], is_for_all: bool) -> str:
    """An answer must not reach a group that was not asked about."""
    if is_for_all:
        return "hidden_share = 1"
    return "\n".join(f"[groups.{toml_text(name)}]\nhidden_share = 1" for name in groups)


def on_suggestions(records: Records, analysis: Analysis) -> Iterator[Notice]:
    """Codes and phrases that speak against the way in which their failures are counted."""
    history, events = analysis.history, records.tables.events
    failures = history.failures.take(history.failures.event >= 0)
    is_open = np.zeros(len(events), bool)
    is_open[failures.event[failures.found_by != FoundBy.SELF]] = True
    is_open &= ~records.classified.is_decided & events.effect.isna().to_numpy()
    if not is_open.any() or not (events["mode"].notna().any() or events.note.notna().any()):
        return
    roster = Roster.of(records.tables)
    suggestions = suggest(WordColumns(events, roster, roster.in_events), is_open)
    harmless = [one for one in suggestions if not one.verdict.is_dangerous_failure]
    hidden = [one for one in suggestions if one.verdict.detected_by in ("check", "demand")]

    def count(found: list[Suggestion], among: Flags | bool = True) -> Floats:
        matches = matched_by(found, len(events))[failures.event] & among
        return history.by_group(matches, failures.asset)

    share = analysis.stated("hidden_share")
    unstated = failures.found_by == FoundBy.UNSTATED
    overcounted = count(harmless, ~unstated) + share * count(harmless, unstated)
    undercounted = (1 - share) * count(hidden, unstated)
    growth = _growth_without(np.maximum(overcounted, undercounted), analysis)
    if not (asked := growth >= MATERIAL).any():
        return
    telling = (harmless if overcounted[asked].any() else []) + (
        hidden if undercounted[asked].any() else []
    )
    groups = _names(analysis, asked)
    yield Notice(
        kind="unclassified",
        text=message(
            "In {groups}, the words {words} in {columns:list} suggest that some records are "
            "counted wrongly. Which of them are hidden dangerous failures?",
            groups=groups_named(groups),
            words=some([message("{word:quoted}", word=one.word) for one in telling]),
            columns=list(dict.fromkeys(_COLUMNS.get(it.column, it.column) for it in telling)),
        ),
        assumed=message(
            "No suggestion is used: every one of these records is a dangerous failure."
        ),
        answers=(
            Answer(
                message("Accept what is suggested; 'checkplan classify' shows it with examples."),
                policy="\n".join(rule_text(one.rule) for one in suggestions),
            ),
            confirmation(
                "unclassified",
                meaning=message("Count them as they are."),
                groups=groups,
            ),
        ),
        groups=groups,
        weight=float(growth[asked].max()),
    )


def _growth_without(doubtful: Floats, analysis: Analysis) -> Floats:
    """About how much longer an interval would be without some of the hidden failures, less 1.

    The bound on the rate grows about as the count plus 2.
    """
    maybe_hidden = analysis.history.by_group(analysis.maybe_hidden_counts)
    return ratio(doubtful, np.maximum(maybe_hidden - doubtful, 0) + 2, 0.0)


def _names(analysis: Analysis, asked: Flags) -> tuple[str, ...]:
    return tuple(analysis.history.groups[group] for group in np.flatnonzero(asked))
