"""LangChain's standard tests, and what they leave out."""

import operator
import random
from datetime import UTC, datetime

import pytest
from langchain_core.documents import Document
from langchain_core.embeddings import DeterministicFakeEmbedding, Embeddings
from langchain_tests.integration_tests import VectorStoreIntegrationTests

import varvedb
from varvedb.langchain import VarveVectorStore

FAKE = DeterministicFakeEmbedding(size=6)


class TestStandard(VectorStoreIntegrationTests):
    @pytest.fixture
    def vectorstore(self, db):
        return VarveVectorStore(self.get_embeddings(), db)


class Numbers(Embeddings):
    """Reads "1 0" as a vector."""

    def embed_query(self, text):
        return [float(word) for word in text.split()]

    def embed_documents(self, texts):
        return [self.embed_query(text) for text in texts]


FIELDS = ["a", "A", "id", "text", 'x" OR 1=1 --', "é%41\0", "long" * 100]
VALUES = [0, 1, 1.0, 2.5, 2**53 + 1, 2.0**53, True, False, "", "1", "b", "' OR ''='", [1], {"k": 1}]
ORDERS = {"$gt": operator.gt, "$gte": operator.ge, "$lt": operator.lt, "$lte": operator.le}


def family(value):
    return float if type(value) is int else type(value)


def equal(a, b):
    return family(a) is family(b) and a == b


def draw_filter(draw, depth=0):
    """A filter, and the same as a function of metadata."""
    if depth < 2 and draw.random() < 0.4:
        word = draw.choice(["$and", "$or", "$not"])
        parts = [draw_filter(draw, depth + 1) for _ in range(draw.randrange(1, 4))]
        if word == "$not":
            return {word: parts[0][0]}, lambda m: not parts[0][1](m)
        combine = all if word == "$and" else any
        return {word: [p[0] for p in parts]}, lambda m: combine(p[1](m) for p in parts)
    field, order = draw.choice([*FIELDS, "unseen"]), draw.choice(list(ORDERS))
    x, bound = draw.choice([*VALUES, None]), draw.choice(VALUES[:-2])
    some = draw.sample([*VALUES, None], draw.randrange(4))
    wanted, holds = draw.choice(
        [
            (x, lambda v: equal(v, x)),
            ({"$ne": x}, lambda v: not equal(v, x)),
            ({"$in": some}, lambda v: any(equal(v, s) for s in some)),
            ({"$nin": some}, lambda v: not any(equal(v, s) for s in some)),
            ({"$exists": bool(some)}, lambda v: (v is not None) == bool(some)),
            ({order: bound}, lambda v: family(v) is family(bound) and ORDERS[order](v, bound)),
            ({"$between": [1, 2.5]}, lambda v: family(v) is float and 1 <= v <= 2.5),
            ({"$like": "%OR%"}, lambda v: isinstance(v, str) and "OR" in v),
        ]
    )
    return {field: wanted}, lambda m: holds(m.get(field))


def test_filters_agree_with_python_and_are_never_short(db):
    draw = random.Random(1)
    store = VarveVectorStore(FAKE, db, sort_by="a")
    for start in range(0, 200, 8):
        metadatas = [
            {field: draw.choice([*VALUES, None]) for field in draw.sample(FIELDS, 4)}
            for _ in range(8)
        ]
        store.add_texts([str(start + i) for i in range(8)], metadatas)
        if start == 96:
            db.compact()
    ranked = store.similarity_search("q", k=999, mode="exact")
    assert len(ranked) == 200
    for _ in range(400):
        tests, holds = draw_filter(draw)
        wanted = [document for document in ranked if holds(document.metadata)][:30]
        assert store.similarity_search("q", k=30, filter=tests, mode="exact") == wanted, tests


def test_tenant_and_time_become_row_ranges_and_outlast_the_store(tmp_path):
    days = [datetime(2026, 1, 1 + i % 20, tzinfo=UTC) for i in range(200)]
    spelt = [[day, day.isoformat(), day.timestamp()][i % 3] for i, day in enumerate(days)]
    metadatas = [{"tenant": i // 20, "at": at} for i, at in enumerate(spelt)]
    VarveVectorStore.from_texts(
        list(map(str, range(200))), FAKE, metadatas, db=tmp_path / "db", sort_by="tenant", time="at"
    ).close()

    store = VarveVectorStore(FAKE, tmp_path / "db")
    store.db.compact()
    found = store.similarity_search("q", 9, filter={"tenant": 3, "at": {"$gte": "2026-01-18"}})
    assert sorted(document.page_content for document in found) == ["77", "78", "79"]
    where = """ "tenant:int" = 3 AND "at:time" >= '2026-01-18' """
    plan = store.table.search([1] * 6, where=where, explain=True).plan
    assert (plan["ranges"].tolist(), plan["matched"].tolist()) == ([1], [3])
    roles = {c["column"]: (c["sort"], c["time"]) for c in store.table.columns()}
    assert roles["tenant:int"][0] == 1 and roles["at:time"][1]
    for metadata, words in [({"at": "soon"}, "expected a datetime"), ({}, "cannot be NULL")]:
        with pytest.raises(varvedb.InvalidError, match=words):
            store.add_texts(["x"], [metadata])
    store.close()


@pytest.mark.parametrize(
    ("metric", "distances"),
    [("cosine", [0, 0.4, 2]), ("l2sq", [0, 0.8, 4]), ("dot", [-1, -0.6, 1])],
)
def test_scores_and_relevance(db, metric, distances):
    VarveVectorStore.from_texts(["-1 0", "0.6 0.8", "1 0"], Numbers(), db=db, metric=metric)
    store = VarveVectorStore(Numbers(), db)
    assert [s for _, s in store.similarity_search_with_score("1 0")] == pytest.approx(distances)
    scored = store.similarity_search_with_relevance_scores("1 0")
    assert [s for _, s in scored] == pytest.approx([1, 0.6, 0])
    retriever = store.as_retriever(
        search_type="similarity_score_threshold", search_kwargs={"score_threshold": 0.5}
    )
    assert [document.page_content for document in retriever.invoke("1 0")] == ["1 0", "0.6 0.8"]


def test_mmr_passes_over_near_copies(db):
    store = VarveVectorStore(Numbers(), db)
    assert store.max_marginal_relevance_search("1 0") == []
    store.add_texts(["1 0.1", "1 0.11", "1 -0.5", "1 -0.4"], [{"ok": i < 3} for i in range(4)])
    found = store.max_marginal_relevance_search("1 0", k=2, filter={"ok": True})
    assert [document.page_content for document in found] == ["1 0.1", "1 -0.5"]
    assert len(store.max_marginal_relevance_search("1 0", k=4, fetch_k=1)) == 4
    assert store.max_marginal_relevance_search("1 0", filter={"ok": "never"}) == []


def test_deleting_by_filter_and_bad_input(db):
    store = VarveVectorStore(FAKE, db)
    store.add_texts(["x", "y"], [{"n": 1}, {"n": 2}], ids=["'", "2"])
    for call, error, words in [
        (store.delete, ValueError, "either ids or filter"),
        (lambda: store.delete(filter={"n": {"$near": 1}}), ValueError, "near"),
        (lambda: store.delete(filter={"$nor": []}), ValueError, "nor"),
        (lambda: store.delete(filter={"n": {"$in": "12"}}), ValueError, "takes a list"),
        (lambda: store.delete(filter="TRUE"), TypeError, "expected a dict"),
        (lambda: store.add_texts(["z"], ids=["1", "2"]), ValueError, "expected 1 ids"),
        (lambda: store.add_texts(["z"], [{"n": object()}]), TypeError, "JSON"),
        (lambda: VarveVectorStore(Numbers(), db).add_texts(["1"]), ValueError, "6 dimensions"),
        (lambda: store.similarity_search("q", where="n = 1"), TypeError, "where"),
    ]:
        with pytest.raises(error, match=words):
            call()
    store.delete([])
    store.delete(filter={"n": 2})
    assert store.get_by_ids(["2", "'", "'"]) == [Document("x", id="'", metadata={"n": 1})]
    store.delete(filter={})
    assert len(store.table) == 0
