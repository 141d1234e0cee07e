"""Sharded tables on worker processes, against one table that has the same rows."""

import contextlib
import os
import shutil
import signal
import sys

import cloudpickle
import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, KilledWorker, LocalCluster, WorkerPlugin

import varvedb
from varvedb.dask import create_table, open_table

cloudpickle.register_pickle_by_value(sys.modules[__name__])  # or each worker imports this file

SHARDS = 5
DEFINITION = {
    "schema": {"id": "BIGINT", "tenant": "STRING", "ts": "TIMESTAMP", "embedding": "VECTOR(4)"},
    "key": "id",
    "sort_by": "tenant",
    "time": "ts",
    "metric": "l2sq",
}
CONFIG = {
    "distributed.scheduler.allowed-failures": 1,
    "distributed.worker.multiprocessing-method": "forkserver",  # so that a worker restarts at once
    "distributed.worker.profile.enabled": False,
}
TENANTS = [*(f"t{i}" for i in range(12)), "it's", "é", "", None]
QUERIES = np.random.default_rng(0).integers(3, size=(3, 4)).astype(np.float32)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        dask.config.set(CONFIG),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path_factory.mktemp("workers"),
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def rows(seed, n=1500):
    """Keys come again under other tenants, and many vectors are equal."""
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "id": random.integers(-500, 500, n),
            "tenant": [TENANTS[i] for i in random.integers(len(TENANTS), size=n)],
            "ts": pd.to_datetime(random.integers(30, size=n), unit="D", utc=True),
            "embedding": list(random.integers(3, size=(n, 4)).astype(np.float32)),
        }
    )


def spread(frame, partitions):
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_pandas(frame, npartitions=partitions, sort=False)


@pytest.fixture
def pair(client, db, tmp_path):
    one = db.create_table("notes", **DEFINITION)
    with create_table(
        tmp_path / "many", "notes", shards=SHARDS, client=client, **DEFINITION
    ) as many:
        one.append(rows(1))
        assert many.append(spread(rows(1), 3)) == 1500
        yield one, many


def assert_same(one, many, k=25, **options):
    options = {"mode": "exact", "select": ["tenant", "ts"], **options}
    wanted = one.search(QUERIES, k, **options).to_pandas()
    found = many.search(QUERIES, k, **options)
    pd.testing.assert_frame_equal(found, wanted)
    return len(found)


def test_answers_equal_one_tables(pair):
    one, many = pair
    for where, params, most_shards in [
        (None, (), SHARDS),
        ("tenant = ?", ["it's"], 1),
        ("tenant = ''", (), 1),
        ("tenant IS NULL AND ts < now()", (), 1),
        ("tenant IN (?, ?) AND ts >= '1970-01-20'", ["t1", "é"], 2),
        ("tenant = 't2' OR id < -490", (), SHARDS),
        ("tenant LIKE 't1%'", (), SHARDS),
        ("NOT tenant = 't3'", (), SHARDS),
    ]:
        assert len(many.shards_for(where, params)) <= most_shards
        assert many.count(where, params) == one.count(where, params) > 0
        assert_same(one, many, where=where, params=params)
    assert assert_same(one, many, k=None) == 3 * len(one)
    assert assert_same(one, many, k=None, within=1.0) > 0
    assert assert_same(one, many, where="tenant = 'a' AND tenant = 'b'") == 0
    assert assert_same(one, many, where="id = 9999") == 0


def test_writes_are_seen_and_a_key_that_moves_leaves_its_shard(pair, client):
    one, many = pair
    assert_same(one, many)
    one.append(rows(2))
    many.append(rows(2))
    assert len(many) == len(one)
    assert many.delete(where="tenant = ?", params=["t4"]) == one.delete(where="tenant = 't4'") > 0
    assert_same(one, many, k=None)
    many.compact()
    with open_table(many.path, client=client) as again:
        assert_same(one, again, k=None)
    with varvedb.connect(many.shard_path(2), read_only=True) as shard:
        tenants = set(shard["notes"].scan()["tenant"])
    assert tenants and all(many.shards_for("tenant = ?", [t]) == [2] for t in tenants)


def test_a_key_may_hold_the_tenant(client, db, tmp_path):
    definition = DEFINITION | {"key": ["tenant", "id"]}
    frame = rows(6).dropna()
    one = db.create_table("notes", frame, **definition)
    with create_table(tmp_path / "many", "notes", shards=3, client=client, **definition) as many:
        many.append(frame)
        assert assert_same(one, many, k=200) == 600


def test_a_key_that_is_in_two_shards_comes_once(pair):
    one, many = pair
    home = many.shards_for("tenant = 't1'")[0]
    with varvedb.connect(many.shard_path((home + 1) % SHARDS)) as shard:
        shard["notes"].upsert(one.scan("tenant = 't1'"))
    assert_same(one, many, k=300)


def test_a_missing_shard_is_an_error_for_those_that_need_it(pair):
    one, many = pair
    assert_same(one, many)  # so that workers have it open
    gone = (many.shards_for("tenant = 't1'")[0] + 1) % SHARDS
    shutil.rmtree(many.shard_path(gone))
    assert_same(one, many, where="tenant = 't1'")
    for call in (lambda: many.search(QUERIES), many.count, lambda: many.append(rows(3))):
        with pytest.raises(varvedb.NotFoundError, match=f"shard-000{gone}"):
            call()
    assert not many.shard_path(gone).exists()


def test_bad_input_changes_nothing(pair, client, tmp_path):
    one, many = pair
    bad = rows(4)
    bad.loc[7, "ts"] = pd.NaT
    for frame, words in [(bad, "row 8 of 1500"), (rows(4).drop(columns="tenant"), "decides")]:
        with pytest.raises(varvedb.InvalidError, match=words):
            many.append(frame)
    with pytest.raises(varvedb.InvalidError, match='did you mean "tenant"'):
        many.search(QUERIES, where="tenent = 'a'")
    assert_same(one, many, k=None)

    for change, words in [({"sort_by": None}, "sort_by"), ({"key": ()}, "needs a key")]:
        with pytest.raises(varvedb.InvalidError, match=words):
            create_table(tmp_path / "new", "t", shards=2, client=client, **DEFINITION | change)
    with pytest.raises(varvedb.ExistsError):
        create_table(many.path, "t", shards=2, client=client, **DEFINITION)
    assert not list(tmp_path.glob("*new*"))


def make_deadly(method, grave):
    """Run on a worker: it dies inside the next call, unless one has died at `grave` already."""
    original = getattr(varvedb.Table, method)

    def deadly(*args, **options):
        answer = original(*args, **options)
        with contextlib.suppress(FileExistsError):
            if grave:
                grave.touch(exist_ok=False)
            os.kill(os.getpid(), signal.SIGKILL)
        return answer

    setattr(varvedb.Table, method, deadly)


def test_a_worker_that_dies_gives_a_retry_or_an_error(pair, client, tmp_path):
    one, many = pair
    client.run(make_deadly, "append", tmp_path / "writer")
    one.append(rows(5))
    many.append(spread(rows(5), 4))
    client.wait_for_workers(2)
    client.run(make_deadly, "search", tmp_path / "reader")
    assert_same(one, many, k=None)
    assert (tmp_path / "writer").exists() and (tmp_path / "reader").exists()

    class Plague(WorkerPlugin):
        def setup(self, worker):  # noqa: ARG002
            make_deadly("search", None)

    client.wait_for_workers(2)
    client.register_plugin(Plague())
    with pytest.raises(KilledWorker):
        many.search(QUERIES, where="tenant = 't1'")
