"""Signs of life on standard error, once work proves long."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from checkplan.cli.output import warn
from checkplan.locale import translate
from estimation.messages import Message, Words, message

QUIET_SECONDS = 2.0


@contextmanager
def step_shown(step: Message) -> Iterator[None]:
    """For work that cannot say how far it is: a spinner on a terminal, and elsewhere one line."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status(Text(translate(step))):
            yield
        return
    timer = threading.Timer(QUIET_SECONDS, warn, [translate(step)])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


@contextmanager
def progress_shown() -> Iterator[Callable[[Words, float], None]]:
    """A progress bar on a terminal; elsewhere a line for each step, once the work proves long."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=1)
            yield lambda step, share: bar.update(task, description=translate(step), completed=share)
        return
    started = time.monotonic()

    def print_step(step: Words, share: float) -> None:
        if time.monotonic() - started > QUIET_SECONDS and share < 1:
            warn(message("{step} ({share:figure})", step=translate(step), share=f"{share:.0%}"))

    yield print_step
