"""Where slow results are kept between runs, outside the checkout."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "varve"


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A name to write to that becomes `path` once whole, so a stopped run leaves no cut file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"partial-{os.getpid()}-{path.name}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def announce(work: str) -> None:
    """Says what is being made, since filling the cache can take minutes."""
    print(f"... {work}", file=sys.stderr, flush=True)
