"""hnswlib, compiled for this CPU, as the mark for how long a graph may take to build."""

import json
import time
from importlib.metadata import version

import hnswlib

from compare import cache
from compare.datasets import Dataset

M, EF_CONSTRUCT = 16, 128


def build_cpu_seconds(data: Dataset) -> float:
    """From whenever it was cached. CPU time is summed over the threads."""
    path = data.folder / f"hnswlib-{version('hnswlib')}.json"
    if not path.exists():
        cache.announce(f"timing hnswlib's build on {data.name}")
        index = hnswlib.Index("ip" if data.metric == "cosine" else "l2", data.base.shape[1])
        start = time.process_time()
        index.init_index(len(data.base), M=M, ef_construction=EF_CONSTRUCT)
        index.add_items(data.base)
        with cache.writing(path) as partial:
            partial.write_text(json.dumps(time.process_time() - start))
    return float(json.loads(path.read_text()))
