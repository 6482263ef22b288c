"""Alerts as text that fits a message."""

from collections.abc import Callable, Iterator, Sequence

from planner.saved.alerts import Alert

Receipt = tuple[Sequence[Alert], Sequence[str]]  # these alerts have reached these recipients
_MORE = "And {:,} more: see 'checkplan status'."


def sentence(alert: Alert) -> str:
    return alert.message + " (This has since ended.)" * bool(alert.cleared_at)


def subject(alerts: Sequence[Alert]) -> str:
    kinds = ", ".join(dict.fromkeys(one.kind.replace("_", " ") for one in alerts))
    return f"checkplan: {len(alerts):,} alert{'s' * (len(alerts) != 1)} ({kinds})"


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
    room = most_bytes - len(_MORE.format(len(alerts))) - 1
    for number in range(1, most_messages + 1):
        lines = [shortened(line(alerts[0]), room)]
        size = len(lines[0].encode())
        for alert in alerts[1:]:
            if (size := size + 1 + len(line(alert).encode())) > room:
                break
            lines.append(line(alert))
        count = len(lines)
        if number == most_messages and count < len(alerts):
            lines.append(_MORE.format(len(alerts) - count))
            count = len(alerts)
        yield alerts[:count], "\n".join(lines)
        if not (alerts := alerts[count:]):
            return
