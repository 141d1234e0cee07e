"""What the comparison asks of an engine, and the keeping of a peer's indexes on disk."""

import json
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from compare import cache
from compare.datasets import Dataset, Integers, Vectors
from compare.timing import Searcher
from compare.workloads import Case

# Every HNSW graph is built alike, unless its name says otherwise.
HNSW_DEGREE, HNSW_EF_CONSTRUCTION = 16, 128
MOST_EF = 8192

_RUNG_FACTOR = 1.08


def ladder(lowest: int, highest: int) -> list[int]:
    """Whole values a few percent apart, so that a peer need not overshoot the recall."""
    rungs = math.ceil(math.log(highest / lowest, _RUNG_FACTOR)) + 1
    return sorted({round(value) for value in np.geomspace(lowest, highest, rungs).tolist()})


def ivf_lists(data: Dataset) -> int:
    """The power of two nearest to the root of the rows."""
    return 1 << round(math.log2(len(data.base)) / 2)


@dataclass(frozen=True)
class Setting:
    index: str
    knobs: Mapping[str, float] = field(default_factory=dict)  # by the engine's own names

    def __str__(self) -> str:
        knobs = (name if on is True else f"{name}={on:g}" for name, on in self.knobs.items() if on)
        return " ".join([self.index, *knobs])

    @property
    def is_tuned(self) -> bool:
        """Whether it has a width or the like, and so is no plain scan."""
        return any(not isinstance(value, bool) for value in self.knobs.values())

    def along(self, knob: str, values: Sequence[int]) -> list["Setting"]:
        return [Setting(self.index, {knob: value, **self.knobs}) for value in values]


# Settings of one index, along which both recall and time rise.
Family = Sequence[Setting]


class Peer(ABC):
    """An engine on one data set. It is given its rows in the order of (tenant, ts)."""

    name: ClassVar[str]
    package: ClassVar[str]  # on PyPI
    can_filter: ClassVar[bool] = True

    def __init__(self, data: Dataset) -> None:
        self.data = data
        self._opened: dict[str, Any] = {}

    @abstractmethod
    def indexes(self) -> list[str]:
        """The likeliest to win first, so that their times prune the sweeps of the rest."""

    @abstractmethod
    def build(self, index: str, path: Path) -> None:
        """Makes the file or folder `path`, on every core."""

    @abstractmethod
    def open(self, index: str, path: Path) -> Any: ...

    @abstractmethod
    def families(self, case: Case, index: str) -> Iterator[Family]: ...

    @abstractmethod
    def searcher(self, case: Case, setting: Setting) -> Searcher:
        """With all that can be made before the clock starts. Two of them may run at once."""

    def batch_settings(self, _case: Case, _index: str) -> list[Setting]:
        """Exact settings that are slow for one query, but may win with many in a call."""
        return []

    def build_base(self, _index: str) -> str | None:
        """Another index that this one is made from, and whose build time counts as its own."""
        return None

    @cached_property
    def folder(self) -> Path:
        return self.data.folder / "peers" / f"{self.package}-{version(self.package)}"

    def is_built(self, index: str) -> bool:
        return (self.folder / f"{index}.index").exists()

    def stock(self, index: str) -> Path:
        """Builds the index unless it is cached."""
        path = self.folder / f"{index}.index"
        if not path.exists():
            base = self.build_base(index)
            earlier = self.build_cpu_seconds(base) if base else 0
            cache.announce(f"building {self.name}'s {index} on {self.data.name}")
            with cache.writing(path) as partial:
                start = time.process_time()
                self.build(index, partial)
                seconds = earlier + time.process_time() - start
                path.with_suffix(".json").write_text(json.dumps({"cpu_seconds": seconds}))
        return path

    def build_cpu_seconds(self, index: str) -> float:
        """Summed over the threads, from whenever the index was cached."""
        return float(json.loads(self.stock(index).with_suffix(".json").read_text())["cpu_seconds"])

    def opened(self, index: str) -> Any:
        if index not in self._opened:
            self._opened[index] = self.open(index, self.stock(index))
        return self._opened[index]

    def rows(self) -> Vectors:
        return np.ascontiguousarray(self.data.base[self.data.sorted_ids])

    def column(self, name: str) -> Integers:
        return self.data.columns[name][self.data.sorted_ids]

    def ids_at(self, positions: Any) -> Integers:
        """The ids of the rows at these positions, less the padding of a short answer."""
        found = np.asarray(positions).astype(np.int64).ravel()
        return self.data.sorted_ids[found[(found >= 0) & (found < len(self.data.base))]]
