"""The records of every import, in SQLite or PostgreSQL."""

from estimation.store.clock import utc_json, utc_now
from estimation.store.copying import copy_store
from estimation.store.database import StoreError
from estimation.store.export import export_tables
from estimation.store.migrations import NoStoreError
from estimation.store.selection import Selection
from estimation.store.store import Import, Store

__all__ = [
    "Import",
    "NoStoreError",
    "Selection",
    "Store",
    "StoreError",
    "copy_store",
    "export_tables",
    "utc_json",
    "utc_now",
]
