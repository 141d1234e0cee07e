"""Arrow in memory, to and from pyarrow, Polars and DuckDB."""

import gc
from datetime import UTC, date, datetime

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pytest

import varvedb
from varvedb import _columns

N = 21
LISTS = [pa.list_, pa.large_list, pa.list_view, pa.large_list_view, lambda t: pa.list_(t, 2)]
INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
WORDS = ["", "é", "twelve bytes", "thirteen byte", "a longer string with a 🙂 in it"]


def with_nulls(values, kind):
    return pa.array([None if i % 5 == 4 else value for i, value in enumerate(values)], kind)


def line(n=N):
    return pa.array([[i, -i] for i in range(n)], pa.list_(pa.float32(), 2))


@pytest.fixture
def every_type():
    """Each column, and the type that it comes back as."""
    words = [WORDS[i % 4 + i % 2] for i in range(N)]
    columns = {
        "id": (pa.array(range(N)), pa.int64()),
        "flag": (with_nulls([i % 3 == 0 for i in range(N)], pa.bool_()), pa.bool_()),
        "half": (with_nulls(np.arange(N, dtype="f2") / 4, pa.float16()), pa.float32()),
        "nothing": (pa.nulls(N), pa.large_string()),
        "day": (with_nulls(range(-9, N - 9), pa.date32()), pa.timestamp("ms", "UTC")),
        "day64": (with_nulls([date(2026, 1, 2)] * N, pa.date64()), pa.timestamp("ms", "UTC")),
        "coded": (with_nulls(words, pa.string()).dictionary_encode(), pa.large_string()),
        "coded_int": (with_nulls([7, 8, 9] * 7, pa.int16()).dictionary_encode(), pa.int16()),
        "embedding": (line(), pa.list_(pa.float32(), 2)),
    }
    for name in INTEGERS:
        ends = np.iinfo(name)
        columns[name] = (with_nulls([ends.min, ends.max, 1] * 7, name), pa.type_for_alias(name))
    for kind in (pa.float32(), pa.float64()):
        columns[str(kind)] = (with_nulls(np.arange(N) / 3, kind), kind)
    for kind in (pa.string(), pa.large_string(), pa.string_view()):
        columns[str(kind)] = (with_nulls(words, kind), pa.large_string())
    for unit in ("s", "ms", "us", "ns"):
        for zone in (None, "Asia/Kolkata"):
            times = with_nulls(range(1_700_000_001, 1_700_000_001 + N), pa.timestamp(unit, zone))
            columns[f"{unit}_{zone is None}"] = (times, pa.timestamp(unit, "UTC"))
    given = pa.table({name: array for name, (array, _) in columns.items()})
    wanted = pa.table({name: array.cast(kind) for name, (array, kind) in columns.items()})
    return given, wanted


def rows_of(db, name):
    rows = db[name].scan().to_arrow()
    rows.validate(full=True)
    return rows


# ---- pyarrow ----


@pytest.mark.parametrize("start", [0, 3, 8])
def test_every_type_comes_back(db, every_type, start):
    given, wanted = every_type
    stream = pa.Table.from_batches(given.slice(start).to_batches(max_chunksize=11))
    db.import_arrow("t", stream)
    assert rows_of(db, "t").equals(wanted.slice(start))
    db["t"].upsert(given.slice(0, start + 1))
    assert rows_of(db, "t").equals(wanted)


@pytest.mark.parametrize("element", [pa.float16(), pa.float32(), pa.float64(), pa.int8()], ids=str)
def test_a_slice_keeps_each_id_with_its_vector(db, element):
    for number, make in enumerate(LISTS):
        rows = [None if i == 4 else np.array([i, -i], element.to_pandas_dtype()) for i in range(10)]
        whole = pa.table({"id": range(10), "v": pa.array(rows, make(element))})
        report = db.import_arrow(f"t{number}", whole.slice(3, 4))
        assert '"v" is empty in 1 of 4 rows' in report["notes"][0]
        assert rows_of(db, f"t{number}").to_pydict() == {
            "id": [3, 4, 5, 6],
            "v": [[3, -3], None, [5, -5], [6, -6]],
        }


def test_each_batch_has_its_own_dictionary(db):
    batches = [
        pa.record_batch({"s": pa.DictionaryArray.from_arrays([0, 1], words), "v": line(2)})
        for words in (["a", "b"], ["b", "a"])
    ]
    db.import_arrow("t", pa.Table.from_batches(batches))
    db["t"].insert(pa.Table.from_batches(batches))
    assert list(db["t"].scan()["s"]) == ["a", "b", "b", "a"] * 2


def test_a_stream_that_fails_late_changes_nothing(db, notes):
    rows = notes.scan().to_arrow()

    def batches():
        yield from rows.to_batches() * 20
        raise RuntimeError("the source went away")

    for name in ("notes", "new"):
        with pytest.raises(varvedb.InvalidError, match="the source went away"):
            db.import_arrow(name, pa.RecordBatchReader.from_batches(rows.schema, batches()))
    assert db.table_names() == ["notes"]
    assert rows_of(db, "notes").equals(rows)


@pytest.mark.parametrize(
    ("column", "name"),
    [
        (pa.array([b"x"]), "binary"),
        (pa.array([1], pa.decimal128(5, 2)), "decimal"),
        (pa.array([1], pa.duration("s")), "duration"),
        (pa.array([{"a": 1}]), "struct"),
        (pa.array([["a"]]), "string"),
        (pa.array([[[1.0]]]), "list"),
    ],
)
def test_other_types_are_refused_by_name(db, column, name):
    with pytest.raises(varvedb.InvalidError, match=f'column "odd": .* the Arrow type {name}'):
        db.import_arrow("t", pa.table({"v": line(1), "odd": column}))


def test_columns_are_read_where_they_lie():
    batch = pa.record_batch(
        {
            "id": range(N),
            "fixed": line(),
            "list": line().cast(pa.list_(pa.float32())),
            "text": pa.array(["abc"] * N),
        }
    )
    ((ids, fixed, listed, text),) = _columns.arrow_batches(batch.slice(8))
    for array, column, skipped_bytes in (
        (ids, 0, 64),
        (fixed, 1, 64),
        (listed, 2, 64),
        (text, 3, 0),
    ):
        address = np.frombuffer(array.values, np.uint8).ctypes.data
        assert address == batch.column(column).buffers()[-1].address + skipped_bytes


def test_results_are_lent_where_they_lie(db, notes):
    hits = notes.search(np.ones(32), 50, select=["embedding", "tenant"])
    first, second, frame = hits.to_arrow(), pa.table(hits), hits.to_polars()
    for name in ("id", "distance", "embedding"):
        assert first[name].chunk(0).buffers()[-1].address == hits[name].ctypes.data
        assert frame[name].to_numpy(allow_copy=False).ctypes.data == hits[name].ctypes.data
    texts = [table["tenant"].chunk(0).buffers()[1:] for table in (first, second)]
    assert [b.address for b in texts[0]] == [b.address for b in texts[1]]

    wanted, kept = hits["embedding"].tolist(), first["embedding"]
    db.close()
    del hits, first, second, frame, texts
    gc.collect()
    assert kept.to_pylist() == wanted


def test_no_rows_still_have_their_types(notes):
    empty = notes.scan("id < 0").to_arrow()
    assert (empty.num_rows, empty.schema) == (0, notes.scan().to_arrow().schema)


# ---- Polars ----


def test_polars_both_ways(db):
    frame = pl.DataFrame(
        {
            "id": range(5),
            "word": WORDS,
            "kind": pl.Series(["a", "b", None, "a", "c"], dtype=pl.Categorical),
            "size": pl.Series(["s", "m", "s", None, "m"], dtype=pl.Enum(["m", "s"])),
            "at": [datetime(2026, 1, day, tzinfo=UTC) for day in range(1, 6)],
            "flag": [True, None, False, True, False],
            "nothing": [None] * 5,
            "list": [[i / 2, 1.0] if i != 2 else None for i in range(5)],
            "array": pl.Series([[i, -i] for i in range(5)], dtype=pl.Array(pl.Float32, 2)),
        }
    ).slice(1)
    db.import_arrow("t", frame)
    back = db["t"].scan().to_polars()
    assert back.to_dicts() == frame.to_dicts()
    assert back.schema["list"] == back.schema["array"] == pl.Array(pl.Float32, 2)
    assert db["t"].search(back["array"], 1, vector="array", metric="l2sq")["id"].tolist() == [
        1,
        2,
        3,
        4,
    ]


# ---- DuckDB ----


@pytest.mark.parametrize("with_views", [False, True])
def test_duckdb_both_ways(db, with_views):
    duck = duckdb.connect()
    if with_views:
        duck.sql("SET arrow_output_version = '1.4'")
        duck.sql("SET produce_arrow_string_view = true; SET arrow_output_list_view = true")
    duck.sql("""
        CREATE TABLE source AS
        SELECT i AS id, repeat('é', i % 20) AS word, (['a', 'b'][i % 3])::ENUM('a', 'b') AS kind,
               make_timestamptz(i * 1000001) AS seen, i % 2 = 0 AS even, [i, -i]::FLOAT[2] AS fixed,
               CASE WHEN i % 7 > 0 THEN [i / 2, 1]::DOUBLE[] END AS list
        FROM range(5000) t(i)""")
    db.import_arrow("t", duck.table("source"), vector="fixed", metric="l2sq")
    duck.register("back", db["t"].scan())
    same = "SELECT count(*) FROM (FROM source INTERSECT FROM back)"
    assert duck.sql(same).fetchall() == [(5000,)]

    duck.register("hits", db["t"].search([10, -10], 3, vector="fixed"))
    joined = "SELECT id, length(word) FROM hits JOIN source USING (id) ORDER BY distance, id"
    assert duck.sql(joined).fetchall() == [(10, 10), (9, 9), (11, 11)]
