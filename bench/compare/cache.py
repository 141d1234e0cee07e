"""Where slow results are kept between runs, outside the checkout."""

import json
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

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
        shutil.rmtree(partial, ignore_errors=True)
        partial.unlink(missing_ok=True)


def announce(work: str) -> None:
    """Says what is being made, since filling the cache can take minutes."""
    print(f"... {time.strftime('%X')} {work}", file=sys.stderr, flush=True)


def remembered(path: Path, compute: Callable[[], Any]) -> Any:
    """What `compute` gives, kept as JSON."""
    if not path.exists():
        text = json.dumps(compute())
        with writing(path) as partial:
            partial.write_text(text)
    return json.loads(path.read_text())
