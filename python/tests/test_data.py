"""Rows in and out, in each shape that the package takes and gives."""

import gc
import subprocess
import sys
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

NOON = datetime(2026, 3, 1, 12, 0, 0, 5, tzinfo=UTC)
ROWS = [
    {"id": 1, "flag": True, "n": 2**62 + 1, "x": 0.5, "text": "é\0", "ts": NOON, "v": [1.0, 2.0]},
    {"id": 2, "flag": None, "n": None, "x": None, "text": None, "ts": None, "v": None},
    {"id": 3, "flag": False, "n": -7, "x": -1e300, "text": "", "ts": NOON, "v": [0.0, -0.25]},
]
TYPES = ["BIGINT", "BOOLEAN", "BIGINT", "DOUBLE", "STRING", "TIMESTAMP(6)", "VECTOR(2)"]
COLUMNS = {name: [row[name] for row in ROWS] for name in ROWS[0]}
ARROW_SCHEMA = pa.schema({"id": pa.int32(), "s": pa.string(), "v": pa.list_(pa.float32(), 2)})


def pandas_frame(**dtypes):
    frame = pd.DataFrame(COLUMNS, dtype=object)
    usual = {"id": "int64", "flag": "boolean", "n": "Int64", "x": "float64", "text": "str"}
    return frame.astype(usual | {"ts": "datetime64[us, Asia/Tokyo]"} | dtypes)


def arrow_chunks():
    table = pa.table(COLUMNS)
    return pa.concat_tables([table[:1], table[1:2], table[2:]])


SHAPES = {
    "dicts": lambda: ROWS,
    "sparse dicts": lambda: [ROWS[0], {"id": 2}, ROWS[2]],
    "dicts from pandas": lambda: [ROWS[0], ROWS[1] | {"n": pd.NA, "ts": pd.NaT}, ROWS[2]],
    "generated dicts": lambda: iter(ROWS),
    "lists": lambda: COLUMNS,
    "batches": lambda: (ROWS[i : i + 1] for i in range(3)),
    "pandas": pandas_frame,
    "pandas objects": lambda: pd.DataFrame(COLUMNS, dtype=object),
    "pandas categories": lambda: pandas_frame(text="category", n="category", x="Float64"),
    "pandas strings": lambda: pandas_frame(text="string[python]"),
    "pandas index": lambda: pandas_frame().set_index("id"),
    "pandas on arrow": lambda: arrow_chunks().to_pandas(types_mapper=pd.ArrowDtype),
    "polars": lambda: pl.DataFrame(COLUMNS),
    "polars series": lambda: pl.DataFrame(COLUMNS).to_dict(),
    "arrow batch": lambda: pa.record_batch(COLUMNS),
    "arrow chunks": arrow_chunks,
    "arrow reader": lambda: arrow_chunks().to_reader(),
    "arrow columns": lambda: dict(zip(COLUMNS, arrow_chunks().columns, strict=True)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_table(db, shape):
    table = db.create_table("t", SHAPES[shape]())
    assert table.columns()["type"].tolist() == TYPES
    assert table.scan().to_list() == ROWS
    assert (
        table.delete(SHAPES[shape]() if shape not in ("batches", "generated dicts") else ROWS) == 3
    )
    assert table.insert(SHAPES[shape]()) == 3
    assert table.scan().to_list() == ROWS


@pytest.mark.parametrize("way", ["to_dict", "to_list", "to_pandas", "to_polars", "to_arrow", None])
@pytest.mark.parametrize("in_parts", [False, True])
def test_what_comes_out_goes_in_again(db, way, in_parts):
    table = db.create_table("t", ROWS)
    rows = table.get([1, 2, 3]) if in_parts else table.scan()
    copy = db.create_table("copy", getattr(rows, way)() if way else rows)
    assert copy.columns()["type"].tolist() == TYPES
    assert copy.scan().to_list() == ROWS


def test_nulls_in_numpy_and_pandas(db):
    rows = db.create_table("t", ROWS).scan()
    assert type(rows["id"]) is np.ndarray
    assert rows["n"].mask.tolist() == [False, True, False]
    assert rows["v"].mask.tolist() == [[False] * 2, [True] * 2, [False] * 2]
    assert rows["text"].tolist() == ["é\0", None, ""]
    assert np.isnat(rows["ts"]).tolist() == [False, True, False]
    frame = rows.to_pandas()
    assert frame.isna().sum().tolist() == [0, 1, 1, 1, 1, 1, 1]
    assert frame["n"][0] == 2**62 + 1 and frame["ts"][0] == NOON
    frame.loc[0, "id"] = 9
    assert rows["id"][0] == 1


@pytest.mark.parametrize(
    "code", ["?", "i1", ">i2", "i4", "u1", "u2", "u4", "u8", "f2", "f4", "M8[ns]", "U3"]
)
def test_numpy_dtypes_are_kept(db, code):
    given = np.arange(6).astype(code)[::2]
    found = db.create_table("t", {"c": given}).scan()["c"]
    assert found.tolist() == given.tolist()
    assert found.dtype == {">i2": "i2", "f2": "f4", "U3": object}.get(code, code)


@pytest.mark.parametrize(
    "arguments",
    [
        {"data": {"id": np.zeros(0, "i4"), "s": np.zeros(0, "U1"), "v": np.zeros((0, 2))}},
        {"data": ARROW_SCHEMA.empty_table()},
        {"data": pl.from_arrow(ARROW_SCHEMA.empty_table())},
        {"schema": ARROW_SCHEMA},
    ],
)
def test_types_are_known_without_rows(db, arguments):
    table = db.create_table("t", **arguments)
    assert table.columns()["type"].tolist() == ["INT", "STRING", "VECTOR(2)"]


def test_a_large_integer_among_floats_is_not_rounded(db):
    table = db.create_table("t", schema={"id": int})
    table.upsert({"id": [2.0, 2**60 + 1]})
    assert table.scan()["id"].tolist() == [2, 2**60 + 1]


def test_nanoseconds_are_rounded_down_to_a_datetime(db):
    times = [pd.Timestamp.min, pd.Timestamp(-1), None, pd.Timestamp.max]
    assert [row["ts"] for row in db.create_table("t", {"ts": times}).scan()] == [
        datetime(1677, 9, 21, 0, 12, 43, 145224, UTC),
        datetime(1969, 12, 31, 23, 59, 59, 999999, UTC),
        None,
        datetime(2262, 4, 11, 23, 47, 16, 854775, UTC),
    ]


def test_bare_vectors(db):
    table = db.create_table("t", np.eye(3))
    table.upsert([[1, 1, 0], [0, 1, 1]])
    table.upsert(pa.array([[2.0, 0, 2]]))
    assert (table.key, table.column_names) == (("rowid",), ["embedding"])
    assert table.search([1, 0, 1], 1)["rowid"].tolist() == [5]


def test_a_result_is_not_copied_and_outlives_everything(db, notes, note_columns):
    rows = notes.scan()
    vectors, arrow = rows["embedding"], rows.to_arrow()
    assert arrow["embedding"].chunk(0).values.buffers()[1].address == vectors.ctypes.data
    assert not vectors.flags.writeable
    db.close()
    del rows, arrow
    gc.collect()
    assert np.array_equal(vectors, note_columns["embedding"])


def test_columns_of_one_name_are_both_kept(db):
    assert db.sql("SELECT 1 AS a, 2 AS a, 3 AS a_2").to_list() == [{"a": 1, "a_3": 2, "a_2": 3}]


def test_vectors_of_several_lengths(db):
    assert db.sql("VALUES ([1]), ([2, 3])").to_pandas().iloc[:, 0].tolist() == [[1], [2, 3]]


def run_without(modules, script, folder):
    hide = f"import sys; sys.modules.update(dict.fromkeys({modules!r}))\n"
    subprocess.run([sys.executable, "-c", hide + script], check=True, cwd=folder)


def test_pandas_needs_no_pyarrow(tmp_path):
    script = """
import pandas as pd, varvedb
frame = pd.DataFrame({"id": [1, 2], "text": ["a", None], "v": [[1, 2], [3, 4]]})
table = varvedb.connect("db").create_table("t", frame)
assert table.scan(select=["id", "text"]).to_pandas().equals(frame[["id", "text"]])
"""
    run_without(["pyarrow"], script, tmp_path)


def test_numpy_alone_will_do(tmp_path):
    script = """
import varvedb
hits = varvedb.connect("db").create_table("t", [{"id": 7, "v": [1, 2]}]).search([1, 2])
assert hits["id"].tolist() == [7] and "7" in repr(hits)
"""
    run_without(["pyarrow", "pandas", "polars"], script, tmp_path)


@pytest.mark.parametrize(
    ("extra", "module"), [("arrow", "pyarrow"), ("pandas",) * 2, ("polars",) * 2]
)
def test_a_missing_extra_is_named(db, monkeypatch, extra, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"pip install 'varvedb\[{extra}\]'"):
        getattr(db.sql("SELECT 1"), f"to_{extra}")()


def test_how_a_result_reads(db):
    rows = [
        {"id": 1, "<i>": "<b>\x1b[2J", "ts": datetime(2026, 1, 2), "v": np.arange(100) / 3},
        {"id": 20, "<i>": "日本", "ts": NOON, "v": None},
    ]
    result = db.create_table("t", rows).scan()
    assert repr(result).splitlines() == [
        "id  <i>         ts                           v",
        "--  ----------  ---------------------------  ---------------------------------",
        " 1  <b>\\x1b[2J  2026-01-02T00:00:00Z         [0, 0.3333, 0.6667, … 100 in all]",
        "20  日本        2026-03-01T12:00:00.000005Z  NULL",
        "(2 rows)",
    ]
    page = result._repr_html_()
    assert "&lt;b&gt;" in page and "&lt;i&gt;" in page and "<b>" not in page and "<i>" not in page
    assert repr(db.sql("DELETE FROM t WHERE id = 1")) == "(1 row changed)"


def test_a_long_result_shows_its_ends(db):
    result = db.create_table("t", {"id": np.arange(9000), "s": ["x" * 99] * 9000}).scan()
    firsts = [line.split()[0] for line in repr(result).splitlines()[2:]]
    assert firsts == [*map(str, range(10)), "…", *map(str, range(8990, 9000)), "(9,000"]
    assert max(map(len, repr(result).splitlines())) < 60
