"""Searches, rows by key, scans and SQL."""

import contextlib
import gc
import inspect
import sys
from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import varvedb

QUERIES = np.random.default_rng(2).standard_normal((4, 32), np.float32)


def nearest(columns, query, k, keep=slice(None)):
    distances = ((columns["embedding"].astype(float) - query) ** 2).sum(axis=1)[keep]
    order = np.argsort(distances)[:k]
    return columns["id"][keep][order].tolist(), distances[order]


def test_a_filtered_search_equals_brute_force(notes, note_columns):
    hits = notes.search(QUERIES[0], 5, where="tenant = ?", params=["o'hara"], select="tenant")
    ids, distances = nearest(note_columns, QUERIES[0], 5, slice(2, None, 3))
    assert hits.names == ["query", "id", "distance", "tier", "is_exact", "tenant"]
    assert hits["id"].tolist() == ids
    assert hits["distance"] == pytest.approx(distances, rel=1e-5)
    assert set(hits["tenant"]) == {"o'hara"}


@pytest.mark.parametrize(
    "shape",
    [
        lambda q: q,
        lambda q: q.astype(np.float64),
        lambda q: q.astype(">f4"),
        np.asfortranarray,
        lambda q: np.repeat(q, 2, axis=1)[:, ::2],
        lambda q: q.tolist(),
        list,
        lambda q: pd.Series(list(q)),
        lambda q: pd.DataFrame({"n": range(4), "v": list(q)}),
        lambda q: pl.Series(q),
        lambda q: pl.DataFrame({"v": q}),
        lambda q: pa.array(q.tolist()),
        lambda q: pa.chunked_array([q[:1].tolist(), q[1:].tolist()]),
    ],
)
def test_many_queries_in_any_shape(notes, note_columns, shape):
    hits = notes.search(shape(QUERIES), 3)
    assert hits["query"].tolist() == np.repeat(range(4), 3).tolist()
    assert hits["id"].reshape(4, 3).tolist() == [nearest(note_columns, q, 3)[0] for q in QUERIES]


def test_options_reach_the_library(notes, note_columns):
    query = QUERIES[0]
    _, distances = nearest(note_columns, query, 8)
    assert len(notes.search(query, None)) == 300
    assert len(notes.search(query, None, within=distances[6:].mean())) == 7
    best = np.argmax(note_columns["embedding"] @ query)
    assert notes.search(query, 1, metric="dot", mode="exact", threads=1)["id"].tolist() == [best]
    assert notes.search(query).plan is None
    plan = notes.search(query, where="tenant = 'acme'", explain=True, device="cpu").plan
    assert plan["matched"].sum() == 100


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"queries": np.ones(31, np.float32)}, ValueError, "32.*31"),
        ({"queries": np.ones((2, 2, 32), np.float32)}, ValueError, "3 axes"),
        ({"queries": np.ones(32, complex)}, ValueError, "real numbers, found complex128"),
        ({"queries": [[1, 2], [3]]}, ValueError, "one length"),
        ({"queries": np.full(32, np.nan)}, ValueError, "finite"),
        ({"queries": np.full(32, 1e300)}, ValueError, "finite"),
        ({"queries": np.ma.masked_less(QUERIES, 0)}, ValueError, "masked"),
        ({"queries": None}, ValueError, "real numbers"),
        ({"queries": pa.array([[1.0] * 32, None])}, ValueError, "NULL"),
        ({"k": -1}, ValueError, "k: expected 0 to"),
        ({"k": 2.5}, TypeError, "k: expected an integer"),
        ({"threads": 2**32}, ValueError, "threads"),
        ({"recall": 0}, ValueError, "recall"),
        ({"recall": 1.5}, ValueError, "recall"),
        ({"mode": "quick"}, ValueError, "'exact', 'balanced', 'fast'; found 'quick'"),
        ({"device": "tpu"}, ValueError, "tpu"),
        ({"select": ["tenent"]}, varvedb.Error, "tenent"),
        ({"where": "tenent = 1"}, ValueError, 'did you mean "tenant"'),
        ({"where": "id = 1\0 OR TRUE"}, ValueError, "null character"),
        ({"where": {"id": 1}}, TypeError, "where"),
        ({"where": "id = ?"}, ValueError, "parameter"),
        ({"params": [1]}, ValueError, "parameter"),
        ({"where": "tenant = ?", "params": "a"}, TypeError, "params"),
        ({"where": "id = ?", "params": [2**64]}, ValueError, "64 bits"),
        ({"where": "id = ?", "params": [b"1"]}, TypeError, "found bytes"),
    ],
)
def test_a_bad_search_says_why(notes, options, error, message):
    with pytest.raises(error, match=message):
        notes.search(**{"queries": QUERIES[0]} | options)


def test_search_is_called_like_any_method(notes):
    built = {"".join(["que", "ries"]): QUERIES[0]}  # a name that is not interned
    assert len(notes.search(**built)) == inspect.signature(notes.search).parameters["k"].default
    for call in (
        notes.search,
        lambda: notes.search(QUERIES, 1, "id = 1"),
        lambda: notes.search(QUERIES, 1, k=1),
        lambda: notes.search(QUERIES, filter="id = 1"),
    ):
        with pytest.raises(TypeError, match=r"search\(\)"):
            call()


def test_a_search_holds_on_to_nothing(notes):
    query, where, tenant = QUERIES[0].copy(), "".join(["tenant", " = ?"]), "".join(["ac", "me"])

    def counts():
        notes.search(query, where=where, params=[tenant], select="ts", mode="exact")["id"]
        notes.search(query.tolist(), where="ts > ?", params=[date(2026, 1, 9)]).to_arrow()
        with contextlib.suppress(ValueError):
            notes.search(query, where=where, params=[tenant, tenant])
        return [sys.getrefcount(one) for one in (query, where, tenant, notes, notes._handle)]

    before, blocks = counts(), sys.getallocatedblocks()
    assert all(counts() == before for _ in range(500))
    gc.collect()
    assert sys.getallocatedblocks() - blocks < 250


def test_a_value_is_never_read_as_sql(db, notes):
    sly = "acme' OR '1' = '1"
    assert notes.count("tenant = ?", [sly]) == 0
    assert notes.delete(where="tenant = ?", params=[sly]) == 0
    assert db.sql("SELECT ? AS text", [sly + "\0;"]).to_list() == [{"text": sly + "\0;"}]


def test_any_name_can_be_quoted(db):
    name = 'a"; DROP TABLE t; --'
    table = db.create_table(name, {"id": [1, 2], name: [5, 6]})
    quoted = varvedb.quote(name)
    assert table.scan(f"{quoted} = 6", select=name).to_list() == [{name: 6}]
    assert db.sql(f"SELECT sum({quoted}) AS n FROM {quoted}")["n"].tolist() == [11]


@pytest.mark.parametrize(
    "time",
    [
        date(2026, 1, 3),
        datetime(2026, 1, 3),
        datetime(2026, 1, 3, 2, tzinfo=timezone(timedelta(hours=2))),
        np.datetime64("2026-01-03"),
        pd.Timestamp("2026-01-03 01:00", tz="Europe/Paris").as_unit("ns"),
        "2026-01-03",
    ],
)
def test_times_as_parameters(notes, time):
    assert notes.scan("ts = ?", [time])["id"].tolist() == [2]


def test_other_parameters(db):
    given = [None, True, np.bool_(False), np.int8(-3), 2**64 - 1, np.float32(0.5), [1, 2], "é"]
    (row,) = db.sql("SELECT " + ", ".join("?" * len(given)), given)
    assert list(row.values()) == [None, True, False, -3, 2**64 - 1, 0.5, [1.0, 2.0], "é"]


def test_filters_are_kept_but_follow_the_schema(notes):
    for i in range(300):  # more than are kept
        assert notes.count(f"id <= {i}") == i + 1
    notes.add_column("n", varvedb.Column(int, default=1))
    assert notes.count("n = 1") == 300
    notes.drop_column("n")
    notes.add_column("n", varvedb.Column(int, default=2))
    assert notes.count("n = 1") == 0
    notes.rename_column("n", "m")
    with pytest.raises(varvedb.Error, match='"n"'):
        notes.count("n = 1")


def test_get_keeps_the_order_asked(notes, note_columns):
    rows = notes.get([7, 1000, 3])
    assert rows["id"].tolist() == [7, 3]
    assert np.array_equal(rows["embedding"], note_columns["embedding"][[7, 3]])
    assert notes.get(np.int32(1), "ts").to_list() == [{"ts": datetime(2026, 1, 2, tzinfo=UTC)}]
    assert notes.get([]).names == notes.get(1000).names == notes.column_names
    hits = notes.search(QUERIES[0], 3)
    assert (
        notes.get(hits)["id"].tolist() == notes.get(hits["id"])["id"].tolist() == list(hits["id"])
    )


def test_keys_of_several_columns(db):
    times = np.array([1, 2, 1], "M8[ns]")
    table = db.create_table(
        "t", {"n": [0, 1, 2], "ts": times, "host": list("aab")}, key=["host", "ts"]
    )
    assert table.key == ("host", "ts")
    assert table.get(("a", times[1]))["n"].tolist() == [1]
    assert table.get([("b", times[0]), ("a", times[0])])["n"].tolist() == [2, 0]
    with pytest.raises(ValueError, match=r"tuples of \(host, ts\)"):
        table.delete(["a"])
    assert table.delete({"ts": times[:1], "HOST": ["b"]}) == 1
    assert table.scan()["n"].tolist() == [0, 1]


def test_batches_see_the_table_as_it_was(notes):
    batches = notes.batches("id < ?", [250], "id", batch_rows=100)
    notes.delete(where="TRUE")
    assert [batch["id"].tolist() for batch in batches] == [
        list(range(start, min(start + 100, 250))) for start in (0, 100, 200)
    ]
    assert len(notes) == 0
    assert notes.scan().names == ["id", "tenant", "ts", "embedding"]


@pytest.mark.usefixtures("notes")
def test_sql(db, note_columns):
    text = "SELECT id FROM notes WHERE tenant = ? ORDER BY embedding <-> ? LIMIT 4"
    expected, _ = nearest(note_columns, QUERIES[0], 4, slice(0, None, 3))
    assert db.sql(text, ["acme", QUERIES[0]])["id"].tolist() == expected
    assert db.sql("DELETE FROM notes WHERE id < ?; -- the oldest", [10]).changes == 10
    both = db.sql("DELETE FROM notes WHERE id < ?; SELECT min(id) + ? AS n FROM notes", [20, 1])
    assert both.to_list() == [{"n": 21}]
    db.sql("SET varve.recall = 0.5")
    assert "0.5" in db.sql("SHOW varve.recall").to_list()[0].values()


@pytest.mark.parametrize(
    ("text", "params"),
    [
        ("DELETE FROM notes; SELEKT 1", []),
        ("DELETE FROM notes; SELECT ?", []),
        ("DELETE FROM notes", [1]),
    ],
)
def test_no_statement_runs_unless_all_can_be_read(db, notes, text, params):
    with pytest.raises(varvedb.InvalidError):
        db.sql(text, params)
    assert len(notes) == 300


def test_a_column_named_as_one_of_the_hits_can_be_reached(db):
    table = db.create_table("t", {"id": [1], "tier": ["gold"], "embedding": [[1.0, 0.0]]})
    hits = table.search([1, 0], select="tier")
    assert hits.names == ["query", "id", "distance", "tier", "is_exact", "tier_2"]
    assert (hits["tier"][0], hits["tier_2"][0]) == ("hot", "gold")
    assert "tier_2" in hits and "tier_3" not in hits
