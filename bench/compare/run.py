"""What every experiment is given, and what it gives back."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from ctypes import CDLL
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from compare import faiss_indexes, libvarve, symphony_peer, varve_engine
from compare.datasets import Dataset
from compare.faiss_peer import FaissPeer
from compare.report import Row
from compare.timing import Clock, Peer
from compare.workloads import WORKLOADS, Case

Tables = Iterator[tuple[str, list[Row]]]


@dataclass(frozen=True)
class Run:
    build: Path
    workloads: Sequence[str]  # if empty, each experiment's own
    k: int
    recall: float
    seconds: float
    clock: Clock
    without: Sequence[str]
    keep_table: bool
    large_gib: float

    @cached_property
    def library(self) -> CDLL:
        return libvarve.load(self.build / "libvarve.so")

    def table(self, data: Dataset) -> AbstractContextManager[varve_engine.Table]:
        db = varve_engine.imported(self.build, data, self.keep_table)
        return varve_engine.open_table(self.library, db)

    def cases(self, data: Dataset, usual: Iterable[str] = WORKLOADS) -> list[Case]:
        return [Case(data, workload, self.k) for workload in self.workloads or usual]

    def chosen(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if not name.startswith(tuple(self.without))]

    def peers(self, data: Dataset) -> list[Peer]:
        return [FaissPeer(data, self.chosen(faiss_indexes.names(data)))]

    def symphony(self, data: Dataset) -> symphony_peer.SymphonyPeer:
        return symphony_peer.SymphonyPeer(data, self.chosen(symphony_peer.INDEXES))
