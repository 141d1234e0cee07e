"""Writes, definitions, files and maintenance."""

import tomllib
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import varvedb
from varvedb import Column


@pytest.fixture
def table(db):
    schema = {"id": int, "n": Column("SMALLINT", default=5), "text": str, "v": "VECTOR(2)"}
    return db.create_table("t", [{"id": 1, "n": 1, "text": "a", "v": [1, 0]}], schema)


def test_each_write(table):
    assert table.insert({"id": 2, "text": "b"}) == 1
    assert table.upsert({"id": [1, 3], "v": np.eye(2)}) == 2
    assert table.update([{"id": 2, "n": 7}, {"id": 99, "n": 7}]) == 1
    assert table.update({"text": "z", "v": [4, 4]}, where="id >= ?", params=[3]) == 1
    assert table.append([{"id": 4}]) == 1
    assert table.scan().to_list() == [
        {"id": 1, "n": 5, "text": None, "v": [1, 0]},
        {"id": 2, "n": 7, "text": "b", "v": None},
        {"id": 3, "n": 5, "text": "z", "v": [4, 4]},
        {"id": 4, "n": 5, "text": None, "v": None},
    ]
    assert [table.delete(keys) for keys in (1, np.array([1, 2]), {3}, pd.Series([99]))] == [
        1,
        1,
        1,
        0,
    ]
    assert table.delete(where="n = ?", params=[5]) == 1


@pytest.mark.parametrize("write", ["upsert", "insert", "update", "append", "delete"])
@pytest.mark.parametrize("nothing", [[], {"id": []}, pa.table({"id": pa.array([], pa.int64())})])
def test_writing_no_rows(table, write, nothing):
    assert getattr(table, write)(nothing) == 0
    assert len(table) == 1


@pytest.mark.parametrize("write", ["upsert", "insert", "append"])
@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        ({"id": [2, 3], "v": np.ones((2, 3))}, ValueError, '"v".*2 dimensions, found 3'),
        ({"id": [2, 3], "v": np.ones((2, 2, 1))}, ValueError, '"v".*axes'),
        ({"id": [2, 3], "v": [[1, 2], [3]]}, ValueError, '"v".*one length'),
        ({"id": [2, 3], "v": [[1, 2], [3, np.inf]]}, ValueError, '"v".*finite'),
        ({"id": [2, 3], "v": [["1", "2"]] * 2}, ValueError, '"v".*real numbers'),
        ({"id": [2, 3], "v": np.ones((2, 2), complex)}, ValueError, '"v".*complex'),
        ({"id": [2, 3], "v": np.ones(2)}, ValueError, '"v"'),
        ({"id": [2, 3], "text": ["a"]}, ValueError, '"text" has 1 rows, but "id" has 2'),
        ({"id": [2, 3], "text": ["a", 1]}, ValueError, '"text".*integers and strings'),
        ({"id": [2, 3], "text": [b"a", b"b"]}, ValueError, '"text".*found bytes'),
        ({"id": [2, 3], "text": ["a", "\ud800"]}, ValueError, '"text".*surrogate'),
        ({"id": [2, 3], "n": [1, 40000]}, ValueError, '"n".*40000'),
        ({"id": [2, 3], "n": [1, 0.5]}, ValueError, '"n".*0.5'),
        ({"id": [2, 3], "n": np.ones(2, "m8[s]")}, ValueError, '"n".*timedelta'),
        ({"id": [2, 2**64]}, ValueError, '"id".*64 bits'),
        ({"id": [2, None]}, ValueError, '"id" cannot be NULL'),
        ({"id": [2], "txet": ["a"]}, varvedb.Error, '"txet"'),
        ({"id": [2], 3: [4]}, TypeError, "name"),
        ({"text": ["a"]}, ValueError, '"id" is missing'),
        ([{"id": 2, "n": 1}, {"id": 3}], ValueError, '"n".*every row or in none'),
        ([{"id": 2}, 3], TypeError, "row 1: expected a dict"),
        (pa.table({"id": [2], "text": [{"a": 1}]}), varvedb.Error, '"text"'),
        ("rows.csv", TypeError, "found str"),
        (None, TypeError, "found NoneType"),
    ],
)
def test_bad_rows_change_nothing(table, write, data, error, message):
    before = table.scan().to_list()
    with pytest.raises(error, match=message):
        getattr(table, write)(data)
    assert table.scan().to_list() == before


def test_calls_that_could_lose_data_are_refused(table):
    with pytest.raises(varvedb.ExistsError):
        table.insert(pa.concat_tables([pa.table({"id": [2]}), pa.table({"id": [1]})]))
    with pytest.raises(ValueError, match="every row or in none"):
        table.update([{"id": 1, "n": 2}, {"id": 2, "text": "b"}])
    for arguments in ({}, {"keys": 1, "where": "TRUE"}, {"keys": 1, "params": [1]}):
        with pytest.raises(TypeError, match="where="):
            table.delete(**arguments)
    with pytest.raises(ValueError, match="found bools"):
        table.delete(np.array([True, False]))
    with pytest.raises(ValueError, match="filter"):
        table.delete(where="")
    assert table.scan().to_list() == [{"id": 1, "n": 1, "text": "a", "v": [1, 0]}]


def test_a_long_stream_is_all_or_nothing(db):
    def batches(fails):
        for start in range(0, 40, 8):  # 40 MiB, which is more than is read ahead
            yield {"id": np.arange(start, start + 8), "text": ["x" * 2**20] * 8}
        if fails:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        db.create_table("t", batches(fails=True))
    assert db.table_names() == []
    table = db.create_table("t", schema={"id": int, "text": str})
    with pytest.raises(ZeroDivisionError):
        table.upsert(batches(fails=True))
    assert len(table) == 0
    assert table.upsert(batches(fails=False)) == len(table) == 40


def test_a_schema(db):
    schema = {
        "id": Column("bigint", generated="serial"),
        "ts": Column(datetime, generated="now"),
        "small": np.uint8,
        "x": Column("FLOAT", not_null=True, default=0.5),
        "v": Column("vector(2)", metric="dot", index={"m": 8}),
        "w": "VECTOR(3)",
    }
    ttl = {"ttl": timedelta(days=2)}
    table = db.create_table(
        "t", None, schema, time="ts", sort_by="small", metric="l2sq", settings=ttl
    )
    before = datetime.now(UTC)
    table.insert({"v": [[1, 2]]})
    (row,) = table.scan()
    assert (row["id"], row["x"]) == (1, 0.5)
    assert before <= row["ts"] <= datetime.now(UTC)
    columns = table.columns()
    assert columns["type"][1:4].tolist() == ["TIMESTAMP(6)", "TINYINT UNSIGNED", "FLOAT"]
    assert columns["metric"][4:].tolist() == ["dot", "l2sq"]
    assert table.indexes()["m"][0] == 8
    assert table.settings()["ttl"] == "172800s"
    assert table.search([1, 1], vector="v")["distance"].tolist() == [-3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs columns"),
        ({"data": {"a": [None]}}, '"a" has no value'),
        ({"schema": {"a": "int8"}}, "expected a type"),
        ({"schema": {"a": bytes}}, "expected a type"),
        ({"schema": {"a": "VECTOR(99999)"}}, "16384|16,384"),
        ({"schema": {"a": int}, "key": "b"}, '"b"'),
        ({"schema": {"a": int}, "settings": {"tll": "1d"}}, "tll"),
        ({"data": {"id": [1, None]}}, "NULL"),
        ({"data": {"ts": [datetime(9000, 1, 1), np.datetime64(1, "ns")]}}, "9000.*does not fit"),
    ],
)
def test_a_bad_definition_makes_no_table(db, arguments, message):
    with pytest.raises(varvedb.Error, match=message):
        db.create_table("t", **arguments)
    assert list(db) == []


def test_tables_come_and_go(db, table):
    assert "T" in db and "u" not in db
    with pytest.raises(varvedb.ExistsError):
        db.create_table("t", {"id": [5]})
    assert db.create_table("t", {"id": [5]}, exist_ok=True).scan()["id"].tolist() == [1]
    db.drop_table("t")
    db.drop_table("t", missing_ok=True)
    for call in (table.scan, lambda: db["t"], lambda: db.drop_table("t")):
        with pytest.raises(varvedb.NotFoundError):
            call()


def test_maintenance(db, notes):
    notes.set(ttl="9000d")
    assert notes.settings()["ttl"] == "9000d"
    notes.set_index("embedding", m=12, min_rows=64)
    notes.add_index("by_angle", metric="cosine")
    assert notes.indexes()["metric"].tolist() == ["l2sq", "cosine"]
    notes.drop_index("by_angle")
    assert notes.indexes()["m"].tolist() == [12]
    assert notes.compact(build_indexes=False)["archived"].tolist() == [300]
    notes.build_indexes()
    assert sorted(notes.graphs()["indexed"]) == [100, 100, 100, 300]  # each tenant's, and all
    assert notes.storage()["rows"].sum() == notes.tiers()["rows"].sum() == 300
    assert (
        len(notes.cycle_tiers()) == len(notes.promote(1)) == len(notes.retrain(train_rows=9)) == 0
    )
    assert set(db.check()["state"]) == {"ok"}
    assert db.tables().to_list()[0]["rows"] == 300
    assert len(db.devices()) == 0


def test_tiers_move_when_told(tmp_path, note_columns):
    def moves(report):
        return [(move["rows"], move["from"], move["to"]) for move in report]

    with varvedb.connect(tmp_path, manual=True) as db:
        notes = db.create_table("notes", note_columns)
        notes.compact()
        notes.set(warm_after="0s", warm_codec="pq16")
        assert moves(notes.cycle_tiers()) == [(300, "hot", "warm")]
        assert moves(notes.retrain(train_rows=100)) == [(300, "warm", "warm")]
        assert moves(notes.promote(1)) == [(300, "warm", "hot")]


def test_files(db, notes, note_columns, tmp_path):
    vectors, attrs = tmp_path / "v.npy", tmp_path / "a.csv"
    assert notes.export_file(vectors, attrs=attrs, where="id < ?", params=[50]) == 50
    assert np.array_equal(varvedb.read_vectors(vectors), note_columns["embedding"][:50])
    assert db.import_file("copy", vectors, attrs=attrs, time="ts")["rows"].tolist() == [50]
    assert db["copy"].scan(select=notes.column_names).to_list() == notes.scan("id < 50").to_list()

    lines = tmp_path / "lines"
    assert notes.export_file(lines, format="jsonl") == 300
    for name in ("json", "jsonl"):
        assert db.import_file(name, lines, format=name)["rows"].tolist() == [300]
    with pytest.raises(varvedb.InvalidError, match="'jsonl'"):
        notes.export_file(lines, format="json")

    odd = tmp_path / "odd.txt"
    odd.write_text("id;day;a;b\n1;03/04/2024;0,5;1\n2;NA;2;3\n3;;;oops\n")
    options = {"delimiter": ";", "decimal": ",", "date_order": "dmy", "null": "NA", "header": True}
    report = db.import_file("odd", [odd], dimensions=("a", "b"), on_error="skip", **options)
    assert report["skipped"].tolist() == [1]
    assert db["odd"].count("day = '2024-04-03' AND embedding = '[0.5,1]' OR day IS NULL") == 2


def test_backups(db, notes, tmp_path):
    full, delta, merged = (tmp_path / name for name in ("full", "delta", "merged"))
    db.backup(full)
    notes.delete(where="id >= 100")
    assert db.backup(delta, base=full)["deletes"].tolist() == [200]
    with pytest.raises(varvedb.BackupError, match="delta"):
        varvedb.restore(tmp_path / "restored", [delta, full])
    varvedb.merge_backups([full, delta], merged)
    varvedb.restore(tmp_path / "restored", merged)
    with varvedb.connect(tmp_path / "restored", read_only=True) as restored:
        assert restored["notes"].scan().to_list() == notes.scan().to_list()


def test_the_package_has_the_library_s_version():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert varvedb.__version__ == project["version"]
