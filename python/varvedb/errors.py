"""Exceptions. Each carries the library's message, and a call that raises one changes nothing."""


class Error(Exception):
    """The base of them all."""


class InvalidError(Error, ValueError):
    """A bad argument, row, file to import, filter or statement."""


class NotFoundError(Error, LookupError):
    """There is no such database, table or file."""


class ExistsError(Error):
    """The table, key or index is there already."""


class BusyError(Error):
    """Another writer has the database."""


class ReadOnlyError(Error):
    """The database was opened for reading, or by the process that this one was forked from."""


class ClosedError(Error, ValueError):
    """The database was closed, before the call or during it."""


class CancelledError(Error):
    """The call was cancelled."""


class CorruptError(Error):
    """Damaged bytes, in the file that the message names."""


class StorageError(Error, OSError):
    """A file could not be read or written."""


class OutOfMemoryError(Error, MemoryError):
    """Memory ran out, or a statement passed the memory limit."""


class UnsupportedError(Error):
    """This needs a newer library."""


class DeviceError(Error):
    """There is no such GPU."""


class BackupError(Error):
    """A backup is unfinished, or a chain of them has a gap, a wrong base or too many deltas."""


class MissingExtraError(Error, ImportError):
    """An optional package or part is needed. The message says how to install it."""


class VarveWarning(UserWarning):
    """A call succeeded, but did otherwise than was asked."""
