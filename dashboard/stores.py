"""The user's store, and the demo's, which is apart from it and goes when the server stops."""

import atexit
from pathlib import Path
from tempfile import TemporaryDirectory

from checkplan.demo.plant import END, START
from dashboard.settings import Settings
from dashboard.views.memo import Memo
from dashboard.views.workspace import Workspace, fill_with_demo
from estimation.store import Store

_OPEN = Memo(4)


def own_workspace(settings: Settings) -> Workspace:
    return _OPEN.get(
        settings.db, lambda: Workspace(Store.open(settings.db, create=not settings.read_only))
    )


def demo_workspace() -> Workspace:
    return _OPEN.get(None, _open_demo)


def _open_demo() -> Workspace:
    folder = TemporaryDirectory(prefix="checkplan-demo-")
    atexit.register(folder.cleanup)
    store = Store.open(Path(folder.name, "demo.db"))
    atexit.register(store.close)
    fill_with_demo(store)
    # On the real date, every check of a log that has ended would be overdue.
    return Workspace(store, (START.date(), END.date()))
