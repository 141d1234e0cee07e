"""What a figure was measured on, and how much of it a process takes."""

import ctypes
import os
import platform
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path


@cache
def cpu() -> str:
    """With its family and model numbers, since a virtual machine often hides the full name."""
    text = Path("/proc/cpuinfo").read_text()
    fields = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)$", text, re.MULTILINE))
    if len(fields) < 3:
        return platform.machine()
    return f"{fields['model name']} (family {fields['cpu family']}, model {fields['model']})"


def cores() -> int:
    return len(os.sched_getaffinity(0))


def _confine(allowed: set[int]) -> None:
    for task in Path("/proc/self/task").iterdir():
        with suppress(ProcessLookupError):
            os.sched_setaffinity(int(task.name), allowed)


@contextmanager
def only_cores(count: int) -> Iterator[None]:
    """Holds every thread of the process to so many cores, since some engines keep pools."""
    usual = os.sched_getaffinity(0)
    _confine(set(sorted(usual)[-count:]))
    try:
        yield
    finally:
        _confine(usual)


def resident_bytes() -> int:
    """With the pages of mapped files, and without those that malloc holds free."""
    ctypes.CDLL(None).malloc_trim(0)
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def disk_bytes(path: Path) -> int:
    """The blocks in use, since some engines make sparse files."""
    return sum(512 * file.stat().st_blocks for file in (path, *path.rglob("*")))
