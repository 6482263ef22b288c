"""Work in a process of its own, so that no file or query can end the run or hold it up."""

import ctypes
import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from checkplan.reports.text.figures import as_duration
from estimation.errors import InputError
from estimation.ingest.formats.limits import too_large_for_memory
from estimation.messages import Words, message, reason_of

Result = TypeVar("Result")
_SET_PARENT_DEATH_SIGNAL = 1


def run_isolated(work: Callable[[], Result], name: Words, hours: float) -> Result:
    """What `work` gives. However it fails, that is an `InputError` about `name`."""
    # A fork has the libraries loaded already, but only Linux's can be trusted.
    processes: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    ours, theirs = processes.Pipe(duplex=False)
    process = processes.Process(target=_answer, args=(work, name, theirs))
    with warnings.catch_warnings():
        # Arrow's threads are made anew in a fork.
        warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
        process.start()
    theirs.close()
    result: Result
    try:
        if not ours.poll(hours * 3600):
            raise out_of_time(name, hours)
        result, refusal = ours.recv()
    except (EOFError, OSError):
        process.join()
        raise InputError(
            message(
                "{name} ended its reader with status {exitcode}. It may be damaged, or too large "
                "for this machine's memory.",
                name=name,
                exitcode=process.exitcode,
            )
        ) from None
    except MemoryError:
        raise too_large_for_memory(str(name)) from None
    finally:
        process.kill()
        process.join()
        ours.close()
    if refusal:
        raise InputError(refusal)
    return result


def out_of_time(name: Words, hours: float) -> InputError:
    limit = (
        as_duration(hours)
        if hours >= 1 / 60
        else message("{seconds:number} s", seconds=hours * 3600)
    )
    return InputError(
        message("{name} was stopped at its time limit of {limit}.", name=name, limit=limit)
    )


def refusal_for(error: Exception, name: Words) -> InputError:
    """A source that trips a reader would otherwise fail this run and every later one."""
    if isinstance(error, InputError):
        return error
    if isinstance(error, MemoryError):
        return too_large_for_memory(str(name))
    return InputError(
        message(
            "{name} cannot be read ({kind}: {cause}).",
            name=name,
            kind=type(error).__name__,
            cause=str(error),
        )
    )


def _answer(work: Callable[[], object], name: Words, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run stops it
    if sys.platform == "linux":
        # It shares the run's lock, so it must not outlive the run.
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
        if not (run := multiprocessing.parent_process()) or not run.is_alive():
            return
        with suppress(OSError):  # when memory runs out, the system is to end this process first
            Path("/proc/self/oom_score_adj").write_text("1000", encoding="ascii")
    try:
        pipe.send((work(), None))
    except Exception as error:
        pipe.send((None, reason_of(refusal_for(error, name))))
