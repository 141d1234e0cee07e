"""varve search: each flag, and SIFT's published neighbours."""

import struct

from command import CommandTest


def read_vecs(path, code):
    data = path.read_bytes()
    (dims,) = struct.unpack_from("<i", data)
    return [row[1:] for row in struct.iter_unpack(f"<i{dims}{code}", data)]


class Search(CommandTest):
    def hits(self, *arguments):
        rows = self.rows("search", "db", "t", *arguments)
        return [(int(row["id"]), float(row["distance"])) for row in rows]

    def test_text_says_how_to_get_a_model(self):
        install = "pip install 'varvedb[text]'"
        words = self.write("words.csv", "id,body\n1,hello\n")
        self.refuses("import", "db", "t", words, "--text", "body", saying=install)
        self.assertFalse((self.folder / "db").exists())
        self.refuses("import", "db", "t", words, "--model", "m", saying="needs --text", status=2)
        self.import_notes()
        self.refuses("search", "db", "t", "--text", "hello", saying="has no text model")
        self.varve("alter", "db", "t", "--set", "text_column=tenant")
        self.refuses("search", "db", "t", "--text", "hello", saying=install)

    def test_flags(self):
        self.import_notes()
        near = ("--query", "[0,0]")
        self.assertEqual(self.hits(*near), [(1, 0), (2, 1), (3, 4)])
        self.assertEqual(self.hits(*near, "-k", "0"), [])
        self.assertEqual(self.hits(*near, "--within", "1"), [(1, 0), (2, 1)])
        self.assertEqual(
            self.hits(*near, "--where", "tenant = 'acme' AND ts >= '2026-02-01'"), [(3, 4)]
        )
        self.assertEqual(self.hits("--like", "3", "-k2", "--mode", "exact"), [(3, 0), (2, 1)])
        self.assertEqual(
            self.hits("--query", "[1,0]", "--metric", "dot", "--within", "-2"), [(3, -2)]
        )
        rest = ("--recall", "0.9", "--device", "cpu", "--threads", "1", "--vector", "embedding")
        self.assertEqual(self.hits(*near, "-k", "1", *rest), [(1, 0)])

    def test_k_is_10_unless_there_is_a_radius(self):
        lines = "".join(f"{i},[{i}]\n" for i in range(30))
        self.varve("import", "db", "t", self.write("a.csv", "id,v\n" + lines), "--metric", "l2sq")
        self.assertEqual(len(self.hits("--query", "[0]")), 10)
        self.assertEqual(len(self.hits("--query", "[0]", "--within", "400")), 21)

    def test_many_queries_and_the_plan(self):
        self.import_notes()
        queries = self.write("q.csv", 'q\n"[2,0]"\n"[0,1]"\n')
        flags = ("-k", "1", "--select", "tenant", "--explain", "--format", "csv")
        out, err = self.varve("search", "db", "t", "--queries", queries, *flags)
        lines = [
            "query,id,distance,tier,is_exact,tenant",
            "0,3,0,hot,true,acme",
            "1,1,1,hot,true,acme",
        ]
        self.assertEqual(out.splitlines(), lines)
        self.assertRegex(err, r"2 queries, 2 hits, [\d.]+ ms\nbatch,rows,ranges")

    def test_like_with_a_key_of_two_columns(self):
        path = self.write("a.csv", "s,id,v\na,1,[1]\nb,1,[5]\nb,2,[6]\n")
        self.varve("import", "db", "t", path, "--key", "s,id", "--metric", "l2sq")
        self.assertEqual(self.hits("--like", "b,2"), [(2, 0), (1, 1), (1, 25)])
        self.refuses("search", "db", "t", "--like", "b", saying="expected 2 values")

    def test_bad_searches(self):
        self.import_notes()
        for arguments, words in [
            (("--query", "[1,2,3]"), "the query has 3"),
            (("--query", "[1,,3]"), "position 4"),
            (("--query", "[nan,0]"), "NaN"),
            (("--queries", self.write("wide.csv", 'v\n"[1,2,3]"')), "wide.csv"),
            (("--like", "99"), 'no row has the key "99"'),
            (("--like", "4"), "has no vector"),
            (("--like", "1", "--select", "tenat"), 'did you mean "tenant"'),
            (("--like", "1", "--where", "tenat = 1"), 'did you mean "tenant"'),
        ]:
            with self.subTest(arguments):
                self.refuses("search", "db", "t", *arguments, saying=words)

    def test_sift_gives_the_published_neighbours(self):
        base, queries = (self.shared(f"siftsmall/siftsmall_{n}.fvecs") for n in ("base", "query"))
        truth = read_vecs(self.shared("siftsmall/siftsmall_groundtruth.ivecs"), "i")
        self.varve("import", "db", "sift", base, "--metric", "l2sq")
        hits = self.rows(
            "search", "db", "sift", "--queries", queries, "-k", "100", "--mode", "exact"
        )
        vectors, points = read_vecs(base, "f"), read_vecs(queries, "f")

        def distance(query, row):
            return sum((a - b) ** 2 for a, b in zip(points[query], vectors[row], strict=True))

        wanted = [(query, distance(query, row)) for query, rows in enumerate(truth) for row in rows]
        self.assertEqual([(int(h["query"]), float(h["distance"])) for h in hits], wanted)
        self.assertEqual(
            [distance(int(h["query"]), int(h["rowid"])) for h in hits], [d for _, d in wanted]
        )
