"""Alerts as text that fits a message."""

import re
from collections.abc import Callable, Iterator, Sequence

from checkplan.locale import translate
from checkplan.reports.text.runs import ALERT_KIND_WORDS
from estimation.messages import message, plural
from planner.monitoring.alerts import Alert

Receipt = tuple[Sequence[Alert], Sequence[str]]  # these alerts have reached these recipients
# After the @ of a mention, but not of a mail address; and between a link's text and its address.
_CHAT_SYNTAX = re.compile(r"(?<![^\W_])@|\](?=\()")


def sentence(alert: Alert) -> str:
    ended = message("{alert} (This has since ended.)", alert=alert.words)
    return translate(ended if alert.cleared_at else alert.words)


def for_chat(alert: Alert) -> str:
    """The sentence, with a space of no width wherever a chat would see a mention or a link."""
    return _CHAT_SYNTAX.sub("\\g<0>\N{ZERO WIDTH SPACE}", sentence(alert))


def subject(alerts: Sequence[Alert]) -> str:
    kinds = list(dict.fromkeys(ALERT_KIND_WORDS[one.kind] for one in alerts))
    return translate(
        plural(
            "checkplan: {count:count} alert ({kinds:list})",
            "checkplan: {count:count} alerts ({kinds:list})",
            len(alerts),
            kinds=kinds,
        )
    )


def _more(count: int) -> str:
    return translate(message("And {more:count} more: see 'checkplan status'.", more=count))


def shortened(text: str, most_bytes: int) -> str:
    encoded = text.encode()
    if len(encoded) <= most_bytes:
        return text
    return encoded[: max(most_bytes - 3, 0)].decode(errors="ignore") + "..."


def messages(
    alerts: Sequence[Alert],
    most_bytes: int,
    most_messages: int,
    line: Callable[[Alert], str] = sentence,
) -> Iterator[tuple[Sequence[Alert], str]]:
    """Each message's alerts and text. The last counts those for which there is no room."""
    room = most_bytes - len(_more(len(alerts)).encode()) - 1
    for number in range(1, most_messages + 1):
        lines = [shortened(line(alerts[0]), room)]
        size = len(lines[0].encode())
        for alert in alerts[1:]:
            if (size := size + 1 + len(line(alert).encode())) > room:
                break
            lines.append(line(alert))
        count = len(lines)
        if number == most_messages and count < len(alerts):
            lines.append(_more(len(alerts) - count))
            count = len(alerts)
        yield alerts[:count], "\n".join(lines)
        if not (alerts := alerts[count:]):
            return
