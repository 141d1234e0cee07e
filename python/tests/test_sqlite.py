"""The SQLite extension through APSW, whose SQLite is far newer than the shell's."""

import runpy
from pathlib import Path

import apsw
import numpy as np
import pytest

import varvedb

SHARED = Path(__file__).parents[2] / "tests/host/sqlite"
twins, joins = (runpy.run_path(SHARED / name) for name in ("twins.py", "joins.py"))


def attach(db, table="t"):
    host = apsw.Connection(":memory:")
    host.enable_load_extension(True)
    host.load_extension(varvedb.sqlite_extension())
    host.execute(f"CREATE VIRTUAL TABLE temp.v USING varve('{db.path}', '{table}')")
    return host


def answer(host, query):
    try:
        return host.execute(query).fetchall()
    except apsw.SQLError as error:
        return str(error)


def ids(rows):
    return [row[0] for row in rows]


def test_answers_equal_a_plain_table_s(db):
    both = twins["Twins"]()
    for statement in both.varve_statements():
        db.sql(statement)
    host = attach(db)
    host.execute(";".join(both.plain_statements()))
    pairs = both.pairs(1000)
    twins["compare"](pairs, [answer(host, query) for pair in pairs for query in pair[:2]])


def test_which_terms_count_before_k(db):
    for statement in joins["LINE"].split(";"):
        db.sql(statement)
    host = attach(db)
    for query, wanted in joins["JOINS"]:
        found = ["|".join("" if x is None else str(x) for x in row) for row in answer(host, query)]
        assert found == list(map(str, wanted)), query


@pytest.mark.parametrize("mode", ["exact", "balanced", "fast"])
@pytest.mark.parametrize("how_many", ["AND k = 7", "ORDER BY distance LIMIT 7"])
def test_bound_values_give_the_library_s_hits(db, notes, note_columns, mode, how_many):
    notes.compact()
    query = note_columns["embedding"][0] + np.float32(1)
    where, values = "tenant = ? AND ts >= ?", ("o'hara", "2026-03-01")
    hits = notes.search(query, 7, where=where, params=values, mode=mode)
    found = attach(db, "notes").execute(
        f"SELECT id, distance FROM v WHERE embedding MATCH ? AND mode = ? AND {where} {how_many}",
        (query.tobytes(), mode, *values),
    )
    assert len(hits) == 7
    assert list(found) == list(zip(hits["id"], hits["distance"], strict=True))


def test_a_row_that_moves_while_a_search_widens_comes_once(db):
    line = db.create_table("t", {"id": range(500), "vec": np.arange(500.0)[:, None]}, metric="l2sq")
    rows = attach(db).execute("SELECT id FROM v('[0]') ORDER BY distance")
    first = [next(rows) for _ in range(5)]
    line.upsert({"id": [1, 900], "vec": [[100.5], [0.5]]})
    line.delete([2, 3])
    assert ids([*first, *rows]) == list(range(500))


def test_a_scan_finishes_though_its_table_is_dropped(db, notes):
    host = attach(db, notes.name)
    rows = host.execute("SELECT id FROM v")
    first = next(rows)
    db.drop_table("notes")
    assert ids([first, *rows]) == list(range(300))
    assert "has been dropped" in answer(host, "SELECT id FROM v")


def test_rows_without_originals_are_all_found(db, notes):
    notes.set(warm_after="0s", warm_codec="sq8", warm_originals="drop")
    notes.compact()
    host = attach(db, "notes")
    search = f"SELECT id, is_exact FROM v('{[1] * 32}') WHERE id % 100 = 0"
    assert sorted(answer(host, search)) == [(0, 0), (100, 0), (200, 0)]
    assert "needs the originals" in answer(host, f"{search} AND mode = 'exact'")


def test_like_and_collations_of_the_host_s_own(db):
    db.create_table("t", {"id": [1, 2, 3], "word": ["é", "É", "e"], "vec": np.ones((3, 1))})
    host = attach(db)
    host.create_scalar_function("like", lambda pattern, text: pattern.lower() == text.lower(), 2)
    host.create_collation("any", lambda _a, _b: 0)
    assert ids(answer(host, "SELECT id FROM v WHERE word LIKE 'é'")) == [1, 2]
    assert ids(answer(host, "SELECT id FROM v WHERE word = 'x' COLLATE any")) == [1, 2, 3]
    assert twins["REFUSAL"] in answer(host, "SELECT id FROM v('[1]', 3) WHERE word LIKE 'é'")


def test_times_are_spelt_as_sqlite_spells_them(db):
    seconds = np.random.default_rng(1).integers(-62167219200, 253402300800, 2000)
    db.create_table("t", {"id": seconds, "ts": seconds.astype("datetime64[s]")})
    query = "SELECT count(*) FROM v WHERE ts = datetime(id, 'unixepoch')"
    assert answer(attach(db), query) == [(2000,)]
