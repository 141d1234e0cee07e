"""What every experiment is given, and what it gives back."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import varvedb
from compare import varve_engine
from compare.datasets import Dataset
from compare.field import HEADLINE_K, HEADLINE_RECALL
from compare.report import Row
from compare.timing import Clock
from compare.workloads import WORKLOADS, Case

Tables = Iterator[tuple[str, list[Row]]]


@dataclass(frozen=True)
class Run:
    build: Path
    # Where one of these five is empty, each experiment has its own.
    workloads: Sequence[str]
    ks: Sequence[int]
    recalls: Sequence[float]
    batches: Sequence[int]
    threads: Sequence[int]
    seconds: float
    clock: Clock
    without: Sequence[str]  # each "peer", or "peer:" and the start of an index's name
    only_cached: bool
    keep_table: bool
    large_gib: float
    scale_rows: int | None
    memory_limit: int
    out: Path

    @property
    def k(self) -> int:
        return self.ks[0] if self.ks else HEADLINE_K

    @property
    def recall(self) -> float:
        return self.recalls[0] if self.recalls else HEADLINE_RECALL

    def database(self, data: Dataset) -> Path:
        return varve_engine.imported(self.build, data, self.keep_table)

    def table(self, data: Dataset) -> AbstractContextManager[varvedb.Table]:
        return varve_engine.open_table(self.database(data))

    def cases(self, data: Dataset, usual: Iterable[str] = WORKLOADS) -> list[Case]:
        return [Case(data, workload, self.k) for workload in self.workloads or usual]

    def chosen(self, peer: str, indexes: Iterable[str]) -> list[str]:
        dropped = tuple(name if ":" in name else f"{name}:" for name in self.without)
        return [index for index in indexes if not f"{peer}:{index}".startswith(dropped)]
