"""The records of every import, in SQLite or PostgreSQL."""

from estimation.store.clock import utc_now
from estimation.store.database import StoreError
from estimation.store.export import export_tables
from estimation.store.migrations import NoStoreError
from estimation.store.store import Import, Store

__all__ = ["Import", "NoStoreError", "Store", "StoreError", "export_tables", "utc_now"]
