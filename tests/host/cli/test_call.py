"""Help, wrong calls, and the commands that look at a database."""

import re

from command import CommandTest, rows_of


class Calls(CommandTest):
    def test_help_and_version(self):
        names = re.findall(r"^  (\w+)  ", self.varve("--help")[0], flags=re.MULTILINE)
        self.assertEqual(len(names), 12)
        for name in names:
            self.assertIn(f"example:\n  varve {name} ", self.varve(name, "--help")[0])
        self.assertRegex(self.varve("--version")[0], r"varve \d.*\nkernels: \w+\noptional parts: ")

    def test_wrong_calls_exit_with_2_and_create_nothing(self):
        search = ("search", "db", "t", "--query", "[1]")
        for arguments, words in [
            ((), "usage"),
            (("serach",), 'did you mean "search"'),
            (("import", "db", "t"), "DB TABLE FILE"),
            (("import", "db", "t", "f.csv", "--sort", "a"), "did you mean --sort-by"),
            (("info", "db", "t", "u"), "one too many"),
            (("search", "db", "t"), "one of --query"),
            ((*search, "--like", "1"), "one of --query"),
            ((*search, "-where", "x"), "did you mean --where"),
            ((*search, "--filter", "x"), "did you mean --where"),
            ((*search, "--limit=3"), "did you mean -k"),
            (("import", "db", "t", "f", "--format=npy"), "format is --input-format"),
            (("export", "db", "t", "f", "--format=npy"), "format is --output-format"),
            ((*search, "-k"), "needs a value"),
            ((*search, "-k", "-1"), "whole number"),
            ((*search, "-k", "99999999999999999999"), "whole number"),
            ((*search, "-k1", "-k2"), "twice"),
            ((*search, "--mode", "best"), "exact|balanced|fast"),
            ((*search, "--recall", "0"), "above 0"),
            ((*search, "--within", "nan"), "a number"),
            ((*search, "--explain=no"), "no value"),
        ]:
            with self.subTest(arguments):
                self.refuses(*arguments, saying=words, status=2)
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_only_import_creates_a_database(self):
        self.refuses("search", "nowhere", "t", "--query", "[1]", saying="nowhere")
        self.refuses("info", "nowhere", saying="nowhere")
        self.refuses("check", "nowhere", "--repair", saying="nowhere")
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_a_string_without_quotes_is_pointed_out(self):
        self.import_notes()
        search = ("search", "db", "t", "--like", "1", "--where")
        advice = "a string takes single quotes"
        self.refuses(*search, "tenant = acme", saying=advice)
        self.refuses("sql", "db", "SELECT id FROM t WHERE tenant IN ('a', acme)", saying=advice)
        for where in ("tenent = 'acme'", "id = scor"):
            self.assertNotIn(advice, self.varve(*search, where, status=1)[1])

    def test_info(self):
        self.import_notes()
        self.assertEqual([(t["table"], t["rows"]) for t in self.rows("info", "db")], [("t", "4")])
        columns = {c["column"]: c for c in self.rows("info", "db", "t")}
        self.assertEqual(columns["embedding"]["metric"], "l2sq")
        self.assertEqual(columns["tenant"]["sort"], "1")
        self.assertEqual(sum(int(b["rows"]) for b in self.rows("info", "db", "t", "--batches")), 4)
        self.refuses("info", "db", "tt", saying='did you mean "t"')

    def test_check_finds_a_flipped_byte(self):
        self.import_notes()
        files = self.rows("check", "db")
        self.assertEqual({f["state"] for f in files}, {"ok"})
        name = next(f["file"] for f in files if f["file"].endswith(".batch"))
        path = next((self.folder / "db").rglob(name))
        data = bytearray(path.read_bytes())
        data[len(data) // 2] ^= 1
        path.write_bytes(data)
        out, err = self.varve("check", "db", "--format", "csv", status=1)
        self.assertIn(name, [f["file"] for f in rows_of(out) if f["state"] == "damaged"])
        self.assertTrue(re.search(r"\d+ of \d+ files", err))
