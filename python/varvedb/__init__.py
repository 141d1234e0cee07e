"""Varve: an embedded vector query engine, for embeddings that have an owner and a time.

db = varvedb.connect("db")
notes = db.create_table("notes", {"id": ids, "tenant": tenants, "embedding": vectors})
hits = notes.search(query, k=10, where="tenant = ?", params=["acme"])
"""

from . import _native
from ._extras import sqlite_extension
from ._values import quote
from .database import Database, connect
from .errors import (
    BackupError,
    BusyError,
    CancelledError,
    ClosedError,
    CorruptError,
    DeviceError,
    Error,
    ExistsError,
    InvalidError,
    MissingExtraError,
    NotFoundError,
    OutOfMemoryError,
    ReadOnlyError,
    StorageError,
    UnsupportedError,
    VarveWarning,
)
from .files import merge_backups, read_vectors, restore
from .result import Result
from .schema import Column
from .table import Table

__version__: str = _native.VERSION

__all__ = [
    "BackupError",
    "BusyError",
    "CancelledError",
    "ClosedError",
    "Column",
    "CorruptError",
    "Database",
    "DeviceError",
    "Error",
    "ExistsError",
    "InvalidError",
    "MissingExtraError",
    "NotFoundError",
    "OutOfMemoryError",
    "ReadOnlyError",
    "Result",
    "StorageError",
    "Table",
    "UnsupportedError",
    "VarveWarning",
    "connect",
    "merge_backups",
    "quote",
    "read_vectors",
    "restore",
    "sqlite_extension",
]
