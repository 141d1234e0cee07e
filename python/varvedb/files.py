"""The calls on files that need no open database."""

import os

import numpy as np
from numpy.typing import NDArray

from . import _native, _progress, _values
from ._progress import Progress
from ._values import FilePath, FilePaths
from .result import Result


def read_vectors(path: FilePath, column: str | None = None) -> NDArray[np.float32]:
    """The vectors of any file that can be imported, as a read-only matrix."""
    vectors = Result([_native.read_vectors(_progress.root(False), os.fsencode(path), column)])
    return vectors[vectors.names[0]]


def restore(
    path: FilePath,
    chain: FilePaths,
    *,
    threads: int | None = None,
    memory_limit: int | None = None,
    codec: str | None = None,
    progress: Progress = None,
) -> Result:
    """Makes a new database from a full backup and then its deltas, oldest first."""
    root, backups = _progress.root(progress), _values.paths(chain)
    return Result([_native.restore(root, os.fsencode(path), backups, threads, memory_limit, codec)])


def merge_backups(
    chain: FilePaths,
    path: FilePath | None,
    *,
    base: FilePaths = (),
    tt: str | None = None,
    progress: Progress = None,
) -> Result:
    """Writes one backup that stands for several. With no path, it only checks them."""
    root, inputs = _progress.root(progress), _values.paths(chain)
    return Result([_native.backup(root, _values.path(path), _values.paths(base), tt, inputs)])
