"""The data sets, each cached as base.npy, attrs.csv and queries.npy. A row's id is its position."""

import gzip
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from compare import cache, corpus

Vectors = NDArray[np.float32]
Integers = NDArray[np.int64]

FASHION = Path("/usr/share/datasets/fashion-mnist")
SIFT = Path(__file__).resolve().parents[3] / "shared/data/siftsmall"

TENANTS = 1000
DAYS = 365
DAY_SECONDS = 86_400
FIRST_SECOND = 1_735_689_600  # 2025-01-01T00:00:00Z
QUERIES = 1000
COLUMNS = ("tenant", "ts", "topic")
_SAMPLE_ROWS = 80_000
_SIFT_TOPICS = 10
_SEED = 1


@dataclass(frozen=True)
class Dataset:
    name: str
    metric: str
    base: Vectors
    queries: Vectors
    columns: dict[str, Integers]  # tenant, ts in seconds, and topic

    @property
    def folder(self) -> Path:
        return cache.ROOT / self.name

    @property
    def dims(self) -> int:
        return int(self.base.shape[1])

    @cached_property
    def ids(self) -> Integers:
        return np.arange(len(self.base), dtype=np.int64)

    @cached_property
    def sorted_ids(self) -> Integers:
        """The ids in the order of (tenant, ts), which is how a peer is given its rows."""
        return np.lexsort((self.columns["ts"], self.columns["tenant"])).astype(np.int64)


@dataclass(frozen=True)
class _Source:
    base: Vectors
    queries: Vectors
    topics: Integers


def _read_dict(name: str, most_texts: int | None, rng: np.random.Generator) -> _Source:
    path = cache.ROOT / name / "embeddings.npz"
    if not path.exists():
        texts, topics = corpus.read_texts()
        drawn = np.sort(np.random.default_rng(_SEED).permutation(len(texts))[:most_texts])
        cache.announce(f"embedding {len(drawn):,} texts, at 60 to 200 a second on each core")
        with cache.writing(path) as unfinished:
            vectors = corpus.embed([texts[row] for row in drawn])
            np.savez(unfinished, vectors=vectors, topics=topics[drawn])
    with np.load(path) as stored:
        vectors, topics = stored["vectors"], stored["topics"]
    held_out, kept = np.split(rng.permutation(len(vectors)), [QUERIES])
    return _Source(vectors[kept], vectors[held_out], topics[kept])


def _read_fashion(_rng: np.random.Generator) -> _Source:
    def payload(name: str, header_bytes: int) -> NDArray[np.uint8]:
        content = gzip.decompress((FASHION / f"{name}-ubyte.gz").read_bytes())
        return np.frombuffer(content, np.uint8, offset=header_bytes)

    def images(part: str) -> Vectors:
        return payload(f"{part}-images-idx3", 16).reshape(-1, 28 * 28).astype(np.float32)

    labels = payload("train-labels-idx1", 8).astype(np.int64)
    return _Source(images("train"), images("t10k")[:QUERIES], labels)


def _read_sift(rng: np.random.Generator) -> _Source:
    def vectors(part: str) -> Vectors:
        words = np.fromfile(SIFT / f"siftsmall_{part}.fvecs", np.float32)
        return np.ascontiguousarray(words.reshape(-1, 1 + 128)[:, 1:])

    # SIFT has no labels. The nearest of a few drawn rows is a topic that follows the content.
    base = vectors("base")
    centres = rng.choice(base, _SIFT_TOPICS, replace=False)
    topics = np.linalg.norm(base[:, None] - centres, axis=2).argmin(axis=1)
    return _Source(base, vectors("query"), topics)


_RECIPES: dict[str, tuple[str, Callable[[np.random.Generator], _Source]]] = {
    "dict": ("cosine", partial(_read_dict, "dict", None)),
    "dict_sample": ("cosine", partial(_read_dict, "dict_sample", _SAMPLE_ROWS + QUERIES)),
    "fashion": ("l2sq", _read_fashion),
    "sift": ("l2sq", _read_sift),
}
NAMES = tuple(_RECIPES)


def draw_columns(
    rng: np.random.Generator, topics: Integers, n_tenants: int = TENANTS, days: int = DAYS
) -> dict[str, Integers]:
    """Tenants from 1 by Zipf's law with exponent 1, and times spread evenly over the days."""
    tenants = np.arange(1, n_tenants + 1)
    return {
        "tenant": rng.choice(tenants, len(topics), p=(1 / tenants) / (1 / tenants).sum()),
        "ts": FIRST_SECOND + rng.integers(days * DAY_SECONDS, size=len(topics)),
        "topic": topics,
    }


def write_attrs(path: Path, columns: dict[str, Integers]) -> None:
    times = np.datetime_as_string(columns["ts"].astype("datetime64[s]"), timezone="UTC")
    rows = zip(columns["tenant"].tolist(), times, columns["topic"].tolist(), strict=True)
    with path.open("w") as file:
        file.write("id,tenant,ts,topic\n")
        for row, (tenant, time, topic) in enumerate(rows):
            file.write(f"{row},{tenant},{time},{'' if topic == corpus.NO_TOPIC else topic}\n")


def _make(name: str, folder: Path) -> None:
    cache.announce(f"making {name}")
    rng = np.random.default_rng(_SEED)
    source = _RECIPES[name][1](rng)
    columns = draw_columns(rng, source.topics)
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / "base.npy", source.base)
    np.save(folder / "queries.npy", source.queries)
    write_attrs(folder / "attrs.csv", columns)
    with cache.writing(folder / "columns.npz") as unfinished:  # last: it marks the set whole
        np.savez(unfinished, allow_pickle=False, **columns)


def load(name: str) -> Dataset | None:
    """Makes the set if it is not cached. None if its source is optional and absent."""
    folder = cache.ROOT / name
    if not (folder / "columns.npz").exists():
        if name == "sift" and not SIFT.is_dir():
            return None
        _make(name, folder)
    with np.load(folder / "columns.npz") as stored:
        columns = dict(stored)
    base = np.load(folder / "base.npy", mmap_mode="r")
    return Dataset(name, _RECIPES[name][0], base, np.load(folder / "queries.npy"), columns)
