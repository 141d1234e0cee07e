import numpy as np
import pytest

import varvedb


@pytest.fixture
def db(tmp_path):
    with varvedb.connect(tmp_path / "db") as opened:
        yield opened


@pytest.fixture
def note_columns():
    """300 rows of 3 tenants, a day apart."""
    ids = np.arange(300)
    return {
        "id": ids,
        "tenant": [("acme", "bolt", "o'hara")[i % 3] for i in ids],
        "ts": np.datetime64("2026-01-01", "s") + ids * 86400,
        "embedding": np.random.default_rng(1).standard_normal((300, 32), np.float32),
    }


@pytest.fixture
def notes(db, note_columns):
    return db.create_table("notes", note_columns, time="ts", sort_by="tenant", metric="l2sq")
