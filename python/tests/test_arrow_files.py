"""Parquet and Arrow IPC files, from Python and from the wheel's command."""

import csv
import gzip
import os
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import varvedb
from varvedb import _arrow_files

SHARED = Path(os.environ.get("VARVE_SHARED_DATA", Path(__file__).parents[3] / "shared/data"))
CITIES = SHARED / "parquet-feast/city_wikipedia_summaries_with_embeddings.parquet"


def line(n, /, **more):
    vectors = pa.array([[i, 0.5] for i in range(n)], pa.list_(pa.float64()))
    return pa.table({"id": pa.array(range(n), pa.int32()), "v": vectors} | more)


def write(path, table, new=None):
    """In batches of 7 rows."""
    if path.suffix == ".parquet":
        pq.write_table(table, path, row_group_size=7)
    else:
        with (new or pa.ipc.new_file)(path, table.schema) as writer:
            writer.write_table(table, 7)
    return path


def read(path):
    if path.suffix == ".parquet":
        return pq.read_table(path)
    return (pa.ipc.open_stream if path.suffix == ".arrows" else pa.ipc.open_file)(path).read_all()


@pytest.mark.parametrize("suffix", [".parquet", ".arrow", ".feather", ".arrows"])
def test_an_export_reads_back(db, notes, tmp_path, suffix):
    notes.upsert([{"id": 300, "tenant": None, "ts": np.datetime64(0, "s"), "embedding": None}])
    wanted, path = notes.scan().to_arrow(), tmp_path / f"notes{suffix}"
    assert notes.export_file(path) == 301
    assert read(path).to_pylist() == wanted.to_pylist()
    db.import_file("copy", path)
    assert db["copy"].scan().to_arrow().to_pylist() == wanted.to_pylist()
    assert notes.export_file(path, where="id < 0") == 0
    assert db.import_file("empty", path)["rows"][0] == 0
    assert db["empty"].columns()["dims"][-1] == 32


def test_the_form_is_found_from_the_bytes(db, tmp_path):
    stream = write(tmp_path / "stream.arrow", line(20), pa.ipc.new_stream)
    zipped = tmp_path / "rows.gz"
    zipped.write_bytes(gzip.compress(write(tmp_path / "a.parquet", line(30)).read_bytes()))
    report = db.import_file("t", [stream, zipped, zipped])
    assert (report["rows"][0], report["replaced"][0]) == (80, 50)


def test_files_that_differ_get_a_type_that_holds_them_all(db, tmp_path):
    text = tmp_path / "c.csv"
    text.write_text('id,v,n,small\n9,"[1,2]",0.5,\n')
    files = [
        write(
            tmp_path / "a.parquet", line(1, n=pa.array([1], "int8"), small=pa.array([1], "int8"))
        ),
        write(tmp_path / "b.arrow", line(1, n=pa.array([2], "uint16"), small=pa.nulls(1))),
    ]
    assert "id INT, v VECTOR(2), n BIGINT, small TINYINT" in db.import_file("a", files)["notes"][0]
    notes = db.import_file("b", [*files, text])["notes"][0]
    assert "id BIGINT, v VECTOR(2), n DOUBLE, small TINYINT" in notes


def test_attributes_and_queries(db, notes, tmp_path):
    vectors, attrs = tmp_path / "v.npy", tmp_path / "attrs.parquet"
    notes.export_file(vectors, attrs=attrs)
    assert read(attrs).column_names == ["id", "tenant", "ts"]
    bare = write(tmp_path / "v.arrow", notes.scan(select="embedding").to_arrow())
    for name, path in (("a", vectors), ("b", bare)):
        db.import_file(name, path, attrs=attrs)
        assert db[name].scan().to_arrow().to_pylist() == notes.scan().to_arrow().to_pylist()
    assert np.array_equal(varvedb.read_vectors(bare), np.load(vectors))
    with pytest.raises(varvedb.InvalidError, match=r"expected 300 rows, .* found 20"):
        db.import_file("c", bare, attrs=write(tmp_path / "few.arrow", line(20).select(["id"])))


def test_bad_rows_are_named_or_left_out(db, tmp_path):
    rows = [[1, 2]] * 8 + [[1], [1, None], [1, 1e39], [3, 4]]
    path = write(tmp_path / "a.parquet", pa.table({"v": pa.array(rows, pa.list_(pa.float64()))}))
    with pytest.raises(varvedb.InvalidError, match=r'a.parquet, row 9 \(index 8\), column "v"'):
        db.import_file("t", path)
    report = db.import_file("t", path, on_error="skip")
    assert (report["rows"][0], report["skipped"][0]) == (9, 3)


@pytest.mark.parametrize("name", ["a.parquet", "a.arrow"])
def test_a_cut_file_changes_nothing(db, tmp_path, name):
    path = write(tmp_path / name, line(50))
    whole = path.read_bytes()
    for length in (3, 9, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.raises(varvedb.InvalidError, match=name):
            db.import_file("t", path)
    assert db.table_names() == []


def test_a_full_disk_is_an_error(notes):
    with pytest.raises(varvedb.StorageError, match="No space left"):
        notes.export_file("/dev/full", format="parquet")


def test_ctrl_c_inside_pyarrow_is_raised(db, tmp_path, monkeypatch):
    monkeypatch.setattr(
        _arrow_files.Reader, "next_batch", lambda _: signal.raise_signal(signal.SIGINT)
    )
    with pytest.raises(KeyboardInterrupt):
        db.import_file("t", write(tmp_path / "a.arrow", line(3)))


def test_without_pyarrow_the_extra_is_named(db, notes, tmp_path, monkeypatch):
    path = write(tmp_path / "a.parquet", line(3))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(varvedb.MissingExtraError, match=r"varvedb\[arrow\]"):
        db.import_file("t", path)
    with pytest.raises(varvedb.MissingExtraError, match=r"varvedb\[arrow\]"):
        notes.export_file(tmp_path / "b.parquet")
    assert sorted(entry.name for entry in tmp_path.iterdir()) == ["a.parquet", "db"]


# ---- The command ----


def rows_in(done):
    return list(csv.DictReader(done.stdout.decode().splitlines()))


@pytest.mark.skipif(not CITIES.exists(), reason="the real data is absent")
def test_the_main_job(varve):
    varve("import", "db", "cities", CITIES)
    search = ("search", "db", "cities", "--like", "0", "--format", "csv")
    hits = rows_in(varve(*search, "--where", "state LIKE '%Texas%'", "--select", "state"))
    assert len(hits) == 10
    assert all("Texas" in hit["state"] for hit in hits)


def test_options_and_pipes_reach_python_whole(varve, tmp_path):
    write(tmp_path / "a.parquet", line(20, tenant=["a", "b"] * 10))
    done = varve("import", "--key", "tenant,id", "db", "--metric", "l2sq", "t", "a.parquet")
    assert done.stderr.count(b"columns: id INT, v VECTOR(2), tenant STRING") == 1
    piped = varve("export", "db", "t", "--output-format", "arrows", "--select", "tenant,v").stdout
    assert pa.ipc.open_stream(piped).read_all()["tenant"].to_pylist() == ["a"] * 10 + ["b"] * 10
    assert (
        rows_in(varve("import", "db", "u", "-", "--format", "csv", input=piped))[0]["rows"] == "20"
    )
    hits = rows_in(
        varve("search", "db", "t", "--queries", "a.parquet", "-k", "1", "--format", "csv")
    )
    assert [int(hit["id"]) for hit in hits] == list(range(20))


def test_a_failure_is_told_once_and_leaves_nothing(varve, tmp_path):
    (tmp_path / "a.parquet").write_bytes(b"PAR1\0\0\0\0 cut short")
    done = varve("import", "db", "t", "a.parquet", status=1)
    assert done.stderr.startswith(b"varve: a.parquet: ")
    assert done.stderr.count(b"\n") == 1
    assert not (tmp_path / "db").exists()


def test_other_work_never_starts_python(varve, tmp_path):
    (tmp_path / "a.csv").write_text('id,v\n1,"[1,2]"\n')
    broken = os.environ | {"PYTHONHOME": str(tmp_path)}
    varve("import", "db", "t", "a.csv", env=broken)
    varve("search", "db", "t", "--like", "1", env=broken)
    varve("export", "db", "t", "b.parquet", env=broken, status=1)


def test_the_command_alone_says_what_to_install(varve, command, tmp_path):
    write(tmp_path / "a.parquet", line(3))
    done = varve("import", "db", "t", "a.parquet", status=1, program=shutil.copy(command, tmp_path))
    assert b"pip install 'varvedb[arrow]'" in done.stderr
