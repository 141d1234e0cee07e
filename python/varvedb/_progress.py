"""Who hears of a long call's progress."""

import sys
from collections.abc import Callable
from contextlib import suppress

from . import _native

Progress = bool | Callable[[str, int, int], object] | None

_QUIET_SECONDS = 0.5  # a call that is over by then shows nothing


class _Function:
    def __init__(self, function: Callable[[str, int, int], object]) -> None:
        self.report = function

    def finish(self) -> None:
        pass


class _Line:
    """One line on standard error, rewritten in place and wiped at the end."""

    def __init__(self) -> None:
        self._width = 0

    def report(self, stage: str, done: int, total: int) -> None:
        if total:
            filled = 20 * min(done, total) // total
            self._show(f"{stage} [{'#' * filled:-<20}] {min(done, total) / total:.0%}")
        else:
            self._show(f"{stage} {done:,}")

    def finish(self) -> None:
        self._show("", end="\r")

    def _show(self, text: str, end: str = "") -> None:
        padded, self._width = text.ljust(self._width), len(text)
        with suppress(OSError, ValueError):  # a closed terminal is no reason to stop the work
            print(f"\r{padded}", end=end, file=sys.stderr, flush=True)


def _is_watched() -> bool:
    if "ipykernel" in sys.modules:
        return True
    with suppress(AttributeError, ValueError):  # there is no standard error, or it is closed
        return sys.stderr.isatty()
    return False


def root(progress: Progress) -> _native.Handle:
    """A handle, with no database yet, whose calls report as `progress` says."""
    if callable(progress):
        return _native.root(_Function(progress), 0)
    if progress is not None and not isinstance(progress, bool):
        raise TypeError(f"progress: expected a bool or a function, found {progress!r}")
    shows = _is_watched() if progress is None else progress
    return _native.root(_Line() if shows else None, _QUIET_SECONDS)
