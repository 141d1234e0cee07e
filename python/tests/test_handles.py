"""Opening and closing, threads, fork, Ctrl-C and progress."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import varvedb

QUERY = np.ones(32, np.float32)

# Minutes of work: a test that gives this to a search ends only if the search is cancelled.
ENDLESS = {"k": 1, "mode": "exact", "where": "sin(x) < 2"}


def endless_search(db):
    table = db.create_table("big", {"x": np.arange(200_000), "v": np.ones((200_000, 1))})
    queries = np.ones((400_000, 1), np.float32)
    return lambda: table.search(queries, **ENDLESS)


def test_opening(tmp_path, db, notes):
    with pytest.raises(varvedb.BusyError):
        varvedb.connect(db.path, busy_wait=0)
    for options in ({"read_only": True}, {"create": False}):
        with pytest.raises(varvedb.NotFoundError):
            varvedb.connect(tmp_path / "absent", **options)
    with pytest.raises(ValueError, match="threads"):
        varvedb.connect(tmp_path / "absent", threads=-1)
    assert not (tmp_path / "absent").exists()
    with varvedb.connect(db.path, read_only=True) as reader:
        notes.delete(0)
        with pytest.raises(varvedb.ReadOnlyError):
            reader["notes"].delete(1)
        assert len(reader["notes"]) == 299


def test_a_table_keeps_its_database_open_and_no_longer(tmp_path):
    table = varvedb.connect(tmp_path).create_table("t", {"id": [1]})
    assert table.count("id = 1") == 1
    del table
    varvedb.connect(tmp_path, busy_wait=0).close()


def test_a_closed_handle(db, notes):
    notes.search(QUERY, where="id > 0")
    batches = notes.batches(batch_rows=10)
    next(batches)
    db.close()
    db.close()
    assert db.closed
    for call in (
        lambda: notes.search(QUERY, where="id > 0"),
        lambda: notes.delete(where="id > 1"),
        lambda: notes.append({"id": [1]}),
        lambda: next(batches),
        lambda: db.sql("SELECT 1"),
        lambda: db["notes"],
        db.compact,
    ):
        with pytest.raises(varvedb.ClosedError, match="closed"):
            call()
    with varvedb.connect(db.path, busy_wait=0) as again:
        assert len(again["notes"]) == 300


def test_closing_cancels_another_thread_s_call(tmp_path):
    searching = threading.Event()
    db = varvedb.connect(
        tmp_path, progress=lambda stage, *_: stage == "searching" and searching.set()
    )
    with ThreadPoolExecutor() as pool:
        search = pool.submit(endless_search(db))
        assert searching.wait(60)
        db.close()
        varvedb.connect(tmp_path, busy_wait=0).close()
        with pytest.raises(varvedb.ClosedError, match="during the call"):
            search.result()


def test_closing_in_the_middle_of_an_append(db, notes):
    def batches():
        yield notes.get(0).to_dict() | {"id": [1000]}
        db.close()

    with pytest.raises(varvedb.ClosedError):
        notes.append(batches())
    with varvedb.connect(db.path) as again:
        assert len(again["notes"]) == 300


def test_closing_from_inside_a_call(tmp_path):
    db = varvedb.connect(tmp_path, progress=lambda stage, *_: stage == "searching" and db.close())
    with pytest.raises(varvedb.ClosedError):
        endless_search(db)()
    varvedb.connect(tmp_path, busy_wait=0).close()


def test_writes_that_race_with_closing_are_kept_if_they_returned(tmp_path):
    db = varvedb.connect(tmp_path, relaxed=True)
    table = db.create_table("t", schema={"id": int, "v": "VECTOR(2)"})
    written = []

    def work(first):
        with pytest.raises(varvedb.ClosedError):
            for key in range(first, 10**9, 4):
                table.upsert({"id": key, "v": [key, 1]})
                written.append(key)
                assert table.search([1, 1], where=f"id = {key}")["id"].tolist() == [key]
                assert len(db.sql("SELECT id FROM t WHERE id = ?", [key])) == 1
                if len(written) > 300:
                    db.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    with varvedb.connect(tmp_path) as again:
        assert again["t"].scan()["id"].tolist() == sorted(written)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_after_fork_a_handle_searches_but_does_not_write(tmp_path, note_columns):
    searching = threading.Event()
    db = varvedb.connect(
        tmp_path, progress=lambda stage, *_: stage == "searching" and searching.set()
    )
    notes = db.create_table("notes", note_columns)
    expected = notes.search(QUERY)["id"].tolist()
    searching.clear()
    with ThreadPoolExecutor() as pool, db:
        pool.submit(endless_search(db))  # a call that the child must not wait for
        assert searching.wait(60)
        if (child := os.fork()) == 0:
            status = 1
            try:
                signal.signal(signal.SIGALRM, signal.SIG_DFL)
                signal.alarm(60)
                assert notes.search(QUERY, threads=4)["id"].tolist() == expected
                for write in (
                    notes.upsert,
                    notes.append,
                    notes.delete,
                    lambda _: db.sql("TRUNCATE notes"),
                ):
                    with pytest.raises(varvedb.ReadOnlyError, match="fork"):
                        write({"id": [1]})
                db.close()
                status = 0
            finally:
                os._exit(status)
        assert os.waitpid(child, 0)[1] == 0
        assert len(notes.get(1)) == notes.delete(1) == 1


@contextlib.contextmanager
def sigint_handler(handler):
    before = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def test_ctrl_c_cancels_a_call_that_reports_to_nobody(db, notes):
    search = endless_search(db)
    with sigint_handler(signal.default_int_handler):
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
            search()
        assert len(notes.search(QUERY)) == 10
        with pytest.raises(KeyboardInterrupt):  # Python's own handler is back
            signal.raise_signal(signal.SIGINT)


def test_a_program_s_own_handler_lets_the_call_finish(tmp_path, note_columns):
    heard = []
    with (
        sigint_handler(lambda *_: heard.append(1)),
        varvedb.connect(tmp_path, progress=lambda *_: signal.raise_signal(signal.SIGINT)) as db,
    ):
        assert len(db.create_table("t", note_columns).search(np.ones((3, 32)))) == 30
    assert heard


def test_a_progress_function_cancels_by_raising(tmp_path):
    def stop(stage, done, total):
        raise ZeroDivisionError(stage, done, total)

    (tmp_path / "rows.csv").write_text("id,v\n1,[2]\n")
    with varvedb.connect(tmp_path / "db", progress=stop) as db:
        with pytest.raises(ZeroDivisionError):
            db.import_file("t", tmp_path / "rows.csv")
        assert db.table_names() == []


def test_a_long_call_draws_a_line_and_wipes_it(tmp_path):
    script = f"""
import numpy as np, signal, varvedb
signal.signal(signal.SIGINT, signal.default_int_handler)
db = varvedb.connect(".", progress=True)
table = db.create_table("t", {{"x": range(200_000), "v": np.ones((200_000, 1))}})
try:
    table.search(np.ones((400_000, 1), np.float32), **{ENDLESS})
except KeyboardInterrupt:
    pass
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=tmp_path, stderr=subprocess.PIPE
    ) as run:
        drawn = b""
        while b"searching [" not in drawn:
            drawn += run.stderr.read(1) or pytest.fail(f"it ended, after {drawn}")
        run.send_signal(signal.SIGINT)
        assert run.stderr.read().endswith(b"   \r")
    assert run.returncode == 0
