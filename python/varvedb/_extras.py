"""Optional packages and parts."""

from importlib import import_module
from pathlib import Path
from typing import Any

from . import _native
from .errors import MissingExtraError


def need(module: str, *, extra: str, purpose: str) -> Any:
    """Imports a module that the extra installs."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"{purpose} needs {error.name or module}: pip install 'varvedb[{extra}]'", name=module
        ) from error


def sqlite_extension() -> str:
    """The path of the SQLite extension, for a connection's `load_extension`."""
    path = Path(_native.__file__).with_name("varve_sqlite.so")
    if not path.exists():
        raise MissingExtraError(
            "varvedb was built without the SQLite extension: install SQLite's headers "
            "(libsqlite3-dev), and then varvedb again"
        )
    return str(path)
