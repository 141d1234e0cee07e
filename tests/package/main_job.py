"""main_job.py VARVE DATA: imports and searches with an installed command, in the current folder.

On DATA/siftsmall the hits must be the published ones. Without that, rows on a line serve.
"""

import csv
import math
import struct
import subprocess
import sys
from pathlib import Path


def read_vecs(path: Path, code: str) -> list[tuple[float, ...]]:
    data = path.read_bytes()
    (dims,) = struct.unpack_from("<i", data)
    return [row[1:] for row in struct.iter_unpack(f"<i{dims}{code}", data)]


def varve(*arguments: str | Path) -> list[dict[str, str]]:
    command = [sys.argv[1], *arguments, "--format", "csv"]
    return list(csv.DictReader(subprocess.check_output(command, text=True).splitlines()))


def search_a_line() -> None:
    rows = "".join(f'{i},{i % 3},"[{i},0]"\n' for i in range(100))
    Path("line.csv").write_text(f"id,tenant,embedding\n{rows}")
    varve("import", "db", "line", "line.csv", "--metric", "l2sq", "--sort-by", "tenant")
    hits = varve("search", "db", "line", "--like", "50", "-k", "3", "--where", "tenant = 1")
    assert [hit["id"] for hit in hits] == ["49", "52", "46"], hits


def search_sift(folder: Path) -> None:
    base, queries = folder / "siftsmall_base.fvecs", folder / "siftsmall_query.fvecs"
    rows = read_vecs(base, "f")
    published = read_vecs(folder / "siftsmall_groundtruth.ivecs", "i")
    # Equal distances are published in any order, so distances are compared. They are whole numbers.
    wanted = [
        round(math.dist(query, rows[int(row)]) ** 2)
        for query, nearest in zip(read_vecs(queries, "f"), published, strict=True)
        for row in nearest
    ]
    varve("import", "db", "sift", base, "--metric", "l2sq")
    search = ("search", "db", "sift", "--queries", queries, "-k", "100")
    assert [float(hit["distance"]) for hit in varve(*search, "--mode", "exact")] == wanted
    hits = varve(*search)
    found = sum(int(hit["rowid"]) in published[int(hit["query"])] for hit in hits)
    assert len(hits) == len(wanted) and found >= 0.98 * len(wanted), found
    print(f"SIFT: exact gives the published neighbours, and balanced {found} of {len(wanted)}")


search_a_line()
if (sift := Path(sys.argv[2], "siftsmall")).exists():
    search_sift(sift)
else:
    print(f"skipped SIFT: {sift} is absent")
