"""Chooses which peers race in a cell, and at which settings. Every sweep behind that is cached.

Each index is swept roughly, on a few queries. Those near the best run a heat, and its winners are
settled on all the queries.
"""

import hashlib
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from compare import cache, machine, timing
from compare.engine import Peer, Setting
from compare.sweep import Effort, Sweep
from compare.timing import Calling, Lane
from compare.workloads import Case

# The cell in which every peer gets a figure, however slow it is.
HEADLINE_K, HEADLINE_RECALL = 10, 0.95
RECALL_SLACK = 0.002  # a peer's batched path may round otherwise than the path that was swept

# Sweeps are made at different times, between which a busy machine's speed can halve. So a setting
# is swept on, and runs in the heat, unless it is this far behind the best.
_SWEPT_FACTOR, _HEAT_FACTOR = 2.5, 4.0
_HEAT_QUERIES, _HEAT_BATCH, _HEAT_PASSES = 100, 250, 3
_RACED_FACTOR, _RACERS = 1.5, 3
_ROUGH_QUERIES, _LEAST_QUERIES = 200, 48
_DEAR_SECONDS = 0.003
_STRAGGLER_SECONDS = 0.4  # of queries, for a peer that cannot win


@dataclass(frozen=True)
class Entry:
    peer: Peer
    setting: Setting
    seconds: float  # for a query, as the sweep or the heat found
    place: tuple[int, int] | None = None  # its family and rung, unless it is exact
    n_queries: int = 0  # on which it has been seen to reach the recall

    @property
    def key(self) -> tuple[Peer, str]:
        return self.peer, self.setting.index


def _best_seconds(entries: Sequence[Entry]) -> float:
    return min((entry.seconds for entry in entries), default=math.inf)


class Field:
    """The peers on one case. With `only_cached`, an index not yet swept for it is left out."""

    def __init__(
        self, indexes: Mapping[Peer, Sequence[str]], case: Case, only_cached: bool
    ) -> None:
        self._indexes = {p: names for p, names in indexes.items() if p.can_filter or not case.terms}
        self._case, self._only_cached = case, only_cached
        self._sweeps = {peer: Sweep(peer, case) for peer in self._indexes}
        self._winners: dict[tuple[float, bool], list[Entry]] = {}
        self._headline = self
        if case.k != HEADLINE_K:
            self._headline = Field(indexes, replace(case, k=HEADLINE_K), only_cached)

    def _note(self, peer: Peer, index: str, topic: str) -> Path:
        cpu = hashlib.sha256(machine.cpu().encode()).hexdigest()[:8]
        name = f"{index}/{self._case.workload}-k{self._case.k}-{topic}.json"
        return peer.folder / f"sweeps-{cpu}" / name

    def _entry(self, peer: Peer, index: str, note: Sequence[float], n_queries: int = 0) -> Entry:
        family, rung = int(note[0]), int(note[1])
        setting = [*peer.families(self._case, index)][family][rung]
        return Entry(peer, setting, note[2], (family, rung), n_queries)

    def _sweep(self, peer: Peer, index: str, recall: float, effort: Effort) -> list[float] | None:
        cache.announce(f"sweeping {peer.name}'s {index}: {self._case}, recall {recall}")
        sweep, best = self._sweeps[peer], None
        for number, family in enumerate(peer.families(self._case, index)):
            if (rung := sweep.lowest_passing(family, recall, effort)) is not None:
                seconds = sweep.seconds(family[rung])
                if best is None or seconds < best[2]:
                    best = [number, rung, seconds]
                    effort = replace(effort, limit_seconds=min(effort.limit_seconds, seconds))
        return best

    def _rough(
        self, peer: Peer, index: str, recall: float, limit: float, rival: float
    ) -> list[Entry]:
        """The index's best setting, if that is within the limit."""
        path = self._note(peer, index, f"{recall}")
        dear = min(_DEAR_SECONDS, _SWEPT_FACTOR * rival)
        most = min(_ROUGH_QUERIES, len(self._case.data.queries))
        effort = Effort(most, limit, dear, _LEAST_QUERIES)

        def sweep() -> tuple[float, list[float] | None]:
            return limit, self._sweep(peer, index, recall, effort)

        if self._only_cached and not path.exists():
            return []
        old_limit, best = cache.remembered(path, sweep)
        if not (best or self._only_cached) and limit > _RACED_FACTOR * old_limit:
            path.unlink()  # it lost to a peer that is now left out
            _, best = cache.remembered(path, sweep)
        return [self._entry(peer, index, best)] if best else []

    def _unpruned(self, peer: Peer, recall: float, rival: float) -> list[Entry]:
        """Its indexes are measured against each other alone."""
        own: list[Entry] = []
        for index in self._indexes[peer]:
            best = _best_seconds(own)
            own += self._rough(peer, index, recall, _SWEPT_FACTOR * best, min(rival, best))
        return own

    def _everyone(self) -> list[Entry]:
        entries: list[Entry] = []
        for peer in self._indexes:
            entries += self._unpruned(peer, HEADLINE_RECALL, _best_seconds(entries))
        return entries

    def _is_headline(self, recall: float) -> bool:
        return (self._case.k, recall) == (HEADLINE_K, HEADLINE_RECALL)

    def _candidates(self, recall: float) -> list[Entry]:
        """More hits or recall only take longer, so a peer's headline time may rule it out."""
        headline = self._headline._everyone()
        if self._is_headline(recall):
            return headline
        is_harder = self._case.k >= HEADLINE_K and recall >= HEADLINE_RECALL
        floors = {entry.key: entry.seconds for entry in headline}
        # An index with no time there was too slow beside its peer's best.
        for peer, names in self._indexes.items():
            least = _SWEPT_FACTOR * _best_seconds([e for e in headline if e.peer is peer])
            floors |= {(peer, name): least for name in names if (peer, name) not in floors}
        entries: list[Entry] = []
        for peer, index in sorted(floors, key=floors.__getitem__):
            best = _best_seconds(entries)
            if not is_harder or floors[peer, index] <= _SWEPT_FACTOR * best:
                entries += self._rough(peer, index, recall, _SWEPT_FACTOR * best, best)
            elif not self._only_cached:
                cache.remembered(self._note(peer, index, f"{recall}"), lambda: (0, None))
        return entries

    def _settled(self, entry: Entry, recall: float, n_queries: int) -> list[Entry]:
        """At the lowest rung that reaches the recall on the very queries that will be timed."""
        if not entry.place:
            return [replace(entry, n_queries=n_queries)]
        peer, index, (number, near) = entry.peer, entry.setting.index, entry.place

        def settle() -> list[float] | None:
            sweep, family = self._sweeps[peer], [*peer.families(self._case, index)][number]
            limit = 2 * _SWEPT_FACTOR * entry.seconds if entry.setting.is_tuned else math.inf
            effort = Effort(n_queries, limit_seconds=limit)
            rung = sweep.lowest_passing(family, recall, effort, near)
            return None if rung is None else [number, rung, sweep.seconds(family[rung])]

        note = cache.remembered(self._note(peer, index, f"{recall}-on-{n_queries}"), settle)
        return [self._entry(peer, index, note, n_queries)] if note else []

    def _heat(self, entries: Sequence[Entry], batched: bool) -> list[Entry]:
        """Those near the best, timed again and in turns."""
        near = [e for e in entries if e.seconds <= _HEAT_FACTOR * _best_seconds(entries)]
        if len(near) < 2:
            return near
        count = min(_HEAT_BATCH if batched else _HEAT_QUERIES, len(self._case.data.queries))
        lanes = [
            Lane([e.peer.searcher(self._case, e.setting)], count, Calling(batched), _HEAT_PASSES)
            for e in near
        ]
        timing.run_lanes(lanes, 0, time.process_time)
        return [
            replace(entry, seconds=lane.timing().seconds)
            for entry, lane in zip(near, lanes, strict=True)
        ]

    def _fastest(self, entries: Sequence[Entry], recall: float) -> list[Entry]:
        """The first few, an index once. One that fails on all the queries makes way."""
        chosen: dict[tuple[Peer, str], Entry] = {}
        for entry in sorted(entries, key=lambda entry: entry.seconds):
            best = _best_seconds([*chosen.values()])
            if len(chosen) == _RACERS or entry.seconds > _RACED_FACTOR * best:
                break
            if entry.key not in chosen:
                for settled in self._settled(entry, recall, len(self._case.data.queries)):
                    chosen[entry.key] = replace(settled, seconds=entry.seconds)
        return [*chosen.values()]

    def contenders(self, recall: float, batched: bool) -> list[Entry]:
        """For many queries a call, or for one."""
        if (recall, batched) not in self._winners:
            entries = self._batch_candidates(recall) if batched else self._candidates(recall)
            winners = self._fastest(self._heat(entries, batched), recall)
            self._winners[recall, batched] = winners or self._fastest(entries, recall)
        return self._winners[recall, batched]

    def stragglers(self, recall: float) -> list[Entry]:
        """In the headline cell, the best of each other peer, on as few queries as it needs."""
        if not self._is_headline(recall):
            return []
        racing, found = {entry.peer for entry in self.contenders(recall, False)}, []
        for entry in sorted(self._everyone(), key=lambda entry: entry.seconds):
            count = max(_LEAST_QUERIES, int(_STRAGGLER_SECONDS / entry.seconds))
            count = min(count, len(self._case.data.queries))
            if entry.peer not in racing and (settled := self._settled(entry, recall, count)):
                racing.add(entry.peer)
                found += settled
        return found

    def _in_batches(self, entries: Sequence[Entry], best: float) -> list[Entry]:
        """With their times for a query among many."""
        probed: list[Entry] = []
        for entry in sorted(entries, key=lambda entry: entry.seconds):
            peer, setting, limit = entry.peer, entry.setting, min(best, _best_seconds(probed))
            seconds = cache.remembered(
                self._note(peer, setting.index, f"batch {setting}"),
                partial(self._sweeps[peer].batch_seconds, setting, limit),
            )
            probed.append(replace(entry, seconds=seconds or entry.seconds))
        return probed

    def _batch_candidates(self, recall: float) -> list[Entry]:
        """Many queries a call may spread a peer's fixed costs."""
        candidates, left_out = self._candidates(recall), self.unswept(recall)
        exact = [
            Entry(peer, setting, math.inf)
            for peer, names in self._indexes.items()
            for index in names
            if (peer, index) not in left_out
            for setting in peer.batch_settings(self._case, index)
        ]
        entries = self._in_batches([*candidates, *exact], math.inf)
        swept, headline = {entry.key for entry in candidates}, self._headline._everyone()
        alone = {entry.key: entry.seconds for entry in headline}
        for hope in self._headline._in_batches(headline, math.inf):
            gain, best = alone[hope.key] / hope.seconds, _best_seconds(entries)
            if hope.key not in swept and gain > _RACED_FACTOR and hope.seconds < best:
                found = self._rough(*hope.key, recall, _SWEPT_FACTOR * gain * best, best)
                entries += self._in_batches(found, best)
        return entries

    def unswept(self, recall: float) -> list[tuple[Peer, str]]:
        return [
            (peer, index)
            for peer, names in self._indexes.items()
            for index in names
            if not self._note(peer, index, f"{recall}").exists()
        ]
