"""Tables that embed their text, with the real default model."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from huggingface_hub import snapshot_download

import varvedb
from varvedb import text

ROWS = {
    "id": [1, 2, 3, 4],
    "body": ["Paper jam in the second tray", "Lunch is at noon", None, "A puppy ran off"],
}


@pytest.fixture(scope="module")
def default():
    return text.load()


@pytest.fixture
def folder(tmp_path, default):
    """Makes a folder with the default model, and these further JSON files."""
    source = Path(snapshot_download(default.name, allow_patterns="*.json"))

    def make(files, name="model"):
        path = tmp_path / name
        (path / "1_Pooling").mkdir(parents=True)
        (path / "model.onnx").symlink_to((source / "onnx/model.onnx").resolve())
        (path / "tokenizer.json").write_bytes((source / "tokenizer.json").read_bytes())
        for file, content in files.items():
            (path / file).write_text(json.dumps(content))
        return path

    return make


def nearest(table, query):
    return table.search(query, k=1)["id"].tolist()


def test_every_write_keeps_the_vector_with_the_text(db, default, tmp_path):
    notes = db.create_table("notes", ROWS, text="body")
    assert nearest(notes, ["the printer is stuck", "a lost dog", "when do we eat?"]) == [1, 4, 2]
    assert len(notes.search("anything", k=9)) == 3

    notes.upsert([{"id": 5, "body": "naïve café ☕"}, {"id": 6, "body": ""}])
    notes.update({"id": [1], "body": ["The violin is out of tune"]})
    notes.update({"body": "Rain is forecast"}, where="id = 2")
    db.sql("UPDATE notes SET body = ? WHERE id = 3", ["word " * 1000])
    (tmp_path / "more.csv").write_text("id,body\n4,Shares fell sharply\n")
    db.import_file("notes", tmp_path / "more.csv")
    rows = notes.scan()
    np.testing.assert_allclose(rows["embedding"], default.embed(list(rows["body"])), atol=1e-6)
    assert nearest(notes, "stock market") == [4]


def test_a_backup_remembers_the_model(db, folder, tmp_path, monkeypatch):
    model = folder({"1_Pooling/config.json": {"pooling_mode_cls_token": True}})
    monkeypatch.chdir(tmp_path)
    notes = db.create_table("notes", schema={"id": int, "body": str}, text="body", model="./model")
    notes.upsert(ROWS)
    notes.rename_column("body", "words")
    db.backup("full.bak")
    varvedb.restore("copy", ["full.bak"])
    monkeypatch.chdir("/")
    with varvedb.connect(tmp_path / "copy") as copy:
        assert copy["notes"].settings()["text_model"] == str(model)
        copy["notes"].upsert({"id": [9], "words": [ROWS["body"][1]]})
        hits = copy["notes"].search(ROWS["body"][1], k=2)
    assert hits["id"].tolist() == [2, 9] and hits["distance"].max() < 1e-6


def test_vectors_are_those_of_the_model_run_by_hand(default, folder):
    import onnxruntime

    path = folder(
        {
            "1_Pooling/config.json": {
                "pooling_mode_cls_token": True,
                "pooling_mode_max_tokens": True,
            },
            "modules.json": [{"type": "sentence_transformers.models.Pooling", "path": "1_Pooling"}],
            "sentence_bert_config.json": {"max_seq_length": 4},
            "config_sentence_transformers.json": {"prompts": {"query": "hello "}},
        }
    )
    ids = np.array([[101, 7592, 2088, 102]])  # [CLS] hello world [SEP]
    feed = {"input_ids": ids, "attention_mask": ids * 0 + 1, "token_type_ids": ids * 0}
    tokens = onnxruntime.InferenceSession(path / "model.onnx").run(None, feed)[0][0]

    mean = tokens.mean(axis=0)
    found = default.embed(["a longer text, for company", "Hello world", "other words"])[1]
    np.testing.assert_allclose(found, mean / np.linalg.norm(mean), atol=1e-5)
    assert (default.dims, default.max_tokens) == (384, 128)

    model, wanted = text.load(path), [np.hstack([tokens[0], tokens.max(axis=0)])]
    np.testing.assert_allclose(model.embed(["hello world and the rest"]), wanted, atol=1e-5)
    np.testing.assert_allclose(model.embed(["world"], queries=True), wanted, atol=1e-5)


def test_bad_input_changes_nothing(db, folder, tmp_path):
    dense = folder({"modules.json": [{"type": "models.Dense", "path": "2_Dense"}]}, "dense")
    broken = folder({"tokenizer.json": {"model": 1}}, "broken")
    for options, error, words in [
        ({"text": "body", "model": tmp_path / "none"}, varvedb.NotFoundError, "no such folder"),
        ({"text": "body", "model": tmp_path}, varvedb.NotFoundError, "model.onnx"),
        ({"text": "body", "model": "not a/valid/name"}, varvedb.NotFoundError, "cannot get"),
        ({"text": "body", "model": dense}, varvedb.UnsupportedError, "Dense"),
        ({"text": "body", "model": broken}, varvedb.InvalidError, "cannot load"),
        ({"text": "id"}, varvedb.InvalidError, "not a STRING"),
        ({"model": dense}, varvedb.InvalidError, "text"),
        ({"text": "body", "schema": {"embedding": "VECTOR(3)"}}, varvedb.InvalidError, "384"),
    ]:
        with pytest.raises(error, match=words):
            db.create_table("notes", ROWS, **options)
        assert "notes" not in db
    some_vectors = [{"id": 1, "body": "a", "embedding": [1.0] * 384}, {"id": 2, "body": "b"}]
    with pytest.raises(varvedb.InvalidError, match="every row or in none"):
        db.create_table("notes", some_vectors, text="body")
    with pytest.raises(varvedb.InvalidError, match="every row or in none"):
        db.create_table("notes", ROWS, text="body").upsert(some_vectors)
    with pytest.raises(varvedb.InvalidError, match="no text model"):
        db.create_table("bare", np.eye(2)).search("words")


def test_ctrl_c_inside_the_model_changes_nothing(db, monkeypatch):
    notes = db.create_table("notes", ROWS, text="body")

    def interrupt(*_args, **_options):
        raise KeyboardInterrupt

    monkeypatch.setattr(text.Model, "embed", interrupt)
    with pytest.raises(KeyboardInterrupt):
        notes.upsert({"id": [9], "body": ["more"]})
    assert len(notes) == 4


def test_the_command_imports_searches_and_updates(varve, folder, tmp_path):
    pq.write_table(pa.table(ROWS), tmp_path / "notes.parquet")
    (tmp_path / "more.csv").write_text("id,body\n5,Shares fell sharply\n")
    model = folder({})
    done = varve("import", "db", "notes", "notes.parquet", "--text", "body", "--model", model.name)
    assert f"embedded by {model}".encode() in done.stderr
    varve("import", "db", "notes", "more.csv")
    varve("sql", "db", "UPDATE notes SET body = 'Bonds rallied' WHERE id = 1")
    hits = varve("search", "db", "notes", "--text", "stock market", "-k", "2", "--format", "csv")
    assert {line.split(b",")[1] for line in hits.stdout.splitlines()[1:]} == {b"1", b"5"}


def test_missing_extras_say_what_to_install(tmp_path):
    script = """
import sys, varvedb
sys.modules.update(dict.fromkeys(["onnxruntime", "langchain_core", "distributed"]))
db = varvedb.connect("db")
db.sql("CREATE TABLE t (s STRING, v VECTOR(384)) WITH (text_column = 's')")
for line in ["db['t'].upsert({'s': ['a']})", "import varvedb.langchain", "import varvedb.dask"]:
    try:
        exec(line)
    except varvedb.MissingExtraError as error:
        print(error)
"""
    found = {**os.environ, "PYTHONPATH": str(Path(varvedb.__file__).parents[1])}
    said = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=found, text=True
    )
    for line, extra in zip(said.splitlines(), ["text", "langchain", "dask"], strict=True):
        assert "pip install" in line and f"varvedb[{extra}]" in line
